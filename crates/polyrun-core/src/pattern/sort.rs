//! The values that a variable ranges over.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::error::DataError;
use crate::action::Value;
use crate::text::{Style, write_joined};

/// A set of values, as in `forall n: Nat.` and `when n in Nat`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// `true` and `false`.
    Bool,
    /// The integers from 1.
    Pos,
    /// The integers from 0.
    Nat,
    /// The integers.
    Int,
    /// A sort of a model. Until its values are given, it has each value that an action shows.
    Named(Arc<str>),
    /// `{a, b}`: these values, of which there is at least one.
    Values(Arc<BTreeSet<Value>>),
}

#[doc(hidden)]
impl Sort {
    /// The sort that `name` means.
    pub fn of_name(name: &str) -> Sort {
        match name {
            "Bool" => Sort::Bool,
            "Pos" => Sort::Pos,
            "Nat" => Sort::Nat,
            "Int" => Sort::Int,
            _ => Sort::Named(name.into()),
        }
    }

    /// Whether it is one of the sorts of integers, which alone have no end of values.
    pub fn is_integer(&self) -> bool {
        matches!(self, Sort::Pos | Sort::Nat | Sort::Int)
    }

    /// Its least integer, if it has one.
    pub fn least(&self) -> Option<i64> {
        match self {
            Sort::Pos => Some(1),
            Sort::Nat => Some(0),
            _ => None,
        }
    }

    /// All its values, if they are finitely many and known.
    pub fn values(&self) -> Option<Vec<Value>> {
        match self {
            Sort::Bool => Some(vec![false.into(), true.into()]),
            Sort::Values(values) => Some(values.iter().cloned().collect()),
            _ => None,
        }
    }

    /// Prints the sort as source.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::Pos => f.write_str("Pos"),
            Sort::Nat => f.write_str("Nat"),
            Sort::Int => f.write_str("Int"),
            Sort::Named(name) => f.write_str(name),
            Sort::Values(values) => {
                f.write_str("{")?;
                write_joined(f, values.iter(), ", ", |f, value| {
                    value.write(f, style.inner())
                })?;
                f.write_str("}")
            }
        }
    }

    /// Whether it has `value`. Only an endless sort is sure to have one that no action shows.
    pub fn contains(&self, value: &Value) -> Result<bool, DataError> {
        Ok(match (self, value) {
            (_, Value::Unseen(_)) => self.is_integer(),
            (Sort::Named(_), _) => true,
            _ if value.is_fresh() => return Err(DataError::FreshComparison),
            (Sort::Values(values), _) => values.contains(value),
            (Sort::Bool, _) => matches!(value, Value::Bool(_)),
            (_, Value::Int(number)) => self.least().is_none_or(|least| *number >= least),
            _ => false,
        })
    }
}
