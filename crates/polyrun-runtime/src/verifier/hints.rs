//! Looks for signs that a property does not fit the runs.

use polyrun_core::engine::{Atom, HashMap, IndexSet};
use polyrun_core::{Action, ActionSet, Kind};

use super::Verifier;
use crate::Warning;

/// Warnings about actions. A generated specification could give thousands.
const MOST: usize = 20;

/// The action that is spelled most like `atom`, if any is close.
fn nearest<'a>(atom: &Atom, actions: &[&'a Action]) -> Option<&'a Action> {
    const MOST_COMPARED: usize = 10_000;
    let short = |text: String| format!("{text:.100}").to_lowercase();
    let wanted = short(
        atom.to_action()
            .map_or_else(|| atom.to_string(), |action| action.to_string()),
    );
    let likeness = |action: &Action| {
        let names = atom.name().zip(action.name());
        let whole = strsim::normalized_damerau_levenshtein(&wanted, &short(action.to_string()));
        // The right name with other arguments is a near miss too.
        whole.max(names.map_or(0.0, |(one, other)| {
            0.9 * strsim::normalized_damerau_levenshtein(&short(one.into()), &short(other.into()))
        }))
    };
    let scored = actions
        .iter()
        .take(MOST_COMPARED)
        .map(|action| (likeness(action), *action))
        .filter(|(score, _)| *score >= 0.6);
    scored
        .min_by(|left, right| right.0.total_cmp(&left.0))
        .map(|(_, action)| action)
}

impl Verifier {
    pub(super) fn hints(&self) -> Vec<Warning> {
        let alphabet = &self.recorder.alphabet;
        if self.events == 0 && self.history.events() == 0 {
            return Vec::from_iter((!self.is_decided()).then_some(Warning::NoEvents));
        }
        // An action may have been interned and never observed. Under `First` the history cannot tell.
        let mut has_occurred =
            vec![self.options.policy == polyrun_monitor::Policy::First; alphabet.actions().len()];
        self.history
            .labels()
            .for_each(|action| has_occurred[action.index()] = true);
        let occurred: Vec<&Action> = alphabet
            .actions()
            .iter()
            .zip(has_occurred)
            .filter(|pair| pair.1)
            .map(|pair| pair.0)
            .collect();
        let mut by_name: HashMap<Option<&str>, Vec<&Action>> = HashMap::default();
        occurred
            .iter()
            .for_each(|action| by_name.entry(action.name()).or_default().push(action));
        let mut hints = Vec::new();
        for report in &self.properties {
            let Ok(graph) =
                polyrun_logic::engine::Graph::new(&report.formula, &self.options.limits)
            else {
                continue;
            };
            let mut atoms: IndexSet<Atom> = graph
                .labels()
                .flat_map(ActionSet::atoms)
                .map(Atom::generalised)
                .collect();
            atoms.sort_by_cached_key(Atom::to_string);
            let hint = |atom: &Atom| {
                let (property, literal) = (report.name.clone(), atom.to_action());
                if let Some(action) = literal
                    .clone()
                    .filter(|action| self.declarations().kind(action) != Kind::External)
                {
                    return Some(Warning::Invisible { property, action });
                }
                let has_occurred = by_name
                    .get(&atom.name())
                    .is_some_and(|actions| actions.iter().any(|action| atom.may_match(action)));
                let pattern = literal.map_or_else(|| atom.to_string(), |action| action.to_string());
                (!has_occurred).then(|| Warning::NeverOccurred {
                    property,
                    pattern,
                    suggestion: nearest(atom, &occurred).cloned(),
                })
            };
            hints.extend(atoms.iter().filter_map(hint).take(MOST - hints.len()));
        }
        for watcher in &self.watchers {
            let left: u64 = watcher.left_at.values().sum();
            if let Some((action, _)) = watcher
                .left_at
                .iter()
                .max_by_key(|(_, count)| **count)
                .filter(|_| 2 * left > self.runs)
            {
                let (property, action) = (
                    self.properties[watcher.property].name.clone(),
                    alphabet.action(*action).clone(),
                );
                hints.push(Warning::LeftEarly {
                    property,
                    left,
                    runs: self.runs,
                    action,
                });
            }
        }
        hints
    }
}
