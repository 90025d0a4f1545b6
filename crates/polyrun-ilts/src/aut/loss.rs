//! What an `.aut` file cannot say about a system.

use polyrun_core::{Action, LimitError};

use crate::system::mismatch::listed;

/// Something that the `.aut` format cannot say, so that the file could get another verdict than the system.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AutLoss {
    /// The system is only a part of a larger one, because of this limit.
    #[error(
        "this is only a part of the model: exploration stopped at {0}. An .aut file cannot say so, and has a false \
         deadlock at each state that was not explored"
    )]
    Cut(LimitError),
    /// These internal actions would be external.
    #[error(
        "an .aut file cannot say which actions are internal, so declare them again when you read it: {}",
        quoted(.0)
    )]
    Internal(Vec<Action>),
    /// These external actions would be silent, unless the file is read strongly.
    #[error(
        "these actions are visible in the model, but an .aut file makes them silent unless it is read strongly: {}",
        quoted(.0)
    )]
    Silenced(Vec<Action>),
}

polyrun_core::debug_as_display!(AutLoss);

/// The actions as a declaration writes them.
fn quoted(actions: &[Action]) -> String {
    listed(actions.iter().map(|action| action.quoted()), ", ")
}
