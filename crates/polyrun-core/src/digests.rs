//! Tables for millions of things, which are kept elsewhere and found by their numbers.
//!
//! An entry has 32 bits of its thing's hash. So it is small, a look-up seldom reads a thing that is not the wanted
//! one, and a table grows without reading any: each of those would be a cache miss.

use std::hash::{BuildHasher, Hash};
use std::ops::Deref;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use indexmap::Equivalent;

/// Numbers of things, by the digests of the things.
#[derive(Clone, Debug)]
pub struct Digests<I>(HashTable<(u32, I)>);

/// A table reads both ends of a hash.
#[inline]
fn widen(digest: u32) -> u64 {
    u64::from(digest) << 32 | u64::from(digest)
}

impl<I> Default for Digests<I> {
    fn default() -> Self {
        Digests(HashTable::new())
    }
}

impl<I: Copy> Digests<I> {
    /// The number of entries.
    #[inline]
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// One that has `digest`, and `is_wanted`.
    #[inline]
    pub fn find(&self, digest: u32, is_wanted: impl Fn(I) -> bool) -> Option<I> {
        let entry = self.0.find(widen(digest), |(own, number)| {
            *own == digest && is_wanted(*number)
        })?;
        Some(entry.1)
    }

    /// All that have `digest`, in no order.
    #[inline]
    pub fn all(&self, digest: u32) -> impl Iterator<Item = I> {
        let entries = self.0.iter_hash(widen(digest));
        entries.filter_map(move |(own, number)| (*own == digest).then_some(*number))
    }

    /// One that has `digest`, to be replaced.
    #[inline]
    pub fn find_mut(&mut self, digest: u32) -> Option<&mut I> {
        let entry = self.0.find_mut(widen(digest), |(own, _)| *own == digest)?;
        Some(&mut entry.1)
    }

    /// Adds one that is not there yet.
    #[inline]
    pub fn insert(&mut self, digest: u32, number: I) {
        self.0
            .insert_unique(widen(digest), (digest, number), |(own, _)| widen(*own));
    }

    /// Takes out one that has `digest`, and `is_wanted`.
    #[inline]
    pub fn remove(&mut self, digest: u32, is_wanted: impl Fn(I) -> bool) -> Option<I> {
        let entry = self
            .0
            .find_entry(widen(digest), |(own, number)| {
                *own == digest && is_wanted(*number)
            })
            .ok()?;
        let ((_, number), _) = entry.remove();
        Some(number)
    }

    /// Makes room for so many `more`.
    pub fn reserve(&mut self, more: usize) {
        self.0.reserve(more, |(own, _)| widen(*own));
    }

    /// Takes out all. That takes time in the size of the table, so one that is mostly empty is dropped.
    pub fn clear(&mut self) {
        if self.0.capacity() > 8 * self.0.len() + 64 {
            self.0 = HashTable::new();
        }
        self.0.clear();
    }
}

/// Distinct things, numbered in the order in which they came. It holds up to 2³² of them.
#[derive(Clone, Debug)]
pub struct Numbered<T> {
    items: Vec<T>,
    positions: Digests<u32>,
    hasher: RandomState,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Numbered {
            items: Vec::new(),
            positions: Digests::default(),
            hasher: RandomState::default(),
        }
    }
}

impl<T: Eq + Hash> Numbered<T> {
    #[inline]
    fn digest(&self, key: &impl Hash) -> u32 {
        self.hasher.hash_one(key) as u32
    }

    #[inline]
    fn find(&self, digest: u32, key: &impl Equivalent<T>) -> Option<usize> {
        let position = self.positions.find(digest, |position| {
            key.equivalent(&self.items[position as usize])
        })?;
        Some(position as usize)
    }

    /// The number of the thing that `key` stands for, if it has one.
    #[inline]
    pub fn number_of(&self, key: &(impl Hash + Equivalent<T>)) -> Option<usize> {
        self.find(self.digest(key), key)
    }

    /// The number of `item`, which is added if it is new.
    #[inline]
    pub fn add(&mut self, item: T) -> usize {
        let digest = self.digest(&item);
        if let Some(position) = self.find(digest, &item) {
            return position;
        }

        let position = self.items.len();
        self.positions.insert(
            digest,
            u32::try_from(position).expect("a limit comes first"),
        );
        self.items.push(item);
        position
    }

    /// Makes room for so many `more`.
    pub fn reserve(&mut self, more: usize) {
        self.items.reserve(more);
        self.positions.reserve(more);
    }

    /// The things, in the order of their numbers.
    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Deref for Numbered<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn things_with_one_digest_stay_apart() {
        let mut table = Digests::default();
        for number in 0..100 {
            table.insert(number % 2, number);
        }
        assert_eq!(table.find(1, |number| number == 7), Some(7));
        assert_eq!(table.find(0, |number| number == 7), None);
        assert_eq!(table.remove(1, |number| number == 7), Some(7));
        assert_eq!(
            (table.find(1, |number| number == 7), table.count()),
            (None, 99)
        );
    }

    #[test]
    fn numbers_follow_the_first_occurrences() {
        let mut numbered = Numbered::default();
        let numbers: Vec<usize> = ["b", "a", "b", "c", "a"]
            .map(|item| numbered.add(item))
            .into();
        assert_eq!(numbers, [0, 1, 0, 2, 1]);
        assert_eq!(
            (numbered.number_of(&"c"), numbered.number_of(&"d")),
            (Some(2), None)
        );
        assert_eq!(*numbered, ["b", "a", "c"]);
    }
}
