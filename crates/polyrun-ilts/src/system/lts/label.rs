//! The numbers of states and labels, and labels themselves.

use polyrun_core::{Action, Kind, index_type};
use serde::{Deserialize, Serialize};

index_type!(
    /// A state of an [`Lts`](crate::Lts).
    pub StateId
);

index_type!(
    /// A label of an [`Lts`](crate::Lts).
    pub LabelId
);

/// An action, and how it is observed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label {
    action: Action,
    kind: Kind,
}

impl Label {
    /// A label.
    pub fn new(action: Action, kind: Kind) -> Self {
        Label { action, kind }
    }

    /// The action.
    pub fn action(&self) -> &Action {
        &self.action
    }

    /// How it is observed.
    pub fn kind(&self) -> Kind {
        self.kind
    }
}
