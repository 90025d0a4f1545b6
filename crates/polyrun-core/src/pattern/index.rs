//! Finds, among many patterns, those that an action may match.

use super::atom::Atom;
use crate::action::{Action, Head};
use crate::collections::HashMap;

/// Items, each filed under a pattern.
#[derive(Clone, Debug)]
pub struct AtomIndex<T> {
    by_action: HashMap<Action, Vec<T>>,
    by_head: HashMap<Head, Vec<T>>,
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
        match atom.to_action() {
            Some(action) => self.by_action.entry(action).or_default().push(item),
            None => self.insert_by_name(atom, item),
        }
    }

    /// Files `item` under every action that has the name of `atom`, for where arguments may be renamed.
    pub fn insert_by_name(&mut self, atom: &Atom, item: T) {
        self.by_head
            .entry(atom.head.clone())
            .or_default()
            .push(item);
    }

    /// The items whose patterns match `action`, and perhaps others with its name.
    #[inline]
    pub fn candidates(&self, action: &Action) -> impl Iterator<Item = &T> + use<'_, T> {
        let exact = self.by_action.get(action).map_or(&[][..], Vec::as_slice);
        let named = self
            .by_head
            .get(action.head())
            .map_or(&[][..], Vec::as_slice);
        exact.iter().chain(named)
    }
}
