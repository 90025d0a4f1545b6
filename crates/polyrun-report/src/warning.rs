//! Signs that a verdict may not mean what the user hopes.

use polyrun_core::{Action, LimitError, Printable};
use serde::{Deserialize, Serialize};

/// Something that deserves a look, although a verdict was given.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// A property names an action that no run shows.
    #[error("property `{property}` names `{}`, which never occurred{}", Printable(.pattern), suggest(.suggestion))]
    #[non_exhaustive]
    NeverOccurred {
        /// The property.
        property: String,
        /// The action or pattern.
        pattern: String,
        /// An action with a near spelling that did occur.
        suggestion: Option<Action>,
    },
    /// A property names an action that formulas cannot see.
    #[error("property `{property}` names `{}`, which is internal or silent, so formulas never see it", Printable(.action))]
    #[non_exhaustive]
    Invisible {
        /// The property.
        property: String,
        /// The action.
        action: Action,
    },
    /// Most runs did something that a property says nothing about, before they showed anything.
    #[error("{left} of {runs} runs left property `{property}` early, most of them at `{}`: it says nothing about what follows; if that action does not matter, declare it `internal`, or start the formula with `[any*]`", Printable(.action))]
    #[non_exhaustive]
    LeftEarly {
        /// The property.
        property: String,
        /// The runs that left.
        left: u64,
        /// All the runs.
        runs: u64,
        /// The action at which most of them left.
        action: Action,
    },
    /// No event was observed at all.
    #[error("no events were observed")]
    NoEvents,
    /// This many stored traces were cut short for another specification.
    #[error(
        "{0} stored trace(s) were cut short for another property or other declarations, so they may lack what this one needs"
    )]
    CutShort(u64),
    /// The history store has no system id.
    #[error("the history has no system id, so nothing keeps runs of another version out of it")]
    NoSystemId,
    /// A model's silent steps are not confluent.
    #[error("the model's silent steps are not confluent, so they are traced as internal actions")]
    NotConfluent,
    /// A model passed this limit, and only a part of it was explored.
    #[error(
        "only a part of the model was explored, as it has {0}; `deterministic` declarations could not be checked, and are not relied on"
    )]
    PartialModel(LimitError),
    /// `fresh` was declared for a model.
    #[error("`fresh` is ignored: the values of a model are exact")]
    FreshIgnored,
    /// This many runs of a program crashed or failed.
    #[error("{0} run(s) crashed or exited with an error; each counts up to its last whole line")]
    Crashed(u64),
    /// This many runs of a program were stopped at the timeout.
    #[error("{0} run(s) timed out; each counts up to its last whole line")]
    TimedOut(u64),
    /// The tracing layer left out this many runs.
    #[error("{0} run(s) were left out because too many were open at once")]
    RunsSkipped(u64),
    /// The tracing layer kept only the start of this many runs.
    #[error(
        "{0} run(s) were cut short, at the cap on memory or at an event that could not be read"
    )]
    RunsTruncated(u64),
    /// Something about a log.
    #[cfg(feature = "logs")]
    #[error(transparent)]
    Log(polyrun_logs::LogWarning),
}

#[doc(hidden)]
impl Warning {
    pub fn never_occurred(property: &str, pattern: String, suggestion: Option<Action>) -> Self {
        Warning::NeverOccurred {
            property: property.to_owned(),
            pattern,
            suggestion,
        }
    }

    pub fn invisible(property: &str, action: Action) -> Self {
        Warning::Invisible {
            property: property.to_owned(),
            action,
        }
    }

    pub fn left_early(property: &str, left: u64, runs: u64, action: Action) -> Self {
        Warning::LeftEarly {
            property: property.to_owned(),
            left,
            runs,
            action,
        }
    }
}

fn suggest(suggestion: &Option<Action>) -> String {
    match suggestion {
        Some(action) => format!("; did you mean `{}`?", action.quoted()),
        None => String::new(),
    }
}
