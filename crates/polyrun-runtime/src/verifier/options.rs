//! How a verifier works.

use polyrun_core::Limits;
use polyrun_monitor::Policy;

/// How a [`Verifier`](crate::Verifier) works.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) policy: Policy,
    pub(crate) approximate: bool,
    pub(crate) limits: Limits,
}

impl Options {
    /// The defaults: the policy `All`, exact monitoring, and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// How much of each run joins the history.
    pub fn policy(self, policy: Policy) -> Self {
        Options { policy, ..self }
    }

    /// Monitors a weaker formula for a property outside the monitorable fragment, instead of
    /// refusing it. A violation is still certain, but some can never be found.
    pub fn approximate(self) -> Self {
        Options {
            approximate: true,
            ..self
        }
    }

    /// The limits.
    pub fn limits(self, limits: &Limits) -> Self {
        Options {
            limits: *limits,
            ..self
        }
    }
}
