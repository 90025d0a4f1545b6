//! What a driver finds out.

use polyrun_core::engine::NodeId;
use polyrun_core::{Action, LimitError, Origin};

use crate::error::Failure;
use crate::history::End;
use crate::solver::Witnessed;
use crate::{Certificate, Claim};

/// Something that a run has shown. A `property` is a position among those of the plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Finding {
    /// The event with this number, from 1, has completed a proof of a claim.
    #[non_exhaustive]
    Proved {
        /// The property.
        property: usize,
        /// What is proved of it.
        claim: Claim,
        /// The event; 0 is the start of the run. On the graph, a whole run is taken at once, and this is its last.
        event: u64,
        /// The proof.
        proof: Proof,
    },
    /// Under [`Reporting::Rejection`](super::Reporting::Rejection): the history is rejected at this event.
    Rejected(u64),
    /// The run proves the verdict on a property alone. This is found once for each run.
    #[non_exhaustive]
    Alone {
        /// The property.
        property: usize,
        /// If violations are listed: the run as far as it takes, and its origin.
        trace: Option<Box<(Vec<Action>, Origin)>>,
    },
    /// It cannot be told whether the run proves the verdict on this property alone, since it was not kept whole.
    Uncounted(usize),
    /// If violations are listed: runs fork against a property.
    #[non_exhaustive]
    Fork {
        /// The property.
        property: usize,
        /// A number for the state at which they fork.
        state: usize,
        /// A trace for each side.
        sides: Vec<Side>,
    },
    /// The monitor of an undecided property has ended at an action, without ever reaching `no`.
    #[non_exhaustive]
    Left {
        /// The property.
        property: usize,
        /// The action.
        action: Action,
    },
    /// A property no longer judges the run, or the run is no longer compared.
    #[non_exhaustive]
    Failed {
        /// The property; `None` if the history could not take the run.
        property: Option<usize>,
        /// Whether the property has its verdict, so that only a count or a list may lack something.
        is_decided: bool,
        /// Why.
        failure: Box<Failure>,
    },
    /// A budget has been reached.
    Shortfall(Shortfall),
    /// For a [store](super::Retention::with_store): a trace has joined the history.
    Kept(Box<Kept>),
}

/// Why a claim holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Proof {
    /// A certificate, with an origin for each trace of its witness.
    Certified(Box<Certificate>, Vec<Origin>),
    /// One run has shown it, and only a part of that was kept.
    Excerpt(Box<Excerpt>),
}

/// What is left of a run that has proved a claim alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Excerpt {
    /// The run.
    pub origin: Origin,
    /// Its latest events, up to the one that proved the claim.
    pub recent: Vec<Action>,
    /// The events that bound variables on the way there, each with its number.
    pub binders: Vec<(u64, Action)>,
}

/// One side of a fork.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Side {
    /// What identifies it, also for [counting](super::Knowledge::visitors) the runs that took it.
    pub id: SideId,
    /// A trace that takes it.
    pub trace: Vec<Action>,
    /// The run that showed that trace.
    pub origin: Origin,
}

/// Where a side of a fork ends in the history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SideId(pub(super) End);

/// What is given up at a budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortfall {
    /// The limit `history` kept a run from being compared or stored in full.
    History,
    /// The limit `history` kept a run that has ended out of the history. No verdict depends on that.
    Traces,
    /// A run has got too long to be kept whole.
    RunLength(LimitError),
}

/// A trace for a store.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Kept {
    /// Its events, as the run showed them.
    pub trace: Vec<Action>,
    /// The run.
    pub origin: Origin,
    /// Whether it has fresh names. It is then handed over even if the history has it under other names.
    pub has_names: bool,
    /// Whether it ends where these properties lost interest, and not where the run did.
    pub is_cut_short: bool,
}

impl Proof {
    pub(super) fn of(witnessed: Witnessed) -> Proof {
        Proof::Certified(witnessed.certificate, witnessed.origins)
    }
}

impl Finding {
    /// That the traces of `witnessed` fork at `node`.
    pub(super) fn fork(property: usize, node: NodeId, witnessed: &Witnessed) -> Finding {
        let traces = witnessed
            .certificate
            .witness()
            .iter()
            .zip(&witnessed.origins);
        let sides = traces
            .zip(&witnessed.ends)
            .map(|((trace, origin), end)| Side {
                id: SideId(*end),
                trace: trace.clone(),
                origin: origin.clone(),
            });
        Finding::Fork {
            property,
            state: node.index(),
            sides: sides.collect(),
        }
    }

    /// The property that it is about, if it is about one.
    pub fn property(&self) -> Option<usize> {
        match self {
            Finding::Proved { property, .. }
            | Finding::Alone { property, .. }
            | Finding::Uncounted(property)
            | Finding::Fork { property, .. }
            | Finding::Left { property, .. } => Some(*property),
            Finding::Failed { property, .. } => *property,
            Finding::Rejected(_) | Finding::Shortfall(_) | Finding::Kept(_) => None,
        }
    }
}
