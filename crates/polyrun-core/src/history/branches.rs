//! Where the chains of a trie start.
//!
//! Following a trace takes one look-up after another, each a cache miss in a large history. Near
//! the root, where most forks are, an entry is therefore placed by a hash of its *prefix* and not of
//! its parent. All those places are known from the trace alone, and can be fetched at once.
//!
//! # Invariant
//! Under one parent, different actions have different hashes. So an entry need not keep its action to be found exactly.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::ids::{ActionId, NodeId};

/// The depth down to which entries are placed by their prefix.
const NEAR: usize = 24;
/// Below this size the table stays in the processor's cache.
const LARGE: usize = 1 << 15;

/// The first node of a chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub(crate) parent: NodeId,
    pub(crate) first: NodeId,
    /// The label after the first, which spares most visits to the chain itself.
    pub(crate) following: ActionId,
}

/// For each of the first actions of one trace: the hash of a branch by it.
pub(crate) struct Prefixes([u32; NEAR]);

impl Prefixes {
    /// For following `trace` from `depth` on.
    #[inline]
    pub(crate) fn of(trace: &[ActionId], depth: usize) -> Prefixes {
        let mut hashes = [0; NEAR];
        if depth >= NEAR {
            return Prefixes(hashes);
        }
        let mut rolling = 1_u64;
        for (hash, action) in hashes.iter_mut().zip(trace) {
            *hash = hash_under((rolling >> 32) as u32, *action);
            rolling = (rolling.rotate_left(23) ^ action.index() as u64).wrapping_mul(ODD);
        }
        Prefixes(hashes)
    }

    #[inline]
    fn hash(&self, depth: usize, parent: NodeId, action: ActionId) -> u32 {
        match self.0.get(depth) {
            Some(hash) => *hash,
            None => hash_under(FixedState::default().hash_one(parent) as u32, action),
        }
    }
}

const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// The hash of the branch by `action` from a node whose hash is `parent`. Each step of it can be undone.
#[inline]
fn hash_under(parent: u32, action: ActionId) -> u32 {
    (parent ^ action.index() as u32)
        .wrapping_mul(ODD as u32)
        .rotate_left(16)
}

/// The table reads both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(ODD)
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// Kept because the prefix that it came from is gone when the table grows.
    hash: u32,
    branch: Branch,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Branches {
    table: HashTable<Entry>,
    /// The depth of the latest branch, which is a guess at that of the next.
    latest_depth: usize,
}

impl Branches {
    /// Brings into the cache what following the trace will look at.
    #[inline]
    pub(crate) fn warm(&self, prefixes: &Prefixes) {
        if self.table.len() < LARGE {
            return;
        }

        // The sum only keeps the compiler from dropping the reads.
        let mut sum = 0_u32;
        for hash in prefixes.0.iter().take(self.latest_depth + 1) {
            if let Some(entry) = self.table.iter_hash(widen(*hash)).next() {
                sum = sum.wrapping_add(entry.hash);
            }
        }
        std::hint::black_box(sum);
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
        let hash = prefixes.hash(depth, parent, action);
        let is_wanted = |entry: &Entry| entry.hash == hash && entry.branch.parent == parent;
        Some(&self.table.find(widen(hash), is_wanted)?.branch)
    }

    pub(crate) fn add(
        &mut self,
        prefixes: &Prefixes,
        depth: usize,
        action: ActionId,
        branch: Branch,
    ) {
        let hash = prefixes.hash(depth, branch.parent, action);
        self.table
            .insert_unique(widen(hash), Entry { hash, branch }, |entry| {
                widen(entry.hash)
            });
        self.latest_depth = depth;
    }
}
