//! What can be wrong in an `.aut` file.

use polyrun_core::{Diagnostic, LimitError};

/// An error in an `.aut` file.
pub type AutError = Diagnostic<AutErrorKind>;

/// What can be wrong in an `.aut` file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AutErrorKind {
    /// The first line is not a header.
    #[error("expected the header `des (initial state, transitions, states)`")]
    Header,
    /// A line is not a transition.
    #[error("expected a transition `(from, \"label\", to)`")]
    Transition,
    /// A probability distribution stands where a state should.
    #[error("this is a probabilistic .aut file, which is not supported")]
    Probabilistic,
    /// The first number is not below the second, the header's count of states.
    #[error("state {0} does not exist: the header declares {1} states, counted from 0")]
    NoSuchState(u64, u64),
    /// The header promises the first number of transitions, and the file holds the second.
    #[error("the header promises {0} transitions, but the file has only {1}; it may be cut short")]
    Truncated(u64, u64),
    /// The input is too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
}
