//! Turns a system into a finite one, within a budget.

use polyrun_core::engine::{HashMap, Numbered};
use polyrun_core::{Limit, Limits};

use crate::system::kind_in;
use crate::system::stepper::Stepper;
use crate::{Ilts, LabelId, Lts, LtsBuilder, StateId};

/// The reachable part of a system: a finite system, and the state that each number stands for.
///
/// Ask [`Lts::cut_by`] whether it is the whole.
#[derive(Clone, Debug)]
pub struct Exploration<State> {
    pub(crate) lts: Lts,
    pub(crate) states: Vec<State>,
}

impl<State> Exploration<State> {
    /// Explores breadth first, so states are numbered by their distance from the initial one.
    pub(crate) fn of<S: Ilts<State = State> + ?Sized>(system: &S, limits: &Limits) -> Self
    where
        State: Eq + std::hash::Hash,
    {
        let declarations = system.declarations();
        let mut builder = LtsBuilder::new();
        let mut labels: HashMap<S::Step, LabelId> = HashMap::default();
        let mut states: Numbered<State> = Numbered::default();
        states.add(system.initial());
        let mut stepper = Stepper::new(system, limits);
        let mut out = Vec::new();

        let mut next = 0;
        while let Some(state) = states.get(next) {
            let from = StateId::new(next);
            let expanded = limits
                .check(Limit::States, states.len())
                .and_then(|()| stepper.successors(state, &mut out));
            next += 1;
            if let Err(cause) = expanded {
                // One state that is too large leaves the others to explore.
                let until = if cause.limit() == Limit::StateSize {
                    next
                } else {
                    states.len()
                };
                builder.leave_open(from.index()..until, cause);
                next = until;
                continue;
            }

            for (step, target) in out.drain(..) {
                let label = *labels.entry(step).or_insert_with_key(|step| {
                    let action = system.action(step);
                    builder.label(&action, kind_in(&declarations, &action))
                });
                builder.push(from, label, StateId::new(states.add(target)));
            }
        }

        Exploration {
            lts: builder.build(StateId::new(0)),
            states: states.into_vec(),
        }
    }

    /// The finite system. Its initial state is number 0.
    pub fn lts(&self) -> &Lts {
        &self.lts
    }

    /// The finite system alone.
    pub fn into_lts(self) -> Lts {
        self.lts
    }

    /// The state of the original system that `id` stands for.
    ///
    /// # Panics
    /// If `id` is not a state of [`lts`](Self::lts).
    pub fn state(&self, id: StateId) -> &State {
        &self.states[id.index()]
    }
}
