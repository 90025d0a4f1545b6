//! What the plain report and the page both say, for someone who has never met the mu-calculus.

use polyrun_proof::{Assumption, Claim};

use super::{action_texts, clipped, count};
use crate::report::Tally;
use crate::{Evidence, PropertyReport, Report};

/// A witness of thousands of runs can have a gap for each.
const MOST_GAPS: usize = 20;

impl Evidence {
    pub(super) fn meaning(&self) -> &'static str {
        if !self.merges().is_empty() {
            return self.pieced_meaning();
        }
        meaning(self.certificate().claim(), self.witness().len())
    }

    /// The [assumptions](Self::assumptions) as a report words them, in sentences that are safe for a terminal.
    pub fn assumed(&self) -> Vec<String> {
        assumed(self.assumptions(), self.witness().len())
    }
}

/// What a witness of so many `runs` shows, in a sentence.
pub(super) fn meaning(claim: Claim, runs: usize) -> &'static str {
    match (claim, runs) {
        (Claim::Violated, 1) => "The property forbids this.",
        (Claim::Violated, _) => {
            "Each is fine alone. Together they show one state from which the system can go \
                 all these ways, and the property forbids that."
        }
        (_, 1) => "The property asks that this be possible, and it is.",
        _ => {
            "Together they show one state from which the system can go all these ways, which \
                 is what the property asks."
        }
    }
}

/// What a verdict on so many `runs` assumes, a sentence for each kind of assumption.
pub(super) fn assumed(assumptions: &[Assumption], runs: usize) -> Vec<String> {
    let mut deterministic = Vec::new();
    let mut fresh = Vec::new();
    let mut silent = Vec::new();
    let mut independent = Vec::new();
    let mut checkpoints = Vec::new();
    let mut readonly = Vec::new();
    let mut is_confluent = false;
    let mut others = Vec::new();
    for assumption in assumptions {
        match assumption {
            Assumption::Deterministic(action) => deterministic.push(action),
            Assumption::Fresh(pattern) => fresh.push(pattern.as_str()),
            Assumption::Silent(set) => silent.push(set.as_str()),
            Assumption::Independent(pattern) => independent.push(pattern.as_str()),
            Assumption::Checkpoint(action) => checkpoints.push(action),
            Assumption::Readonly(set) => readonly.push(set.as_str()),
            Assumption::Confluent => is_confluent = true,
            other => others.push(other),
        }
    }

    let mut sentences = Vec::new();
    if !deterministic.is_empty() {
        let verb = if deterministic.len() == 1 {
            "is"
        } else {
            "are"
        };
        let actions = action_texts(deterministic).join(", ");
        sentences.push(format!(
            "{actions} {verb} deterministic (same state before, same state after)"
        ));
    }
    if !independent.is_empty() {
        let patterns = clipped(&independent.join(", "));
        sentences.push(format!(
            "the order of these matters only within a lane: independent {patterns}"
        ));
    }
    if !checkpoints.is_empty() {
        let actions = action_texts(checkpoints).join(", ");
        sentences.push(format!(
            "each of these always leads to one state, whatever came before: checkpoint {actions}"
        ));
    }
    if !readonly.is_empty() {
        let sets = clipped(&readonly.join(", "));
        sentences.push(format!("these leave the state as it was: readonly {sets}"));
    }
    if !fresh.is_empty() {
        let patterns = clipped(&fresh.join(", "));
        sentences.push(format!(
            "the arguments marked here matter only up to equality: fresh {patterns}"
        ));
    }
    if !silent.is_empty() {
        let sets = clipped(&silent.join(", "));
        sentences.push(format!(
            "these never decide what happens next: silent {sets}"
        ));
    }
    if is_confluent {
        sentences.push(
            "silent steps are confluent (they never decide what happens next), as the model promises".to_owned(),
        );
    }
    if runs > 1 {
        sentences.push("all the runs start in the same state of the same system".to_owned());
    }
    sentences.extend(others.iter().take(MOST_GAPS).map(clipped));
    if others.len() > MOST_GAPS {
        sentences.push(format!(
            "… and {} more of this kind",
            others.len() - MOST_GAPS
        ));
    }
    sentences
}

impl PropertyReport {
    /// How many of the runs show the verdict, where that is news.
    pub(super) fn share(&self) -> Option<String> {
        let Tally { deciding, runs } = self.tally?;
        let of_all = format!("of {}", count(runs, "run"));
        let together = self
            .verdict
            .evidence()
            .map_or(1, |evidence| evidence.witness().len());
        let ending = if deciding == 1 { "s" } else { "" };
        match (self.verdict.is_satisfied(), deciding) {
            (false, 0) => None,
            (false, _) => (runs > 1).then(|| format!("{deciding} {of_all} violate{ending} it.")),
            (true, 0) if together as u64 > runs => None,
            (true, 0) => Some(format!(
                "{together} {of_all} show it together, and none does alone."
            )),
            (true, _) if deciding == runs => Some(format!("{deciding} {of_all} show{ending} it.")),
            (true, _) => Some(format!(
                "{deciding} {of_all} show{ending} it. It says what can happen, and not what always does."
            )),
        }
    }

    /// How much of the runs could be compared, in all and at each fork.
    pub(super) fn comparisons(&self) -> Vec<String> {
        const MOST_FORKS: usize = 10;
        let Some((states, revisited)) = self.fork_states else {
            return Vec::new();
        };
        let verb = if revisited == 1 { "was" } else { "were" };
        let mut sentences = vec![format!(
            "It could fork at {}, of which {revisited} {verb} visited more than once.",
            count(states, "state")
        )];

        for (number, fork) in (1..).zip(self.forks.iter().take(MOST_FORKS)) {
            let name = match fork.text() {
                Some(text) => format!("`{}`", clipped(&format_args!("{text:.200}"))),
                None => format!("Fork {number}"),
            };
            let states = count(fork.compared_states(), "state");
            sentences.push(format!("{name} was compared at {states}."));
        }
        if let others @ 1.. = self.forks.len().saturating_sub(MOST_FORKS) {
            sentences.push(format!("It has {}.", count(others as u64, "more fork")));
        }
        sentences
    }

    /// What an inconclusive verdict means.
    pub(super) fn caveat(&self) -> String {
        let mut caveat = "These runs do not decide it. That is no proof of correctness: other \
                          runs may violate it."
            .to_owned();
        if self.is_approximate {
            caveat += " Only a weaker formula was monitored, so monitoring is incomplete: some \
                       violations can never be found.";
        }
        caveat
    }
}

impl Report {
    /// The counts, and why the runs stopped.
    pub(super) fn summary(&self) -> String {
        let mut summary = format!(
            "{}, {}",
            count(self.runs(), "run"),
            count(self.events(), "event")
        );
        if self.totals.has_store {
            summary += &format!(
                "; the history holds {}",
                count(self.traces() as u64, "trace")
            );
        }
        if let Some(stop) = self.stop {
            summary += &format!("; {stop}");
        }
        summary
    }
}
