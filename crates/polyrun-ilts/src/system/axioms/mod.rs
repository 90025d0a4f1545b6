//! The axioms of an ILTS, checked on a finite system up to strong bisimilarity.
//!
//! - An action is *deterministic* if all its transitions from one state end in bisimilar states.
//! - Silent steps are *confluent* if, whenever a state has a silent step and another step, each can
//!   still be taken after the other, and the two ways meet.
//!
//! Both are checked on the quotient, in which each class of bisimilar states is one state. In a part of a larger
//! system, a fork counts only if it breaks the axiom whatever lies beyond that part.

mod quotient;
mod refuter;

use std::fmt;
use std::sync::Arc;

use polyrun_core::{Action, ActionSet, Declarations, Kind, LimitError, Printable};

use crate::{LabelId, Lts, StateId};
use quotient::Quotient;
use refuter::{Axiom, Branching, broken_axioms};

/// Two transitions of one state that an axiom forbids.
#[derive(Clone, Debug)]
struct Fork {
    state: StateId,
    branches: [(Action, StateId); 2],
}

impl Fork {
    fn of(quotient: &Quotient<'_>, (class, moves): Branching) -> Fork {
        let branch = |wanted| {
            let (label, to) = quotient.transition(class, wanted);
            (quotient.lts.label(label).action().clone(), to)
        };
        Fork {
            state: quotient.classes[&class].representative,
            branches: moves.map(branch),
        }
    }

    fn action(&self) -> &Action {
        &self.branches[0].0
    }

    fn describe(&self, describe: impl Fn(StateId) -> String) -> Box<Counterexample> {
        let transitions = self
            .branches
            .clone()
            .map(|(action, target)| (action, describe(target)));
        Box::new(Counterexample {
            state: describe(self.state),
            number: self.state,
            transitions,
        })
    }
}

/// A state and two of its transitions, as the system describes them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    state: String,
    pub(crate) number: StateId,
    transitions: [(Action, String); 2],
}

impl Counterexample {
    /// The state.
    pub fn state(&self) -> &str {
        &self.state
    }

    /// The action and the target of each transition.
    pub fn transitions(&self) -> &[(Action, String); 2] {
        &self.transitions
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n  in state {}", Printable(&self.state))?;
        for (action, target) in &self.transitions {
            write!(f, "\n    --{}--> {}", Printable(action), Printable(target))?;
        }
        Ok(())
    }
}

/// A system is not the ILTS that it is declared to be.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AxiomError {
    /// An action that is declared deterministic leads to states that are not bisimilar.
    #[error("`{action}` is declared deterministic, but in the model it leads to two states that behave differently:{0}", action = Printable(&.0.transitions[0].0))]
    Nondeterministic(Box<Counterexample>),
    /// A silent step and another step never meet again.
    #[error("silent steps are not confluent; these two steps do not meet again:{0}")]
    NotConfluent(Box<Counterexample>),
    /// The system is too large to check.
    #[error("the axioms could not be checked: the system has {0}")]
    Unfinished(LimitError),
}

polyrun_core::debug_as_display!(AxiomError);

/// What a finite system says about determinism and confluence.
///
/// If the system is only a part of a larger one, an axiom is broken only where that part proves it: two states are
/// told apart by what they can do within it. What it does not refute may still be false of the whole.
#[derive(Clone, Debug)]
pub struct Axioms {
    nondeterministic: Vec<Fork>,
    unjoined: Option<Fork>,
    cut_by: Option<LimitError>,
    /// The class of each state of a part that has forks.
    class_of: Option<Arc<[usize]>>,
}

