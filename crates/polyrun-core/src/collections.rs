//! The collections that the workspace uses, with a fast hasher.

use std::hash::Hash;

pub use foldhash::{HashMap, HashSet};

/// An insertion-ordered set with a fast hasher.
pub type IndexSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;
/// An insertion-ordered map with a fast hasher.
pub type IndexMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

/// The position of `item` in `set`. It is cloned and added only if it is new.
#[inline]
pub fn intern<T: Clone + Eq + Hash>(set: &mut IndexSet<T>, item: &T) -> usize {
    match set.get_index_of(item) {
        Some(position) => position,
        None => set.insert_full(item.clone()).0,
    }
}

/// Makes room for `extra` elements, growing by a quarter: histories are most of our memory.
pub fn reserve_gently<T>(vector: &mut Vec<T>, extra: usize) {
    if vector.capacity() - vector.len() < extra {
        vector.reserve_exact(extra + vector.len() / 4);
    }
}
