//! Why trials fail.

use crate::seeds::{REPLAY, SeedError};
use crate::{Error, Report, Warning};

/// What the body of a test may fail with. `?` makes one of any error.
pub(super) type AnyError = Box<dyn std::error::Error>;

/// Why [`Trials`](crate::Trials) failed.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum TrialError {
    /// The runs violate a property.
    #[error("{0}")]
    Violated(Box<Report>),
    /// There is this warning, and warnings are denied; or no event was observed at all.
    #[error("the check cannot be trusted: {0}")]
    Warning(Box<Warning>),
    /// The closure failed.
    #[error("run {run}{} failed: {cause}", replay.as_ref().map(|replay| format!(", which is {replay},")).unwrap_or_default())]
    #[non_exhaustive]
    Body {
        /// The run, counted from 1.
        run: u64,
        /// How to repeat it, if it has asked for its seed.
        replay: Option<String>,
        /// Its error.
        cause: AnyError,
    },
    /// The specification cannot be monitored, or a run cannot be recorded.
    #[error(transparent)]
    Verifier(Box<Error>),
    /// `POLYRUN_REPLAY` has something that is no seed.
    #[error("{REPLAY}: {0}")]
    Replay(SeedError),
}

polyrun_core::debug_as_display!(TrialError);

impl From<Error> for TrialError {
    fn from(error: Error) -> Self {
        TrialError::Verifier(Box::new(error))
    }
}
