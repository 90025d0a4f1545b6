//! What can go wrong with data.

use crate::action::Value;

/// A pattern, a guard or a parameter could not be evaluated.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DataError {
    /// The operator, named first, needs integers and was given this value. An order takes decimals too.
    #[error("type mismatch: `{0}` needs integers{or}, but was given `{1}`", or = if .0.starts_with(['<', '>']) { " or decimals" } else { "" })]
    NotAnInteger(&'static str, Value),

    /// `contains` was given this value.
    #[error("type mismatch: `contains` needs text, but was given `{0}`")]
    NotText(Value),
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
    /// This value stands after `in`.
    #[error("type mismatch: `in` needs a tuple or a list, but was given `{0}`")]
    NotACollection(Value),
}

crate::debug_as_display!(DataError);
