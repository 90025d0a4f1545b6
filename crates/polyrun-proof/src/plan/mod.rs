//! Chooses, once for each claim, the monitors, the history and the solver that judge it.

mod claim;
mod provable;
mod stack;

use std::sync::atomic::AtomicUsize;

use polyrun_core::{Declarations, Limits};
use polyrun_logic::{LogicError, Property};
use polyrun_monitor::set::{MonitorSet, Purpose};
use polyrun_monitor::{Automaton, Policy};

use crate::Claim;
use crate::certificate::Thesis;
use crate::solver::GraphSolver;
pub(crate) use claim::{ClaimIx, Method, PlannedClaim, Wanted};
pub use provable::{Precision, Provable};
pub(crate) use stack::Stack;

/// A property cannot be monitored.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct PlanError {
    /// Its position among the properties.
    pub property: usize,
    /// Why.
    pub cause: LogicError,
}

impl PlanError {
    /// That the property at this `position` cannot be monitored.
    pub fn new(position: usize, cause: LogicError) -> PlanError {
        PlanError {
            property: position,
            cause,
        }
    }
}

/// How each claim about some properties is judged, and which have been proved. Any number of threads can share it.
#[derive(Debug)]
pub struct Plan {
    /// Those of one property stand side by side.
    claims: Vec<PlannedClaim>,
    pub(crate) monitors: MonitorSet,
    /// The claim of each monitor.
    owners: Vec<ClaimIx>,
    pub(crate) on_graph: Vec<ClaimIx>,
    precisions: Vec<Precision>,
    declarations: Declarations,
    limits: Limits,
    /// How many common actions the newest of the threads' copies has. No run has the number of a later one.
    pub(crate) common_actions: AtomicUsize,
    pub(crate) stack: Stack,
}

/// The monitors of `claims`, and the claim of each. Every claim is told the positions of its own.
fn monitors_of(claims: &mut [PlannedClaim], policy: Policy) -> (MonitorSet, Vec<ClaimIx>) {
    let mut monitors = Vec::new();
    let mut owners = Vec::new();
    for (position, claim) in claims.iter_mut().enumerate() {
        let mut add = |automaton: &Automaton, purpose: Purpose| {
            monitors.push((automaton.clone(), purpose));
            owners.push(ClaimIx::new(position));
            owners.len() - 1
        };
        claim.monitor = match (claim.method, claim.automaton.agreement()) {
            (Method::Alone, _) => Some(add(&claim.automaton, Purpose::Verdict)),
            // The solver for agreement reads the values itself, so its monitor need only say where to look.
            (Method::Trie, Some((_, without_data))) if policy == Policy::All => {
                Some(add(without_data, Purpose::Comparison))
            }
            (Method::Trie, _) => Some(add(&claim.automaton, Purpose::Comparison)),
            (Method::Graph, _) => None,
        };
        claim.fallback = claim
            .fallback_automaton
            .as_ref()
            .map(|part| add(part, Purpose::Verdict));
    }
    (MonitorSet::new(monitors), owners)
}

impl Plan {
    /// The plan for all that runs can [prove](Provable) about `properties`.
    ///
    /// # Errors
    /// If a property is monitorable neither way with the `allowed` precision, or passes one of `limits`.
    pub fn new(
        properties: &[Property],
        declarations: &Declarations,
        allowed: Precision,
        limits: &Limits,
    ) -> Result<Plan, PlanError> {
        let mut claims = Vec::new();
        let mut precisions = Vec::new();
        for (position, property) in properties.iter().enumerate() {
            let failed = |cause: LogicError| PlanError::new(position, cause);
            let provable = Provable::new(property, declarations, allowed).map_err(failed)?;
            precisions.push(provable.precision());

            for claim in provable.claims().iter().copied() {
                let monitored = claim.monitored(property.formula());
                let automaton =
                    Automaton::of_weakened(&monitored, declarations, limits).map_err(failed)?;
                let thesis = Thesis {
                    name: property.name().to_owned(),
                    formula: property.formula().clone(),
                    claim,
                };
                claims.push(Plan::claim_of(thesis, position, automaton).map_err(failed)?);
            }
        }
        Ok(Plan {
            precisions,
            ..Plan::of_claims(claims, declarations, limits)
        })
    }

