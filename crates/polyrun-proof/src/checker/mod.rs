//! Checks a derivation, one step at a time.
//!
//! A step names only a rule. What it must prove is worked out here, from the step that has it as a
//! premise. For `[r]([s]ff || [a]ff)` and the witness `r s`, `r a`, step 0 must prove that the whole
//! monitor rejects both traces. If it is `act r`, its premise must prove that `[s]ff || [a]ff`
//! rejects what follows `r`; and so on, down to `no`.
//!
//! Runs are compared by their [prefixes], or, if the steps name their events, by [merges].
//!
//! The checker shares nothing with the monitors or the analysis. It trusts the parser, the
//! compilation of a formula to its graph, the matching of one action against one set, and the evaluation
//! of one guard. It never searches: a step for a quantifier names the value.
//!
//! # Invariant
//! A premise is a later step. So all the goals of a step are known when its turn comes, and the
//! derivation is valid if none is left at the end.
//!
//! # Cost
//! Each goal takes time in the number of its traces. Steps with several goals count as work.

mod merges;
mod prefixes;

use std::collections::BTreeMap;

use polyrun_core::engine::Env;
use polyrun_core::{Action, Declarations, Kind, Limit, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Node, NodeIx};
use smallvec::{SmallVec, smallvec};

use crate::{Assumption, CertificateError, Derivation, Fault, Merge, Rule, Step};
use merges::Merging;
use prefixes::Prefixes;

/// A witness, and a way to compare its runs.
trait Runs {
    /// How far a proof has come.
    type Point: Clone + Eq;

    fn start(&self) -> Self::Point;

    /// Fails unless both sides of a disjunction may be proved from `point`.
    fn fork(&mut self, point: &Self::Point) -> Result<(), Fault>;

    /// The action that `step` passes and has `named`, and the point after it.
    fn pass(
        &mut self,
        point: &Self::Point,
        named: &Action,
        step: Step<'_>,
    ) -> Result<(Action, Self::Point), Failure>;

    fn findings(self) -> Findings;
}

/// What a valid derivation takes on trust.
pub(crate) struct Findings {
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) merges: Vec<Merge>,
}

/// The monitor `node` under `env` rejects what follows `point`.
#[derive(Clone, PartialEq, Eq)]
struct Judgement<Point> {
    point: Point,
    node: NodeIx,
    env: Env,
}

type Judgements<Point> = SmallVec<[Judgement<Point>; 1]>;

/// What a derivation is checked against.
#[derive(Clone, Copy)]
pub(crate) struct Checker<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) declarations: &'a Declarations,
    pub(crate) witness: &'a [Vec<Action>],
    /// For each trace, how many events of its run come before it. It is empty if none do.
    pub(crate) skipped: &'a [u64],
    pub(crate) limits: &'a Limits,
}

/// What each step that is yet to come must prove. A shared step may have several goals.
struct Goals<Point> {
    /// Most premises are the very next step, so its goals stand apart from the others.
    next: (usize, Judgements<Point>),
    later: BTreeMap<usize, Judgements<Point>>,
    comparisons: usize,
}

enum Failure {
    Fault(Fault),
    Logic(LogicError),
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Failure::Fault(fault)
    }
}

impl From<LogicError> for Failure {
    fn from(error: LogicError) -> Self {
        Failure::Logic(error)
    }
}

/// A fresh name has no syntax of its own, so an action that was read from a file is matched by how it prints.
fn is_named_by(action: &Action, named: &Action) -> bool {
    action == named || action.to_string() == named.to_string()
}

impl<Point: Eq> Goals<Point> {
    /// Takes away the goals of the next step.
    fn advance(&mut self) -> Judgements<Point> {
        let number = self.next.0 + 1;
        let goals = self.later.remove(&number).unwrap_or_default();
        std::mem::replace(&mut self.next, (number, goals)).1
    }

    /// Makes `judgement` a goal of the `premise` of the step with this `number`.
    fn add(
        &mut self,
        number: usize,
        premise: Option<usize>,
        judgement: Judgement<Point>,
        limits: &Limits,
    ) -> Result<(), Failure> {
        let step = premise
            .filter(|premise| *premise > number)
            .ok_or(Fault::Circular)?;
        let goals = match &mut self.next {
            (next, goals) if *next == step => goals,
            _ => self.later.entry(step).or_default(),
        };
        self.comparisons += goals.len();
        limits
            .check(Limit::Work, self.comparisons)
            .map_err(|error| LogicError::new(error.into()))?;

        if !goals.contains(&judgement) {
            goals.push(judgement);
        }
        Ok(())
    }
}

