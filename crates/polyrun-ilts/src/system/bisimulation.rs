//! Strong bisimilarity by partition refinement.
//!
//! All states start in one block. A state's *signature* is the set of its labels, each with the
//! block that it leads to, and a block is split until its states have one signature. For `a.b.0`
//! and `a.0`, the first round sets `b.0` and `0` apart, and the second therefore the two starts.
//!
//! # Invariants
//! - States that are bisimilar, whatever the open states do, are always in one block.
//! - The states of a block that are not *dirty* have one signature. A state is dirty if a successor
//!   has changed block since it was last looked at.
//!
//! # Cost
//! The largest part of a split block keeps its number, so a state changes block at most log n times.

use polyrun_core::Kind;
use polyrun_core::engine::IndexMap;

use crate::system::lts::Adjacency;
use crate::{LabelId, Lts, StateId};

/// A transition, as far as bisimilarity can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Move {
    /// `None` for any silent label.
    pub(crate) label: Option<LabelId>,
    pub(crate) block: usize,
}

/// The moves of a state, sorted and distinct.
pub(crate) type Signature = Vec<Move>;

struct Partition {
    block_of: Vec<usize>,
    /// Where each state stands in the list of its block.
    position: Vec<usize>,
    members: Vec<Vec<StateId>>,
}

impl Partition {
    /// One block with all of `states`.
    fn new(states: Vec<StateId>) -> Self {
        Partition {
            block_of: vec![0; states.len()],
            position: (0..states.len()).collect(),
            members: vec![states],
        }
    }

    fn remove(&mut self, state: StateId) {
        let members = &mut self.members[self.block_of[state.index()]];
        let position = self.position[state.index()];
        debug_assert_eq!(members[position], state);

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

    /// Splits `block` into `groups` and the rest of it. `on_move` is told of each state that leaves.
    fn split(
        &mut self,
        block: usize,
        mut groups: Vec<Vec<StateId>>,
        mut on_move: impl FnMut(StateId),
    ) {
        for state in groups.iter().flatten() {
            self.remove(*state);
        }

        // The largest part stays, even if it is one of the groups.
        groups.sort_by_key(Vec::len);
        let rest = self.members[block].len();
        if let Some(largest) = groups.pop_if(|largest| largest.len() > rest) {
            if rest > 0 {
                groups.push(std::mem::take(&mut self.members[block]));
            }
            self.assign(block, largest);
        }

        for group in groups {
            for state in &group {
                on_move(*state);
            }
            self.members.push(Vec::new());
            self.assign(self.members.len() - 1, group);
        }
    }
}

impl Lts {
    /// A class number for each state: two states have the same one exactly if they are strongly
    /// bisimilar. All silent labels count as one.
    ///
    /// An [open](Self::is_open) state could do anything, so it has a class of its own. In a part of a system, two
    /// states of one class are therefore bisimilar, but two of different classes may be so too.
    pub fn bisimilarity(&self) -> Vec<usize> {
        let reversed = self
            .transitions()
            .map(|(from, label, to)| (to, label, from));
        let incoming = Adjacency::new(self.state_count(), reversed);
        let mut partition = Partition::new(self.states().collect());

        let open = self.states().filter(|state| self.is_open(*state));
        partition.split(0, open.map(|state| vec![state]).collect(), |_| {});

        let mut dirty: Vec<StateId> = self.states().collect();
        while !dirty.is_empty() {
            // All signatures are taken before any block is split.
            let mut by_block: IndexMap<usize, IndexMap<Signature, Vec<StateId>>> =
                IndexMap::default();
            for state in dirty.drain(..) {
                let block = partition.block_of[state.index()];
                if partition.members[block].len() > 1 {
                    let signature = self.signature(state, &partition.block_of);
                    let groups = by_block.entry(block).or_default();
                    groups.entry(signature).or_default().push(state);
                }
            }

            for (block, groups) in by_block {
                partition.split(block, groups.into_values().collect(), |moved| {
                    dirty.extend(incoming.of(moved).iter().map(|(_, from)| *from));
                });
            }
            dirty.sort_unstable();
            dirty.dedup();
        }
        partition.block_of
    }

    pub(crate) fn move_of(&self, (label, to): (LabelId, StateId), block_of: &[usize]) -> Move {
        let is_traced = self.label(label).kind() != Kind::Silent;
        Move {
            label: is_traced.then_some(label),
            block: block_of[to.index()],
        }
    }

    pub(crate) fn signature(&self, state: StateId, block_of: &[usize]) -> Signature {
        let edges = self.outgoing(state).iter();
        let mut signature: Signature = edges.map(|edge| self.move_of(*edge, block_of)).collect();
        signature.sort_unstable();
        signature.dedup();
        signature
    }
}
