//! What runs prove about a property.

use std::fmt;

use polyrun_proof::Claim;

use crate::{Evidence, Window};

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
    /// One live run decided the property, and only a [`Window`] of it is given. Ask
    /// [`is_violated`](Self::is_violated) which way.
    Uncertified(Window),
}

impl Verdict {
    /// The verdict that `evidence` proves.
    pub(crate) fn of(evidence: Evidence) -> Verdict {
        match evidence.certificate().claim() {
            Claim::Violated => Verdict::Violated(evidence),
            _ => Verdict::Satisfied(evidence),
        }
    }

    /// Whether a violation is proved.
    #[inline]
    pub fn is_violated(&self) -> bool {
        self.claim() == Some(Claim::Violated)
    }

    /// Whether satisfaction is proved.
    pub fn is_satisfied(&self) -> bool {
        self.claim() == Some(Claim::Satisfied)
    }

    #[inline]
    fn claim(&self) -> Option<Claim> {
        match self {
            Verdict::Violated(_) => Some(Claim::Violated),
            Verdict::Satisfied(_) => Some(Claim::Satisfied),
            Verdict::Uncertified(window) => Some(window.claim()),
            Verdict::Inconclusive => None,
        }
    }

    /// Whether nothing is proved.
    pub fn is_inconclusive(&self) -> bool {
        matches!(self, Verdict::Inconclusive)
    }

    /// The proof, unless the verdict is inconclusive or uncertified.
    pub fn evidence(&self) -> Option<&Evidence> {
        match self {
            Verdict::Violated(evidence) | Verdict::Satisfied(evidence) => Some(evidence),
            Verdict::Inconclusive | Verdict::Uncertified(_) => None,
        }
    }

    /// What an uncertified verdict has in place of a proof.
    pub fn window(&self) -> Option<&Window> {
        match self {
            Verdict::Uncertified(window) => Some(window),
            _ => None,
        }
    }
}

/// Prints `violated`, `satisfied` or `inconclusive`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.claim() {
            Some(claim) => f.pad(&claim.to_string()),
            None => f.pad("inconclusive"),
        }
    }
}