impl Checker<'_> {
    /// Checks that `derivation` rejects the witness, and lists what it assumes.
    pub(crate) fn check(self, derivation: &Derivation) -> Result<Findings, CertificateError> {
        let Checker {
            declarations,
            witness,
            ..
        } = self;
        self.graph.check_safety()?;

        let mut findings = if derivation.has_positions() || !self.skipped.is_empty() {
            self.graph.check_checkpoints(declarations)?;
            self.check_steps(
                derivation,
                Merging::new(witness, self.skipped, declarations, self.limits),
            )?
        } else {
            self.check_steps(derivation, Prefixes::new(witness, declarations))?
        };

        for pattern in declarations.fresh_patterns() {
            if witness
                .iter()
                .flatten()
                .any(|action| pattern.may_match(action))
            {
                findings
                    .assumptions
                    .push(Assumption::Fresh(pattern.to_string()));
            }
        }

        // A witness does not show whether its runs had any.
        for set in declarations.silent_actions().alternatives() {
            findings
                .assumptions
                .push(Assumption::Silent(set.to_string()));
        }
        Ok(findings)
    }

    fn check_steps(
        self,
        derivation: &Derivation,
        mut runs: impl Runs,
    ) -> Result<Findings, CertificateError> {
        let (node, env) = self.graph.enter(self.graph.root(), Env::default())?;
        let root = Judgement {
            point: runs.start(),
            node,
            env,
        };
        let mut goals = Goals {
            next: (0, smallvec![root]),
            later: BTreeMap::new(),
            comparisons: 0,
        };

        for (number, step) in derivation.steps().enumerate() {
            self.check_step(number, step, &mut runs, &mut goals)
                .map_err(|failure| match failure {
                    Failure::Fault(fault) => CertificateError::Step {
                        step: number,
                        fault,
                    },
                    Failure::Logic(error) => error.into(),
                })?;
        }

        let mut unproved = [goals.next].into_iter().chain(goals.later);
        if let Some((step, _)) = unproved.find(|(_, goals)| !goals.is_empty()) {
            return Err(CertificateError::Step {
                step,
                fault: Fault::Missing,
            });
        }
        Ok(runs.findings())
    }

    fn check_step<R: Runs>(
        self,
        number: usize,
        step: Step<'_>,
        runs: &mut R,
        goals: &mut Goals<R::Point>,
    ) -> Result<(), Failure> {
        let own = goals.advance();
        if own.is_empty() {
            return Err(Fault::Unused.into());
        }
        for goal in &own {
            if step.rule().takes_action() {
                let judgement = self.after_action(goal, step, runs)?;
                goals.add(number, step.premises().next(), judgement, self.limits)?;
                continue;
            }

            let mut env = goal.env.clone();
            let nodes = self.unfolding(goal, step, runs, &mut env)?;
            debug_assert_eq!(nodes.len(), step.premises().len());
            for (premise, node) in step.premises().zip(nodes) {
                let (node, env) = self.graph.enter(node, env.clone())?;
                let point = goal.point.clone();
                goals.add(
                    number,
                    Some(premise),
                    Judgement { point, node, env },
                    self.limits,
                )?;
            }
        }
        Ok(())
    }

    /// The parts of the monitor that `step`, which takes no action, needs to reject in order to conclude `goal`. A
    /// quantifier puts its value in `env`.
    fn unfolding<R: Runs>(
        self,
        goal: &Judgement<R::Point>,
        step: Step<'_>,
        runs: &mut R,
        env: &mut Env,
    ) -> Result<SmallVec<[NodeIx; 2]>, Failure> {
        let operator = self.graph.node(goal.node);
        let mut nodes = operator.successors();
        match (step.rule(), operator) {
            (Rule::No, Node::Constant(false)) if self.witness.is_empty() => {
                return Err(Fault::NoTrace.into());
            }
            (Rule::No, Node::Constant(false)) | (Rule::Rec, Node::Fix(..)) => {}
            (Rule::ParAL, Node::And(..)) => _ = nodes.remove(1),
            (Rule::ParAR, Node::And(..)) => _ = nodes.remove(0),
            (Rule::ParO, Node::Or(..)) => runs.fork(&goal.point)?,
            (Rule::Val, Node::Unless(guard, _)) => match guard.holds(env) {
                Ok(false) => {}
                Ok(true) => return Err(Fault::GuardHolds.into()),
                Err(error) => return Err(self.graph.error(error, goal.node).into()),
            },
            (Rule::Forall, Node::Quantified(quantified, _)) => {
                let value = step
                    .value()
                    .filter(|value| quantified.admits(value) == Ok(true));
                env.set(
                    quantified.variable().slot(),
                    value.ok_or(Fault::NotInSort)?.clone(),
                );
            }
            (rule, _) => return Err(Fault::WrongRule(rule).into()),
        }
        Ok(nodes)
    }

    /// The premise of `act` or `actI`.
    fn after_action<R: Runs>(
        self,
        goal: &Judgement<R::Point>,
        step: Step<'_>,
        runs: &mut R,
    ) -> Result<Judgement<R::Point>, Failure> {
        let (Some(named), Node::Modal(..)) = (step.action(), self.graph.node(goal.node)) else {
            return Err(Fault::WrongRule(step.rule()).into());
        };
        let (action, point) = runs.pass(&goal.point, named, step)?;

        let (node, env) = match (step.rule(), self.declarations.kind(&action)) {
            (Rule::ActI, Kind::Internal) => (goal.node, goal.env.clone()),
            (Rule::Act, Kind::External) => {
                let matches = self.graph.step(goal.node, &goal.env, &action)?;
                matches
                    .into_iter()
                    .nth(step.choice().into())
                    .ok_or(Fault::NoMatch)?
            }
            _ => return Err(Fault::WrongKind.into()),
        };
        Ok(Judgement { point, node, env })
    }
}
