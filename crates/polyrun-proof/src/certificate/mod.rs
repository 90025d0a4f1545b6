//! A verdict with everything that is needed to check it.

pub(crate) mod story;

use std::fmt;
use std::sync::{Arc, OnceLock};

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Declarations, Gap, Limits};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Formula, LogicErrorKind};
use polyrun_monitor::Automaton;

use crate::checker::{Checker, Findings};
use crate::{Assumption, CertificateError, Derivation, Merge, ProverError};
use story::Story;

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

/// What is to be proved.
#[derive(Clone, Debug)]
pub(crate) struct Thesis {
    /// The name of the property.
    pub(crate) name: String,
    pub(crate) formula: Formula,
    pub(crate) claim: Claim,
}

impl Thesis {
    /// Checks a proof that a solver has found. `automaton` is the [monitor](Claim::monitored) of the claim, and
    /// each trace of `witness` comes after so many `skipped` events of its run.
    pub(crate) fn certify(
        &self,
        automaton: &Automaton,
        witness: Vec<Vec<Action>>,
        skipped: Vec<u64>,
        derivation: Derivation,
    ) -> Result<Box<Certificate>, ProverError> {
        let unchecked = Certificate::unchecked(
            self.clone(),
            automaton.declarations(),
            witness,
            skipped,
            derivation,
        );

        // To lower the formula again would give the same graph, and takes more stack than a small thread has.
        match unchecked.checked(automaton.graph(), automaton.limits()) {
            Ok(certificate) => Ok(certificate),
            Err(CertificateError::Logic(cause))
                if matches!(cause.kind(), LogicErrorKind::Limit(_)) =>
            {
                Err(cause.into())
            }
            Err(cause) => Err(ProverError::Unproved(cause)),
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
    thesis: Thesis,
    declarations: Declarations,
    witness: Vec<Vec<Action>>,
    /// Empty unless some trace is an excerpt.
    pub(crate) skipped: Vec<u64>,
    derivation: Derivation,
    assumptions: Vec<Assumption>,
    merges: Vec<Merge>,
    /// A report asks for it several times, and it takes time in the length of the witness.
    story: OnceLock<Arc<Story>>,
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
        let thesis = Thesis {
            name: name.to_owned(),
            formula: formula.clone(),
            claim,
        };
        Certificate::of_excerpts(
            thesis,
            declarations,
            witness,
            Vec::new(),
            derivation,
            limits,
        )
    }

    /// The same where each trace comes after so many `skipped` events of its run.
    pub(crate) fn of_excerpts(
        thesis: Thesis,
        declarations: &Declarations,
        witness: Vec<Vec<Action>>,
        skipped: Vec<u64>,
        derivation: Derivation,
        limits: &Limits,
    ) -> Result<Certificate, CertificateError> {
        let graph = Graph::new(&thesis.claim.monitored(&thesis.formula), limits)?;
        Ok(
            *Certificate::unchecked(thesis, declarations, witness, skipped, derivation)
                .checked(&graph, limits)?,
        )
    }

    /// This must be [checked](Self::checked) before anyone else gets it.
    fn unchecked(
        thesis: Thesis,
        declarations: &Declarations,
        witness: Vec<Vec<Action>>,
        mut skipped: Vec<u64>,
        derivation: Derivation,
    ) -> Box<Certificate> {
        if skipped.iter().all(|count| *count == 0) {
            skipped.clear();
        }
        Box::new(Certificate {
            thesis,
            declarations: declarations.written_for(witness.iter().flatten()),
            witness,
            skipped,
            derivation,
            assumptions: Vec::new(),
            merges: Vec::new(),
            story: OnceLock::new(),
        })
    }

    /// Runs the checker, and adds what it finds. `graph` is the formula that the claim monitors.
    fn checked(
        mut self: Box<Self>,
        graph: &Graph,
        limits: &Limits,
    ) -> Result<Box<Certificate>, CertificateError> {
        let checker = Checker {
            graph,
            declarations: &self.declarations,
            witness: &self.witness,
            skipped: &self.skipped,
            limits,
        };
        let Findings {
            assumptions,
            merges,
        } = checker.check(&self.derivation)?;
        (self.assumptions, self.merges) = (assumptions, merges);
        Ok(self)
    }

    /// The certificate with more assumptions: what reading the witness left out or guessed.
    #[must_use]
    pub fn with_gaps(mut self, gaps: impl IntoIterator<Item = Gap>) -> Certificate {
        let mut all: IndexSet<Gap> = self.gaps().cloned().collect();
        let known = all.len();
        all.extend(gaps);
        self.assumptions
            .extend(all.into_iter().skip(known).map(Assumption::Gap));
        self
    }

    /// The certificate for runs of a model whose silent steps were dropped, on its promise that they are confluent.
    /// It then [assumes](Assumption::Confluent) that, if it compares runs.
    #[must_use]
    pub fn with_confluence(mut self) -> Certificate {
        if self.witness.len() > 1 && !self.assumes_confluence() {
            let position = self.assumptions.len() - self.gaps().count();
            self.assumptions.insert(position, Assumption::Confluent);
        }
        self
    }

    pub(crate) fn assumes_confluence(&self) -> bool {
        self.assumptions.contains(&Assumption::Confluent)
    }

    pub(crate) fn gaps(&self) -> impl Iterator<Item = &Gap> {
        self.assumptions
            .iter()
            .filter_map(|assumption| match assumption {
                Assumption::Gap(gap) => Some(gap),
                _ => None,
            })
    }

    /// The name of the property.
    pub fn name(&self) -> &str {
        &self.thesis.name
    }

    /// The property.
    pub fn formula(&self) -> &Formula {
        &self.thesis.formula
    }

    /// What is proved.
    pub fn claim(&self) -> Claim {
        self.thesis.claim
    }

    /// The declarations under which it is proved.
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The traces that prove it.
    pub fn witness(&self) -> &[Vec<Action>] {
        &self.witness
    }

    /// How many events of its run come before the `trace` of the witness with this number. That is 0, except
    /// that a long live run is kept only from a checkpoint on.
    pub fn skipped(&self, trace: usize) -> u64 {
        self.skipped.get(trace).copied().unwrap_or(0)
    }

    /// Where the proof takes the traces to meet, by `independent`, `checkpoint` or `readonly`, as the checker found it.
    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    /// The proof.
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// What the proof takes on trust, as the checker found it; then confluence, and the gaps of the witness.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }
}
