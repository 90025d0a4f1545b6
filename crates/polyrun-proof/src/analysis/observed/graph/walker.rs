//! Where one run is in the graph.

use polyrun_core::engine::{NodeId, Renaming};

use crate::analysis::observed::edges::EdgeIx;
use crate::analysis::observed::recording::Recording;

/// The way of one run through an [`ObservedGraph`](super::ObservedGraph).
#[derive(Debug)]
pub struct Walker {
    /// `None` from where the graph had no room, up to a checkpoint that it knows.
    pub(super) at: Option<NodeId>,
    /// On a private chain: the shared node that it left, and how many of `trace` came before.
    pub(super) left: Option<(NodeId, usize)>,
    /// The end of its own copy of that chain, once it has one.
    pub(super) own: Option<NodeId>,
    /// The edge of the latest event.
    pub(in crate::analysis::observed) taken: Option<EdgeIx>,
    pub(in crate::analysis::observed) trace: Recording,
    pub(super) renaming: Renaming,
    /// Its place among the graph's recordings, and how long that must be.
    pub(super) recording: Option<usize>,
    pub(super) needed: usize,
    /// Once it has more events than this, it keeps only those from the next checkpoint on.
    pub(super) window: usize,
    pub(super) counts_visits: bool,
}

impl Walker {
    /// Whether the graph had no room for its latest event, or for one before.
    pub fn is_lost(&self) -> bool {
        self.at.is_none()
    }

    /// The number of the edge that its latest event took.
    pub fn edge(&self) -> Option<usize> {
        self.taken.map(EdgeIx::index)
    }

    /// The node that it is at.
    pub fn node(&self) -> Option<NodeId> {
        self.at
    }

    /// The number of events that it has kept.
    pub fn events(&self) -> usize {
        self.trace.events.len()
    }

    /// Makes the run count as no visit, since it will be walked again.
    #[must_use]
    pub fn provisional(self) -> Walker {
        Walker {
            counts_visits: false,
            ..self
        }
    }

    /// Forgets where the run is, and what it has done. So many `more` events are not in its trace.
    pub(super) fn lose(&mut self, more: u64) {
        debug_assert_eq!(
            self.needed, 0,
            "a run that can be lost is recorded at each event"
        );
        self.trace.skip_all_but(0);
        self.trace.skipped += more;
        (self.at, self.left, self.own, self.taken, self.recording) = (None, None, None, None, None);
    }
}
