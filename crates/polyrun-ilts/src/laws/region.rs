//! Checks the states nearest to a given one, and the promises among them.

use std::collections::VecDeque;

use polyrun_core::engine::{HashSet, IndexSet};
use polyrun_core::{Action, Declarations, Limit, LimitError, Limits};

use super::examiner::{Examiner, Visit, digest};
use super::outcome::{Law, LawError, clipped};
use crate::system::stepper::Stepper;
use crate::{AxiomError, Ilts, Lts, StateId};

/// The work that each state of the budget is good for.
const WORK_A_STATE: u64 = 200;

fn limits_for(states: usize) -> Limits {
    Limits::default()
        .with(Limit::States, states as u64)
        .with(Limit::Work, WORK_A_STATE.saturating_mul(states as u64))
}

/// Checks about so many `states` from `start` on, and says whether it can reach no others.
pub(super) fn check<S: Ilts + ?Sized>(
    examiner: &mut Examiner<'_, S>,
    start: &Visit<S::State>,
    states: usize,
) -> Result<bool, LawError> {
    let is_whole = search(examiner, start, states)?;
    check_promises(examiner, start, &limits_for(states))?;
    Ok(is_whole)
}

/// Breadth first, so that the path to a broken law is a shortest one.
fn search<S: Ilts + ?Sized>(
    examiner: &mut Examiner<'_, S>,
    start: &Visit<S::State>,
    most: usize,
) -> Result<bool, LawError> {
    let mut stepper = Stepper::new(examiner.system, &limits_for(most));
    let mut queue = VecDeque::from([start.clone()]);
    let mut expanded: IndexSet<S::State> = IndexSet::default();
    let mut variants: HashSet<(usize, u64)> = HashSet::default();
    let mut is_whole = true;

    // Each state is examined as often as a step makes it, since to compare it with its twin is the point.
    while let Some(visit) = queue.pop_front() {
        let Some(successors) = examiner.examine(&visit, &mut stepper)? else {
            is_whole &= expanded.contains(&visit.state);
            continue;
        };

        // What `Eq` forgets may show only some steps later. So the search also goes on from a state that is equal to
        // an earlier one but prints otherwise, for a part of the budget.
        let printed = digest(&format!("{:?}", visit.state));
        match expanded.get_index_of(&visit.state) {
            Some(twin) if variants.len() - expanded.len() < most / 4 => {
                if !variants.insert((twin, printed)) {
                    continue;
                }
            }
            Some(_) => continue,
            None if expanded.len() == most => return Ok(false),
            None => _ = variants.insert((expanded.insert_full(visit.state.clone()).0, printed)),
        }
        for successor in successors {
            queue.push_back(examiner.take(&visit, successor));
        }
    }
    Ok(is_whole)
}

/// A system with another initial state.
struct Restarted<'a, S: Ilts + ?Sized> {
    system: &'a S,
    start: &'a S::State,
}

impl<S: Ilts + ?Sized> Ilts for Restarted<'_, S> {
    type State = S::State;
    type Step = S::Step;

    fn initial(&self) -> S::State {
        self.start.clone()
    }

    fn successors(&self, state: &S::State, out: &mut Vec<(S::Step, S::State)>) {
        self.system.successors(state, out);
    }

    fn action(&self, step: &S::Step) -> Action {
        self.system.action(step)
    }

    fn declarations(&self) -> Declarations {
        self.system.declarations()
    }

    fn size(&self, state: &S::State) -> usize {
        self.system.size(state)
    }

    fn cut_at(&self, state: &S::State) -> Option<LimitError> {
        self.system.cut_at(state)
    }
}

fn check_promises<S: Ilts + ?Sized>(
    examiner: &Examiner<'_, S>,
    start: &Visit<S::State>,
    limits: &Limits,
) -> Result<(), LawError> {
    let system = examiner.system;
    let restarted = Restarted {
        system,
        start: &start.state,
    };
    let exploration = restarted.explore(limits);
    let axioms = exploration.lts().axioms();

    let describe = |state: StateId| system.describe(exploration.state(state));
    let mut refuted = axioms.refute_determinism(&system.declarations(), describe);
    if system.promises_confluence() {
        refuted = refuted.and_then(|()| axioms.refute_confluence(describe));
    }
    let (law, example, fault) = match refuted {
        Err(AxiomError::Nondeterministic(example)) => (
            Law::Determinism,
            example,
            "lead to states that behave differently",
        ),
        Err(AxiomError::NotConfluent(example)) => (Law::Confluence, example, "do not meet again"),
        _ => return Ok(()),
    };

    let mut seen = format!("these two steps {fault}:");
    for (action, target) in example.transitions() {
        seen += &format!("\n    {}", clipped(&format!("--{action}--> {target}")));
    }
    let mut error = examiner.error(law, start, seen);
    error
        .path
        .extend(path_to(exploration.lts(), example.number));
    error.state = Some(example.state().to_owned());
    Err(error)
}

/// A shortest path to `state` in `lts`, which was explored breadth first.
fn path_to(lts: &Lts, mut state: StateId) -> Vec<Action> {
    let mut first_entries = vec![None; lts.state_count()];
    for (from, label, to) in lts.transitions() {
        first_entries[to.index()].get_or_insert((from, label));
    }

    let mut path = Vec::new();
    while state != lts.initial()
        && let Some((from, label)) = first_entries[state.index()]
    {
        path.push(lts.label(label).action().clone());
        state = from;
    }
    path.reverse();
    path
}
