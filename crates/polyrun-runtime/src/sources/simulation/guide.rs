//! Plans runs by searching a system together with a monitor or a trace.
//!
//! The search proves "the runs from this state are rejected" by the rules of the proof system,
//! with the system's transitions in place of a history. Each branch of that proof is a run: for
//! `[r]([s]ff || [a]ff)` on `r.(s.0 + a.0)`, it forks at the disjunction into `r s` and `r a`.
//!
//! A quantifier tries a probe, and some given values. If that proves nothing, the search starts again with
//! the values that probes were compared with, until there are no new ones.

use std::sync::Arc;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Kind, Limit, LimitError, Limits, Value};
use polyrun_ilts::engine::Stepper;
use polyrun_ilts::{Ilts, Label};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{
    GoalIx, Graph, Obligation, Obligations, Premises, Proof, Shape, prove,
};
use smallvec::smallvec;

/// The work of keeping one goal or one rule of a search.
const COST: usize = 4;

/// A run, as the position of each step among those of its state.
pub(super) type Plan = Vec<usize>;

/// A rule of a search: the position of the step that it takes, if it takes one.
type Rule = Option<usize>;
type Instances<Goal> = Vec<(Rule, Premises<Goal>)>;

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

/// The system's side of a search.
struct Explorer<'a, S> {
    stepper: Stepper<'a, S>,
    limits: &'a Limits,
    /// Why some state was not entered.
    skipped: Option<LimitError>,
}

impl<'a, S: Ilts<Step = Label>> Explorer<'a, S> {
    fn new(system: &'a S, limits: &'a Limits) -> Self {
        Explorer {
            stepper: Stepper::new(system, limits),
            limits,
            skipped: None,
        }
    }

    /// The steps of `state`; none if they lead to a state that is too large.
    fn steps(&mut self, state: &S::State) -> Result<Vec<(Label, S::State)>, LimitError> {
        let mut steps = Vec::new();
        if let Err(cause) = self.stepper.successors(state, &mut steps) {
            if cause.limit() != Limit::StateSize {
                return Err(cause);
            }
            self.skipped = Some(cause);
            steps.clear();
        }

        self.stepper.spend(COST * (1 + steps.len()))?;
        Ok(steps)
    }

    /// The runs of `proof`. Without one there are none, unless a state was skipped.
    fn conclude(self, proof: Option<Proof<Rule>>) -> Result<Vec<Plan>, LimitError> {
        match (proof, self.skipped) {
            (Some(proof), _) => plans(&proof, self.limits),
            (None, Some(cause)) => Err(cause),
            (None, None) => Ok(Vec::new()),
        }
    }
}

/// `obligation` rejects the runs from `state`, under the flag of the proof system.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rejection<State> {
    state: State,
    obligation: Obligation,
    flag: bool,
}

struct RejectionSearch<'a, S> {
    explorer: Explorer<'a, S>,
    obligations: Obligations,
    /// What quantifiers try.
    values: IndexSet<Value>,
    is_deterministic: &'a dyn Fn(&Action) -> bool,
}

impl<S: Ilts<Step = Label>> RejectionSearch<'_, S> {
    fn rules(
        &mut self,
        goal: &Rejection<S::State>,
        out: &mut Instances<Rejection<S::State>>,
    ) -> Result<(), Failure> {
        self.explorer.stepper.spend(2 * COST)?;
        let here = |obligation: Obligation| Rejection {
            obligation,
            ..goal.clone()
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

    fn instance_rules(
        &mut self,
        goal: &Rejection<S::State>,
        out: &mut Instances<Rejection<S::State>>,
    ) -> Result<(), Failure> {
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
                        ..goal.clone()
                    }],
                ));
            }
        }
        Ok(())
    }

    fn step_rules(
        &mut self,
        goal: &Rejection<S::State>,
        out: &mut Instances<Rejection<S::State>>,
    ) -> Result<(), Failure> {
        for (position, (label, to)) in self.explorer.steps(&goal.state)?.into_iter().enumerate() {
            let keeps_flag =
                label.kind() == Kind::Silent || (self.is_deterministic)(label.action());
            let obligations = match label.kind() {
                Kind::External => self.obligations.step(goal.obligation, label.action())?,
                _ => smallvec![goal.obligation],
            };
            for obligation in obligations {
                let premise = Rejection {
                    state: to.clone(),
                    obligation,
                    flag: goal.flag && keeps_flag,
                };
                out.push((Some(position), smallvec![premise]));
            }
        }
        Ok(())
    }
}

/// Runs whose traces the monitor `graph` rejects; none if there are no such runs. Its quantifiers try
/// `values` first.
pub(super) fn rejected_runs<S: Ilts<Step = Label>>(
    system: &S,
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
        state: system.initial(),
        obligation: Obligations::ROOT,
        flag: true,
    };

    loop {
        let mut named = search.values.clone();
        let proof = prove(goal.clone(), |goal, out| {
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

/// A run that shows `trace`, if there is one.
pub(super) fn run_showing<S: Ilts<Step = Label>>(
    system: &S,
    trace: &[Action],
    limits: &Limits,
) -> Result<Option<Plan>, LimitError> {
    let mut explorer = Explorer::new(system, limits);

    // A goal is a state, and how much of the trace has been shown on the way there.
    let proof = prove(
        (system.initial(), 0),
        |(state, shown), out: &mut Instances<_>| {
            let Some(wanted) = trace.get(*shown) else {
                out.push((None, smallvec![]));
                return Ok(());
            };
            for (position, (label, to)) in explorer.steps(state)?.into_iter().enumerate() {
                // A script may name a silent step, and need not.
                if label.action() == wanted {
                    out.push((Some(position), smallvec![(to.clone(), shown + 1)]));
                }
                if label.kind() == Kind::Silent || *label.action() == Action::tau() {
                    out.push((Some(position), smallvec![(to, *shown)]));
                }
            }
            Ok::<(), LimitError>(())
        },
    )?;
    Ok(explorer.conclude(proof)?.pop())
}

/// A run prefix, as its number in a tree of them; `None` is the empty one.
type Prefix = Option<usize>;

/// The steps along each branch of `proof`.
fn plans(proof: &Proof<Rule>, limits: &Limits) -> Result<Vec<Plan>, LimitError> {
    // Each prefix is a shorter one and a step. A goal may be reached after several.
    let mut prefixes: IndexSet<(Prefix, usize)> = IndexSet::default();
    let mut visits: IndexSet<(Prefix, GoalIx)> = IndexSet::from_iter([(None, GoalIx::ROOT)]);
    let mut ends: IndexSet<Prefix> = IndexSet::default();

    let mut next = 0;
    while let Some(&(mut prefix, goal)) = visits.get_index(next) {
        next += 1;
        limits.check(Limit::Work, COST * visits.len())?;

        let step = proof.step(goal);
        if let Some(position) = *step.rule {
            prefix = Some(prefixes.insert_full((prefix, position)).0);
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
            let (shorter, position) = prefixes[number];
            plan.push(position);
            prefix = shorter;
        }
        plan.reverse();

        steps += plan.len();
        limits.check(Limit::Work, steps)?;
        plans.push(plan);
    }
    Ok(plans)
}
