//! What live runs share under a lock: the history, its analyses, and the verdicts.

use std::collections::hash_map::Entry;

use polyrun_core::Limit;
use polyrun_core::engine::{HashMap, Renaming};
use polyrun_proof::Claim;
use polyrun_proof::engine::{AnalysedRun, Analysis, Course};

use super::target::Target;
use crate::{Error, Evidence, Origin, PropertyReport, Report, Verdict, Verifier, Violation};

/// The way of a run through the shared history.
#[derive(Debug, Default)]
pub(super) struct Comparison {
    pub(super) course: Course,
    pub(super) renaming: Renaming,
}

pub(super) struct Hub {
    /// Its watchers hold the analyses of the claims that are undecided.
    pub(super) verifier: Verifier,
    /// For each violated property, the analysis that looks for its next violation.
    going_on: HashMap<usize, Analysis>,
    /// For each violated property without a disjunction, the number of runs that violate it.
    violating: HashMap<usize, u64>,
}

impl Hub {
    pub(super) fn new(mut verifier: Verifier) -> Hub {
        verifier.counters = None;
        verifier.listing = None;
        let counted = verifier.properties.iter().enumerate();
        let violating =
            counted.filter_map(|(number, property)| Some((number, property.deciding_runs()?)));
        Hub {
            violating: violating.collect(),
            verifier,
            going_on: HashMap::default(),
        }
    }

    /// Counts a run that proves `target` alone. A satisfied property is no longer monitored, and so not counted.
    pub(super) fn count_deciding(&mut self, target: &Target) {
        if target.claim == Claim::Violated {
            *self.violating.entry(target.property).or_default() += 1;
        }
    }

    pub(super) fn report(&mut self) -> Report {
        let verifier = &mut self.verifier;
        for (property, count) in &self.violating {
            verifier.properties[*property].set_tally(*count, verifier.runs);
        }
        verifier.report()
    }

    /// Puts the events of a run in the history, and says whether the budget had room for them.
    ///
    /// A store is read whole in any case, so with one there is no budget.
    pub(super) fn store(
        &mut self,
        comparison: &mut Comparison,
        run: u64,
        origin: &Origin,
    ) -> Result<bool, Error> {
        let Comparison { course, renaming } = comparison;
        let verifier = &mut self.verifier;
        let room = verifier
            .options
            .limits
            .get(Limit::History)
            .saturating_sub(verifier.history.events());
        if !verifier.has_store()
            && course.length() > room
            && course.new_events(&verifier.recorder.alphabet, &verifier.history) > room
        {
            return Ok(false);
        }

        course
            .store(&mut verifier.recorder.alphabet, &mut verifier.history)
            .map_err(Error::of_alphabet)?;
        verifier
            .provenances
            .add_live(&verifier.history, run, origin, renaming);
        Ok(true)
    }

    /// Analyses the `no` of a run that has just been stored; gives the evidence if that proves `target`.
    pub(super) fn add_no(
        &mut self,
        target: &Target,
        run: &mut AnalysedRun,
        course: &Course,
    ) -> Result<Option<Evidence>, Error> {
        let failed = Error::in_property(&target.name);
        let verifier = &mut self.verifier;
        let mut watchers = verifier.watchers.iter_mut();
        let watcher = watchers
            .find(|watcher| watcher.property == target.property && watcher.claim == target.claim);

        // If whole runs gave the verdict, their analysis is rejected for good, and a new one starts.
        let analysis = match (watcher, self.going_on.entry(target.property)) {
            (Some(watcher), _) if watcher.analysis.is_rejected() => return Ok(None),
            (Some(watcher), _) => &mut watcher.analysis,
            (None, _) if target.is_settled() => return Ok(None),
            (None, Entry::Occupied(entry)) => entry.into_mut(),
            (None, Entry::Vacant(entry)) => {
                entry.insert(Analysis::new(&target.automaton).map_err(&failed)?)
            }
        };

        let added = analysis.add_no(run, course, &verifier.recorder.alphabet, &verifier.history);
        let Some(explanation) = added.map_err(&failed)? else {
            return Ok(None);
        };
        verifier
            .certify(target.property, target.claim, explanation)
            .map(Some)
    }

    /// Takes in that `target` is proved. Gives the report on this very proof, if it is a violation.
    pub(super) fn decide(&mut self, target: &Target, verdict: Verdict) -> Option<PropertyReport> {
        let property = &mut self.verifier.properties[target.property];
        if property.verdict().is_inconclusive() {
            property.decide(verdict.clone());
            let watchers = &mut self.verifier.watchers;
            for watcher in watchers.extract_if(.., |watcher| watcher.property == target.property) {
                if watcher.claim == Claim::Violated {
                    self.going_on.insert(target.property, watcher.analysis);
                }
            }
        }

        if !verdict.is_violated() || !property.verdict().is_violated() {
            return None;
        }
        Some(property.with_verdict(verdict))
    }

    /// Runs `change`, and adds the violations that it brings to light to `found`.
    pub(super) fn change_verifier<T>(
        &mut self,
        found: &mut Vec<Violation>,
        change: impl FnOnce(&mut Verifier) -> T,
    ) -> T {
        let properties = self.verifier.properties().iter();
        let were_violated: Vec<bool> = properties
            .map(|property| property.verdict().is_violated())
            .collect();
        let outcome = change(&mut self.verifier);

        for (property, was_violated) in self.verifier.properties().iter().zip(were_violated) {
            if property.verdict().is_violated() && !was_violated {
                found.push(Violation::new(property.clone(), None));
            }
        }
        outcome
    }
}
