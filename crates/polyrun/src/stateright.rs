//! A model of the `stateright` crate as a system.

use std::fmt::{self, Debug};
use std::hash::Hash;

use polyrun_core::{Action, Declarations};
use polyrun_ilts::Ilts;
use stateright::Model;

/// A [`stateright::Model`] as a system, to be model checked or simulated.
///
/// Its steps are those that stay within its boundary. A model with one initial state starts there. One with
/// several starts with the action `init(k)`, which leads to the k-th, counted from 0; write `[init(_)]` before a
/// property that is about the start. The model's own properties are not used.
pub struct Stateright<M: Model> {
    model: M,
    action_of: Box<Naming<M>>,
    size_of: Box<Sizing<M>>,
    initial: Vec<M::State>,
    /// What it promises, if it does.
    promises: Option<Declarations>,
}

type Naming<M> = dyn Fn(&<M as Model>::Action) -> Action + Send + Sync;
type Sizing<M> = dyn Fn(&<M as Model>::State) -> usize + Send + Sync;

impl<M: Model> Stateright<M> {
    /// `model`, in which `action_of` says what each step shows. If its actions derive
    /// [`Event`](derive@crate::Event), that is `|action| action.into()`.
    pub fn new(model: M, action_of: impl Fn(&M::Action) -> Action + Send + Sync + 'static) -> Self {
        let mut initial = model.init_states();
        initial.retain(|state| model.within_boundary(state));
        Stateright {
            model,
            action_of: Box::new(action_of),
            size_of: Box::new(|_| 1),
            initial,
            promises: None,
        }
    }

    /// Promises that `declarations` are true of it, and that its silent steps are confluent, so that a simulation
    /// can [start at once](crate::model::Simulation::on_promises). If no two of the model's actions show the same,
    /// `deterministic any` is true.
    #[must_use]
    pub fn promising(self, declarations: Declarations) -> Self {
        Stateright {
            promises: Some(declarations),
            ..self
        }
    }

    /// Gives the [size](Ilts::size) of each state, for a model whose states can grow without bound.
    #[must_use]
    pub fn with_sizes(self, size_of: impl Fn(&M::State) -> usize + Send + Sync + 'static) -> Self {
        Stateright {
            size_of: Box::new(size_of),
            ..self
        }
    }
}

impl<M: Model<State: Clone + Eq + Hash + Debug>> Ilts for Stateright<M> {
    /// `None` is the choice among the initial states.
    type State = Option<M::State>;
    type Step = Action;

    fn initial(&self) -> Self::State {
        match self.initial.as_slice() {
            [only] => Some(only.clone()),
            _ => None,
        }
    }

    fn successors(&self, state: &Self::State, out: &mut Vec<(Action, Self::State)>) {
        let Some(state) = state else {
            for (position, state) in self.initial.iter().enumerate() {
                out.push((Action::new("init", [position.into()]), Some(state.clone())));
            }
            return;
        };

        for (action, next) in self.model.next_steps(state) {
            if self.model.within_boundary(&next) {
                out.push(((self.action_of)(&action), Some(next)));
            }
        }
    }

    fn action(&self, step: &Action) -> Action {
        step.clone()
    }

    fn declarations(&self) -> Declarations {
        self.promises.clone().unwrap_or_default()
    }

    fn promises_confluence(&self) -> bool {
        self.promises.is_some()
    }

    fn size(&self, state: &Self::State) -> usize {
        state.as_ref().map_or(1, &self.size_of)
    }

    fn describe(&self, state: &Self::State) -> String {
        match state {
            Some(state) => format!("{state:?}"),
            None => "the start".to_owned(),
        }
    }
}

impl<M: Model> Debug for Stateright<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stateright")
            .field("promises", &self.promises)
            .finish_non_exhaustive()
    }
}
