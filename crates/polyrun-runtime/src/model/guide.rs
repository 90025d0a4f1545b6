//! Plans runs by searching a system together with a monitor or a trace.

use std::sync::Arc;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Kind, Limit, LimitError, Limits};
use polyrun_ilts::engine::Stepper;
use polyrun_ilts::{Ilts, Label};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Obligation, Obligations, Premises, Proof, Shape, prove};
use smallvec::smallvec;

/// The work of keeping one goal or one rule of a search.
const COST: usize = 4;

/// Runs, each as the positions of its steps.
pub(super) type Plans = Vec<Vec<usize>>;

type Steps<S> = Vec<(<S as Ilts>::Step, <S as Ilts>::State)>;

pub(super) enum Failure {
    Limit(LimitError),
    Logic(LogicError),
}

/// The steps of `state`; none if they lead to a state that is too large.
fn steps_of<S: Ilts>(
    stepper: &mut Stepper<'_, S>,
    state: &S::State,
    skipped: &mut Option<LimitError>,
) -> Result<Steps<S>, LimitError> {
    let mut steps = Vec::new();
    match stepper.successors(state, &mut steps) {
        Err(cause) if cause.limit() == Limit::StateSize => {
            (*skipped, steps) = (Some(cause), Vec::new())
        }
        outcome => outcome?,
    }
    stepper.spend(COST * (1 + steps.len())).map(|()| steps)
}

/// Runs whose traces the monitor `graph` rejects; none if there are no such runs.
///
/// It proves "the runs from this state are rejected" by the rules of the proof system, with the
/// system's transitions in place of a history.
pub(super) fn rejected_runs<S: Ilts<Step = Label>>(
    system: &S,
    graph: &Arc<Graph>,
    is_deterministic: impl Fn(&Action) -> bool,
    limits: &Limits,
) -> Result<Plans, Failure> {
    let mut obligations = Obligations::new(graph.clone()).map_err(Failure::Logic)?;
    let (mut stepper, mut skipped) = (Stepper::new(system, limits), None);
    let proof = prove(
        (system.initial(), Obligations::ROOT, true),
        |(state, obligation, flag), out| {
            stepper.spend(2 * COST).map_err(Failure::Limit)?;
            let here = |obligation: Obligation| (state.clone(), obligation, *flag);
            match obligations.shape(*obligation).map_err(Failure::Logic)? {
                Shape::Constant(false) => out.push((None, smallvec![])),
                Shape::Fix(_, body) => out.push((None, smallvec![here(body)])),
                Shape::And(left, right) => {
                    out.extend([left, right].map(|side| (None, smallvec![here(side)])))
                }
                Shape::Or(left, right) if *flag => {
                    out.push((None, smallvec![here(left), here(right)]))
                }
                Shape::Modal(..) => {
                    for (position, (label, to)) in steps_of(&mut stepper, state, &mut skipped)
                        .map_err(Failure::Limit)?
                        .into_iter()
                        .enumerate()
                    {
                        let flag = *flag
                            && (label.kind() == Kind::Silent || is_deterministic(label.action()));
                        let nexts = match label.kind() {
                            Kind::External => obligations
                                .step(*obligation, label.action())
                                .map_err(Failure::Logic)?,
                            _ => smallvec![*obligation],
                        };
                        out.extend(
                            nexts
                                .into_iter()
                                .map(|next| (Some(position), smallvec![(to.clone(), next, flag)])),
                        );
                    }
                }
                _ => {}
            }
            Ok(())
        },
    )?;
    match proof {
        Some(proof) => plans(&proof, limits),
        None => skipped.map_or(Ok(Vec::new()), Err),
    }
    .map_err(Failure::Limit)
}

/// A run that shows `trace`; none if there is no such run.
pub(super) fn run_showing<S: Ilts<Step = Label>>(
    system: &S,
    trace: &[Action],
    limits: &Limits,
) -> Result<Plans, LimitError> {
    let (mut stepper, mut skipped) = (Stepper::new(system, limits), None);
    let proof = prove(
        (system.initial(), 0),
        |(state, done), out: &mut Vec<(Option<usize>, Premises<_>)>| {
            let Some(wanted) = trace.get(*done) else {
                out.push((None, smallvec![]));
                return Ok(());
            };
            for (position, (label, to)) in steps_of(&mut stepper, state, &mut skipped)?
                .into_iter()
                .enumerate()
            {
                // A script may name a silent step, and need not.
                let options = [
                    (label.action() == wanted).then_some(done + 1),
                    (label.kind() == Kind::Silent || *label.action() == Action::tau())
                        .then_some(*done),
                ];
                out.extend(
                    options
                        .into_iter()
                        .flatten()
                        .map(|done| (Some(position), smallvec![(to.clone(), done)])),
                );
            }
            Ok(())
        },
    )?;
    proof.map_or_else(
        || skipped.map_or(Ok(Vec::new()), Err),
        |proof| plans(&proof, limits),
    )
}

/// The steps along each branch of `proof`.
fn plans<Goal>(proof: &Proof<Goal, Option<usize>>, limits: &Limits) -> Result<Plans, LimitError> {
    // Run prefixes as a tree, each a parent and a position; number 0 is the empty one.
    let mut prefixes: IndexSet<(usize, usize)> = IndexSet::from_iter([(usize::MAX, 0)]);
    let mut places: IndexSet<(usize, usize)> = IndexSet::from_iter([(0, 0)]);
    let mut ends: IndexSet<usize> = IndexSet::default();
    let mut next = 0;
    while let Some((prefix, goal)) = places.get_index(next).copied() {
        next += 1;
        limits.check(Limit::Work, COST * places.len())?;
        let (_, position, premises) = proof.step(goal);
        let prefix = position.map_or(prefix, |position| {
            prefixes.insert_full((prefix, position)).0
        });
        ends.extend(premises.is_empty().then_some(prefix));
        places.extend(premises.iter().map(|premise| (prefix, *premise)));
    }
    let mut steps = 0;
    let plan = |end: usize| {
        let way = std::iter::successors(Some(end), |prefix| Some(prefixes[*prefix].0))
            .take_while(|prefix| *prefix != 0);
        let mut plan: Vec<usize> = way.map(|prefix| prefixes[prefix].1).collect();
        plan.reverse();
        steps += plan.len();
        limits.check(Limit::Work, steps).map(|()| plan)
    };
    ends.into_iter().map(plan).collect()
}
