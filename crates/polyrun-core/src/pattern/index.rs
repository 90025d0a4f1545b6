//! Finds, among many patterns, those that an action may match.

use smallvec::SmallVec;

use super::atom::Atom;
use super::declarations::Declarations;
use crate::action::{Action, Head};
use crate::collections::HashMap;

/// How much of a pattern an index goes by.
#[derive(Clone, Copy, Debug)]
pub enum Precision {
    /// A pattern that is one action is filed under that.
    Action,
    /// Only its name counts, since an action may have a fresh name in place of the value that it asks for.
    Name,
}

impl Precision {
    /// The most that `declarations` allow.
    pub fn under(declarations: &Declarations) -> Precision {
        if declarations.has_fresh() {
            Precision::Name
        } else {
            Precision::Action
        }
    }
}

/// Items, each filed under a pattern.
#[derive(Clone, Debug)]
pub struct AtomIndex<T> {
    by_action: HashMap<Action, SmallVec<[T; 1]>>,
    by_head: HashMap<Head, SmallVec<[T; 1]>>,
}

impl<T> Default for AtomIndex<T> {
    fn default() -> Self {
        AtomIndex {
            by_action: HashMap::default(),
            by_head: HashMap::default(),
        }
    }
}

impl<T> AtomIndex<T> {
    /// Files `item` under `atom`.
    pub fn insert(&mut self, atom: &Atom, item: T) {
        self.insert_under(Precision::Action, atom, item);
    }

    /// The same, with this `precision`.
    pub fn insert_under(&mut self, precision: Precision, atom: &Atom, item: T) {
        match (precision, atom.to_action()) {
            (Precision::Action, Some(action)) => {
                self.by_action.entry(action).or_default().push(item)
            }
            _ => self
                .by_head
                .entry(atom.head.clone())
                .or_default()
                .push(item),
        }
    }

    /// The number of items that an action which has any has on average.
    pub fn mean_candidates(&self) -> usize {
        let lists = || self.by_action.values().chain(self.by_head.values());
        lists()
            .map(SmallVec::len)
            .sum::<usize>()
            .div_ceil(lists().count().max(1))
    }

    /// The items whose patterns match `action`, and perhaps others with its name.
    #[inline]
    pub fn candidates(&self, action: &Action) -> impl Iterator<Item = &T> + use<'_, T> {
        let exact = self
            .by_action
            .get(action)
            .map_or(&[][..], SmallVec::as_slice);
        let named = self
            .by_head
            .get(action.head())
            .map_or(&[][..], SmallVec::as_slice);
        exact.iter().chain(named)
    }
}
