//! The lanes of independent actions.
//!
//! Two actions can change places if they have no lane in common. Under `independent vote(?, _), tick`,
//! `vote(db, yes)` is in the lane of `db`, and `tick` in one of its own.

use smallvec::SmallVec;

use super::action_set::ActionSet;
use super::atom::Atom;
use super::declared::Declared;
use super::fit::Fit;
use crate::action::{Action, Value};
use crate::collections::IndexSet;

/// Actions whose order among each other counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Lane {
    /// Those whose marked arguments have these values, whatever their names.
    Named(Vec<Value>),
    /// The occurrences of one action.
    Own(Action),
}

/// The `independent` declarations.
#[derive(Clone, Debug, Default)]
pub(super) struct Independent {
    pub(super) marked: IndexSet<Atom>,
    pub(super) unmarked: Declared,
}

impl Independent {
    pub(super) fn is_empty(&self) -> bool {
        self.marked.is_empty() && self.unmarked.is_empty()
    }

    /// A lane for each marked pattern that `action` matches; or else its own. It has none if it is not
    /// independent, or if that depends on what a fresh name stood for.
    pub(super) fn lanes(&self, action: &Action) -> SmallVec<[Lane; 1]> {
        let mut lanes = SmallVec::new();
        for atom in &self.marked {
            let mut values = Vec::new();
            let fit = atom.fit(action, &mut |_, _, value| {
                values.push(value.clone());
                Fit::Yes
            });

            let lane = Lane::Named(values);
            match fit {
                Fit::Unknowable => return SmallVec::new(),
                Fit::Yes if !lanes.contains(&lane) => lanes.push(lane),
                _ => {}
            }
        }

        if lanes.is_empty() && self.unmarked.find(action).is_some() {
            lanes.push(Lane::Own(action.clone()));
        }
        lanes
    }

    /// The declarations that give `action` its lanes, as they are written.
    pub(super) fn reasons(&self, action: &Action) -> Vec<String> {
        let marked = self.marked.iter().filter(|atom| atom.may_match(action));
        let mut reasons: Vec<String> = marked.map(ToString::to_string).collect();
        if reasons.is_empty() {
            reasons.extend(self.unmarked.find(action).map(ActionSet::to_string));
        }
        reasons
    }

    pub(super) fn written(&self) -> IndexSet<String> {
        let marked = self.marked.iter().map(Atom::to_string);
        marked
            .chain(self.unmarked.sets().map(ActionSet::to_string))
            .collect()
    }
}
