//! Checks a derivation, one step at a time.
//!
//! A step names only a rule. What it must prove is worked out here, from the step that has it as a
//! premise. For `[r]([s]ff || [a]ff)` and the witness `r s`, `r a`, step 0 must prove that the whole
//! monitor rejects both traces. If it is `act r`, its premise must prove that `[s]ff || [a]ff`
//! rejects what follows `r`; and so on, down to `no`.
//!
//! The checker shares nothing with the monitors or the analysis. It trusts the parser, the
//! compilation of a formula to its graph, the matching of one action against one set, and the evaluation
//! of one guard. It never searches: a step for a quantifier names the value.
//!
//! # Invariants
//! - The traces of a judgement are neighbours, and agree on their first `depth` actions.
//! - A premise is a later step. So all the goals of a step are known when its turn comes, and the
//!   derivation is valid if none is left at the end.
//!
//! # Cost
//! Each goal takes time in the number of its traces. Steps with several goals count as work.

use std::collections::BTreeMap;
use std::ops::Range;

use polyrun_core::engine::{Env, IndexSet};
use polyrun_core::{Action, Declarations, Diagnostic, Kind, Limit, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Node, NodeIx};
use smallvec::{SmallVec, smallvec};

use crate::{Assumption, CertificateError, Derivation, Fault, Rule, Step};

/// The monitor `node` under `env` rejects, under `flag`, what follows `depth` actions of `traces`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Judgement {
    traces: Range<usize>,
    depth: usize,
    flag: bool,
    node: NodeIx,
    env: Env,
}

struct Trace<'a> {
    /// Its place in the witness.
    number: usize,
    /// As the history has it.
    renamed: Vec<Action>,
    /// The same actions, as the run showed them.
    shown: Vec<&'a Action>,
    /// How many of them some `parO` needs to be deterministic.
    relied_on: usize,
}

struct Checker<'a> {
    graph: &'a Graph,
    declarations: &'a Declarations,
    limits: &'a Limits,
    /// Sorted, so that the traces with a common prefix are neighbours.
    traces: Vec<Trace<'a>>,
    /// What each step that is yet to come must prove. A shared step may have several goals.
    goals: BTreeMap<usize, SmallVec<[Judgement; 1]>>,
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

/// Checks that `derivation` rejects `witness` for the monitor `graph`, and lists what it assumes.
pub(crate) fn check(
    graph: &Graph,
    declarations: &Declarations,
    witness: &[Vec<Action>],
    derivation: &Derivation,
    limits: &Limits,
) -> Result<Vec<Assumption>, CertificateError> {
    graph.check_safety()?;
    let (node, env) = graph.enter(graph.root(), Env::default())?;
    let root = Judgement {
        traces: 0..witness.len(),
        depth: 0,
        flag: true,
        node,
        env,
    };
    let mut checker = Checker {
        graph,
        declarations,
        limits,
        traces: sorted_traces(witness, declarations),
        goals: BTreeMap::from([(0, smallvec![root])]),
        comparisons: 0,
    };

    for (number, step) in derivation.steps().enumerate() {
        checker
            .check_step(number, step)
            .map_err(|failure| match failure {
                Failure::Fault(fault) => CertificateError::Step {
                    step: number,
                    fault,
                },
                Failure::Logic(error) => error.into(),
            })?;
    }
    if let Some((step, _)) = checker.goals.pop_first() {
        return Err(CertificateError::Step {
            step,
            fault: Fault::Missing,
        });
    }
    Ok(checker.assumptions(witness))
}

fn sorted_traces<'a>(witness: &'a [Vec<Action>], declarations: &Declarations) -> Vec<Trace<'a>> {
    let mut traces = Vec::new();
    for (number, run) in witness.iter().enumerate() {
        let shown = run
            .iter()
            .filter(|action| declarations.kind(action) != Kind::Silent);
        traces.push(Trace {
            number,
            renamed: declarations.traced(run),
            shown: shown.collect(),
            relied_on: 0,
        });
    }

    traces.sort_by(|left, right| left.renamed.cmp(&right.renamed));
    traces
}