impl Lts {
    /// Finds the nondeterministic actions, and whether silent steps are confluent, over all states.
    pub fn axioms(&self) -> Axioms {
        let mut axioms = Axioms {
            nondeterministic: Vec::new(),
            unjoined: None,
            cut_by: self.cut_by(),
            class_of: None,
        };
        if !self.states().any(|state| self.may_break_axioms(state)) {
            return axioms;
        }

        let quotient = Quotient::new(self);
        for (axiom, branching) in broken_axioms(&quotient) {
            let fork = Fork::of(&quotient, branching);
            match axiom {
                Axiom::Determinism(_) => axioms.nondeterministic.push(fork),
                Axiom::Confluence => axioms.unjoined = Some(fork),
            }
        }
        axioms
            .nondeterministic
            .sort_by(|left, right| left.action().cmp(right.action()));
        axioms.class_of = self.cut_by().map(|_| quotient.class_of.into());
        axioms
    }

    /// Whether `state` has two steps with one label, or a silent step beside another.
    fn may_break_axioms(&self, state: StateId) -> bool {
        let edges = self.outgoing(state);
        let repeats_label = edges.windows(2).any(|pair| pair[0].0 == pair[1].0);
        let is_silent = |(label, _): &(LabelId, StateId)| self.label(*label).kind() == Kind::Silent;
        repeats_label || (edges.len() > 1 && edges.iter().any(is_silent))
    }
}

impl Axioms {
    /// The traceable actions that lead from some state to states that are not bisimilar, in order.
    pub fn nondeterministic(&self) -> impl Iterator<Item = &Action> {
        self.nondeterministic.iter().map(Fork::action)
    }

    /// The largest set that may be declared deterministic: all the other actions.
    pub fn deterministic(&self) -> ActionSet {
        ActionSet::union(self.nondeterministic().map(ActionSet::from)).complement()
    }

    /// Whether every silent step is confluent with every other step.
    pub fn is_confluent(&self) -> bool {
        self.unjoined.is_none()
    }

    /// Checks the `deterministic` declarations. `describe` names states.
    ///
    /// # Errors
    /// If the system contradicts one; else if it is only a part of a larger one.
    pub fn check_determinism(
        &self,
        declarations: &Declarations,
        describe: impl Fn(StateId) -> String,
    ) -> Result<(), AxiomError> {
        self.refute_determinism(declarations, describe)?;
        self.check_whole()
    }

    /// Checks that silent steps are confluent. `describe` names states.
    ///
    /// # Errors
    /// If they are not; else if the system is only a part of a larger one.
    pub fn check_confluence(&self, describe: impl Fn(StateId) -> String) -> Result<(), AxiomError> {
        self.refute_confluence(describe)?;
        self.check_whole()
    }

    fn check_whole(&self) -> Result<(), AxiomError> {
        match self.cut_by {
            Some(cause) => Err(AxiomError::Unfinished(cause)),
            None => Ok(()),
        }
    }
}

#[doc(hidden)]
impl Axioms {
    /// As [`check_determinism`](Self::check_determinism), but a part that refutes nothing passes.
    pub fn refute_determinism(
        &self,
        declarations: &Declarations,
        describe: impl Fn(StateId) -> String,
    ) -> Result<(), AxiomError> {
        let declarations = declarations.clone().for_a_model();
        for fork in &self.nondeterministic {
            if declarations.is_deterministic(fork.action()) {
                return Err(AxiomError::Nondeterministic(fork.describe(describe)));
            }
        }
        Ok(())
    }

    /// The same for [`check_confluence`](Self::check_confluence).
    pub fn refute_confluence(
        &self,
        describe: impl Fn(StateId) -> String,
    ) -> Result<(), AxiomError> {
        match &self.unjoined {
            Some(fork) => Err(AxiomError::NotConfluent(fork.describe(describe))),
            None => Ok(()),
        }
    }

    /// Whether two states of a part are bisimilar, whatever lies beyond it.
    pub fn are_alike(&self, one: StateId, other: StateId) -> bool {
        let class_of = self.class_of.as_deref();
        one == other || class_of.is_some_and(|class| class[one.index()] == class[other.index()])
    }
}
