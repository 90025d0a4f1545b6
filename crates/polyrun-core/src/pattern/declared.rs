//! The sets of one kind of declaration.

use super::action_set::ActionSet;
use crate::action::{Action, Head};
use crate::collections::{HashMap, IndexSet};

/// Sets of actions, indexed so that thousands of them are cheap to ask.
#[derive(Clone, Debug, Default)]
pub(super) struct Declared {
    pub(super) sets: IndexSet<ActionSet>,
    /// The positions in `sets` of the single actions, of the other patterns, and of the rest.
    by_action: HashMap<Action, usize>,
    by_head: HashMap<Head, Vec<usize>>,
    others: Vec<usize>,
}

impl Declared {
    pub(super) fn add(&mut self, set: &ActionSet) {
        for set in set.alternatives() {
            let (position, is_new) = self.sets.insert_full(set.clone());
            if !is_new {
                continue;
            }

            if let Some(action) = set.as_action() {
                self.by_action.insert(action, position);
            } else if let Some(atom) = set.as_atom() {
                self.by_head
                    .entry(atom.head.clone())
                    .or_default()
                    .push(position);
            } else {
                self.others.push(position);
            }
        }
    }

    pub(super) fn all(&self) -> ActionSet {
        ActionSet::union(self.sets.iter().cloned())
    }

    #[inline]
    pub(super) fn find(&self, action: &Action) -> Option<&ActionSet> {
        if self.sets.is_empty() {
            return None;
        }
        self.search(action)
    }

    fn search(&self, action: &Action) -> Option<&ActionSet> {
        let exact = self.by_action.get(action).into_iter();
        let same_head = self.by_head.get(action.head()).into_iter().flatten();
        let candidates = exact.chain(same_head).chain(&self.others);
        candidates
            .map(|position| &self.sets[*position])
            .find(|set| set.contains(action))
    }
}
