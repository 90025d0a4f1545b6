//! Why executions cannot be compared.

use polyrun_core::Printable;
use polyrun_logs::LogError;
use polyrun_proof::ProverError;

/// An error of a [`Diff`](crate::Diff).
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum DiffError {
    /// A regular expression is not valid.
    #[error("`{}` is not a valid pattern: {}", Printable(.pattern), Printable(.cause))]
    #[non_exhaustive]
    Pattern {
        /// The expression.
        pattern: String,
        /// What is wrong with it.
        cause: String,
    },
    /// An execution cannot be read.
    #[error(transparent)]
    Log(#[from] LogError),
    /// A limit was passed while the executions were compared.
    #[error(transparent)]
    Engine(#[from] ProverError),
    /// There are fewer than two executions, so nothing would be compared.
    #[error("to compare takes at least two executions")]
    TooFew,
}

polyrun_core::debug_as_display!(DiffError);
