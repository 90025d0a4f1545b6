//! The verdict of the model checker on one property.

use polyrun_core::{Action, Value};
use polyrun_logic::{Property, Refutation, Truth};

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
    pub(crate) refutation: Option<Refutation>,
    pub(crate) guessed_sorts: Vec<(String, Vec<Value>)>,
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
            refutation: None,
            guessed_sorts: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        ModelVerdict { warnings, ..self }
    }

    pub fn with_refutation(self, refutation: Option<Refutation>) -> Self {
        ModelVerdict { refutation, ..self }
    }

    pub fn with_guessed_sorts(self, guessed_sorts: Vec<(String, Vec<Value>)>) -> Self {
        ModelVerdict {
            guessed_sorts,
            ..self
        }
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

    /// For a violated property without `<…>`, `min` and `exists`: runs of the model that show the violation.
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

    /// For a violated property without a [witness](Self::witness): a path to where it fails. There is
    /// none if the search for it reached a limit.
    pub fn refutation(&self) -> Option<&Refutation> {
        self.refutation.as_ref()
    }

    /// The sorts whose values were not given, each with those that the model's labels show. The verdict
    /// assumes that they have no others.
    pub fn guessed_sorts(&self) -> &[(String, Vec<Value>)] {
        &self.guessed_sorts
    }

    /// Those assumptions, as sentences.
    pub(crate) fn guesses(&self) -> Vec<String> {
        const MOST_SHOWN: usize = 20;
        let sentence = |(sort, values): &(String, Vec<Value>)| {
            let mut shown: Vec<String> = values
                .iter()
                .take(MOST_SHOWN)
                .map(ToString::to_string)
                .collect();
            if values.len() > MOST_SHOWN {
                shown.push(format!("… ({} in all)", values.len()));
            }
            format!(
                "the sort {sort} has only the values that the labels show: {{{}}}",
                shown.join(", ")
            )
        };
        self.guessed_sorts.iter().map(sentence).collect()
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
