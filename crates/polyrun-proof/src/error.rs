//! Why a certificate, a formula or an event is refused.

use polyrun_core::alphabet::AlphabetError;
use polyrun_core::{Action, DataError, LimitError, Origin, Printable};
use polyrun_logic::LogicError;

use crate::Rule;

/// Why a certificate is refused.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// The text is not a certificate; the message names the place.
    #[error("not a polyrun certificate: {}", Printable(.0))]
    Format(String),
    /// The certificate has a version that this release does not know.
    #[error(
        "the certificate has format version {0}, which this polyrun does not read; upgrade polyrun"
    )]
    Version(u64),
    /// The property or the declarations are not valid.
    #[error("in the certificate's property or declarations: {0}")]
    Logic(#[from] LogicError),
    /// A step is not an instance of a rule.
    #[error("step {step} of the derivation is not valid: {fault}")]
    #[non_exhaustive]
    Step {
        /// Its number, counted from 0.
        step: usize,
        /// What is wrong with it.
        fault: Fault,
    },
    /// The certificate lists other assumptions than these, which its derivation makes.
    #[error("the certificate does not list the assumptions that its derivation makes: [{}]", Printable(.0.join(", ")))]
    Assumptions(Vec<String>),
}

polyrun_core::debug_as_display!(CertificateError);

/// What is wrong with a step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The derivation ends before this step.
    #[error("it is needed, but missing")]
    Missing,
    /// No earlier step has it as a premise.
    #[error("no step uses it")]
    Unused,
    /// The step is not written as its rule requires, or names no rule.
    #[error("{}", Printable(.0))]
    Malformed(String),
    /// A premise does not come after the step.
    #[error("a premise must be a later step")]
    Circular,
    /// The monitor at this point has another operator than the rule's.
    #[error("the rule `{0}` does not apply to the monitor at this point")]
    WrongRule(Rule),
    /// No trace of the witness gets here, or goes on with the step's action.
    #[error("no trace of the witness supports it")]
    NoTrace,
    /// `act` passes an internal action, or `actI` an external one.
    #[error("`act` passes external actions and `actI` internal ones")]
    WrongKind,
    /// The action is not in the prefix's set.
    #[error("the monitor does not take this action here")]
    NoMatch,
    /// `parO` is used after an action that is not declared deterministic.
    #[error("`parO` needs every action before it to be deterministic")]
    NotDeterministic,
    /// The step goes on in another run, or elsewhere in its own, and the declarations do not make that the
    /// same state.
    #[error("the declarations do not make its event start in the state that the proof has come to")]
    NotOneState,
    /// `forall` names a value that is not in the variable's sort.
    #[error("the value is not in the sort of the variable")]
    NotInSort,
    /// `val` is used where the guard is true.
    #[error("the guard holds for these values")]
    GuardHolds,
}

/// Why a [`Prover`](crate::Prover) refused a formula or an event.
#[derive(Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ProverError {
    /// The formula cannot be monitored, or cannot be evaluated on the event.
    #[error(transparent)]
    Logic(#[from] LogicError),
    /// A declaration looks at an argument that is `fresh`.
    #[error("in a declaration: {0}")]
    Declaration(DataError),
    /// A limit was passed.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The run was opened by another prover.
    #[error("this run belongs to another prover")]
    ForeignRun,
    /// An earlier event of this run was refused. Going on would leave a gap, which could be a false alarm.
    #[error("an earlier event of this run was refused, so the run takes no more")]
    RunBroken,
    /// The run has had its [end](Action::end).
    #[error("this run has ended, so it takes no more events")]
    RunEnded,
    /// The independent checker refused the prover's own proof. Please report it.
    #[error("internal error: the proof of a verdict did not pass the checker: {0}")]
    Unproved(CertificateError),
}

polyrun_core::debug_as_display!(ProverError);

impl From<AlphabetError> for ProverError {
    fn from(error: AlphabetError) -> ProverError {
        match error {
            AlphabetError::Limit(error) => ProverError::Limit(error),
            AlphabetError::Data(error) => ProverError::Declaration(error),
        }
    }
}

/// Something that could not be done for a run, which goes on without it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// Why.
    pub cause: ProverError,
    /// If an event could not be judged: its run, its number from 1, and its action.
    pub event: Option<(Origin, u64, Action)>,
}

impl Failure {
    pub(crate) fn new(cause: ProverError) -> Failure {
        Failure { cause, event: None }
    }

    pub(crate) fn at(self, origin: Origin, number: u64, action: Action) -> Failure {
        Failure {
            event: Some((origin, number, action)),
            ..self
        }
    }
}
