//! Data variables, their values, and what can go wrong with them.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::Value;

crate::index_type!(
    /// Identifies a data variable. Two variables that are in scope together never share a slot.
    pub Slot
);

/// A data variable. Its name is unique to its slot, so printing cannot capture it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    /// Where its value is kept.
    pub slot: Slot,
    /// How it is printed.
    pub name: Arc<str>,
}

/// The values of data variables, sorted by slot.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Env(SmallVec<[(Slot, Value); 1]>);

impl Env {
    /// The value in `slot`.
    pub fn get(&self, slot: Slot) -> Option<&Value> {
        self.0
            .iter()
            .find(|entry| entry.0 == slot)
            .map(|entry| &entry.1)
    }

    /// Puts `value` in `slot`.
    pub fn set(&mut self, slot: Slot, value: Value) {
        match self.0.binary_search_by_key(&slot, |entry| entry.0) {
            Ok(position) => self.0[position].1 = value,
            Err(position) => self.0.insert(position, (slot, value)),
        }
    }

    /// Forgets all but the sorted `slots`.
    pub fn retain(&mut self, slots: &[Slot]) {
        self.0.retain(|entry| slots.binary_search(&entry.0).is_ok());
    }
}

/// A pattern, a guard or a parameter could not be evaluated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DataError {
    /// The operator, named first, needs integers and was given this value.
    #[error("type mismatch: `{0}` needs integers, but was given `{1}`")]
    NotAnInteger(&'static str, Value),
    /// A condition has this value.
    #[error("type mismatch: a condition must be true or false, but is `{0}`")]
    NotABoolean(Value),
    /// The result of this operator does not fit 64 bits.
    #[error("integer overflow in `{0}`")]
    Overflow(&'static str),
    /// A divisor is zero.
    #[error("division by zero")]
    DivisionByZero,
    /// This operator orders or computes with a `fresh` name.
    #[error("`{0}` is applied to a fresh name, which only has equality")]
    FreshArithmetic(&'static str),
    /// A `fresh` name is compared with an ordinary value, which renaming has made meaningless.
    #[error(
        "a fresh name is compared with a value that is not fresh; declare both arguments `fresh`, or neither"
    )]
    FreshComparison,
    /// A computed value, or the number of ways in which one action matches, grew too large.
    #[error("a computed value, or the number of ways to match one action, is too large")]
    TooLarge,
}
