//! A verdict with everything that is needed to check it.

use std::fmt;

use polyrun_core::{Action, Declarations, Limits};
use polyrun_logic::Formula;
use polyrun_logic::engine::Graph;

use crate::checker::check;
use crate::{CertificateError, Derivation};

/// What a certificate proves about its property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Claim {
    /// Any system with these runs violates it.
    Violated,
    /// Any system with these runs satisfies it: they violate its negation.
    Satisfied,
}

impl Claim {
    /// The formula whose monitor must reject a history for this claim about `formula` to hold.
    pub fn monitored(self, formula: &Formula) -> Formula {
        match self {
            Claim::Violated => formula.weakened(),
            Claim::Satisfied => formula.negation().weakened(),
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        serde::Serialize::serialize(self, f)
    }
}

/// Something about the system that a proof takes on trust. It prints as the action, or as the
/// `fresh` declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assumption {
    /// This action leads from any state to one state only.
    Deterministic(Action),
    /// The arguments that this pattern marks matter only up to equality.
    Fresh(String),
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Assumption::Deterministic(action) => action.fmt(f),
            Assumption::Fresh(pattern) => write!(f, "fresh {pattern}"),
        }
    }
}

/// A property, declarations, a witness, and a derivation that the checker has accepted.
///
/// There is no other way to get one, so holding a certificate means that the proof is valid. It
/// cannot show that the witness was really observed, or that the assumptions are true.
///
/// It serialises as [`write_json`](Self::write_json) writes it. Deserialising checks it, within the
/// default limits.
#[derive(Clone, Debug)]
pub struct Certificate {
    name: String,
    formula: Formula,
    claim: Claim,
    declarations: Declarations,
    witness: Vec<Vec<Action>>,
    derivation: Derivation,
    assumptions: Vec<Assumption>,
}

impl Certificate {
    /// Checks that `derivation` proves `claim` about the property `name = formula` from `witness`.
    ///
    /// # Errors
    /// At the first step that is not valid; or if the formula is not closed.
    pub fn new(
        name: &str,
        formula: &Formula,
        claim: Claim,
        declarations: &Declarations,
        witness: Vec<Vec<Action>>,
        derivation: Derivation,
        limits: &Limits,
    ) -> Result<Certificate, CertificateError> {
        let graph = Graph::new(&claim.monitored(formula), limits)?;
        let assumptions = check(&graph, declarations, &witness, &derivation, limits)?;
        Ok(Certificate {
            name: name.to_owned(),
            formula: formula.clone(),
            claim,
            declarations: declarations.clone(),
            witness,
            derivation,
            assumptions,
        })
    }

    /// The name of the property.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The property.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// What is proved.
    pub fn claim(&self) -> Claim {
        self.claim
    }

    /// The declarations under which it is proved.
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The traces that prove it.
    pub fn witness(&self) -> &[Vec<Action>] {
        &self.witness
    }

    /// The proof.
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// What the proof takes on trust, as the checker found it.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }
}
