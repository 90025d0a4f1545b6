//! What is kept of a run, and what is asked of it once a claim has been proved.

use polyrun_core::{Limit, Limits};
use polyrun_monitor::Policy;

/// The window of a live run that has to be cut although none was asked for.
const DEFAULT_WINDOW: usize = 1_000;

/// How many events a live run keeps on the graph before its latest checkpoint, if no window was asked for.
pub(crate) const LONGEST_ON_GRAPH: usize = 10_000;

/// What a run is asked about a claim that has been proved, by it or by an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reporting {
    /// Nothing: only the first proof is wanted.
    #[default]
    First,
    /// Whether it proves the claim alone.
    Count,
    /// That, with its trace; and for a violation, each state at which it forks against the property.
    List,
    /// That, and for a violation, a proof at each event that completes one.
    Each,
    /// Not even the first proof is wanted, but only the event at which the history is rejected.
    Rejection,
}

impl Reporting {
    /// Whether a run goes on after it has completed a violation.
    #[inline]
    pub(crate) fn goes_on(self) -> bool {
        matches!(self, Reporting::List | Reporting::Each)
    }
}

/// What the history keeps of a run that has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ended {
    /// The traces that the policy takes.
    Traces(Policy),
    /// A digest, by which distinct traces are counted.
    Digest,
    /// No more than it has stored to compare it: its events up to its last `no`.
    #[default]
    Nothing,
}

/// How long a run is kept whole while it goes on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Length {
    /// To its end. It takes no more events than the limit `run-length`.
    #[default]
    Whole,
    /// While it fits this window. Its source can show it again, for a certificate.
    Streamed(usize),
    /// While it fits this window or the history needs it, and within the limits. The history has a budget.
    Live(Option<usize>),
}

/// What is kept of one run. The default keeps it whole while it goes on, and afterwards only up to its last `no`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Retention {
    pub(crate) ended: Ended,
    pub(crate) length: Length,
    pub(crate) has_store: bool,
}

impl Retention {
    /// The run is kept whole, and joins the history as `policy` says.
    pub fn whole(policy: Policy) -> Retention {
        Retention {
            ended: Ended::Traces(policy),
            ..Retention::default()
        }
    }

    /// The run is kept whole while it goes on, and is then only counted as a trace.
    pub fn counted() -> Retention {
        Retention {
            ended: Ended::Digest,
            ..Retention::default()
        }
    }

    /// The same, but only a window is kept of a long run. No claim of the plan may [need a
    /// history](crate::driver::Plan::needs_history).
    pub fn streamed() -> Retention {
        // Most runs are shorter, and so need not be shown again.
        const WINDOW: usize = 10_000;
        Retention {
            length: Length::Streamed(WINDOW),
            ..Retention::counted()
        }
    }

    /// The run may go on for ever, so it and the history are kept within the limits. With a `window`, it keeps only
    /// so many events once no claim needs more, and does not join the history when it ends.
    pub fn live(policy: Policy, window: Option<usize>) -> Retention {
        Retention {
            ended: if window.is_some() {
                Ended::Nothing
            } else {
                Ended::Traces(policy)
            },
            length: Length::Live(window),
            has_store: false,
        }
    }

    /// The same where a store wants the traces that `policy` takes. Each new one is then
    /// [handed over](crate::driver::Finding::Kept), and the history has no budget, since a store is read whole anyway.
    pub fn with_store(self, policy: Policy) -> Retention {
        let length = if self.is_live() {
            self.length
        } else {
            Length::Whole
        };
        Retention {
            ended: Ended::Traces(policy),
            length,
            has_store: true,
        }
    }

    #[inline]
    pub(crate) fn is_live(self) -> bool {
        matches!(self.length, Length::Live(_))
    }

    /// Whether the policy `First` chooses among the prefixes of the run.
    #[inline]
    pub(crate) fn chooses_prefixes(self) -> bool {
        self.ended == Ended::Traces(Policy::First)
    }

    /// Whether all the run's actions will be in the history, and so may as well get their numbers as they come.
    #[inline]
    pub(crate) fn numbers_all(self) -> bool {
        matches!(self.ended, Ended::Traces(_)) && self.length == Length::Whole
    }

    /// The most events that the history may have.
    #[inline]
    pub(crate) fn budget(self, limits: &Limits) -> usize {
        if self.is_live() && !self.has_store {
            limits.get(Limit::History)
        } else {
            usize::MAX
        }
    }

    /// The window that was asked for.
    #[inline]
    pub(crate) fn asked_window(self) -> Option<usize> {
        match self.length {
            Length::Whole => None,
            Length::Streamed(window) => Some(window),
            Length::Live(window) => window,
        }
    }

    /// The events that a run keeps once it has been cut.
    pub(crate) fn window(self) -> usize {
        self.asked_window().unwrap_or(DEFAULT_WINDOW)
    }

    /// The events that a run keeps on the graph before its latest checkpoint.
    pub(crate) fn window_on_graph(self) -> usize {
        match self.length {
            Length::Live(window) => window.unwrap_or(LONGEST_ON_GRAPH),
            _ => usize::MAX,
        }
    }
}
