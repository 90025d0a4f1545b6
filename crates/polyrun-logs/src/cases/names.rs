//! The names of the open cases, numbered in order of their first events.
//!
//! A look-up among millions is a cache miss or two. Ids mostly count up, and a name that is greater than all before
//! it needs none: it is new. Such names only join the table when some other name has to be looked up.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use polyrun_core::engine::{Digests, reserve_gently};

use crate::text::is_same_case;

#[derive(Debug, Default)]
pub(crate) struct Names {
    /// One after another.
    text: String,
    ends: Vec<usize>,
    /// The positions of the first so many.
    by_name: Digests<u32>,
    hasher: RandomState,
    /// The position of the last in the order of [`rank`].
    greatest: Option<usize>,
    /// The position of the one that was last found or added.
    latest: usize,
}

/// Orders numbers as numbers, also after a prefix that they share.
#[inline]
fn rank(name: &str) -> (usize, &str) {
    (name.len(), name)
}

impl Names {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, position: usize) -> &str {
        let start = position
            .checked_sub(1)
            .map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[position]]
    }

    #[inline]
    fn is_beyond_all(&self, name: &str) -> bool {
        self.greatest
            .is_none_or(|greatest| rank(name) > rank(self.get(greatest)))
    }

    /// The position of `name`, if it is there.
    #[inline]
    pub(crate) fn find(&mut self, name: &str) -> Option<usize> {
        if self.latest < self.len() && is_same_case(self.get(self.latest), name) {
            return Some(self.latest);
        }
        if self.is_beyond_all(name) {
            return None;
        }

        for position in self.by_name.count()..self.len() {
            self.by_name.insert(
                self.hasher.hash_one(self.get(position)) as u32,
                position as u32,
            );
        }
        let is_wanted = |position: u32| self.get(position as usize) == name;
        self.latest = self
            .by_name
            .find(self.hasher.hash_one(name) as u32, is_wanted)? as usize;
        Some(self.latest)
    }

    /// Adds one that is not there, to fewer than 2³².
    pub(crate) fn push(&mut self, name: &str) {
        self.latest = self.len();
        if self.is_beyond_all(name) {
            self.greatest = Some(self.latest);
        }
        self.text.push_str(name);
        reserve_gently(&mut self.ends, 1);
        self.ends.push(self.text.len());
    }

    /// Gives back the memory that only [`find`](Self::find) needs.
    pub(crate) fn drop_table(&mut self) {
        self.by_name = Digests::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_has_the_position_of_its_first_occurrence() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut names = Names::default();
        let mut plain: Vec<String> = Vec::new();
        for step in 0..3_000 {
            let number = if random.bool() {
                step
            } else {
                random.usize(..=step)
            };
            let name = if number == 5 {
                String::new()
            } else {
                number.to_string()
            };

            let found = names.find(&name);
            assert_eq!(found, plain.iter().position(|known| *known == name));
            if found.is_none() {
                names.push(&name);
                plain.push(name);
            }
        }
        assert!(
            (1_500..2_500).contains(&plain.len()),
            "many names came again"
        );
    }
}
