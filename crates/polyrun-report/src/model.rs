//! The verdict of the model checker on one property.

use polyrun_core::Action;
use polyrun_logic::{Property, Truth};

use crate::{Evidence, Warning};

/// Whether a model satisfies one property.
///
/// It prints as plain text. It serialises as its [brief](Self::brief), and with the proof and the
/// other details that it takes to read it back.
#[derive(Clone, Debug)]
pub struct ModelVerdict {
    pub(crate) property: Property,
    pub(crate) truth: Truth,
    pub(crate) evidence: Option<Evidence>,
    /// Runs that fork in the model, where their traces alone do not prove that they do.
    pub(crate) unproved: Vec<Vec<Action>>,
    pub(crate) warnings: Vec<Warning>,
}

#[doc(hidden)]
impl ModelVerdict {
    pub fn new(property: Property, truth: Truth) -> Self {
        ModelVerdict {
            property,
            truth,
            evidence: None,
            unproved: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        ModelVerdict { warnings, ..self }
    }

    pub fn with_evidence(self, evidence: Evidence) -> Self {
        ModelVerdict {
            evidence: Some(evidence),
            ..self
        }
    }

    pub fn with_unproved_witness(self, unproved: Vec<Vec<Action>>) -> Self {
        ModelVerdict { unproved, ..self }
    }
}

impl ModelVerdict {
    /// The property.
    pub fn property(&self) -> &Property {
        &self.property
    }

    /// Whether the model satisfies it.
    pub fn truth(&self) -> Truth {
        self.truth
    }

    /// For a violated property without `<…>` and `min`: runs of the model that show the violation.
    /// It is empty otherwise, and if the search for it reached a limit.
    pub fn witness(&self) -> &[Vec<Action>] {
        self.evidence
            .as_ref()
            .map_or(&self.unproved, Evidence::witness)
    }

    /// The proof that the witness's traces show the violation on their own. There is none if they
    /// pass a nondeterministic step before they fork.
    pub fn evidence(&self) -> Option<&Evidence> {
        self.evidence.as_ref()
    }

    /// Signs that the property does not say what it seems to, or does not fit the model.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn word(&self) -> &'static str {
        match self.truth {
            Truth::Satisfied => "satisfied",
            Truth::Violated => "violated",
            _ => "inconclusive",
        }
    }
}
