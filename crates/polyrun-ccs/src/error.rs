//! What can be wrong in the source of a CCS system.

use polyrun_core::{Diagnostic, SyntaxErrorKind};

/// An error in the source of a CCS system.
pub type CcsError = Diagnostic<CcsErrorKind>;

/// What can be wrong in the source of a CCS system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CcsErrorKind {
    /// The text is not CCS.
    #[error(transparent)]
    Syntax(#[from] SyntaxErrorKind),
    /// This process name has no definition and no `rec`.
    #[error("the process `{0}` is not defined (an action needs a continuation, as in `{0}.0`)")]
    Undefined(String),
    /// This name, or `system`, is defined twice.
    #[error("`{0}` is defined twice")]
    Redefined(String),
    /// This definition reaches itself without an action.
    #[error("`{0}` reaches itself without taking a step; put an action before the recursion")]
    Unguarded(String),
    /// `tau` is restricted or relabelled.
    #[error("`tau` cannot be restricted or relabelled")]
    Tau,
}
