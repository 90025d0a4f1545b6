//! What a proof takes on trust.

use std::fmt;

use polyrun_core::{Action, Gap};

/// Something about the system or its runs that a proof takes on trust. It prints as the action, as a
/// declaration, or as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assumption {
    /// This action leads from any state to one state only.
    Deterministic(Action),
    /// The arguments that this pattern marks matter only up to equality.
    Fresh(String),
    /// The actions of this set were dropped, and never decide what happens next.
    Silent(String),
    /// What reading left out or guessed made no difference to the witness.
    Gap(Gap),
    /// The order of the actions of this pattern matters only within a lane.
    Independent(String),
    /// This action always leads to the same state.
    Checkpoint(Action),
    /// The silent steps of a model, which the witness does not show, are confluent as the model promises.
    Confluent,
    /// The actions of this set leave the state as it was.
    Readonly(String),
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Assumption::Deterministic(action) => action.fmt(f),
            Assumption::Fresh(pattern) => write!(f, "fresh {pattern}"),
            Assumption::Silent(set) => write!(f, "silent {set}"),
            Assumption::Gap(gap) => gap.fmt(f),
            Assumption::Independent(pattern) => write!(f, "independent {pattern}"),
            Assumption::Checkpoint(action) => write!(f, "checkpoint {}", action.quoted()),
            Assumption::Readonly(set) => write!(f, "readonly {set}"),
            Assumption::Confluent => f.write_str("silent steps are confluent"),
        }
    }
}
