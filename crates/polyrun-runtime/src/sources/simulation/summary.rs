//! The size of a model, and what it says about the axioms.

use std::fmt;

use polyrun_core::{Action, Declarations, Limits};
use polyrun_ilts::{Axioms, Ilts, Lts};
use polyrun_logic::Reading;
use polyrun_report::engine::{clipped, count};
use serde::{Serialize, Serializer};

use super::explored::Explored;
use crate::Error;
use crate::sources::view::View;

/// The reachable part of a model, with its axioms checked. It prints as a few lines, and
/// serialises as its counts and its axioms. To store the model itself, serialise its [`Lts`].
#[derive(Clone, Debug)]
pub struct ModelSummary {
    lts: Lts,
    axioms: Axioms,
}

impl ModelSummary {
    /// Explores `system`, with its labels as `declarations` and `reading` see them.
    ///
    /// # Errors
    /// If the explored part contradicts a `deterministic` declaration, or a promise of the system.
    pub fn new<S: Ilts>(
        system: &S,
        declarations: &Declarations,
        reading: Reading,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let mut explored =
            Explored::new(system, &View::new(system, declarations, reading), limits)?;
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
}

impl fmt::Display for ModelSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let states = count(self.lts.state_count() as u64, "state");
        let transitions = count(self.lts.transition_count() as u64, "transition");
        writeln!(f, "{states}, {transitions}")?;

        let actions: Vec<String> = self
            .axioms
            .nondeterministic()
            .map(|action| action.quoted().to_string())
            .collect();
        if let Some(cause) = self.lts.cut_by() {
            writeln!(
                f,
                "This is only a part of the model: exploration stopped at {cause}, so the axioms \
                 are not decided."
            )?;
            if !actions.is_empty() {
                let actions = clipped(&actions.join(", "));
                writeln!(f, "nondeterministic already in that part: {actions}")?;
            }
            if !self.axioms.is_confluent() {
                writeln!(f, "silent steps are not confluent already in that part")?;
            }
            return Ok(());
        }

        let actions = if actions.is_empty() {
            "none".to_owned()
        } else {
            clipped(&actions.join(", "))
        };
        writeln!(f, "nondeterministic actions: {actions}")?;

        let confluence = if self.axioms.is_confluent() {
            "confluent"
        } else {
            "not confluent"
        };
        writeln!(f, "silent steps are {confluence}")
    }
}

/// Of a part of a model, the axioms are not known.
#[derive(Serialize)]
struct Record<'a> {
    states: usize,
    transitions: usize,
    complete: bool,
    nondeterministic: Option<Vec<&'a Action>>,
    confluent: Option<bool>,
}

impl Serialize for ModelSummary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let complete = self.lts.cut_by().is_none();
        let record = Record {
            states: self.lts.state_count(),
            transitions: self.lts.transition_count(),
            complete,
            nondeterministic: complete.then(|| self.axioms.nondeterministic().collect()),
            confluent: complete.then(|| self.axioms.is_confluent()),
        };
        record.serialize(serializer)
    }
}
