//! What live runs know of a claim without taking a lock.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use polyrun_logic::{Formula, LogicError};
use polyrun_monitor::Automaton;
use polyrun_proof::engine::Thesis;
use polyrun_proof::{Claim, Prover};

use crate::verifier::Goal;
use crate::{Verdict, Verifier};

pub(super) struct Target {
    /// The number of its goal.
    pub(super) goal: usize,
    pub(super) property: usize,
    pub(super) name: String,
    formula: Formula,
    /// Whether runs are compared on the graph, and not by their own tracks.
    pub(super) is_merged: bool,
    pub(super) claim: Claim,
    pub(super) automaton: Automaton,
    /// If the claim needs a history: the monitor of the part that does not.
    pub(super) fallback: Option<Automaton>,
    has_verdict: AtomicBool,
    is_settled: AtomicBool,
}

impl Target {
    pub(super) fn new(goal: &Goal, verifier: &Verifier) -> Target {
        let property = &verifier.properties[goal.property];
        let automaton = goal.automaton.clone();
        Target {
            property: goal.property,
            goal: goal.number,
            name: property.name().to_owned(),
            formula: property.formula().clone(),
            claim: goal.claim,
            is_merged: goal.is_merged(),
            fallback: automaton
                .needs_history()
                .then(|| automaton.without_disjunctions()),
            automaton,
            has_verdict: AtomicBool::new(false),
            is_settled: AtomicBool::new(false),
        }
    }

    /// Takes in the verdict on its property. Only after a violation is there more to look for: the next.
    pub(super) fn settle_by(&self, verdict: &Verdict) {
        if !verdict.is_inconclusive() {
            let goes_on = verdict.is_violated() && self.claim == Claim::Violated;
            self.has_verdict.store(true, Relaxed);
            self.is_settled.store(!goes_on, Relaxed);
        }
    }

    pub(super) fn has_verdict(&self) -> bool {
        self.has_verdict.load(Relaxed)
    }

    /// Whether it need not be monitored any more.
    pub(super) fn is_settled(&self) -> bool {
        self.is_settled.load(Relaxed)
    }

    /// A prover with a history of its own.
    pub(super) fn prover(&self) -> Result<Prover, LogicError> {
        let thesis = Thesis {
            name: self.name.clone(),
            formula: self.formula.clone(),
            claim: self.claim,
        };
        Prover::on_trie(thesis, &self.automaton)
    }
}
