//! The trait that a system implements.

pub(crate) mod axioms;
mod bisimulation;
pub(crate) mod follower;
pub(crate) mod lts;
pub(crate) mod mismatch;
pub(crate) mod stepper;
pub(crate) mod tracker;

use std::fmt::Debug;
use std::hash::Hash;

use polyrun_core::{Action, Declarations, History, Kind, LimitError, Limits};

use axioms::AxiomError;
use follower::Follower;
use lts::Exploration;
use mismatch::Mismatch;

/// A system whose runs can be monitored: states, and steps labelled with actions.
///
/// Three methods are required. States are generated on demand, so there may be infinitely many.
/// Every method must give the same answer, in the same order, each time that it is asked. In a test,
/// [`assert_laws`](crate::assert_laws) checks that, and all else that polyrun takes on trust.
///
/// ```
/// use polyrun_ilts::{Action, Ilts, Limits};
///
/// struct Clock;
///
/// impl Ilts for Clock {
///     type State = u8;
///     type Step = &'static str;
///
///     fn initial(&self) -> u8 {
///         0
///     }
///     fn successors(&self, hour: &u8, out: &mut Vec<(&'static str, u8)>) {
///         out.push(("tick", (hour + 1) % 12));
///     }
///     fn action(&self, step: &&'static str) -> Action {
///         Action::from(*step)
///     }
/// }
///
/// assert_eq!(Clock.explore(&Limits::default()).lts().state_count(), 12);
/// polyrun_ilts::assert_laws(&Clock);
/// ```
pub trait Ilts {
    /// A state. States are compared exactly, never by their hash alone.
    type State: Clone + Eq + Hash + Debug;
    /// What labels a transition. It may be [`Action`] itself, or something cheaper.
    type Step: Clone + Eq + Hash;

    /// The state in which every run starts.
    fn initial(&self) -> Self::State;

    /// Appends the transitions of `state` to `out`.
    fn successors(&self, state: &Self::State, out: &mut Vec<(Self::Step, Self::State)>);

    /// The action that a step shows. [`Action::tau`] is silent.
    fn action(&self, step: &Self::Step) -> Action;

    /// Which actions are internal or silent, and which the system promises to be deterministic.
    /// By default all but `tau` are external, and nothing is promised. The promise may be a
    /// [function of the action](Declarations::deterministic_if).
    fn declarations(&self) -> Declarations {
        Declarations::new()
    }

    /// Whether the system promises that its silent steps are confluent. This and the promised
    /// determinism are trusted only beyond the part that is explored. If that part refutes one, it is an error.
    fn promises_confluence(&self) -> bool {
        false
    }

    /// The size of `state`, if states can grow. Searches count it against the limit
    /// [`Work`](crate::Limit::Work), and enter no state above [`StateSize`](crate::Limit::StateSize).
    /// Where it is 1, they estimate the size from what the state feeds to a hasher.
    fn size(&self, _state: &Self::State) -> usize {
        1
    }

    /// If this system is only a part of another, and lacks the steps of `state`: the limit at which it was cut. Such
    /// a state is no deadlock, and proves nothing.
    fn cut_at(&self, _state: &Self::State) -> Option<LimitError> {
        None
    }

    /// `state` as messages and pictures show it.
    fn describe(&self, state: &Self::State) -> String {
        format!("{state:?}")
    }

    /// The states that can be reached, as far as `limits` allow.
    fn explore(&self, limits: &Limits) -> Exploration<Self::State> {
        Exploration::of(self, limits)
    }

    /// Checks that silent steps are confluent and that the promised actions are deterministic.
    ///
    /// # Errors
    /// With a counterexample, if the part within `limits` has one; else if that part is not the whole.
    fn check_axioms(&self, limits: &Limits) -> Result<(), AxiomError> {
        let exploration = self.explore(limits);
        let axioms = exploration.lts().axioms();
        let describe = |state| self.describe(exploration.state(state));
        axioms.refute_determinism(&self.declarations(), describe)?;
        axioms.check_confluence(describe)
    }

    /// The states that `state` reaches by `action` with any silent and internal steps around it;
    /// without an action, by those steps alone. These are the transitions that formulas see.
    fn weak_successors(
        &self,
        state: &Self::State,
        action: Option<&Action>,
        limits: &Limits,
    ) -> Result<Vec<Self::State>, LimitError> {
        Follower::hiding(self, &[Kind::Silent, Kind::Internal], limits).after(state, action)
    }

    /// Like [`weak_successors`](Self::weak_successors), but with silent steps alone around the
    /// action. These are the transitions that traces show.
    fn traceable_successors(
        &self,
        state: &Self::State,
        action: Option<&Action>,
        limits: &Limits,
    ) -> Result<Vec<Self::State>, LimitError> {
        Follower::hiding(self, &[Kind::Silent], limits).after(state, action)
    }

    /// Whether some run shows `trace`, internal actions included. The trace may name silent steps, which the run
    /// must then take, and may finish with [`$end(0)`](Action::end) at a state that has no step.
    ///
    /// # Errors
    /// If a limit is reached before that is known.
    fn produces(&self, trace: &[Action], limits: &Limits) -> Result<bool, LimitError> {
        Ok(self.first_mismatch(trace, limits)?.is_none())
    }

    /// Why no run [shows](Self::produces) `trace`; `None` if one does.
    ///
    /// # Errors
    /// If a limit is reached before that is known.
    fn first_mismatch(
        &self,
        trace: &[Action],
        limits: &Limits,
    ) -> Result<Option<Mismatch>, LimitError> {
        Follower::hiding(self, &[Kind::Silent], limits).mismatch(trace)
    }

    /// Every trace of at most `length` actions.
    fn traces(&self, length: usize, limits: &Limits) -> Result<History, LimitError> {
        Follower::hiding(self, &[Kind::Silent], limits).traces(length)
    }
}

/// How a system with these declarations observes `action`: `tau` is silent unless declared internal.
pub fn kind_in(declarations: &Declarations, action: &Action) -> Kind {
    match declarations.kind(action) {
        Kind::External if action.name() == Some("tau") && action.args().is_empty() => Kind::Silent,
        kind => kind,
    }
}
