//! The sets of one kind of declaration.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::action_set::ActionSet;
use crate::action::{Action, Head};
use crate::collections::{HashMap, IndexSet};

/// Sets of actions. Declarations are copied into every alphabet and certificate, also on small stacks, so this is only a
/// pointer.
#[derive(Clone, Debug, Default)]
pub(super) struct Declared(Option<Arc<Index>>);

/// Sets, indexed so that thousands of them are cheap to ask.
#[derive(Clone, Debug, Default)]
struct Index {
    sets: IndexSet<ActionSet>,
    /// The positions in `sets` of the single actions, of the other patterns, and of the rest.
    by_action: HashMap<Action, usize>,
    by_head: HashMap<Head, Vec<usize>>,
    others: Vec<usize>,
}

impl Declared {
    pub(super) fn add(&mut self, set: &ActionSet) {
        for set in set.alternatives() {
            Arc::make_mut(self.0.get_or_insert_default()).add(set);
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn sets(&self) -> impl Iterator<Item = &ActionSet> {
        self.0.iter().flat_map(|index| &index.sets)
    }

    pub(super) fn all(&self) -> ActionSet {
        ActionSet::union(self.sets().cloned())
    }

    #[inline]
    pub(super) fn find(&self, action: &Action) -> Option<&ActionSet> {
        self.0.as_ref()?.find(action)
    }
}

impl Index {
    fn add(&mut self, set: ActionSet) {
        let (position, is_new) = self.sets.insert_full(set.clone());
        if !is_new {
            return;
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

    fn find(&self, action: &Action) -> Option<&ActionSet> {
        let exact = self.by_action.get(action).into_iter();
        let same_head = self.by_head.get(action.head()).into_iter().flatten();
        let candidates = exact.chain(same_head).chain(&self.others);
        candidates
            .map(|position| &self.sets[*position])
            .find(|set| set.contains(action))
    }
}

type Predicate = dyn Fn(&Action) -> bool + Send + Sync;

/// Sets of actions that are given as functions.
#[derive(Clone, Default)]
pub(super) struct Predicates(Vec<Arc<Predicate>>);

// A predicate always gives the same answer, so no panic can leave one half changed.
impl UnwindSafe for Predicates {}
impl RefUnwindSafe for Predicates {}

impl Predicates {
    pub(super) fn add(&mut self, predicate: impl Fn(&Action) -> bool + Send + Sync + 'static) {
        self.0.push(Arc::new(predicate));
    }

    pub(super) fn extend(&mut self, other: &Predicates) {
        self.0.extend(other.0.iter().cloned());
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any holds of `action`. The end of a run is no action of the user's, so none is asked about it.
    pub(super) fn hold_of(&self, action: &Action) -> bool {
        !action.is_end() && self.0.iter().any(|holds| holds(action))
    }
}

impl fmt::Debug for Predicates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} function(s)", self.0.len())
    }
}
