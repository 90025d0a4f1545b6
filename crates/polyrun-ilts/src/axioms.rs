//! The axioms of an ILTS, checked on a finite system up to strong bisimilarity.

use std::fmt;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Action, ActionSet, Declarations, LimitError, Printable};

use crate::bisimulation::Signature;
use crate::{LabelId, Lts, StateId};

/// Two transitions of one state that an axiom forbids.
#[derive(Clone, Debug)]
struct Fork {
    state: StateId,
    branches: [(Action, StateId); 2],
}

impl Fork {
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
        self.transitions.iter().try_for_each(|(action, target)| {
            write!(f, "\n    --{}--> {}", Printable(action), Printable(target))
        })
    }
}

/// A system is not the ILTS that it is declared to be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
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
        let needs_classes = |state: StateId| {
            let edges = self.outgoing(state);
            edges.windows(2).any(|pair| pair[0].0 == pair[1].0)
                || (edges.len() > 1 && edges.iter().any(|edge| self.traced(edge.0).is_none()))
        };
        let mut axioms = Axioms {
            nondeterministic: Vec::new(),
            unjoined: None,
            cut_by: self.cut_by(),
        };
        if !self.states().any(needs_classes) {
            return axioms;
        }
        let class = self.bisimilarity();
        let mut representatives: IndexMap<usize, (StateId, Signature)> = IndexMap::default();
        for state in self.states() {
            representatives
                .entry(class[state.index()])
                .or_insert_with(|| (state, self.signature(state, &class)));
        }
        let steps = |from: usize, label: Option<LabelId>| {
            let signature: &Signature = &representatives[&from].1;
            &signature[signature.partition_point(|step| step.0 < label)
                ..signature.partition_point(|step| step.0 <= label)]
        };
        let mut forks: IndexMap<LabelId, Fork> = IndexMap::default();
        for (from, (state, signature)) in &representatives {
            let fork = |pair: [(Option<LabelId>, usize); 2]| {
                let edge = |step| {
                    self.outgoing(*state)
                        .iter()
                        .find(|(label, to)| (self.traced(*label), class[to.index()]) == step)
                };
                let branch =
                    |step| edge(step).map(|(label, to)| (self.label(*label).action().clone(), *to));
                Some(Fork {
                    state: *state,
                    branches: [branch(pair[0])?, branch(pair[1])?],
                })
            };
            for pair in signature.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
                if let Some(label) = pair[0].0.filter(|label| !forks.contains_key(label)) {
                    forks.extend(fork([pair[0], pair[1]]).map(|fork| (label, fork)));
                }
            }
            let joins = |silent: &(Option<LabelId>, usize), other: &(Option<LabelId>, usize)| {
                let after_other = steps(other.1, None);
                silent == other
                    || steps(silent.1, other.0)
                        .iter()
                        .any(|step| after_other.binary_search(&(None, step.1)).is_ok())
            };
            if axioms.unjoined.is_none() {
                let mut pairs = steps(*from, None)
                    .iter()
                    .flat_map(|silent| signature.iter().map(move |other| (silent, other)));
                axioms.unjoined = pairs
                    .find(|(silent, other)| !joins(silent, other))
                    .and_then(|(silent, other)| fork([*silent, *other]));
            }
        }
        axioms.nondeterministic = forks.into_values().collect();
        axioms
            .nondeterministic
            .sort_by(|a, b| a.branches[0].0.cmp(&b.branches[0].0));
        axioms
    }
}

impl Axioms {
    /// The traceable actions that lead from some state to states that are not bisimilar, in order.
    pub fn nondeterministic(&self) -> impl Iterator<Item = &Action> {
        self.nondeterministic.iter().map(|fork| &fork.branches[0].0)
    }

    /// The largest set that may be declared deterministic: all the other actions.
    pub fn deterministic(&self) -> ActionSet {
        ActionSet::union(self.nondeterministic().map(ActionSet::from)).complement()
    }

    /// Whether every silent step is confluent with every other step.
    pub fn is_confluent(&self) -> bool {
        self.unjoined.is_none()
    }

    /// Fails if the system contradicts a `deterministic` declaration. `describe` names states.
    pub fn check_determinism(
        &self,
        declarations: &Declarations,
        describe: impl Fn(StateId) -> String,
    ) -> Result<(), AxiomError> {
        self.check_whole()?;
        let fork = self
            .nondeterministic
            .iter()
            .find(|fork| declarations.is_deterministic(&fork.branches[0].0));
        fork.map_or(Ok(()), |fork| {
            Err(AxiomError::Nondeterministic(fork.describe(describe)))
        })
    }

    /// Fails if silent steps are not confluent. `describe` names states.
    pub fn check_confluence(&self, describe: impl Fn(StateId) -> String) -> Result<(), AxiomError> {
        self.check_whole()?;
        self.unjoined.as_ref().map_or(Ok(()), |fork| {
            Err(AxiomError::NotConfluent(fork.describe(describe)))
        })
    }

    fn check_whole(&self) -> Result<(), AxiomError> {
        self.cut_by
            .map_or(Ok(()), |cause| Err(AxiomError::Unfinished(cause)))
    }
}
