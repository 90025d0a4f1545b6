//! What the sides of a fork wait for.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use polyrun_core::engine::{IndexSet, Slot};
use polyrun_core::{Action, Value};
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};
use smallvec::SmallVec;

pub(super) struct Fork {
    /// Those of the first steps of its sides.
    labels: IndexSet<LabelIx>,
    /// The variables from outside it that each of those steps fixes, such as `k` in `single(get(k, _))`.
    shared: Vec<Slot>,
}

impl Fork {
    /// The disjunction at `node`, which unfolds to the nodes of `closure`.
    pub(super) fn new(graph: &Graph, node: NodeIx, closure: &[NodeIx]) -> Fork {
        let mut labels = IndexSet::default();
        for prefix in closure {
            if let Node::Modal(_, label, _) = graph.node(*prefix) {
                labels.insert(*label);
            }
        }

        let mut shared = graph.live(node).to_vec();
        shared.retain(|slot| {
            let mut sets = labels.iter().map(|label| graph.label(*label).tree());
            sets.all(|set| set.fixes(&|var| var.slot() == *slot))
        });
        Fork { labels, shared }
    }

    /// Whether a side could match an action that the `holding` labels may hold.
    pub(super) fn could_match(&self, holding: &[LabelIx]) -> bool {
        holding.iter().any(|label| self.labels.contains(label))
    }

    /// A digest of the values that the shared variables must have for a side to match `action`.
    pub(super) fn key(&self, graph: &Graph, action: &Action) -> u64 {
        if self.shared.is_empty() {
            return 0;
        }

        let mut values: SmallVec<[Option<&Value>; 2]> =
            SmallVec::from_elem(None, self.shared.len());
        let atoms = self
            .labels
            .iter()
            .flat_map(|label| graph.label(*label).atoms());
        for atom in atoms.filter(|atom| atom.may_match(action)) {
            _ = atom.offered(action, |var, value| {
                if let Ok(position) = self.shared.binary_search(&var.slot()) {
                    values[position].get_or_insert(value);
                }
            });
        }
        FixedState::default().hash_one(&values[..])
    }
}
