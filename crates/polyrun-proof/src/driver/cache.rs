//! What one thread has worked out, and may forget.
//!
//! # Invariants
//! *Known ground* is a part of the history that a run can pass again without changing anything: each state there
//! has been visited twice, and each solver has taken it in without a violation. The history only grows, and what a
//! solver has taken in stays in, so known ground stays known. A stale copy is therefore only smaller than it could be.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{NodeId, Path, Trie};
use polyrun_core::{Limit, Limits};
use polyrun_monitor::set::{SetCache, Signal};

use crate::history::{KnownStep, KnownSteps};
use crate::plan::Plan;

/// What a thread keeps between the calls of a [`Driver`](super::Driver). It goes with one plan and one knowledge.
/// Each step of a run may use another.
#[derive(Debug, Default)]
pub struct DriverCache {
    pub(super) monitors: SetCache,
    pub(super) signals: Vec<Signal>,
    pub(super) ground: Option<Box<KnownGround>>,
}

impl DriverCache {
    /// A cache for a thread that shares the knowledge with others. It keeps a copy of the common actions and of the
    /// ground that runs have passed before, so that such runs need no [access](super::Access). The default has no copy.
    pub fn for_thread(plan: &Plan) -> DriverCache {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let ground = KnownGround {
            id: NEXT.fetch_add(1, Relaxed),
            alphabet: Alphabet::new(plan.declarations().clone(), plan.limits()),
            trie: Trie::default(),
            path: Path::default(),
            steps: KnownSteps::default(),
        };
        DriverCache {
            ground: Some(Box::new(ground)),
            ..DriverCache::default()
        }
    }
}

/// How far a run has come on known ground in the trie.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Footing {
    #[default]
    Start,
    /// It is at this depth and node of the copy with this id.
    At(u64, usize, NodeId),
    Off,
}

#[derive(Debug)]
pub(super) struct KnownGround {
    id: u64,
    /// The common actions.
    pub(super) alphabet: Alphabet,
    /// Its nodes are its own, and not those of the history.
    trie: Trie,
    path: Path,
    pub(super) steps: KnownSteps,
}

impl KnownGround {
    /// The node of `events`, if they are all on known ground. `footing` is that of a prefix of them.
    #[inline]
    pub(super) fn find(&self, footing: &mut Footing, events: &[ActionId]) -> Option<NodeId> {
        let from = match *footing {
            Footing::Off => return None,
            Footing::At(id, depth, node) if id == self.id && depth <= events.len() => (depth, node),
            _ => (0, NodeId::ROOT),
        };

        // Even the root is known only once some run has passed it.
        let node = if self.trie.is_empty() {
            None
        } else {
            self.trie.find_from(from, events)
        };
        *footing = node.map_or(Footing::Off, |node| {
            Footing::At(self.id, events.len(), node)
        });
        node
    }

    /// Whether a run has been [learnt](Self::learn_trace) that stored exactly the events of `node`.
    pub(super) fn is_end(&self, node: NodeId) -> bool {
        self.trie.is_end(node)
    }

    /// Adds `events` to the known ground, if the limit `cache` has room.
    pub(super) fn learn_trace(&mut self, events: &[ActionId], limits: &Limits) {
        const BYTES_A_TRACE: usize = 40;
        let bytes = size_of::<ActionId>() * (self.trie.events() + events.len())
            + BYTES_A_TRACE * self.trie.len();
        if bytes <= limits.get(Limit::Cache) {
            self.trie.insert(events, &mut self.path);
        }
    }

    /// The same for a step on the graph.
    pub(super) fn learn_step(
        &mut self,
        (from, step): ((NodeId, ActionId), KnownStep),
        limits: &Limits,
    ) {
        const BYTES_A_STEP: usize = 40;
        let is_common = from.1.index() < Alphabet::COMMON;
        if is_common && BYTES_A_STEP * self.steps.len() < limits.get(Limit::Cache) {
            self.steps.insert(from, step);
        }
    }
}
