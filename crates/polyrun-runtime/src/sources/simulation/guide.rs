//! Plans runs by searching a system together with a monitor.
//!
//! The search proves "the runs from this state are rejected" by the rules of the proof system,
//! with the system's transitions in place of a history. Each branch of that proof is a run: for
//! `[r]([s]ff || [a]ff)` on `r.(s.0 + a.0)`, it forks at the disjunction into `r s` and `r a`.
//!
//! A quantifier tries a probe, and some given values. If that proves nothing, the search starts again with
//! the values that probes were compared with, until there are no new ones.

use std::sync::Arc;

use polyrun_core::engine::{IndexSet, Numbered};
use polyrun_core::{Action, Kind, Limit, LimitError, Limits, Value};
use polyrun_ilts::engine::{Stepper, Steps};
use polyrun_ilts::{Ilts, Label, LabelId, StateId};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{
    GoalIx, Graph, Obligation, Obligations, Premises, Proof, Shape, prove,
};
use smallvec::smallvec;

use super::plan::{Plan, PlannedStep, digest};
use super::subject::{State, Subject};

/// The work of keeping one goal or one rule of a search.
const COST: usize = 4;

/// A step of the system: the numbers of its label and its target, and its position among those of its state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Transition {
    label: LabelId,
    target: StateId,
    position: u32,
}

/// A rule of a search: the step that it takes, if it takes one.
type Rule = Option<Transition>;
type Instances = Vec<(Rule, Premises<Rejection>)>;

pub(super) enum Failure {
    Limit(LimitError),
    Logic(LogicError),
}

impl From<LimitError> for Failure {
    fn from(cause: LimitError) -> Self {
        Failure::Limit(cause)
    }
}

impl From<LogicError> for Failure {
    fn from(cause: LogicError) -> Self {
        Failure::Logic(cause)
    }
}

/// The system's side of a search. It keeps each state once, however many goals are about it.
struct Explorer<'a, S: Ilts> {
    stepper: Stepper<'a, Subject<'a, S>>,
    limits: &'a Limits,
    /// A finite subject is in memory already, so the limit `states` does not apply to it.
    most_states: usize,
    /// A step that is made on the fly takes more time and memory than one that is looked up.
    step_cost: usize,
    states: Numbered<State<S::State>>,
    labels: Numbered<Label>,
    /// Why some state was not entered.
    skipped: Option<LimitError>,
}

impl<'a, S: Ilts> Explorer<'a, S> {
    const INITIAL: StateId = StateId::new(0);

    fn new(system: &'a Subject<'a, S>, limits: &'a Limits) -> Self {
        let mut states = Numbered::default();
        states.add(system.initial());
        let (most_states, step_cost) = match system {
            Subject::Finite(_) => (usize::MAX, COST),
            Subject::OnTheFly(..) => (limits.get(Limit::States), 8 * COST),
        };
        Explorer {
            stepper: Stepper::new(system, limits),
            limits,
            most_states,
            step_cost,
            states,
            labels: Numbered::default(),
            skipped: None,
        }
    }

    /// The steps of `state`, as far as the limits allow.
    fn steps(&mut self, state: StateId) -> Result<Vec<Transition>, LimitError> {
        let mut steps = Vec::new();
        let state = &self.states[state.index()];
        if let Steps::Unknown(cause) = self.stepper.successors(state, &mut steps)? {
            self.skipped = Some(cause);
        }
        self.stepper.spend(self.step_cost * (1 + steps.len()))?;

        // As in an exploration, a state that is entered within the limit has all its steps.
        let known = self.states.len();
        let has_room = known <= self.most_states;
        let mut transitions = Vec::new();
        for (position, (label, target)) in steps.into_iter().enumerate() {
            if !has_room && self.states.number_of(&target).is_none() {
                self.skipped = Some(self.limits.exceeded(Limit::States));
                continue;
            }
            transitions.push(Transition {
                label: LabelId::new(self.labels.add(label)),
                target: StateId::new(self.states.add(target)),
                position: position as u32,
            });
        }
        for state in &self.states[known..] {
            self.stepper.keep(state);
        }
        Ok(transitions)
    }

    /// The runs of `proof`. Without one there are none, unless a state was skipped.
    fn conclude(self, proof: Option<Proof<Rule>>) -> Result<Vec<Plan>, LimitError> {
        let Some(proof) = proof else {
            return self.skipped.map_or(Ok(Vec::new()), Err);
        };
        let planned = |step: Transition| PlannedStep {
            action: self.labels[step.label.index()].action().clone(),
            target: digest(&self.states[step.target.index()]),
            position: step.position as usize,
        };
        plans(&proof, planned, self.limits)
    }
}

/// `obligation` rejects the runs from `state`, under the flag of the proof system.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rejection {
    state: StateId,
    obligation: Obligation,
    flag: bool,
}

struct RejectionSearch<'a, S: Ilts> {
    explorer: Explorer<'a, S>,
    obligations: Obligations,
    /// What quantifiers try.
    values: IndexSet<Value>,
    is_deterministic: &'a dyn Fn(&Action) -> bool,
}

