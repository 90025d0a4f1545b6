//! Verdicts, and the evidence for them.

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::{IndexSet, write_joined};
use polyrun_core::{Action, Printable};
use polyrun_proof::{Assumption, Certificate, Claim};

/// Where a run came from. Every part is optional.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[must_use]
pub struct Origin {
    pub(crate) run: Option<u64>,
    pub(crate) source: Option<String>,
    pub(crate) case: Option<String>,
    pub(crate) line: Option<u64>,
}

impl Origin {
    /// An origin about which nothing is known.
    pub fn new() -> Self {
        Self::default()
    }

    /// What is `known` of a run, with its number.
    pub(crate) fn numbered(run: u64, known: Option<&Origin>) -> Self {
        Origin {
            run: Some(run),
            ..known.cloned().unwrap_or_default()
        }
    }

    /// Names the file, program or machine.
    pub fn with_source(self, source: impl Into<String>) -> Self {
        Origin {
            source: Some(source.into()),
            ..self
        }
    }

    /// Names the case, request or test.
    pub fn with_case(self, case: impl Into<String>) -> Self {
        Origin {
            case: Some(case.into()),
            ..self
        }
    }

    /// Gives the line on which the run starts.
    pub fn with_line(self, line: u64) -> Self {
        Origin {
            line: Some(line),
            ..self
        }
    }

    /// The run's number in the verifier that observed it, counted from 1.
    pub fn run(&self) -> Option<u64> {
        self.run
    }

    /// The file, program or machine.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The case, request or test.
    pub fn case(&self) -> Option<&str> {
        self.case.as_deref()
    }

    /// The line on which the run starts.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = self
            .run
            .filter(|_| self.case.is_none() && self.line.is_none());
        let parts = [
            self.source.clone(),
            self.case.as_ref().map(|case| format!("case {case:.80}")),
            self.line.map(|line| format!("line {line}")),
            run.map(|run| format!("run {run}")),
        ];
        write_joined(f, parts.iter().flatten(), ", ", |f, part| {
            Printable(part).fmt(f)
        })
    }
}

/// The proof of a verdict, and the runs that it came from. Cloning is cheap.
#[derive(Clone)]
pub struct Evidence(Arc<(Certificate, Vec<Origin>)>);

impl Evidence {
    pub(crate) fn new(certificate: Certificate, origins: Vec<Origin>) -> Self {
        Evidence(Arc::new((certificate, origins)))
    }

    /// The traces that prove the verdict, each cut where it has shown enough. None can be dropped.
    pub fn witness(&self) -> &[Vec<Action>] {
        self.certificate().witness()
    }

    /// For each trace of the witness, the first run that showed it.
    pub fn origins(&self) -> &[Origin] {
        &self.0.1
    }

    /// What the proof takes on trust. If any of it is false, the verdict may be too.
    pub fn assumptions(&self) -> &[Assumption] {
        self.certificate().assumptions()
    }

    /// The declarations that the verdict rests on, as a specification writes them.
    pub fn declarations(&self) -> Vec<String> {
        let declarations = self.certificate().declarations();
        let declaration = |assumption: &Assumption| match assumption {
            Assumption::Deterministic(action) => Some(format!(
                "deterministic {}",
                declarations.why_deterministic(action)?
            )),
            other => Some(other.to_string()),
        };
        let mut used: IndexSet<String> =
            self.assumptions().iter().filter_map(declaration).collect();
        if self.witness().len() > 1 {
            used.extend(
                declarations
                    .silent_actions()
                    .alternatives()
                    .iter()
                    .map(|set| format!("silent {set}")),
            );
        }
        used.into_iter().collect()
    }

    /// The property, the witness and the derivation, which the independent checker has accepted.
    pub fn certificate(&self) -> &Certificate {
        &self.0.0
    }
}

/// Long witnesses are elided, as they are in reports.
impl fmt::Debug for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What the runs so far prove about a property. Once it is not inconclusive, it never changes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// The system violates the property.
    Violated(Evidence),
    /// The system satisfies the property.
    Satisfied(Evidence),
    /// The runs prove neither. This is no proof of correctness.
    Inconclusive,
}

impl Verdict {
    pub(crate) fn of(evidence: Evidence) -> Verdict {
        if evidence.certificate().claim() == Claim::Violated {
            Verdict::Violated(evidence)
        } else {
            Verdict::Satisfied(evidence)
        }
    }

    /// Whether a violation is proved.
    pub fn is_violated(&self) -> bool {
        matches!(self, Verdict::Violated(_))
    }

    /// Whether satisfaction is proved.
    pub fn is_satisfied(&self) -> bool {
        matches!(self, Verdict::Satisfied(_))
    }

    /// Whether nothing is proved.
    pub fn is_inconclusive(&self) -> bool {
        matches!(self, Verdict::Inconclusive)
    }

    /// The proof, unless the verdict is inconclusive.
    pub fn evidence(&self) -> Option<&Evidence> {
        match self {
            Verdict::Violated(evidence) | Verdict::Satisfied(evidence) => Some(evidence),
            Verdict::Inconclusive => None,
        }
    }
}

/// Prints `violated`, `satisfied` or `inconclusive`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.evidence()
            .map_or("inconclusive".to_owned(), |evidence| {
                evidence.certificate().claim().to_string()
            })
            .fmt(f)
    }
}
