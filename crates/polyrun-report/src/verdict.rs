//! What runs prove about a property.

use std::fmt;

use polyrun_proof::Claim;

use crate::Evidence;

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
        match evidence.certificate().claim() {
            Claim::Violated => Verdict::Violated(evidence),
            _ => Verdict::Satisfied(evidence),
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
        match self.evidence() {
            Some(evidence) => f.pad(&evidence.certificate().claim().to_string()),
            None => f.pad("inconclusive"),
        }
    }
}
