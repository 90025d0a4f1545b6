//! The size of a model, and what it says about the axioms.

use std::fmt;

use polyrun_core::{Action, Declarations, LimitError, Limits};
use polyrun_ilts::{Axioms, Ilts, Lts};
use polyrun_logic::Reading;
use serde::ser::SerializeMap;

use super::subject::Explored;
use crate::Error;
use crate::render::{clipped, count};

/// The reachable part of a model, with its axioms checked. It prints as a few lines, and
/// serialises as `model --json`.
#[derive(Clone, Debug)]
pub struct ModelSummary {
    lts: Lts,
    axioms: Axioms,
}

impl ModelSummary {
    /// Explores `system`, with its labels as `declarations` and `reading` see them. It fails if the
    /// system contradicts a `deterministic` declaration.
    pub fn new<S: Ilts>(
        system: &S,
        declarations: &Declarations,
        reading: Reading,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let mut explored = Explored::new(system, declarations, reading, limits)?;
        Ok(ModelSummary {
            axioms: explored.axioms().clone(),
            lts: explored.lts,
        })
    }

    /// The finite system. Its states have the numbers that [`Ilts::explore`] gives them.
    pub fn lts(&self) -> &Lts {
        &self.lts
    }

    /// Its nondeterministic actions, and whether its silent steps are confluent.
    pub fn axioms(&self) -> &Axioms {
        &self.axioms
    }

    fn cut_by(&self) -> Option<LimitError> {
        self.lts.cut_by()
    }
}

impl fmt::Display for ModelSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}, {}",
            count(self.lts.state_count() as u64, "state"),
            count(self.lts.transition_count() as u64, "transition")
        )?;
        if let Some(cause) = self.cut_by() {
            return writeln!(
                f,
                "This is only a part of the model: exploration stopped at {cause}, so the axioms are not decided."
            );
        }
        let actions: Vec<String> = self
            .axioms
            .nondeterministic()
            .map(|action| action.quoted().to_string())
            .collect();
        writeln!(
            f,
            "nondeterministic actions: {}",
            if actions.is_empty() {
                "none".to_owned()
            } else {
                clipped(&actions.join(", "))
            }
        )?;
        writeln!(
            f,
            "silent steps are {}",
            if self.axioms.is_confluent() {
                "confluent"
            } else {
                "not confluent"
            }
        )
    }
}

impl serde::Serialize for ModelSummary {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, is_whole) = (serializer.serialize_map(None)?, self.cut_by().is_none());
        map.serialize_entry("states", &self.lts.state_count())?;
        map.serialize_entry("transitions", &self.lts.transition_count())?;
        map.serialize_entry("complete", &is_whole)?;
        map.serialize_entry(
            "nondeterministic",
            &is_whole.then(|| self.axioms.nondeterministic().collect::<Vec<&Action>>()),
        )?;
        map.serialize_entry("confluent", &is_whole.then(|| self.axioms.is_confluent()))?;
        map.end()
    }
}
