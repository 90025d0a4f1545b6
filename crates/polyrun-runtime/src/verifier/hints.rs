//! Looks for signs that a property does not fit the runs.

use polyrun_core::engine::{Atom, HashMap, IndexSet};
use polyrun_core::{Action, ActionSet, Kind};
use polyrun_logic::engine::Graph;
use polyrun_monitor::Policy;

use super::{Verifier, Watcher};
use crate::{PropertyReport, Warning};

/// Warnings about actions. A generated specification could give thousands.
const MOST: usize = 20;

/// From 0 to 1: how alike two texts start, whatever their letter case.
fn likeness(one: &str, other: &str) -> f64 {
    let short = |text: &str| format!("{text:.100}").to_lowercase();
    strsim::normalized_damerau_levenshtein(&short(one), &short(other))
}

/// The actions that the runs showed.
struct Occurred<'a> {
    all: Vec<&'a Action>,
    by_name: HashMap<Option<&'a str>, Vec<&'a Action>>,
}

impl Occurred<'_> {
    fn matches(&self, atom: &Atom) -> bool {
        let candidates = self.by_name.get(&atom.name());
        candidates.is_some_and(|actions| actions.iter().any(|action| atom.may_match(action)))
    }

    /// The action that is spelled most like `atom`, if any is close.
    fn nearest(&self, atom: &Atom) -> Option<&Action> {
        const MOST_COMPARED: usize = 10_000;
        const CLOSE: f64 = 0.6;
        let wanted = atom.plain();

        let mut best: Option<(f64, &Action)> = None;
        for action in self.all.iter().take(MOST_COMPARED) {
            let mut score = likeness(&wanted, &action.to_string());
            // The right name with other arguments is a near miss too.
            if let (Some(one), Some(other)) = (atom.name(), action.name()) {
                score = score.max(0.9 * likeness(one, other));
            }
            if score >= CLOSE && best.is_none_or(|(best, _)| score > best) {
                best = Some((score, action));
            }
        }
        best.map(|(_, action)| action)
    }
}

impl Verifier {
    pub(super) fn hints(&self) -> Vec<Warning> {
        if self.events == 0 && self.history.events() == 0 {
            return if self.is_decided() {
                Vec::new()
            } else {
                vec![Warning::NoEvents]
            };
        }

        let occurred = self.occurred();
        let mut hints = Vec::new();
        for property in &self.properties {
            let atoms = self.atoms_of(property);
            let found = atoms
                .iter()
                .filter_map(|atom| self.hint_on(atom, property, &occurred));
            hints.extend(found.take(MOST - hints.len()));
        }

        hints.extend(
            self.watchers
                .iter()
                .filter_map(|watcher| self.left_early(watcher)),
        );
        hints
    }

    fn occurred(&self) -> Occurred<'_> {
        // An action may have been interned and never observed. Under `First` the history cannot tell.
        let actions = self.recorder.alphabet.actions();
        let mut has_occurred = vec![self.options.policy == Policy::First; actions.len()];
        for action in self.history.labels() {
            has_occurred[action.index()] = true;
        }

        let mut occurred = Occurred {
            all: Vec::new(),
            by_name: HashMap::default(),
        };
        for (action, has_occurred) in actions.iter().zip(has_occurred) {
            if has_occurred {
                occurred.all.push(action);
                occurred
                    .by_name
                    .entry(action.name())
                    .or_default()
                    .push(action);
            }
        }
        occurred
    }

    /// The patterns that `property` names, with wildcards for their variables.
    fn atoms_of(&self, property: &PropertyReport) -> IndexSet<Atom> {
        let Ok(graph) = Graph::new(property.formula(), &self.options.limits) else {
            return IndexSet::default();
        };
        let mut atoms: IndexSet<Atom> = graph
            .labels()
            .flat_map(ActionSet::atoms)
            .map(Atom::generalised)
            .collect();
        atoms.sort_by_cached_key(Atom::to_string);
        atoms
    }

    fn hint_on(
        &self,
        atom: &Atom,
        property: &PropertyReport,
        occurred: &Occurred<'_>,
    ) -> Option<Warning> {
        if let Some(action) = atom.to_action()
            && self.declarations().kind(&action) != Kind::External
        {
            return Some(Warning::invisible(property.name(), action));
        }
        if occurred.matches(atom) {
            return None;
        }
        Some(Warning::never_occurred(
            property.name(),
            atom.plain(),
            occurred.nearest(atom).cloned(),
        ))
    }

    /// A warning if most runs ended the monitor before they showed it anything.
    fn left_early(&self, watcher: &Watcher) -> Option<Warning> {
        let left: u64 = watcher.left_at.values().sum();
        if 2 * left <= self.runs {
            return None;
        }

        let (action, _) = watcher.left_at.iter().max_by_key(|(_, count)| **count)?;
        let action = self.recorder.alphabet.action(*action).clone();
        Some(Warning::left_early(
            self.properties[watcher.property].name(),
            left,
            self.runs,
            action,
        ))
    }
}
