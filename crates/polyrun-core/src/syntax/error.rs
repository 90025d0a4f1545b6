//! What can be wrong in the syntax that all the languages share.

use super::diagnostic::Diagnostic;
use crate::limits::LimitError;

/// An error in the syntax of an action or a set of actions.
pub type SyntaxError = Diagnostic<SyntaxErrorKind>;

/// What can be wrong in the syntax that all of polyrun's languages share.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SyntaxErrorKind {
    /// The first thing, described in words, should stand where the second does.
    #[error("expected {0}, found {1}")]
    Expected(&'static str, String),
    /// The first token should stand where the second thing does.
    #[error("expected `{0}`, found {1}")]
    Missing(&'static str, String),
    /// A quoted text has no closing quote on its line.
    #[error("this quote is never closed")]
    UnclosedQuote,
    /// A data variable is used where it may have no value.
    #[error(
        "`{0}` is not bound on every path to here: a binder under `*`, under `!` or in one alternative ends there"
    )]
    PartlyBound(String),
    /// A word that no pattern binds is used as a number or a condition.
    #[error("`{0}` is not bound; bind it with `?{0}` in a pattern")]
    Unbound(String),
    /// A declaration has a guard or refers to a variable.
    #[error("a declaration takes plain patterns, without guards or references")]
    DataInDeclaration,
    /// This is a function or a constant that an mCRL2 model would have to define.
    #[error(
        "`{0}` is not supported: it is defined by the model, whose functions and constants polyrun cannot evaluate; write its value"
    )]
    OfTheModel(String),
    /// A quantifier inside a modality has a variable that stands in no action.
    #[error(
        "inside a modality, the quantified `{0}` must be an argument of an action, or have few values"
    )]
    NotInAction(String),
    /// A construct of mCRL2 that polyrun does not read.
    #[error(
        "`{0}` is not supported: mCRL2's containers, real numbers, time and probabilities are not read"
    )]
    Unsupported(&'static str),
    /// mCRL2 would evaluate this before it compares actions.
    #[error(
        "mCRL2 would evaluate {0}, which polyrun does not; write the value as the model's labels have it"
    )]
    Evaluated(String),
    /// The input is too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
}
