//! What live runs share under a lock: the history, its analyses, and the verdicts.

use std::collections::hash_map::Entry;

use polyrun_core::engine::{ActionId, HashMap, Renaming};
use polyrun_core::{Action, Limit};
use polyrun_proof::Claim;
use polyrun_proof::engine::{AnalysedRun, Analysis, Course};

use super::Shared;
use super::events::Events;
use super::joint::{ByCode, Code, JointDfa};
use super::target::Target;
use crate::{Error, Evidence, Origin, PropertyReport, Report, Verdict, Verifier, Violation};

const UNKNOWN: ActionId = ActionId::new(usize::MAX);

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
    /// The number that each code of the joint DFA has in the alphabet, once it has one.
    ids: Box<ByCode<ActionId>>,
    /// A buffer for the events that are being stored.
    pending: Vec<ActionId>,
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
            ids: Box::new(std::array::from_fn(|_| UNKNOWN)),
            pending: Vec::new(),
        }
    }

    /// Counts a run that proves `target` alone. A satisfied property is no longer monitored, and so not counted.
    pub(super) fn count_deciding(&mut self, target: &Target) {
        if target.claim == Claim::Violated {
            *self.violating.entry(target.property).or_default() += 1;
        }
    }

    /// The report, when so many `runs` have been opened.
    pub(super) fn report(&mut self, runs: u64) -> Report {
        let verifier = &mut self.verifier;
        verifier.runs = runs;
        for (property, count) in &self.violating {
            verifier.properties[*property].set_tally(*count, verifier.runs);
        }
        verifier.report()
    }

    /// Puts the `events` of a run in the history, and says whether the budget had room for them.
    ///
    /// A store is read whole in any case, so with one there is no budget.
    pub(super) fn store(
        &mut self,
        shared: &Shared,
        comparison: &mut Comparison,
        events: &Events,
        run: u64,
        origin: &Origin,
    ) -> Result<bool, Error> {
        let Comparison { course, renaming } = comparison;
        let (coded, spelled) = events.split_from(course.stored());

        // Each was admitted when it came, so this only gives it its names again.
        let mut renamed: Vec<Action> = Vec::new();
        for action in spelled {
            let fresh = renaming.rename(shared.declarations.fresh_patterns(), action);
            renamed.push(fresh.unwrap_or_else(|| action.clone()));
        }

        let count = coded.len() + renamed.len();
        let room = shared
            .options
            .limits
            .get(Limit::History)
            .saturating_sub(self.verifier.history.events());
        if !shared.has_store && count > room {
            let actions = coded
                .iter()
                .map(|code| &shared.joint.column(*code).action)
                .chain(&renamed);
            let found: Vec<ActionId> = actions
                .map_while(|action| self.verifier.recorder.alphabet.find(action))
                .collect();
            if count - course.known(&found, &self.verifier.history) > room {
                return Ok(false);
            }
        }

        self.number(&shared.joint, coded)?;
        let Hub {
            verifier, pending, ..
        } = self;
        let alphabet = &mut verifier.recorder.alphabet;
        for action in &renamed {
            pending.push(alphabet.intern(action).map_err(Error::of_alphabet)?);
        }
        let bound = verifier.history.node_bound();
        course.store(pending, alphabet, &mut verifier.history)?;
        if verifier.history.node_bound() > bound || verifier.provenances.has_news(&verifier.history)
        {
            verifier
                .provenances
                .add_live(&verifier.history, run, origin, renaming);
        }
        Ok(true)
    }

    /// Fills `pending` with the numbers of `codes`.
    fn number(&mut self, joint: &JointDfa, codes: &[Code]) -> Result<(), Error> {
        self.pending.clear();
        self.pending
            .extend(codes.iter().map(|code| self.ids[code.index()]));
        if !self
            .pending
            .iter()
            .fold(false, |has_unknown, id| has_unknown | (*id == UNKNOWN))
        {
            return Ok(());
        }

        let alphabet = &mut self.verifier.recorder.alphabet;
        for (id, code) in self
            .pending
            .iter_mut()
            .zip(codes)
            .filter(|(id, _)| **id == UNKNOWN)
        {
            *id = alphabet
                .intern(&joint.column(*code).action)
                .map_err(Error::of_alphabet)?;
            self.ids[code.index()] = *id;
        }
        Ok(())
    }

    /// Makes `events` the current run of the verifier, as far as it accepts them.
    pub(super) fn replay(&mut self, joint: &JointDfa, events: &Events) -> Result<(), Error> {
        self.verifier.restart();
        let (coded, mut spelled) = events.split_from(0);
        self.number(joint, coded)?;

        let recorder = &mut self.verifier.recorder;
        std::mem::swap(&mut recorder.trace, &mut self.pending);
        spelled.try_for_each(|action| recorder.action(action))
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
        let watcher = verifier.watchers.get_mut(target.goal);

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
        let Verifier {
            properties,
            decided,
            watchers,
            goals,
            ..
        } = &mut self.verifier;
        if properties[target.property].verdict().is_inconclusive() {
            decided.decide(properties, target.property, verdict.clone());
            for watcher in watchers.take_property(&goals[target.goal]) {
                if watcher.claim == Claim::Violated {
                    self.going_on.insert(target.property, watcher.analysis);
                }
            }
        }

        let property = &properties[target.property];
        if !verdict.is_violated() || !property.verdict().is_violated() {
            return None;
        }
        Some(property.with_verdict(verdict))
    }

    /// Runs `change`, and adds the violations that it brings to light to `found`. Also says whether it has
    /// brought any verdict.
    pub(super) fn change<T>(
        &mut self,
        found: &mut Vec<Violation>,
        change: impl FnOnce(&mut Hub) -> T,
    ) -> (T, bool) {
        debug_assert!(
            self.verifier.decided.newly.is_empty(),
            "they have been published"
        );
        let outcome = change(self);

        self.verifier.decided.newly.sort_unstable();
        for property in &self.verifier.decided.newly {
            let property = &self.verifier.properties[*property];
            if property.verdict().is_violated() {
                found.push(Violation::new(property.clone(), None));
            }
        }
        (outcome, !self.verifier.decided.newly.is_empty())
    }
}
