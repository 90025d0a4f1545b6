//! The steps of a system whose functions are ordinary ones.

use std::any::Any;
use std::fmt::Debug;
use std::panic::Location;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use proptest::strategy::Strategy;

use super::names::{constructor, method};
use super::steps::{answering, batch, by_state, consuming, making, silent, start_with, stream};
use super::{Answers, Blocking, Explorer, View, passed};
use crate::report::{ExploreError, Summary};
use crate::sequence::Sequence;
use crate::system::{Arguments, Role};

/// The outcome of `work`, which only wraps ordinary functions.
fn finish<T>(work: impl Future<Output = T>) -> T {
    match pin!(work).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => unreachable!("an ordinary function does not wait"),
    }
}

impl<'a, S> Explorer<'a, S> {
    /// An explorer of the systems that `new` makes. Each must start in the same state, and share nothing with the last.
    pub fn new<F: Fn() -> S + 'a>(new: F) -> Self {
        Explorer::of(making(
            &constructor::<S, F>("new"),
            Role::Start,
            async move |()| new(),
        ))
    }

    /// The same for a constructor that takes a generated argument, such as a capacity. Both runs get the same.
    pub fn with<I, F>(arguments: impl Strategy<Value = I> + 'a, new: F) -> Self
    where
        I: Any + Clone + PartialEq,
        F: Fn(I) -> S + 'a,
    {
        Explorer::of(start_with(
            &constructor::<S, F>("new"),
            arguments,
            async move |argument| new(argument),
        ))
    }
}

impl<'a, S, L> Explorer<'a, S, L, Blocking> {
    /// Adds inputs, which `strategy` makes for the current state, and `apply` plays. Call it again for each other type.
    ///
    /// An input is played only in a state for which the strategy has really made it. What `apply` returns is an answer:
    /// it is compared with that of an equal input from the same state.
    ///
    /// The strategy cannot borrow from the system. So a function that makes it returns `impl Strategy<…> + use<>`.
    pub fn inputs<I, A, G, F>(
        self,
        strategy: impl Fn(&S) -> G + 'a,
        apply: F,
    ) -> Explorer<'a, S, Answers<I, A>>
    where
        G: Strategy<Value = I> + 'a,
        F: Fn(&mut S, I) -> A + 'a,
        I: Any + Clone + PartialEq,
        A: Any + Debug + PartialEq,
    {
        let apply = async move |system: &mut S, input| apply(system, input);
        self.add(answering(
            (&method::<F>("apply"), Role::Input),
            by_state(strategy),
            apply,
        ))
    }

    /// Adds a question, and the law that asking it changes nothing. It may fill a cache, and so gets `&mut`.
    pub fn query<A>(
        self,
        name: &str,
        ask: impl Fn(&mut S) -> A + 'a,
    ) -> Explorer<'a, S, Answers<(), A>>
    where
        A: Any + Debug + PartialEq,
    {
        self.add(answering(
            (name, Role::Query),
            Arguments::None,
            async move |system: &mut S, ()| ask(system),
        ))
    }

    /// Adds a [`query`](Self::query) with an argument, which `strategy` makes for the current state. Both runs get the same.
    pub fn query_with<I, A, G>(
        self,
        name: &str,
        strategy: impl Fn(&S) -> G + 'a,
        ask: impl Fn(&mut S, I) -> A + 'a,
    ) -> Explorer<'a, S, Answers<I, A>>
    where
        G: Strategy<Value = I> + 'a,
        I: Any + Clone + PartialEq,
        A: Any + Debug + PartialEq,
    {
        let ask = async move |system: &mut S, argument| ask(system, argument);
        self.add(answering((name, Role::Query), by_state(strategy), ask))
    }

    /// Adds a question that consumes the system, and so ends a run. Of several, each run gets one.
    pub fn finally<A>(
        self,
        name: &str,
        ask: impl Fn(S) -> A + 'a,
    ) -> Explorer<'a, S, Answers<(), A>>
    where
        A: Any + Debug + PartialEq,
    {
        self.add(consuming(name, async move |system| ask(system)))
    }

    /// Adds a step, and the law that it changes nothing: saving and loading, cloning, compacting. Its result is dropped.
    pub fn neutral<R>(self, name: &str, step: impl Fn(&mut S) -> R + 'a) -> Explorer<'a, S> {
        self.add(silent(name, Role::Neutral, async move |system: &mut S| {
            drop(step(system))
        }))
    }

    /// Adds a step, and the law that it makes the system as new. Its result is dropped.
    pub fn reset<R>(self, name: &str, step: impl Fn(&mut S) -> R + 'a) -> Explorer<'a, S> {
        self.add(silent(name, Role::Reset, async move |system: &mut S| {
            drop(step(system))
        }))
    }

    /// Adds a batch of inputs, and the law that their order does not matter once all have been played.
    ///
    /// A run has one such batch. What `apply` returns is dropped, since each run plays an item in another state.
    pub fn any_order<I, R, F>(
        self,
        batches: impl Strategy<Value = Vec<I>> + 'a,
        apply: F,
    ) -> Explorer<'a, S>
    where
        F: Fn(&mut S, I) -> R + 'a,
        I: Any + Clone + Debug + PartialEq,
    {
        self.add(batch(
            &method::<F>("apply"),
            batches,
            async move |system: &mut S, item| drop(apply(system, item)),
        ))
    }

    /// Adds an input that `feed` takes in parts, and the law that it does not matter where it is cut. A part may be empty.
    ///
    /// A run has one such input. Collect the output of the parts in the system, and ask for it in a query.
    pub fn any_split<W: Sequence, F>(
        self,
        wholes: impl Strategy<Value = W> + 'a,
        feed: F,
    ) -> Explorer<'a, S>
    where
        F: Fn(&mut S, &W::Target) + 'a,
    {
        self.add(stream(
            &method::<F>("feed"),
            wholes,
            async move |system: &mut S, part: &W::Target| feed(system, part),
        ))
    }

    /// Adds the law that systems with equal views are in one state: no later step can tell them apart.
    ///
    /// The view must have all that is meant to matter, and should have nothing else. It is no query: runs that meet by
    /// another law may have different views. A system has one view, so a second call takes the place of the first.
    pub fn state<V, F>(self, view: F) -> Explorer<'a, S, View<V>>
    where
        F: Fn(&S) -> V + 'a,
        V: Any + Debug + PartialEq,
    {
        self.add(answering(
            (&method::<F>("view"), Role::View),
            Arguments::None,
            async move |system: &mut S, ()| view(system),
        ))
    }

    /// Explores, and gives what was compared.
    ///
    /// # Errors
    /// The first failure, shrunk; or that under some law no runs were compared.
    pub fn check(&self) -> Result<Summary, ExploreError> {
        finish(self.explore(None))
    }

    /// For tests: explores, and prints what was compared. The seed of a failure is [saved](Self::regressions).
    ///
    /// # Panics
    /// With the report, where [`check`](Self::check) gives an error.
    #[track_caller]
    pub fn assert(&self) -> Summary {
        passed(finish(self.explore(Some(Location::caller()))))
    }
}

impl<'a, S, V: Any + Clone> Explorer<'a, S, View<V>, Blocking> {
    /// Adds another way to the state of a view. A system that `rebuild` makes must have that view, and behave as any
    /// other that has it.
    pub fn rebuild<F: Fn(V) -> S + 'a>(self, rebuild: F) -> Self {
        self.add(making(
            &constructor::<S, F>("rebuild"),
            Role::Rebuild,
            async move |view| rebuild(view),
        ))
    }
}
