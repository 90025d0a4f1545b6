//! Where the chains of a trie start.
//!
//! Following a trace takes one look-up after another, each a cache miss in a large history. Near
//! the root, where most forks are, an entry is therefore placed by a hash of its *prefix* and not of
//! its parent. All those places are known from the trace alone, and can be fetched at once.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::alphabet::ActionId;
use crate::trie::NodeId;

/// The depth down to which entries are placed by their prefix.
const NEAR: usize = 24;
/// Below this size the table stays in the processor's cache.
const LARGE: usize = 1 << 15;

/// The first node of a chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub(crate) parent: NodeId,
    pub(crate) action: ActionId,
    pub(crate) first: NodeId,
    /// The label after the first, which spares most visits to the chain itself.
    pub(crate) following: ActionId,
}

/// A hash of each short prefix of one trace.
pub(crate) struct Prefixes([u32; NEAR]);

impl Prefixes {
    #[inline]
    pub(crate) fn of(trace: &[ActionId]) -> Prefixes {
        let (mut hashes, mut rolling) = ([0; NEAR], 1_u64);
        for (hash, action) in hashes.iter_mut().zip(trace) {
            rolling = (rolling.rotate_left(23) ^ action.index() as u64).wrapping_mul(ODD);
            *hash = (rolling >> 32) as u32;
        }
        Prefixes(hashes)
    }

    #[inline]
    fn hash(&self, depth: usize, parent: NodeId, action: ActionId) -> u32 {
        self.0
            .get(depth)
            .copied()
            .unwrap_or_else(|| FixedState::default().hash_one((parent, action)) as u32)
    }
}

const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The table reads both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(ODD)
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Branches {
    table: HashTable<(u32, Branch)>,
    /// The depth of the latest branch, which is a guess at that of the next.
    latest_depth: usize,
}

impl Branches {
    /// Brings into the cache what following the trace will look at.
    #[inline]
    pub(crate) fn warm(&self, prefixes: &Prefixes) {
        if self.table.len() >= LARGE {
            let touch = |hash: &u32| {
                self.table
                    .iter_hash(widen(*hash))
                    .next()
                    .map_or(0, |entry| entry.0)
            };
            std::hint::black_box(
                prefixes
                    .0
                    .iter()
                    .take(self.latest_depth + 1)
                    .map(touch)
                    .fold(0, u32::wrapping_add),
            );
        }
    }

    /// The branch from `parent`, which lies at `depth`, by `action`.
    #[inline]
    pub(crate) fn find(
        &self,
        prefixes: &Prefixes,
        depth: usize,
        parent: NodeId,
        action: ActionId,
    ) -> Option<&Branch> {
        let is_wanted =
            |(_, branch): &(u32, Branch)| branch.parent == parent && branch.action == action;
        self.table
            .find(widen(prefixes.hash(depth, parent, action)), is_wanted)
            .map(|entry| &entry.1)
    }

    pub(crate) fn add(&mut self, prefixes: &Prefixes, depth: usize, branch: Branch) {
        let hash = prefixes.hash(depth, branch.parent, branch.action);
        self.table
            .insert_unique(widen(hash), (hash, branch), |entry| widen(entry.0));
        self.latest_depth = depth;
    }
}
