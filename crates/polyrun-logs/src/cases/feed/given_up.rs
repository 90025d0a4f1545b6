//! The names of the cases that were given up, in fixed space.
//!
//! This is a Bloom filter. It never forgets a name, so the rest of such a case is never taken for a
//! run, which could be a false alarm. It may claim a name that it was not given: about one in 90,000
//! after a million cases, and one in 25 after ten million. Such a case is left out, and counted.

use std::hash::{BuildHasher, RandomState};

use fixedbitset::FixedBitSet;

/// 8 MiB, which are allocated for the first name.
const BITS: usize = 1 << 26;
const PROBES: u64 = 4;

#[derive(Debug, Default)]
pub(super) struct GivenUp {
    bits: FixedBitSet,
    hasher: RandomState,
}

impl GivenUp {
    fn probes(&self, name: &str) -> impl Iterator<Item = usize> + use<> {
        let hash = self.hasher.hash_one(name);
        let stride = (hash >> 32) | 1;
        (0..PROBES).map(move |probe| hash.wrapping_add(probe * stride) as usize % BITS)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    pub(super) fn insert(&mut self, name: &str) {
        self.bits.grow(BITS);
        for bit in self.probes(name) {
            self.bits.insert(bit);
        }
    }

    pub(super) fn may_contain(&self, name: &str) -> bool {
        !self.is_empty() && self.probes(name).all(|bit| self.bits.contains(bit))
    }
}
