//! Why a certificate is refused.

use polyrun_core::Printable;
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