impl Checker<'_> {
    fn check_step(&mut self, number: usize, step: Step<'_>) -> Result<(), Failure> {
        for goal in self.goals.remove(&number).ok_or(Fault::Unused)? {
            let judgements = self.premises(&goal, step)?;
            debug_assert_eq!(judgements.len(), step.premises().len());
            for (premise, judgement) in step.premises().zip(judgements) {
                if premise <= number {
                    return Err(Fault::Circular.into());
                }
                self.require(premise, judgement)?;
            }

            if step.rule() == Rule::ParO {
                self.rely_on_prefix(&goal);
            }
        }
        Ok(())
    }

    /// Gives the step `number` a goal.
    fn require(&mut self, number: usize, judgement: Judgement) -> Result<(), LogicError> {
        let goals = self.goals.entry(number).or_default();
        self.comparisons += goals.len();
        self.limits
            .check(Limit::Work, self.comparisons)
            .map_err(|error| Diagnostic::new(error.into()))?;

        if !goals.contains(&judgement) {
            goals.push(judgement);
        }
        Ok(())
    }

    /// Notes that the actions before `goal` must be deterministic, as the earliest run shows them.
    fn rely_on_prefix(&mut self, goal: &Judgement) {
        let traces = &mut self.traces[goal.traces.clone()];
        if let Some(earliest) = traces.iter_mut().min_by_key(|trace| trace.number) {
            earliest.relied_on = earliest.relied_on.max(goal.depth);
        }
    }

    /// The judgements that `step` needs in order to conclude `goal`.
    fn premises(
        &self,
        goal: &Judgement,
        step: Step<'_>,
    ) -> Result<SmallVec<[Judgement; 2]>, Failure> {
        let here = |node: &NodeIx| -> Result<Judgement, LogicError> {
            let (node, env) = self.graph.enter(*node, goal.env.clone())?;
            Ok(Judgement {
                node,
                env,
                ..goal.clone()
            })
        };

        match (step.rule(), self.graph.node(goal.node)) {
            (Rule::No, Node::Constant(false)) if goal.traces.is_empty() => {
                Err(Fault::NoTrace.into())
            }
            (Rule::No, Node::Constant(false)) => Ok(smallvec![]),
            (Rule::Rec, Node::Fix(_, next))
            | (Rule::ParAL, Node::And(next, _))
            | (Rule::ParAR, Node::And(_, next)) => Ok(smallvec![here(next)?]),
            (Rule::ParO, Node::Or(..)) if !goal.flag => Err(Fault::NotDeterministic.into()),
            (Rule::ParO, Node::Or(left, right)) => Ok(smallvec![here(left)?, here(right)?]),
            (Rule::Act | Rule::ActI, Node::Modal(..)) => {
                Ok(smallvec![self.after_action(goal, step)?])
            }
            (Rule::Val, Node::Unless(guard, next)) => {
                if guard
                    .holds(&goal.env)
                    .map_err(|error| self.graph.error(error, goal.node))?
                {
                    return Err(Fault::GuardHolds.into());
                }
                Ok(smallvec![here(next)?])
            }
            (Rule::Forall, Node::Quantified(quantified, body)) => {
                let value = step
                    .value()
                    .filter(|value| quantified.admits(value) == Ok(true));
                let mut env = goal.env.clone();
                env.set(
                    quantified.variable().slot(),
                    value.ok_or(Fault::NotInSort)?.clone(),
                );
                let (node, env) = self.graph.enter(*body, env)?;
                Ok(smallvec![Judgement {
                    node,
                    env,
                    ..goal.clone()
                }])
            }
            (rule, _) => Err(Fault::WrongRule(rule).into()),
        }
    }

    /// The premise of `act` or `actI`.
    fn after_action(&self, goal: &Judgement, step: Step<'_>) -> Result<Judgement, Failure> {
        let named = step.action().ok_or(Fault::WrongRule(step.rule()))?;
        let action = self.next_action(goal, named).ok_or(Fault::NoTrace)?;

        let (node, env) = match (step.rule(), self.declarations.kind(action)) {
            (Rule::ActI, Kind::Internal) => (goal.node, goal.env.clone()),
            (Rule::Act, Kind::External) => {
                let matches = self.graph.step(goal.node, &goal.env, action)?;
                matches
                    .into_iter()
                    .nth(step.choice().into())
                    .ok_or(Fault::NoMatch)?
            }
            _ => return Err(Fault::WrongKind.into()),
        };

        Ok(Judgement {
            traces: self.going_on_with(goal, action),
            depth: goal.depth + 1,
            flag: goal.flag && self.declarations.is_deterministic(action),
            node,
            env,
        })
    }

    /// The action that a step names, if a trace goes on with it. A fresh name has no syntax of its
    /// own, so an action that was read from a file is matched by how it prints.
    fn next_action(&self, goal: &Judgement, named: &Action) -> Option<&Action> {
        let traces = &self.traces[goal.traces.clone()];
        let next = || {
            traces
                .iter()
                .filter_map(|trace| trace.renamed.get(goal.depth))
        };
        let exact = next().find(|action| *action == named);
        exact.or_else(|| next().find(|action| action.to_string() == named.to_string()))
    }

    /// The paper's `sub(H, a)`.
    fn going_on_with(&self, goal: &Judgement, action: &Action) -> Range<usize> {
        let traces = &self.traces[goal.traces.clone()];
        let goes_on = |trace: &Trace<'_>| trace.renamed.get(goal.depth) == Some(action);
        let before = traces.iter().take_while(|trace| !goes_on(trace)).count();
        let count = traces[before..]
            .iter()
            .take_while(|trace| goes_on(trace))
            .count();
        debug_assert!(!traces[before + count..].iter().any(goes_on));

        let first = goal.traces.start + before;
        first..first + count
    }

    fn assumptions(&self, witness: &[Vec<Action>]) -> Vec<Assumption> {
        let mut deterministic: IndexSet<&Action> = IndexSet::default();
        for trace in &self.traces {
            deterministic.extend(&trace.shown[..trace.relied_on]);
        }
        let mut assumptions: Vec<Assumption> = deterministic
            .into_iter()
            .cloned()
            .map(Assumption::Deterministic)
            .collect();

        for pattern in self.declarations.fresh_patterns() {
            if witness
                .iter()
                .flatten()
                .any(|action| pattern.may_match(action))
            {
                assumptions.push(Assumption::Fresh(pattern.to_string()));
            }
        }
        // A witness does not show whether its runs had any.
        for set in self.declarations.silent_actions().alternatives() {
            assumptions.push(Assumption::Silent(set.to_string()));
        }
        assumptions
    }
}