impl<S: Ilts> RejectionSearch<'_, S> {
    fn rules(&mut self, goal: &Rejection, out: &mut Instances) -> Result<(), Failure> {
        self.explorer.stepper.spend(2 * COST)?;
        let here = |obligation: Obligation| Rejection {
            obligation,
            ..*goal
        };

        match self.obligations.shape(goal.obligation)? {
            Shape::Constant(false) => out.push((None, smallvec![])),
            Shape::Quantified(_) => self.instance_rules(goal, out)?,
            Shape::Fix(_, body) | Shape::Unless(Some(body)) => {
                out.push((None, smallvec![here(body)]))
            }
            Shape::And(left, right) => {
                out.push((None, smallvec![here(left)]));
                out.push((None, smallvec![here(right)]));
            }
            Shape::Or(left, right) if goal.flag => {
                out.push((None, smallvec![here(left), here(right)]))
            }
            Shape::Modal(..) => self.step_rules(goal, out)?,
            _ => {}
        }
        Ok(())
    }

    fn instance_rules(&mut self, goal: &Rejection, out: &mut Instances) -> Result<(), Failure> {
        let listed = self
            .obligations
            .listed_values(goal.obligation, self.explorer.limits)?;
        let values = listed.unwrap_or_else(|| {
            let (_, env) = self.obligations.parts(goal.obligation);
            let probes = env.values().filter(|value| value.as_unseen().is_some());
            let probe = self.obligations.probe(goal.obligation);
            self.values
                .iter()
                .chain(probes)
                .cloned()
                .chain([probe])
                .collect()
        });

        self.explorer.stepper.spend(COST * values.len())?;
        for value in values {
            if let Some(obligation) = self.obligations.instance(goal.obligation, &value)? {
                out.push((
                    None,
                    smallvec![Rejection {
                        obligation,
                        ..*goal
                    }],
                ));
            }
        }
        Ok(())
    }

    fn step_rules(&mut self, goal: &Rejection, out: &mut Instances) -> Result<(), Failure> {
        for step in self.explorer.steps(goal.state)? {
            let label = &self.explorer.labels[step.label.index()];
            let is_doubtful = self.explorer.states[step.target.index()].is_doubtful();
            let keeps_flag = label.kind() == Kind::Silent
                || ((self.is_deterministic)(label.action()) && !is_doubtful);
            let obligations = match label.kind() {
                Kind::External => self.obligations.step(goal.obligation, label.action())?,
                _ => smallvec![goal.obligation],
            };
            for obligation in obligations {
                let premise = Rejection {
                    state: step.target,
                    obligation,
                    flag: goal.flag && keeps_flag,
                };
                out.push((Some(step), smallvec![premise]));
            }
        }
        Ok(())
    }
}

/// Runs whose traces the monitor `graph` rejects; none if there are no such runs. Its quantifiers try
/// `values` first.
pub(super) fn rejected_runs<S: Ilts>(
    system: &Subject<'_, S>,
    graph: &Arc<Graph>,
    values: IndexSet<Value>,
    is_deterministic: &dyn Fn(&Action) -> bool,
    limits: &Limits,
) -> Result<Vec<Plan>, Failure> {
    let mut search = RejectionSearch {
        explorer: Explorer::new(system, limits),
        obligations: Obligations::new(graph.clone())?,
        values,
        is_deterministic,
    };
    let goal = Rejection {
        state: Explorer::<S>::INITIAL,
        obligation: Obligations::ROOT,
        flag: true,
    };

    loop {
        let mut named = search.values.clone();
        let proof = prove(goal, |goal, out| {
            search.rules(goal, out)?;
            let values = search
                .obligations
                .take_namings()
                .into_iter()
                .map(|naming| naming.value);
            named.extend(values.filter(|value| value.as_unseen().is_none()));
            Ok::<(), Failure>(())
        })?;
        if proof.is_some() || named.len() == search.values.len() {
            return Ok(search.explorer.conclude(proof)?);
        }
        search.values = named;
    }
}

/// A run prefix, as its number in a tree of them; `None` is the empty one.
type Prefix = Option<usize>;

/// The steps along each branch of `proof`.
fn plans(
    proof: &Proof<Rule>,
    planned: impl Fn(Transition) -> PlannedStep,
    limits: &Limits,
) -> Result<Vec<Plan>, LimitError> {
    // Each prefix is a shorter one and a step. A goal may be reached after several.
    let mut prefixes: IndexSet<(Prefix, Transition)> = IndexSet::default();
    let mut visits: IndexSet<(Prefix, GoalIx)> = IndexSet::from_iter([(None, GoalIx::ROOT)]);
    let mut ends: IndexSet<Prefix> = IndexSet::default();

    let mut next = 0;
    while let Some(&(mut prefix, goal)) = visits.get_index(next) {
        next += 1;
        limits.check(Limit::Work, COST * visits.len())?;

        let step = proof.step(goal);
        if let Some(transition) = *step.rule {
            prefix = Some(prefixes.insert_full((prefix, transition)).0);
        }
        if step.premises.is_empty() {
            ends.insert(prefix);
        }
        visits.extend(step.premises.iter().map(|premise| (prefix, *premise)));
    }

    let mut plans = Vec::new();
    let mut steps = 0;
    for mut prefix in ends {
        let mut plan = Plan::new();
        while let Some(number) = prefix {
            let (shorter, transition) = prefixes[number];
            plan.push(planned(transition));
            prefix = shorter;
        }
        plan.reverse();

        steps += plan.len();
        limits.check(Limit::Work, COST * steps)?;
        plans.push(plan);
    }
    Ok(plans)
}
