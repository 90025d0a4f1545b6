//! Turns a system into a finite one, within a budget.

use polyrun_core::engine::{HashMap, Numbered};
use polyrun_core::{Limit, Limits};

use crate::system::kind_in;
use crate::system::stepper::{Stepper, Steps};
use crate::{Ilts, LabelId, Lts, LtsBuilder, StateId};

/// What a transition and a label take, in the measure of [`Stepper::keep_bytes`].
const BYTES_A_TRANSITION: usize = 10;
const BYTES_A_LABEL: usize = 64;

/// The reachable part of a system: a finite system, and the state that each number stands for.
///
/// Ask [`Lts::cut_by`] whether it is the whole.
#[derive(Clone, Debug)]
pub struct Exploration<State> {
    pub(crate) lts: Lts,
    pub(crate) states: Vec<State>,
    /// Whether it is a copy of a finite system, which owes nothing to a user's `Eq`.
    #[doc(hidden)]
    pub is_copy: bool,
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
            match expanded {
                Ok(Steps::Known) => {}
                Ok(Steps::Unknown(cause)) => builder.leave_open(from.index()..next, cause),
                Err(cause) => {
                    builder.leave_open(from.index()..states.len(), cause);
                    break;
                }
            }

            let known = states.len();
            stepper.keep_bytes(BYTES_A_TRANSITION * out.len());
            for (step, target) in out.drain(..) {
                let label = *labels.entry(step).or_insert_with_key(|step| {
                    let action = system.action(step);
                    stepper.keep_bytes(BYTES_A_LABEL + action.length());
                    builder.label(&action, kind_in(&declarations, &action))
                });
                builder.push(from, label, StateId::new(states.add(target)));
            }
            for state in &states[known..] {
                stepper.keep(state);
            }
        }

        Exploration {
            lts: builder.build(StateId::new(0)),
            states: states.into_vec(),
            is_copy: false,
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
