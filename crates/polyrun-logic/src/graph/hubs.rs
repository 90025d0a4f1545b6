//! The nodes that unfold to very many prefixes, as `[any*](f1 && f2 && …)` does after every event.
//!
//! A monitor's state names such a *hub* in place of its prefixes, so a step takes time in the prefixes that match.

use polyrun_core::engine::{HashMap, IndexSet};

use super::{Graph, LabelIx, Node, NodeIx};

const FEWEST_PREFIXES: usize = 64;

/// What one node unfolds to without an action.
#[derive(Clone, Debug, Default)]
pub struct Hub {
    /// Whether that has `ff`.
    pub has_no: bool,
    continuations: HashMap<LabelIx, Vec<NodeIx>>,
}

impl Hub {
    /// What its prefixes with `label` lead to.
    pub fn after(&self, label: LabelIx) -> &[NodeIx] {
        self.continuations.get(&label).map_or(&[], Vec::as_slice)
    }
}

impl Graph {
    /// The hub that `node` is, if it is one. The formula has no data.
    #[inline]
    pub fn hub(&self, node: NodeIx) -> Option<&Hub> {
        self.hubs.get_or_init(|| self.find_hubs()).get(&node)
    }

    fn find_hubs(&self) -> HashMap<NodeIx, Hub> {
        let mut entries = IndexSet::from_iter([self.root]);
        for (_, node) in self.nodes() {
            if let Node::Modal(_, _, next) = node {
                entries.insert(*next);
            }
        }

        // In `a*.b*.c*…` each node unfolds to all that follows. A node that is passed over is only no hub.
        let mut budget = 4 * self.nodes.len();
        let mut hubs = HashMap::default();
        for entry in entries
            .into_iter()
            .filter(|entry| !self.node(*entry).unguarded().is_empty())
        {
            let mut hub = Hub::default();
            let mut prefixes = 0;
            let mut parts = IndexSet::from_iter([entry]);
            let mut next = 0;
            while let Some(&part) = parts.get_index(next) {
                match self.node(part) {
                    Node::Constant(truth) => hub.has_no |= !truth,
                    Node::Modal(_, label, after) => {
                        hub.continuations.entry(*label).or_default().push(*after);
                        prefixes += 1;
                    }
                    other => parts.extend(other.unguarded()),
                }
                next += 1;
            }

            if prefixes >= FEWEST_PREFIXES {
                hubs.insert(entry, hub);
            }
            budget = budget.saturating_sub(parts.len());
            if budget == 0 {
                break;
            }
        }
        hubs
    }
}