    pub(crate) fn claim_of(
        thesis: Thesis,
        property: usize,
        automaton: Automaton,
    ) -> Result<PlannedClaim, LogicError> {
        let method = Method::of(&automaton);
        if method == Method::Graph {
            automaton
                .graph()
                .check_checkpoints(automaton.declarations())?;
            GraphSolver::new(&automaton, automaton.limits())?;
        }

        let mut claim = PlannedClaim::new(thesis, property, automaton, method);
        if method != Method::Alone {
            claim.fallback_automaton = claim.automaton.without_disjunctions();
        }
        Ok(claim)
    }

    pub(crate) fn of_claims(
        mut claims: Vec<PlannedClaim>,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Plan {
        let on_graph =
            (0..claims.len()).filter(|position| claims[*position].method == Method::Graph);
        let on_graph = on_graph.map(ClaimIx::new).collect();
        let (monitors, owners) = monitors_of(&mut claims, Policy::All);
        Plan {
            claims,
            monitors,
            owners,
            on_graph,
            precisions: Vec::new(),
            declarations: declarations.clone(),
            limits: *limits,
            common_actions: AtomicUsize::new(0),
            stack: Stack::Callers,
        }
    }

    /// Suits the plan to runs that are kept by `policy`. This must come before its first run. Without it, the policy
    /// `First` may choose a prefix on which only the values keep the formula from failing.
    pub fn prepare_for(&mut self, policy: Policy) {
        if policy != Policy::All {
            (self.monitors, self.owners) = monitors_of(&mut self.claims, policy);
        }
    }

    /// Suits the plan to runs whose events come one at a time, so that most can be [skipped](crate::driver::ActiveRun::skip).
    /// Such an event may come on a very small stack, so each certificate is then made on a thread of its own.
    pub fn prepare_for_live_runs(&mut self) {
        self.stack = Stack::Own;

        // On the graph any event may be a piece of a violation, so none can be skipped.
        if self.on_graph.is_empty() {
            self.monitors.join();
        }
    }

    /// The declarations in force.
    #[inline]
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The limits in force.
    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Whether the property at this `position` is monitored as it is.
    pub fn precision(&self, position: usize) -> Precision {
        self.precisions[position]
    }

    /// Whether some claim takes several runs, and so a history, to prove.
    pub fn needs_history(&self) -> bool {
        self.claims
            .iter()
            .any(|claim| claim.method != Method::Alone)
    }

    /// Whether some claim is judged on the graph, which always takes whole runs.
    pub fn has_graph(&self) -> bool {
        !self.on_graph.is_empty()
    }

    /// The claims about the properties that have no verdict yet: the position of the property, the claim, and its
    /// monitor.
    pub fn open_claims(&self) -> impl Iterator<Item = (usize, Claim, &Automaton)> {
        let open = self.claims.iter().filter(|claim| claim.is_open());
        open.map(|claim| (claim.property, claim.thesis.claim, &claim.automaton))
    }

    pub(crate) fn claims(&self) -> &[PlannedClaim] {
        &self.claims
    }

    #[inline]
    pub(crate) fn claim(&self, claim: ClaimIx) -> &PlannedClaim {
        &self.claims[claim.index()]
    }

    /// The claim of the monitor at this `position`.
    #[inline]
    pub(crate) fn owner(&self, position: usize) -> ClaimIx {
        self.owners[position]
    }

    /// Takes in that `claim` has been proved, which refutes the other claim about its property.
    pub(crate) fn decide(&self, claim: ClaimIx) {
        let proved = self.claim(claim);
        let neighbours = self
            .claims
            .iter()
            .skip(claim.index().saturating_sub(1))
            .take(3);
        for neighbour in neighbours.filter(|neighbour| neighbour.property == proved.property) {
            neighbour.decide(proved.thesis.claim);
        }
    }
}
