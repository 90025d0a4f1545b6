//! Strong bisimilarity by partition refinement.
//!
//! A state's signature is the set of its labels, each with the block that it leads to. Only states
//! with a successor that changed block are looked at again, and the largest part of a split block
//! keeps its number, so each state changes block at most log n times.

use polyrun_core::Kind;
use polyrun_core::engine::IndexMap;

use crate::lts::Adjacency;
use crate::{LabelId, Lts, StateId};

/// A label, or `None` for any silent one, and a block.
pub(crate) type Signature = Vec<(Option<LabelId>, usize)>;

struct Partition {
    block_of: Vec<usize>,
    /// Where each state stands in the list of its block.
    position: Vec<usize>,
    members: Vec<Vec<StateId>>,
}

impl Partition {
    fn remove(&mut self, state: StateId) {
        let (members, position) = (
            &mut self.members[self.block_of[state.index()]],
            self.position[state.index()],
        );
        members.swap_remove(position);
        if let Some(moved) = members.get(position) {
            self.position[moved.index()] = position;
        }
    }

    fn assign(&mut self, block: usize, states: Vec<StateId>) {
        for (position, state) in states.iter().enumerate() {
            self.block_of[state.index()] = block;
            self.position[state.index()] = position;
        }
        self.members[block] = states;
    }
}

impl Lts {
    /// A class number for each state: two states have the same one exactly if they are strongly
    /// bisimilar. All silent labels count as one, and an [open](Self::is_open) state has no steps.
    pub fn bisimilarity(&self) -> Vec<usize> {
        let count = self.state_count();
        let incoming = Adjacency::new(
            count,
            self.transitions()
                .map(|(from, label, to)| (to, label, from)),
        );
        let mut partition = Partition {
            block_of: vec![0; count],
            position: (0..count).collect(),
            members: vec![self.states().collect()],
        };
        let mut dirty: Vec<StateId> = self.states().collect();
        while !dirty.is_empty() {
            let mut splits: IndexMap<usize, IndexMap<Signature, Vec<StateId>>> =
                IndexMap::default();
            for state in dirty.drain(..) {
                let block = partition.block_of[state.index()];
                if partition.members[block].len() > 1 {
                    splits
                        .entry(block)
                        .or_default()
                        .entry(self.signature(state, &partition.block_of))
                        .or_default()
                        .push(state);
                }
            }
            for (block, groups) in splits {
                let mut groups: Vec<Vec<StateId>> = groups.into_values().collect();
                groups
                    .iter()
                    .flatten()
                    .for_each(|state| partition.remove(*state));
                groups.sort_by_key(Vec::len);
                if let Some(largest) =
                    groups.pop_if(|largest| largest.len() > partition.members[block].len())
                {
                    groups.push(std::mem::take(&mut partition.members[block]));
                    partition.assign(block, largest);
                }
                for group in groups.into_iter().filter(|group| !group.is_empty()) {
                    dirty.extend(
                        group
                            .iter()
                            .flat_map(|state| incoming.of(*state))
                            .map(|edge| edge.1),
                    );
                    partition.members.push(Vec::new());
                    partition.assign(partition.members.len() - 1, group);
                }
            }
            dirty.sort_unstable();
            dirty.dedup();
        }
        partition.block_of
    }

    pub(crate) fn traced(&self, label: LabelId) -> Option<LabelId> {
        (self.label(label).kind() != Kind::Silent).then_some(label)
    }

    pub(crate) fn signature(&self, state: StateId, block_of: &[usize]) -> Signature {
        let mut signature: Signature = self
            .outgoing(state)
            .iter()
            .map(|(label, to)| (self.traced(*label), block_of[to.index()]))
            .collect();
        signature.sort_unstable();
        signature.dedup();
        signature
    }
}
