//! The warnings of a verifier about its properties.

use polyrun_core::Kind;
use polyrun_monitor::Policy;

use super::{Verifier, Watcher};
use crate::advice::{Advice, MOST, Occurred, internal_by_default, unmarked_fresh};
use crate::{PropertyReport, Warning};

impl Verifier {
    pub(super) fn hints(&self) -> Vec<Warning> {
        let has_events = self.events > 0 || self.history.events() > 0 || !self.samples.is_empty();
        let occurred = has_events.then(|| self.occurred());

        let mut hints = Vec::new();
        for property in &self.properties {
            let mut advice = self.advice(property, MOST - hints.len());
            if let Some(occurred) = &occurred {
                advice.compare(occurred, |action| {
                    self.declarations().kind(action) == Kind::External
                });
            }
            hints.extend(advice.into_warnings());
        }
        if !occurred.as_ref().is_some_and(Occurred::has_end) {
            let warning = if self.model_internal.is_some() {
                Warning::NoEndInModel
            } else {
                Warning::NoEnd
            };
            let lacking = self.properties.iter().filter(|property| {
                property.verdict().is_inconclusive() && property.formula().needs_end()
            });
            hints.extend(
                lacking
                    .take(MOST)
                    .map(|property| warning(property.name().to_owned())),
            );
        }

        if !has_events && !self.is_decided() {
            hints.push(Warning::NoEvents);
        }
        hints.extend(
            self.watchers
                .iter()
                .filter_map(|watcher| self.left_early(watcher)),
        );
        // What holds of a model was inferred, and not declared.
        if self.model_internal.is_none() {
            hints.extend(self.properties.iter().flat_map(doubts_about_proof));
        }
        hints
    }

    fn advice<'a>(&self, property: &'a PropertyReport, most: usize) -> Advice<'a> {
        Advice::new(
            property.name(),
            property.formula(),
            &self.options.limits,
            most,
        )
    }

    fn occurred(&self) -> Occurred<'_> {
        // An action may have been interned and never observed. Under `First` the history cannot tell.
        let actions = self.recorder.alphabet.actions();
        let mut has_occurred = vec![self.options.policy == Policy::First; actions.len()];
        for action in self.history.labels() {
            has_occurred[action.index()] = true;
        }

        let observed = actions
            .iter()
            .zip(has_occurred)
            .filter(|(_, has_occurred)| *has_occurred);
        Occurred::new(observed.map(|(action, _)| action).chain(&self.samples))
    }

    /// A warning if most runs ended the monitor by accident, before they showed it anything.
    fn left_early(&self, watcher: &Watcher) -> Option<Warning> {
        let property = &self.properties[watcher.property];
        let advice = self.advice(property, 0);

        let mut left = 0;
        let mut commonest = None;
        for (action, count) in &watcher.left_at {
            let action = self.recorder.alphabet.action(*action);
            if action.is_end() || advice.provides_for(action) {
                continue;
            }
            left += count;
            if commonest.is_none_or(|(_, most)| count >= most) {
                commonest = Some((action, count));
            }
        }

        let (action, _) = commonest.filter(|_| 2 * left > self.runs)?;
        Some(Warning::left_early(
            property.name(),
            left,
            self.runs,
            action.clone(),
        ))
    }
}

fn doubts_about_proof(property: &PropertyReport) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let Some(evidence) = property.verdict().evidence() else {
        return warnings;
    };

    if let Some(action) = unmarked_fresh(evidence) {
        warnings.push(Warning::unmarked_fresh(property.name(), action.clone()));
    }
    if let Some(action) = internal_by_default(evidence) {
        warnings.push(Warning::internal_by_default(
            property.name(),
            action.clone(),
        ));
    }
    warnings
}
