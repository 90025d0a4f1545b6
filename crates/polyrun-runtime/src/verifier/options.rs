//! How a verifier works.

use polyrun_core::{ActionSet, Limits};
use polyrun_monitor::Policy;
use polyrun_proof::driver::Precision;

use super::event::Event;

/// How a [`Verifier`](crate::Verifier) works.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) policy: Policy,
    pub(crate) precision: Precision,
    pub(crate) limits: Limits,
    pub(crate) window: Option<usize>,
    pub(crate) lists_all: bool,
    pub(crate) forgets_runs: bool,
    pub(crate) events: Vec<ActionSet>,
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
            precision: Precision::Approximate,
            ..self
        }
    }

    /// Lets a [live run](crate::LiveRun) keep only so many of its latest `events`, at least one,
    /// once no property with `||` needs more of it. A violation in a longer run then has a
    /// [`Window`](crate::Window) and no certificate. Runs that end are kept only by a store.
    pub fn window(self, events: usize) -> Self {
        Options {
            window: Some(events.max(1)),
            ..self
        }
    }

    /// Makes a report [list every violation](crate::PropertyReport::violations) in whole runs, and not only prove
    /// one. The policy is then `All`, and a loop of runs does not stop at a verdict.
    pub fn list_all(self) -> Self {
        Options {
            lists_all: true,
            ..self
        }
    }

    /// Lets the verifier forget each whole run once it is judged, if no property has `||`, no violations are listed,
    /// the policy is `All`, and no store is attached. Its [history](crate::Verifier::history) then stays empty, but
    /// its verdicts, certificates and counts are the same. A log is then read in little memory, however many
    /// distinct actions it has.
    pub fn forget_runs(self) -> Self {
        Options {
            forgets_runs: true,
            ..self
        }
    }

    /// Says that events have the type `E`, so that a specification which names an action that it
    /// [lacks](Event::actions) is an error. Call it once for each type that is observed, and not for a reference to one.
    pub fn events<E: Event>(mut self) -> Self {
        self.events.push(E::actions());
        self
    }

    /// Whether every action that can come is known.
    pub(crate) fn knows_events(&self) -> bool {
        !self.events.is_empty()
            && self
                .events
                .iter()
                .all(|set| set.holds_others() == Some(false))
    }

    /// The limits.
    pub fn limits(self, limits: &Limits) -> Self {
        Options {
            limits: *limits,
            ..self
        }
    }
}
