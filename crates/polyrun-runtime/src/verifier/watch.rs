//! Decides what is monitored for a property, and holds its monitor.

use polyrun_core::Declarations;
use polyrun_core::engine::{ActionId, IndexMap};
use polyrun_logic::{Formula, LogicError, LogicErrorKind, Property};
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::BufferedMonitor;
use polyrun_proof::Claim;
use polyrun_proof::engine::Analysis;

use super::Options;

/// The verdicts that runs can prove about a property.
pub(crate) struct Plan {
    pub(crate) claims: Vec<Claim>,
    pub(crate) is_approximate: bool,
}

fn lacks_determinism(error: &LogicError) -> bool {
    matches!(
        error.kind(),
        LogicErrorKind::Disjunction(_)
            | LogicErrorKind::CarriedName(_)
            | LogicErrorKind::FreshCheckpoint(_)
    )
}

impl Plan {
    pub(crate) fn new(
        property: &Property,
        declarations: &Declarations,
        options: &Options,
    ) -> Result<Plan, LogicError> {
        // A monitor written by hand is run as it is: the proof system guards its disjunctions.
        if property.is_monitor() {
            return Ok(Plan::exact(&[Claim::Violated]));
        }

        // Most errors here are of no interest, so only one that is returned gets its place.
        let formula = property.formula();
        Plan::of(&formula.without_source(), declarations, options)
            .or_else(|_| Plan::of(formula, declarations, options))
    }

    fn exact(claims: &[Claim]) -> Plan {
        Plan {
            claims: claims.to_vec(),
            is_approximate: false,
        }
    }

    fn of(
        formula: &Formula,
        declarations: &Declarations,
        options: &Options,
    ) -> Result<Plan, LogicError> {
        let exact = |claims: &[Claim]| Ok(Plan::exact(claims));
        let violation = formula.check_monitorable(declarations);
        let satisfaction = formula.negation().check_monitorable(declarations);
        match (violation, satisfaction) {
            (Ok(()), Ok(())) => exact(&[Claim::Violated, Claim::Satisfied]),
            (Ok(()), Err(_)) => exact(&[Claim::Violated]),
            (Err(_), satisfaction) if options.approximate => {
                let mut claims = vec![Claim::Violated];
                if satisfaction
                    .err()
                    .is_none_or(|error| lacks_determinism(&error))
                {
                    claims.push(Claim::Satisfied);
                }
                Ok(Plan {
                    claims,
                    is_approximate: true,
                })
            }
            (Err(_), Ok(())) => exact(&[Claim::Satisfied]),
            // The complaint that a declaration would cure is the more useful one.
            (Err(_), Err(dual)) if lacks_determinism(&dual) => Err(dual),
            (Err(error), Err(_)) => Err(error),
        }
    }
}

/// One claim about one property, and the automaton that can prove it.
#[derive(Clone, Debug)]
pub(super) struct Goal {
    /// Its place among the goals of its verifier.
    pub(super) number: usize,
    pub(super) property: usize,
    pub(super) claim: Claim,
    pub(super) automaton: Automaton,
}

impl Goal {
    /// Whether it is judged on the observed graph.
    pub(super) fn is_merged(&self) -> bool {
        self.automaton.declarations().has_merges() && self.automaton.needs_history()
    }
}

/// The monitor of one claim about one property, for whole runs.
#[derive(Debug)]
pub(crate) struct Watcher {
    pub(crate) property: usize,
    pub(crate) claim: Claim,
    pub(crate) monitor: BufferedMonitor,
    pub(crate) analysis: Analysis,
    /// How many runs ended the monitor at each action, without ever reaching `no`.
    pub(super) left_at: IndexMap<ActionId, u64>,
}

impl Watcher {
    pub(super) fn new(goal: &Goal) -> Result<Watcher, LogicError> {
        Ok(Watcher {
            property: goal.property,
            claim: goal.claim,
            monitor: BufferedMonitor::new(&goal.automaton)?,
            analysis: Analysis::new(&goal.automaton)?,
            left_at: IndexMap::default(),
        })
    }

    pub(super) fn count_run(&mut self, trace: &[ActionId]) {
        let monitor = &self.monitor;
        if let (None, Some(length @ 1..)) = (monitor.last_no(), monitor.ended_at()) {
            *self.left_at.entry(trace[length - 1]).or_default() += 1;
        }
    }
}
