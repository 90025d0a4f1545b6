//! Whether all the actions of a set keep the flag up: they are deterministic, or checkpoints.

use polyrun_core::engine::{Atom, IndexSet, samples};
use polyrun_core::{Action, ActionSet, Declarations, Kind};

/// How many of a set's external actions are of some kind. Where guards decide, it is `Some`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Share {
    All,
    Some,
    None,
}

pub(crate) struct Determinism<'a> {
    declarations: &'a Declarations,
    atoms: Vec<&'a Atom>,
}

impl<'a> Determinism<'a> {
    pub(crate) fn new(declarations: &'a Declarations) -> Self {
        Determinism {
            declarations,
            atoms: declarations.sets().flat_map(ActionSet::atoms).collect(),
        }
    }

    /// Actions that stand for all the external ones that `set` may hold; `None` if too many.
    fn members(&self, set: &ActionSet) -> Option<Vec<Action>> {
        if set.has_multi_action_pattern() {
            return self.members(&ActionSet::any());
        }
        let declared = self.atoms.iter().copied();
        let mut members = if let Some(action) = set.as_action() {
            vec![action]
        } else if let Some(atom) = set.as_atom() {
            samples(
                declared
                    .filter(|other| other.name() == atom.name())
                    .chain([atom]),
            )?
        } else {
            samples(declared.chain(set.atoms()))?
        };

        members.retain(|action| {
            set.may_contain(action) && self.declarations.kind(action) == Kind::External
        });
        Some(members)
    }

    /// How many of the actions of `set` leave the flag up, if it was.
    pub(crate) fn share(&self, set: &ActionSet) -> Share {
        // Samples cannot stand for the actions of a function, which may tell any two apart. To take the flag to stay
        // up is safe, since the proof system asks about each action that it passes.
        if self.declarations.has_determinism_function() && set.as_action().is_none() {
            return Share::All;
        }
        self.share_where(set, |action| self.keeps_flag(action))
    }

    /// How many of the actions of `set` raise the flag, if it was down.
    pub(crate) fn share_of_checkpoints(&self, set: &ActionSet) -> Share {
        if !self.declarations.has_checkpoints() {
            return Share::None;
        }
        self.share_where(set, |action| {
            self.declarations.why_checkpoint(action).is_some()
        })
    }

    fn keeps_flag(&self, action: &Action) -> bool {
        self.declarations.is_deterministic(action)
            || self.declarations.why_checkpoint(action).is_some()
    }

    fn share_where(&self, set: &ActionSet, is_counted: impl Fn(&Action) -> bool) -> Share {
        let Some(members) = self.members(set) else {
            return Share::Some;
        };
        match members.iter().filter(|action| is_counted(action)).count() {
            count if count == members.len() => Share::All,
            0 => Share::None,
            _ => Share::Some,
        }
    }

    /// What would have to be declared for all of `set` to be deterministic.
    pub(crate) fn missing(&self, set: &ActionSet, into: &mut IndexSet<String>) {
        for part in set.alternatives() {
            if self.share(&part) != Share::All {
                into.extend(self.doubtful_patterns(&part));
            }
        }
    }

    /// Patterns that cover the actions of `set` that are not declared deterministic.
    fn doubtful_patterns(&self, set: &ActionSet) -> Vec<String> {
        let Some(members) = self.members(set) else {
            return vec![set.to_string()];
        };

        // The set's own patterns are preferred to the declared ones.
        let declared = self.declarations.deterministic_actions();
        let atoms: Vec<Atom> = set
            .atoms()
            .into_iter()
            .chain(declared.atoms())
            .map(Atom::generalised)
            .collect();

        let mut patterns = Vec::new();
        for action in members.iter().filter(|action| !self.keeps_flag(action)) {
            match atoms.iter().find(|atom| atom.may_match(action)) {
                Some(atom) => patterns.push(atom.plain()),
                None if set.uses_data() => return vec!["any".to_owned()],
                None => return vec![set.to_string()],
            }
        }
        patterns
    }
}
