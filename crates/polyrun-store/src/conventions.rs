//! How the runs of a store were recorded. Runs that were recorded otherwise do not mean the same.

use std::collections::BTreeSet;

use polyrun_core::{ActionSet, Declarations, Kind};
use serde::{Deserialize, Serialize};

use crate::error::StoreErrorKind;

/// Whether the silent and internal steps of a model are hidden from formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reading {
    /// They are.
    Weak,
    /// Every step is external.
    Strong,
}

/// What is known of how some runs were recorded, beside their silent actions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Conventions {
    /// `None` unless some are runs of a model. Other runs are the same under either reading.
    pub reading: Option<Reading>,
    /// The sets of actions that a model itself makes internal.
    pub internal: BTreeSet<String>,
    /// The ways in which events were turned into actions, in words.
    pub extractions: BTreeSet<String>,
    /// Whether some are of format version 1, which says none of this.
    pub has_unknown: bool,
}

impl Conventions {
    /// Fails unless runs that were recorded so can be seen with `reading`.
    fn check_reading(&self, reading: Option<Reading>) -> Result<(), StoreErrorKind> {
        match (self.reading, reading) {
            (Some(Reading::Weak), Some(Reading::Strong)) => Err(StoreErrorKind::WeakReading),
            (Some(Reading::Strong), Some(Reading::Weak)) => Err(StoreErrorKind::StrongReading),
            _ => Ok(()),
        }
    }

    /// Those of both sets of runs together, if they can be put together.
    pub(crate) fn union(mut self, other: &Conventions) -> Result<Conventions, StoreErrorKind> {
        self.check_reading(other.reading)?;
        self.reading = self.reading.or(other.reading);
        self.internal.extend(other.internal.iter().cloned());
        self.extractions.extend(other.extractions.iter().cloned());
        self.has_unknown |= other.has_unknown;
        Ok(self)
    }

    pub(crate) fn internal_sets(&self) -> Result<Vec<ActionSet>, StoreErrorKind> {
        let unreadable = |_| StoreErrorKind::Corrupt("its internal actions cannot be read".into());
        self.internal
            .iter()
            .map(|text| text.parse().map_err(unreadable))
            .collect()
    }

    /// Fails unless a verifier with this view sees the runs as they were meant.
    pub(crate) fn check_view(
        &self,
        reading: Reading,
        declarations: &Declarations,
    ) -> Result<(), StoreErrorKind> {
        self.check_reading(Some(reading))?;

        let declared = declarations.internal_actions().alternatives();
        for set in self.internal_sets()? {
            let is_hidden = match set.as_action() {
                Some(action) => declarations.kind(&action) != Kind::External,
                None => declared.contains(&set),
            };
            if !is_hidden {
                return Err(StoreErrorKind::InternalInModel(set.to_string()));
            }
        }
        Ok(())
    }
}
