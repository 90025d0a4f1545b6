//! The first verdict on each property, with its counts and its list, all kept as the findings come.

use std::cmp::Reverse;

use polyrun_core::engine::{HashMap, IndexMap};
use polyrun_core::{Action, Declarations, Origin};
use polyrun_logic::Property;
use polyrun_proof::Claim;
use polyrun_proof::driver::{Knowledge, Plan, Precision, Proof, Side, SideId};

use crate::{Evidence, ListedViolation, PropertyReport, Verdict, Window};

/// The violations of one property.
#[derive(Debug, Default)]
struct List {
    alone: Vec<ListedViolation>,
    /// By the state at which the runs fork.
    forks: IndexMap<usize, IndexMap<SideId, Side>>,
}

#[derive(Debug)]
pub(super) struct Verdicts {
    properties: Vec<PropertyReport>,
    /// For each property, how many runs prove its verdict alone; `None` once some run could not be counted.
    counts: Vec<Option<u64>>,
    /// `None` unless violations are listed.
    lists: Option<HashMap<usize, List>>,
    decided: usize,
    first_violated: Option<usize>,
}

/// The verdict that `proof` of `claim` gives. It was completed at the `event` with this number.
pub(super) fn verdict_of(
    proof: Proof,
    claim: Claim,
    event: u64,
    declarations: &Declarations,
) -> Verdict {
    match proof {
        Proof::Certified(certificate, origins) => Verdict::of(Evidence::new(*certificate, origins)),
        Proof::Excerpt(excerpt) => {
            let recent = excerpt.recent.into_iter();
            Verdict::Uncertified(Window::new(
                claim,
                excerpt.origin,
                event,
                recent,
                &excerpt.binders,
                declarations,
            ))
        }
        _ => unreachable!("the crates of one release know the same proofs"),
    }
}

impl Verdicts {
    pub(super) fn new(properties: &[Property], plan: &Plan, is_listing: bool) -> Verdicts {
        let mut reports = Vec::new();
        for (position, property) in properties.iter().enumerate() {
            let mut report = PropertyReport::inconclusive(property);
            if plan.precision(position) == Precision::Approximate {
                report.set_approximate();
            }
            reports.push(report);
        }
        Verdicts {
            counts: vec![Some(0); reports.len()],
            properties: reports,
            lists: is_listing.then(HashMap::default),
            decided: 0,
            first_violated: None,
        }
    }

    pub(super) fn properties(&self) -> &[PropertyReport] {
        &self.properties
    }

    /// How many properties have their verdict. While it stays the same, so does the whole verdict.
    pub(super) fn decided(&self) -> usize {
        self.decided
    }

    /// Whether more runs can change nothing.
    pub(super) fn are_final(&self) -> bool {
        self.decided == self.properties.len() && self.lists.is_none()
    }

    pub(super) fn is_listing(&self) -> bool {
        self.lists.is_some()
    }

    pub(super) fn stop_listing(&mut self) {
        self.lists = None;
    }

    /// As [`Verifier::verdict`](super::Verifier::verdict).
    #[inline]
    pub(super) fn whole(&self) -> Verdict {
        let deciding = self
            .first_violated
            .or((self.decided == self.properties.len()).then_some(0));
        deciding
            .and_then(|position| self.properties.get(position))
            .map_or(Verdict::Inconclusive, |property| property.verdict().clone())
    }

    /// Gives the property at `position` this `verdict`, unless it has one. There have been so many `runs`.
    pub(super) fn decide(&mut self, position: usize, verdict: &Verdict, runs: u64) {
        if !self.properties[position].verdict().is_inconclusive() {
            return;
        }
        if verdict.is_violated() {
            self.first_violated = Some(
                self.first_violated
                    .map_or(position, |first| first.min(position)),
            );
        }
        self.decided += 1;
        self.properties[position].decide(verdict.clone());
        self.count(position, Some(0), runs);
    }

    /// Counts so many `more` runs that prove the verdict at `position` alone; `None` if that is not known of some run.
    pub(super) fn count(&mut self, position: usize, more: Option<u64>, runs: u64) {
        let count = &mut self.counts[position];
        *count = count.zip(more).map(|(count, more)| count + more);
        self.properties[position].set_tally(*count, runs);
    }

    /// Lists a run that violates the property at `position` alone, as far as that takes.
    pub(super) fn list_run(&mut self, position: usize, trace: Vec<Action>, origin: Origin) {
        if let Some(lists) = &mut self.lists {
            lists
                .entry(position)
                .or_default()
                .alone
                .push(ListedViolation::new([(trace, origin, 1)]));
        }
    }

    /// Lists the `sides` of a fork at `state`, beside any that it has there already.
    pub(super) fn list_fork(&mut self, position: usize, state: usize, sides: Vec<Side>) {
        let Some(lists) = &mut self.lists else { return };
        let fork = lists
            .entry(position)
            .or_default()
            .forks
            .entry(state)
            .or_default();
        for side in sides {
            fork.entry(side.id).or_insert(side);
        }
    }

    /// The reports on the properties, now that there have been so many `runs`.
    pub(super) fn reports(&self, runs: u64, knowledge: &Knowledge) -> Vec<PropertyReport> {
        let mut properties = self.properties.clone();
        for (property, count) in properties.iter_mut().zip(&self.counts) {
            property.set_tally(*count, runs);
        }
        let Some(lists) = &self.lists else {
            return properties;
        };

        let has_forks = lists.values().any(|list| !list.forks.is_empty());
        let visitors = has_forks.then(|| knowledge.visitors());
        for (position, property) in properties.iter_mut().enumerate() {
            let mut violations = Vec::new();
            if let Some(list) = lists.get(&position) {
                let counted = |side: &Side| {
                    let runs = visitors.as_ref().map_or(1, |visitors| visitors(side.id));
                    (side.trace.clone(), side.origin.clone(), runs)
                };
                violations.extend(
                    list.forks
                        .values()
                        .map(|sides| ListedViolation::new(sides.values().map(counted))),
                );
                violations.sort_by_key(|fork| Reverse(fork.runs().iter().sum::<u64>()));
                violations.splice(..0, list.alone.iter().cloned());
            }
            property.set_violations(violations);
        }
        properties
    }
}
