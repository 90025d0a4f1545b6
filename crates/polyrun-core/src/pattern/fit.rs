//! Equality in three values, since a fresh name has lost the value that it stood for.

use smallvec::SmallVec;

use super::error::DataError;
use crate::action::Value;

/// Values that are compared with each other. At least one of each pair is unseen.
pub type Pairs = SmallVec<[(Value, Value); 2]>;

/// How two things compare. The fit of a whole is the least fit of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// It depends on what a fresh name stood for.
    Unknowable,
    Yes,
}

impl Fit {
    pub(crate) fn of(left: &Value, right: &Value) -> Fit {
        match (left, right) {
            _ if left == right => Fit::Yes,
            (Value::Unseen(_), _) | (_, Value::Unseen(_)) => Fit::No,
            _ if left.is_fresh() != right.is_fresh() => Fit::Unknowable,
            (Value::Compound(c, xs), Value::Compound(d, ys)) if c == d && xs.len() == ys.len() => {
                let fits = xs.iter().zip(ys.iter()).map(|(x, y)| Fit::of(x, y));
                fits.min().unwrap_or(Fit::Yes)
            }
            _ => Fit::No,
        }
    }

    pub(crate) fn negated(self) -> Fit {
        match self {
            Fit::No => Fit::Yes,
            Fit::Unknowable => Fit::Unknowable,
            Fit::Yes => Fit::No,
        }
    }

    pub(crate) fn decide(self) -> Result<bool, DataError> {
        match self {
            Fit::No => Ok(false),
            Fit::Unknowable => Err(DataError::FreshComparison),
            Fit::Yes => Ok(true),
        }
    }
}

/// Whether `left` and `right` are equal, part by part. It fails if that depends on what a fresh name
/// stood for.
pub fn are_equal(left: &[Value], right: &[Value]) -> Result<bool, DataError> {
    let fits = left.iter().zip(right).map(|(x, y)| Fit::of(x, y));
    fits.min().unwrap_or(Fit::Yes).decide()
}
