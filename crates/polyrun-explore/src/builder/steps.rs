//! Turns the user's typed functions into the operations of a system.

use std::any::Any;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::rc::Rc;

use proptest::strategy::Strategy;

use super::Explorer;
use crate::datum::Datum;
use crate::sequence::{PiecesOf, Sequence};
use crate::system::{Arguments, Operation, OperationIx, Role};

fn live<S>(system: &mut Option<S>) -> &mut S {
    system.as_mut().expect("a step is played only on a system")
}

fn fixed<'a, S>(strategy: impl Strategy<Value: Any + PartialEq> + 'a) -> Arguments<'a, S> {
    Arguments::Fixed(Rc::new(strategy))
}

pub(super) fn by_state<'a, S, G>(strategy: impl Fn(&S) -> G + 'a) -> Arguments<'a, S>
where
    G: Strategy<Value: Any + PartialEq> + 'a,
{
    Arguments::ByState(Box::new(move |system| Rc::new(strategy(system))))
}

/// An operation that makes a system of an `I`.
pub(super) fn making<'a, S, I: Any + Clone>(
    name: &str,
    role: Role,
    make: impl AsyncFn(I) -> S + 'a,
) -> Operation<'a, S> {
    Operation::new(
        name,
        role,
        async move |system: &mut Option<S>, argument: &Datum| {
            *system = Some(make(argument.get::<I>().clone()).await);
            Datum::new(())
        },
    )
}

/// The constructor of a system that takes what `strategy` makes.
pub(super) fn start_with<'a, S, I: Any + Clone + PartialEq>(
    name: &str,
    strategy: impl Strategy<Value = I> + 'a,
    make: impl AsyncFn(I) -> S + 'a,
) -> Operation<'a, S> {
    Operation {
        arguments: fixed(strategy),
        ..making(name, Role::Start, make)
    }
}

/// An operation that takes an `I` and answers an `A`.
pub(super) fn answering<'a, S, I: Any + Clone, A: Any + Debug + PartialEq>(
    (name, role): (&str, Role),
    arguments: Arguments<'a, S>,
    call: impl AsyncFn(&mut S, I) -> A + 'a,
) -> Operation<'a, S> {
    let call = async move |system: &mut Option<S>, argument: &Datum| {
        Datum::new(call(live(system), argument.get::<I>().clone()).await)
    };
    Operation {
        arguments,
        has_answers: size_of::<A>() > 0,
        ..Operation::new(name, role, call)
    }
}

/// An operation without arguments, whose answer does not count.
pub(super) fn silent<'a, S>(
    name: &str,
    role: Role,
    call: impl AsyncFn(&mut S) + 'a,
) -> Operation<'a, S> {
    answering(
        (name, role),
        Arguments::None,
        async move |system: &mut S, ()| call(system).await,
    )
}

pub(super) fn consuming<'a, S, A: Any + Debug + PartialEq>(
    name: &str,
    call: impl AsyncFn(S) -> A + 'a,
) -> Operation<'a, S> {
    let call = async move |system: &mut Option<S>, _: &Datum| {
        Datum::new(call(system.take().expect("a step is played only on a system")).await)
    };
    Operation {
        has_answers: size_of::<A>() > 0,
        ..Operation::new(name, Role::Final, call)
    }
}

pub(super) fn batch<'a, S, I: Any + Clone + Debug + PartialEq>(
    name: &str,
    batches: impl Strategy<Value = Vec<I>> + 'a,
    apply: impl AsyncFn(&mut S, I) + 'a,
) -> Operation<'a, S> {
    let only = |mut items: Vec<I>| Datum::new(items.swap_remove(0));
    Operation {
        pieces: Some(Box::new(PiecesOf::new(only))),
        ..answering((name, Role::Batch), fixed(batches), apply)
    }
}

pub(super) fn stream<'a, S, W: Sequence>(
    name: &str,
    wholes: impl Strategy<Value = W> + 'a,
    feed: impl AsyncFn(&mut S, &W::Target) + 'a,
) -> Operation<'a, S> {
    let call = async move |system: &mut Option<S>, part: &Datum| {
        feed(live(system), part.get::<W>()).await;
        Datum::new(())
    };
    Operation {
        arguments: fixed(wholes),
        pieces: Some(Box::new(PiecesOf::<W>::new(Datum::new))),
        ..Operation::new(name, Role::Stream, call)
    }
}

impl<'a, S, L, M> Explorer<'a, S, L, M> {
    /// The explorer with `operation` as its latest step, which has the types `N`.
    pub(super) fn add<N>(mut self, mut operation: Operation<'a, S>) -> Explorer<'a, S, N, M> {
        // Closures have no names, and a report must still tell them apart.
        let is_taken = |name: &str| {
            self.system
                .operations
                .iter()
                .any(|other| other.name == name)
        };
        let numbered = (2..).map(|number| format!("{}_{number}", operation.name));
        let mut names = std::iter::once(operation.name.clone()).chain(numbered);
        let name = names.find(|name| !is_taken(name)).unwrap_or_default();
        if matches!(operation.role, Role::Input | Role::Batch | Role::Stream) {
            operation.name = name;
        }

        let role = operation.role;
        let position = self.system.add(operation);
        match role {
            Role::View => {
                (self.system.view, self.system.rebuild, self.system.equality) =
                    (Some(position), None, None)
            }
            Role::Rebuild => self.system.rebuild = Some(position),
            _ => {}
        }
        Explorer {
            system: self.system,
            settings: self.settings,
            types: PhantomData,
        }
    }

    /// The step that has been added last.
    pub(super) fn latest(&mut self) -> &mut Operation<'a, S> {
        self.system
            .operations
            .last_mut()
            .expect("a system has its constructor")
    }

    pub(super) fn operation(&mut self, operation: OperationIx) -> &mut Operation<'a, S> {
        &mut self.system.operations[operation.index()]
    }
}
