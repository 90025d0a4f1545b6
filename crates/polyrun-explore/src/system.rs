//! What the user has said of a system, without the types of its inputs and answers.

use std::pin::Pin;
use std::rc::Rc;

use polyrun_core::index_type;

use crate::datum::Datum;
use crate::draw::Source;
use crate::handles::Lens;
use crate::sequence::Pieces;

index_type!(
    /// The position of an operation in its system.
    pub(crate) OperationIx
);

/// The constructor.
pub(crate) const START: OperationIx = OperationIx::new(0);

/// A user's function, with its argument and its answer. It may make the system, change it or consume it.
pub(crate) trait Call<S> {
    fn call<'c>(
        &'c self,
        system: &'c mut Option<S>,
        argument: &'c Datum,
    ) -> Pin<Box<dyn Future<Output = Datum> + 'c>>;
}

impl<S, F: AsyncFn(&mut Option<S>, &Datum) -> Datum> Call<S> for F {
    fn call<'c>(
        &'c self,
        system: &'c mut Option<S>,
        argument: &'c Datum,
    ) -> Pin<Box<dyn Future<Output = Datum> + 'c>> {
        Box::pin(self(system, argument))
    }
}

/// What an operation is to the laws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Start,
    Input,
    /// Inputs that may come in any order.
    Batch,
    /// An input that may be cut anywhere.
    Stream,
    Query,
    /// A query that consumes the system.
    Final,
    Neutral,
    Reset,
    View,
    Rebuild,
}

impl Role {
    /// Whether it is declared to change nothing.
    pub(crate) fn is_read(self) -> bool {
        matches!(self, Role::Query | Role::Neutral)
    }
}

/// The strategy of a step in a given state.
pub(crate) type SourceIn<'a, S> = Box<dyn Fn(&S) -> Rc<dyn Source<'a> + 'a> + 'a>;

/// Where the argument of an operation comes from.
pub(crate) enum Arguments<'a, S> {
    None,
    Fixed(Rc<dyn Source<'a> + 'a>),
    ByState(SourceIn<'a, S>),
}

/// The lane of an input; `None` for one that is in all lanes.
pub(crate) type Lanes<'a> = Box<dyn Fn(&Datum) -> Option<Datum> + 'a>;

/// Whether two answers may differ as they do.
pub(crate) type Allowance<'a> = Box<dyn Fn(&Datum, &Datum) -> bool + 'a>;

/// Whether two systems are `==`.
pub(crate) type Equality<S> = fn(&S, &S) -> bool;

pub(crate) struct Operation<'a, S> {
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) call: Box<dyn Call<S> + 'a>,
    pub(crate) arguments: Arguments<'a, S>,
    /// Whether an argument may be played where its strategy has not made it.
    pub(crate) is_anywhere: bool,
    /// Whether its answers can differ, as those of `()` cannot.
    pub(crate) has_answers: bool,
    pub(crate) pieces: Option<Box<dyn Pieces>>,
    pub(crate) lanes: Option<Lanes<'a>>,
    pub(crate) allowance: Option<Allowance<'a>>,
    pub(crate) argument_handles: Option<Box<dyn Lens + 'a>>,
    pub(crate) answer_handles: Option<Box<dyn Lens + 'a>>,
}

impl<'a, S> Operation<'a, S> {
    /// One without arguments or answers.
    pub(crate) fn new(
        name: &str,
        role: Role,
        call: impl AsyncFn(&mut Option<S>, &Datum) -> Datum + 'a,
    ) -> Self {
        Operation {
            name: name.to_owned(),
            role,
            call: Box::new(call),
            arguments: Arguments::None,
            is_anywhere: false,
            has_answers: false,
            pieces: None,
            lanes: None,
            allowance: None,
            argument_handles: None,
            answer_handles: None,
        }
    }

    /// The lane of a step with this `argument`; `None` if it is in all lanes.
    pub(crate) fn lane(&self, argument: &Datum) -> Option<Datum> {
        self.lanes.as_ref()?(argument).filter(Datum::is_comparable)
    }
}

pub(crate) struct System<'a, S> {
    /// The first is the [constructor](START).
    pub(crate) operations: Vec<Operation<'a, S>>,
    pub(crate) view: Option<OperationIx>,
    pub(crate) rebuild: Option<OperationIx>,
    /// It is set if `==` must agree with the view.
    pub(crate) equality: Option<Equality<S>>,
}

impl<'a, S> System<'a, S> {
    pub(crate) fn new(start: Operation<'a, S>) -> Self {
        System {
            operations: vec![start],
            view: None,
            rebuild: None,
            equality: None,
        }
    }

    pub(crate) fn add(&mut self, operation: Operation<'a, S>) -> OperationIx {
        self.operations.push(operation);
        OperationIx::new(self.operations.len() - 1)
    }

    pub(crate) fn operation(&self, operation: OperationIx) -> &Operation<'a, S> {
        &self.operations[operation.index()]
    }

    pub(crate) fn role(&self, operation: OperationIx) -> Role {
        self.operation(operation).role
    }

    /// The operations that have one of these `roles`.
    pub(crate) fn having(&self, roles: &[Role]) -> Vec<OperationIx> {
        let all = (0..self.operations.len()).map(OperationIx::new);
        all.filter(|operation| roles.contains(&self.role(*operation)))
            .collect()
    }

    /// The lens of the view.
    pub(crate) fn view_handles(&self) -> Option<&dyn Lens> {
        self.operation(self.view?)
            .answer_handles
            .as_deref()
            .map(|lens| lens as &dyn Lens)
    }
}
