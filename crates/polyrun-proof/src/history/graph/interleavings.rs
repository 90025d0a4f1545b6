//! Says exactly when two sequences of independent actions differ only in how their lanes interleave.
//!
//! They do if each lane has the same *word* in both: the same actions in the same order. A word has a number,
//! from a trie. The numbers of all the lanes are the leaves of a tree, in which equal blocks are stored once.
//! So two roots are equal if and only if all the words are, and no hash has the last word.
//!
//! # Invariant
//! A tree is no higher than its last lane with a word needs, and 0 stands for the empty word and for a block
//! without words. So each set of words has one tree.
//!
//! # Cost
//! An action copies one block on each level: time and memory in the logarithm of the number of lanes.

use std::hash::{BuildHasher, Hash, Hasher};
use std::hint::{black_box, select_unpredictable};

use foldhash::fast::FixedState;
use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::{HashMap, NodeId, Numbered};
use polyrun_core::index_type;
use smallvec::SmallVec;

index_type!(pub(super) LaneIx);

const BITS: u32 = 3;
const FANOUT: usize = 1 << BITS;

type Block = [u32; FANOUT];

/// A node, and the independent actions since.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Interleaving {
    base: NodeId,
    /// The levels below the root.
    height: u32,
    root: Block,
}

impl Interleaving {
    pub(super) fn empty(base: NodeId) -> Interleaving {
        Interleaving {
            base,
            height: 0,
            root: [0; FANOUT],
        }
    }

    #[inline]
    pub(super) fn digest(&self) -> u32 {
        let mut hasher = FixedState::default().build_hasher();
        (self.base, self.height).hash(&mut hasher);
        for pair in self.root.as_chunks::<2>().0 {
            hasher.write_u64(u64::from(pair[0]) << 32 | u64::from(pair[1]));
        }
        hasher.finish() as u32
    }
}

#[derive(Debug)]
pub(super) struct Words {
    longer: HashMap<(u32, ActionId), u32>,
    blocks: Numbered<Block>,
}

impl Words {
    pub(super) fn new() -> Words {
        let mut blocks = Numbered::default();
        blocks.add([0; FANOUT]);
        Words {
            longer: HashMap::default(),
            blocks,
        }
    }

    /// Adds `action` to the word of `lane`.
    #[inline]
    pub(super) fn append(
        &mut self,
        interleaving: &mut Interleaving,
        lane: LaneIx,
        action: ActionId,
    ) {
        let Interleaving { height, root, .. } = interleaving;
        while lane.index() >> (BITS * *height) >= FANOUT {
            let below = self.number(std::mem::take(root));
            root[0] = below;
            *height += 1;
        }
        self.append_below(root, *height, lane, action);
    }

    fn append_below(&mut self, block: &mut Block, height: u32, lane: LaneIx, action: ActionId) {
        let entry = &mut block[(lane.index() >> (BITS * height)) % FANOUT];
        if height == 0 {
            let unused = self.longer.len() as u32 + 1;
            *entry = *self.longer.entry((*entry, action)).or_insert(unused);
            return;
        }

        let mut below = self.blocks[*entry as usize];
        self.append_below(&mut below, height - 1, lane, action);
        *entry = self.number(below);
    }

    #[inline]
    fn number(&mut self, block: Block) -> u32 {
        self.blocks.add(block) as u32
    }
}

/// A place in the table of [`Interleavings`]. An empty one has the root, which no action leads to.
#[derive(Clone, Copy, Debug)]
struct Slot {
    hash: u32,
    node: NodeId,
    position: u32,
}

const EMPTY: Slot = Slot {
    hash: 0,
    node: NodeId::ROOT,
    position: 0,
};

/// The node of each interleaving. The table probes linearly, so that [`warm`](Self::warm) can fetch its slots
/// without a branch, which a library's would not allow.
#[derive(Debug)]
pub(super) struct Interleavings {
    /// A power of two of them, at most half in use.
    slots: Vec<Slot>,
    all: Vec<Interleaving>,
}

impl Interleavings {
    pub(super) fn new() -> Interleavings {
        Interleavings {
            slots: vec![EMPTY; 8],
            all: Vec::new(),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    #[inline]
    pub(super) fn get(&self, position: u32) -> Interleaving {
        self.all[position as usize]
    }

    /// The node of `interleaving`, whose digest is `hash`.
    /// If it has none, it gets the `unused` one, and the next position.
    #[inline]
    pub(super) fn node(
        &mut self,
        interleaving: &Interleaving,
        hash: u32,
        unused: NodeId,
    ) -> NodeId {
        let mask = self.slots.len() - 1;
        let mut place = hash as usize & mask;
        while let slot = self.slots[place]
            && slot.node != NodeId::ROOT
        {
            if slot.hash == hash && self.all[slot.position as usize] == *interleaving {
                return slot.node;
            }
            place = (place + 1) & mask;
        }

        self.slots[place] = Slot {
            hash,
            node: unused,
            position: self.all.len() as u32,
        };
        self.all.push(*interleaving);
        if 2 * self.all.len() > self.slots.len() {
            self.grow();
        }
        unused
    }

    #[cold]
    fn grow(&mut self) {
        let mask = 2 * self.slots.len() - 1;
        let old = std::mem::replace(&mut self.slots, vec![EMPTY; mask + 1]);
        for slot in old.into_iter().filter(|slot| slot.node != NodeId::ROOT) {
            let mut place = slot.hash as usize & mask;
            while self.slots[place].node != NodeId::ROOT {
                place = (place + 1) & mask;
            }
            self.slots[place] = slot;
        }
    }

    /// Brings into the processor's cache what it takes to look up each of `digests`, and gives the nodes that
    /// they are likely to have.
    pub(super) fn warm(&self, digests: &[u32]) -> SmallVec<[NodeId; 32]> {
        let mask = self.slots.len() - 1;
        let slots: SmallVec<[[Slot; 2]; 32]> = digests
            .iter()
            .map(|hash| [0, 1].map(|step| self.slots[(*hash as usize + step) & mask]))
            .collect();

        let mut nodes = SmallVec::new();
        for ([first, second], hash) in slots.into_iter().zip(digests) {
            let slot = select_unpredictable(
                first.hash == *hash,
                first,
                select_unpredictable(second.hash == *hash, second, EMPTY),
            );
            black_box(
                self.all
                    .get(slot.position as usize)
                    .map(|known| (known.base, known.root[FANOUT - 1])),
            );
            nodes.push(slot.node);
        }
        nodes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_order_within_a_lane_counts_however_many_lanes_there_are() {
        let mut words = Words::new();
        let mut after = |events: &[(usize, usize)]| {
            let mut interleaving = Interleaving::empty(NodeId::ROOT);
            for (lane, action) in events {
                words.append(
                    &mut interleaving,
                    LaneIx::new(*lane),
                    ActionId::new(*action),
                );
            }
            interleaving
        };

        let first = after(&[(0, 1), (9, 2), (70_000, 3), (9, 4)]);
        assert_eq!(first, after(&[(70_000, 3), (9, 2), (9, 4), (0, 1)]));
        assert_ne!(first, after(&[(0, 1), (9, 4), (70_000, 3), (9, 2)]));
        assert_ne!(after(&[(1, 1)]), after(&[(8, 1)]));
    }
}
