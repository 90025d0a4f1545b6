//! Whether all the actions of a set are declared deterministic.

use polyrun_core::engine::{Atom, IndexSet, samples};
use polyrun_core::{Action, ActionSet, Declarations, Kind};

/// How many of a set's external actions are deterministic. Where guards decide, it is `Some`.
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
        let mut members = match set.as_atom() {
            Some(atom) => match atom.to_action() {
                Some(action) => vec![action],
                None => samples(
                    self.atoms
                        .iter()
                        .copied()
                        .filter(|other| other.name() == atom.name())
                        .chain([atom]),
                )?,
            },
            None => samples(self.atoms.iter().copied().chain(set.atoms()))?,
        };
        members.retain(|action| {
            set.may_contain(action) && self.declarations.kind(action) == Kind::External
        });
        Some(members)
    }

    pub(crate) fn share(&self, set: &ActionSet) -> Share {
        let Some(members) = self.members(set) else {
            return Share::Some;
        };
        match members
            .iter()
            .filter(|action| self.declarations.is_deterministic(action))
            .count()
        {
            count if count == members.len() => Share::All,
            0 => Share::None,
            _ => Share::Some,
        }
    }

    /// What would have to be declared for all of `set` to be deterministic.
    pub(crate) fn missing(&self, set: &ActionSet, into: &mut IndexSet<String>) {
        let declared = self.declarations.deterministic_actions();
        for part in set
            .alternatives()
            .into_iter()
            .filter(|part| self.share(part) != Share::All)
        {
            let Some(members) = self.members(&part) else {
                into.insert(part.to_string());
                continue;
            };
            // Name the patterns that cover the doubtful actions, those of the set before the declared.
            let atoms: Vec<Atom> = part
                .atoms()
                .into_iter()
                .chain(declared.atoms())
                .map(Atom::generalised)
                .collect();
            let name = |action: &Action| {
                let atom = atoms.iter().find(|atom| atom.may_match(action))?;
                Some(
                    atom.to_action()
                        .map_or_else(|| atom.to_string(), |action| action.to_string()),
                )
            };
            let doubtful = members
                .iter()
                .filter(|action| !self.declarations.is_deterministic(action));
            match doubtful.map(name).collect::<Option<Vec<String>>>() {
                Some(names) => into.extend(names),
                None => drop(into.insert(if part.uses_data() {
                    "any".to_owned()
                } else {
                    part.to_string()
                })),
            }
        }
    }
}
