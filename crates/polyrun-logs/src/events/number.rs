//! An action as a log holds it: by its number, or as itself.

use polyrun_core::{Action, index_type};

index_type!(
    /// The number of an action in a log.
    pub ActionIx
);

/// An action as a log holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LogAction {
    /// It is one of the log's [actions](crate::Log::actions).
    Numbered(ActionIx),
    /// It has no number. An end never has one.
    Spelled(Action),
}

impl LogAction {
    /// The action, if `numbered` are the actions of its log.
    #[inline]
    pub fn among<'a>(&'a self, numbered: &'a [Action]) -> &'a Action {
        match self {
            LogAction::Numbered(number) => &numbered[number.index()],
            LogAction::Spelled(action) => action,
        }
    }
}
