//! Why a loop of runs stopped.

use std::fmt;

use polyrun_core::LimitError;
use serde::{Deserialize, Serialize};

/// Why a loop of runs stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Stop {
    /// Every property has its verdict.
    Verdict,
    /// The budget of runs was used up.
    Runs,
    /// The budget of steps was used up.
    Steps,
    /// The scheduler had no more runs to try.
    Scheduler,
    /// This limit was reached.
    Limit(LimitError),
    /// The caller asked it to stop.
    Interrupted,
}

impl Stop {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Stop::Verdict => "verdict",
            Stop::Runs => "runs",
            Stop::Steps => "steps",
            Stop::Scheduler => "scheduler",
            Stop::Limit(_) => "limit",
            Stop::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Verdict => f.write_str("stopped at the verdict"),
            Stop::Runs => f.write_str("stopped at the budget of runs"),
            Stop::Steps => f.write_str("stopped at the budget of steps"),
            Stop::Scheduler => f.write_str("stopped as the scheduler had no more runs to try"),
            Stop::Limit(cause) => write!(f, "stopped at {cause}"),
            Stop::Interrupted => f.write_str("interrupted"),
        }
    }
}
