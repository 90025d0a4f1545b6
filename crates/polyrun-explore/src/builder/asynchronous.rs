//! The steps of a system whose functions are `async`. Each is as the ordinary one of its name.

use std::any::Any;
use std::fmt::Debug;
use std::panic::Location;

use proptest::strategy::Strategy;

use super::names::{constructor, method};
use super::steps::{answering, batch, by_state, consuming, making, silent, start_with, stream};
use super::{Answers, Async, Explorer, View, passed};
use crate::report::{ExploreError, Summary};
use crate::sequence::Sequence;
use crate::system::{Arguments, Role};

impl<'a, S> Explorer<'a, S, (), Async> {
    /// An explorer of the systems that `new` makes, all of whose steps are `async`. Strategies stay ordinary functions.
    ///
    /// ```
    /// use polyrun_explore::prelude::*;
    /// use tokio::sync::Mutex;
    ///
    /// # tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
    /// Explorer::new_async(async || Mutex::new(0_u64))
    ///     .any_order(vec(any::<u8>(), 0..8), async |total, amount| *total.lock().await += u64::from(amount))
    ///     .query("total", async |total| *total.lock().await)
    ///     .assert()
    ///     .await;
    /// # });
    /// ```
    pub fn new_async<F: AsyncFn() -> S + 'a>(new: F) -> Self {
        Explorer::of(making(
            &constructor::<S, F>("new"),
            Role::Start,
            async move |()| new().await,
        ))
    }

    /// The same for a constructor that takes a generated argument.
    pub fn with_async<I, F>(arguments: impl Strategy<Value = I> + 'a, new: F) -> Self
    where
        I: Any + Clone + PartialEq,
        F: AsyncFn(I) -> S + 'a,
    {
        Explorer::of(start_with(&constructor::<S, F>("new"), arguments, new))
    }
}

impl<'a, S, L> Explorer<'a, S, L, Async> {
    /// Adds inputs, which `strategy` makes for the current state, and `apply` plays and answers.
    pub fn inputs<I, A, G, F>(
        self,
        strategy: impl Fn(&S) -> G + 'a,
        apply: F,
    ) -> Explorer<'a, S, Answers<I, A>, Async>
    where
        G: Strategy<Value = I> + 'a,
        F: AsyncFn(&mut S, I) -> A + 'a,
        I: Any + Clone + PartialEq,
        A: Any + Debug + PartialEq,
    {
        self.add(answering(
            (&method::<F>("apply"), Role::Input),
            by_state(strategy),
            apply,
        ))
    }

    /// Adds a question, and the law that asking it changes nothing.
    pub fn query<A>(
        self,
        name: &str,
        ask: impl AsyncFn(&mut S) -> A + 'a,
    ) -> Explorer<'a, S, Answers<(), A>, Async>
    where
        A: Any + Debug + PartialEq,
    {
        self.add(answering(
            (name, Role::Query),
            Arguments::None,
            async move |system: &mut S, ()| ask(system).await,
        ))
    }

    /// Adds a query with an argument, which `strategy` makes for the current state.
    pub fn query_with<I, A, G>(
        self,
        name: &str,
        strategy: impl Fn(&S) -> G + 'a,
        ask: impl AsyncFn(&mut S, I) -> A + 'a,
    ) -> Explorer<'a, S, Answers<I, A>, Async>
    where
        G: Strategy<Value = I> + 'a,
        I: Any + Clone + PartialEq,
        A: Any + Debug + PartialEq,
    {
        self.add(answering((name, Role::Query), by_state(strategy), ask))
    }

    /// Adds a question that consumes the system.
    pub fn finally<A>(
        self,
        name: &str,
        ask: impl AsyncFn(S) -> A + 'a,
    ) -> Explorer<'a, S, Answers<(), A>, Async>
    where
        A: Any + Debug + PartialEq,
    {
        self.add(consuming(name, ask))
    }

    /// Adds a step, and the law that it changes nothing.
    pub fn neutral<R>(
        self,
        name: &str,
        step: impl AsyncFn(&mut S) -> R + 'a,
    ) -> Explorer<'a, S, (), Async> {
        self.add(silent(name, Role::Neutral, async move |system: &mut S| {
            drop(step(system).await)
        }))
    }

    /// Adds a step, and the law that it makes the system as new.
    pub fn reset<R>(
        self,
        name: &str,
        step: impl AsyncFn(&mut S) -> R + 'a,
    ) -> Explorer<'a, S, (), Async> {
        self.add(silent(name, Role::Reset, async move |system: &mut S| {
            drop(step(system).await)
        }))
    }

    /// Adds a batch of inputs, and the law that their order does not matter once all have been played.
    pub fn any_order<I, R, F>(
        self,
        batches: impl Strategy<Value = Vec<I>> + 'a,
        apply: F,
    ) -> Explorer<'a, S, (), Async>
    where
        F: AsyncFn(&mut S, I) -> R + 'a,
        I: Any + Clone + Debug + PartialEq,
    {
        self.add(batch(
            &method::<F>("apply"),
            batches,
            async move |system: &mut S, item| drop(apply(system, item).await),
        ))
    }

    /// Adds an input that `feed` takes in parts, and the law that it does not matter where it is cut.
    pub fn any_split<W: Sequence, F>(
        self,
        wholes: impl Strategy<Value = W> + 'a,
        feed: F,
    ) -> Explorer<'a, S, (), Async>
    where
        F: AsyncFn(&mut S, &W::Target) + 'a,
    {
        self.add(stream(&method::<F>("feed"), wholes, feed))
    }

    /// Adds the law that systems with equal views are in one state.
    pub fn state<V, F>(self, view: F) -> Explorer<'a, S, View<V>, Async>
    where
        F: AsyncFn(&S) -> V + 'a,
        V: Any + Debug + PartialEq,
    {
        let view = async move |system: &mut S, ()| view(system).await;
        self.add(answering(
            (&method::<F>("view"), Role::View),
            Arguments::None,
            view,
        ))
    }

    /// Explores, and gives what was compared.
    ///
    /// # Errors
    /// The first failure, shrunk; or that under some law no runs were compared.
    pub async fn check(&self) -> Result<Summary, ExploreError> {
        self.explore(None).await
    }

    /// For tests: explores, and prints what was compared.
    ///
    /// # Panics
    /// With the report, where `check` gives an error.
    #[track_caller]
    pub fn assert(&self) -> impl Future<Output = Summary> {
        let test = Location::caller();
        async move { passed(self.explore(Some(test)).await) }
    }
}

impl<'a, S, V: Any + Clone> Explorer<'a, S, View<V>, Async> {
    /// Adds another way to the state of a view.
    pub fn rebuild<F: AsyncFn(V) -> S + 'a>(self, rebuild: F) -> Self {
        self.add(making(
            &constructor::<S, F>("rebuild"),
            Role::Rebuild,
            rebuild,
        ))
    }
}
