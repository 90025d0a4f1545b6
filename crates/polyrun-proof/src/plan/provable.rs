//! Which verdicts runs can prove about a property.

use polyrun_core::Declarations;
use polyrun_logic::{Formula, LogicError, LogicErrorKind, Property};

use crate::Claim;

/// What is done with a property that lies outside the monitorable fragment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// It is refused.
    #[default]
    Exact,
    /// A weaker formula is monitored. A verdict is still certain, but some can never be found.
    Approximate,
}

/// The verdicts that runs can prove about a property.
#[derive(Clone, Debug)]
pub struct Provable {
    claims: Vec<Claim>,
    precision: Precision,
}

fn lacks_determinism(error: &LogicError) -> bool {
    matches!(
        error.kind(),
        LogicErrorKind::Disjunction(_)
            | LogicErrorKind::CarriedName(_)
            | LogicErrorKind::FreshCheckpoint(_)
    )
}

impl Provable {
    /// Those of `property`, with no less than the `allowed` precision.
    ///
    /// # Errors
    /// If the property is monitorable neither way, and may not be approximated.
    pub fn new(
        property: &Property,
        declarations: &Declarations,
        allowed: Precision,
    ) -> Result<Provable, LogicError> {
        // A monitor written by hand is run as it is: the proof system guards its disjunctions.
        if property.is_monitor() {
            return Ok(Provable::exact(&[Claim::Violated]));
        }

        // Most errors here are of no interest, so only one that is returned gets its place.
        let formula = property.formula();
        Provable::of(&formula.without_source(), declarations, allowed)
            .or_else(|_| Provable::of(formula, declarations, allowed))
    }

    fn exact(claims: &[Claim]) -> Provable {
        Provable {
            claims: claims.to_vec(),
            precision: Precision::Exact,
        }
    }

    fn of(
        formula: &Formula,
        declarations: &Declarations,
        allowed: Precision,
    ) -> Result<Provable, LogicError> {
        let exact = |claims: &[Claim]| Ok(Provable::exact(claims));
        let violation = formula.check_monitorable(declarations);
        let satisfaction = formula.negation().check_monitorable(declarations);
        match (violation, satisfaction) {
            (Ok(()), Ok(())) => exact(&[Claim::Violated, Claim::Satisfied]),
            (Ok(()), Err(_)) => exact(&[Claim::Violated]),
            (Err(_), satisfaction) if allowed == Precision::Approximate => {
                let mut claims = vec![Claim::Violated];
                if satisfaction
                    .err()
                    .is_none_or(|error| lacks_determinism(&error))
                {
                    claims.push(Claim::Satisfied);
                }
                Ok(Provable {
                    claims,
                    precision: Precision::Approximate,
                })
            }
            (Err(_), Ok(())) => exact(&[Claim::Satisfied]),
            // The complaint that a declaration would cure is the more useful one.
            (Err(_), Err(dual)) if lacks_determinism(&dual) => Err(dual),
            (Err(error), Err(_)) => Err(error),
        }
    }

    /// The claims, of which there are one or two. A violation comes first.
    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// Whether the property is monitored as it is.
    pub fn precision(&self) -> Precision {
        self.precision
    }
}
