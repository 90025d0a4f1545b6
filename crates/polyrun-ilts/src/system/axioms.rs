//! The axioms of an ILTS, checked on a finite system up to strong bisimilarity.
//!
//! - An action is *deterministic* if all its transitions from one state end in bisimilar states.
//! - Silent steps are *confluent* if, whenever a state has a silent step and another step, each can
//!   still be taken after the other, and the two ways meet.
//!
//! Both are checked on the quotient, in which each class of bisimilar states is one state.

use std::fmt;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Action, ActionSet, Declarations, Kind, LimitError, Printable};

use crate::system::bisimulation::{Move, Signature};
use crate::{LabelId, Lts, StateId};

/// Two transitions of one state that an axiom forbids.
#[derive(Clone, Debug)]
struct Fork {
    state: StateId,
    branches: [(Action, StateId); 2],
}

impl Fork {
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
            transitions,
        })
    }
}

/// A state and two of its transitions, as the system describes them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    state: String,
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
/// If the system is only a part of a larger one, the answers hold for that part alone.
#[derive(Clone, Debug)]
pub struct Axioms {
    nondeterministic: Vec<Fork>,
    unjoined: Option<Fork>,
    cut_by: Option<LimitError>,
}

impl Lts {
    /// Finds the nondeterministic actions, and whether silent steps are confluent, over all states.
    pub fn axioms(&self) -> Axioms {
        let cut_by = self.cut_by();
        if !self.states().any(|state| self.may_break_axioms(state)) {
            return Axioms {
                nondeterministic: Vec::new(),
                unjoined: None,
                cut_by,
            };
        }

        let quotient = Quotient::new(self);
        Axioms {
            nondeterministic: quotient.nondeterministic(),
            unjoined: quotient.unjoined(),
            cut_by,
        }
    }

    /// Whether `state` has two steps with one label, or a silent step beside another.
    fn may_break_axioms(&self, state: StateId) -> bool {
        let edges = self.outgoing(state);
        let repeats_label = edges.windows(2).any(|pair| pair[0].0 == pair[1].0);
        let is_silent = |(label, _): &(LabelId, StateId)| self.label(*label).kind() == Kind::Silent;
        repeats_label || (edges.len() > 1 && edges.iter().any(is_silent))
    }
}

/// A class of bisimilar states.
struct Class {
    representative: StateId,
    moves: Signature,
}

/// A system with its bisimilar states merged.
struct Quotient<'a> {
    lts: &'a Lts,
    class_of: Vec<usize>,
    classes: IndexMap<usize, Class>,
}

impl<'a> Quotient<'a> {
    fn new(lts: &'a Lts) -> Self {
        let class_of = lts.bisimilarity();
        let mut classes = IndexMap::default();
        for state in lts.states() {
            classes
                .entry(class_of[state.index()])
                .or_insert_with(|| Class {
                    representative: state,
                    moves: lts.signature(state, &class_of),
                });
        }
        Quotient {
            lts,
            class_of,
            classes,
        }
    }

    /// The moves of `class` that have `label`.
    fn moves(&self, class: usize, label: Option<LabelId>) -> &[Move] {
        let moves = &self.classes[&class].moves;
        let start = moves.partition_point(|step| step.label < label);
        let end = moves.partition_point(|step| step.label <= label);
        &moves[start..end]
    }

    /// Two moves of `class`, as transitions of its representative.
    fn fork(&self, class: &Class, moves: [Move; 2]) -> Fork {
        let edges = self.lts.outgoing(class.representative);
        let branch = |wanted: Move| {
            let (label, to) = edges
                .iter()
                .find(|edge| self.lts.move_of(**edge, &self.class_of) == wanted)
                .expect("a signature is made from these edges");
            (self.lts.label(*label).action().clone(), *to)
        };
        Fork {
            state: class.representative,
            branches: moves.map(branch),
        }
    }

    /// A fork for each nondeterministic label, in the order of the actions.
    fn nondeterministic(&self) -> Vec<Fork> {
        let mut forks: IndexMap<LabelId, Fork> = IndexMap::default();
        for class in self.classes.values() {
            for &[one, other] in class.moves.array_windows() {
                if let Some(label) = one.label
                    && other.label == one.label
                {
                    forks
                        .entry(label)
                        .or_insert_with(|| self.fork(class, [one, other]));
                }
            }
        }

        let mut forks: Vec<Fork> = forks.into_values().collect();
        forks.sort_by(|left, right| left.action().cmp(right.action()));
        forks
    }

    /// The first silent step and other step that do not meet again.
    fn unjoined(&self) -> Option<Fork> {
        for (number, class) in &self.classes {
            for silent in self.moves(*number, None) {
                for other in &class.moves {
                    if silent != other && !self.meet_again(*silent, *other) {
                        return Some(self.fork(class, [*silent, *other]));
                    }
                }
            }
        }
        None
    }

    fn meet_again(&self, silent: Move, other: Move) -> bool {
        let after_other = self.moves(other.block, None);
        let after_silent = self.moves(silent.block, other.label);
        after_silent.iter().any(|step| {
            after_other
                .binary_search_by_key(&step.block, |step| step.block)
                .is_ok()
        })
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
    /// If the system contradicts one, or is only a part of a larger one.
    pub fn check_determinism(
        &self,
        declarations: &Declarations,
        describe: impl Fn(StateId) -> String,
    ) -> Result<(), AxiomError> {
        self.check_whole()?;
        for fork in &self.nondeterministic {
            if declarations.is_deterministic(fork.action()) {
                return Err(AxiomError::Nondeterministic(fork.describe(describe)));
            }
        }
        Ok(())
    }

    /// Checks that silent steps are confluent. `describe` names states.
    ///
    /// # Errors
    /// If they are not, or if the system is only a part of a larger one.
    pub fn check_confluence(&self, describe: impl Fn(StateId) -> String) -> Result<(), AxiomError> {
        self.check_whole()?;
        match &self.unjoined {
            Some(fork) => Err(AxiomError::NotConfluent(fork.describe(describe))),
            None => Ok(()),
        }
    }

    fn check_whole(&self) -> Result<(), AxiomError> {
        match self.cut_by {
            Some(cause) => Err(AxiomError::Unfinished(cause)),
            None => Ok(()),
        }
    }
}
