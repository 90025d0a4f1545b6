//! The binary operators of guards.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::error::DataError;
use super::fit::Fit;
use crate::action::{Constructor, Decimal, Value};

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `||`
    Or,
    /// `&&`
    And,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<=`
    Le,
    /// `>=`
    Ge,
    /// `<`
    Lt,
    /// `>`
    Gt,
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, Euclidean.
    Div,
    /// `mod`, which is never negative.
    Mod,
    /// `contains`: whether the right text is a part of the left.
    Contains,
    /// `in`: whether the left value is a member of the right, a tuple or a list.
    In,
}

impl Op {
    /// Every spelling. The first of an operator is the one that is printed.
    pub(crate) const SPELLINGS: &[(&str, Op)] = &[
        ("||", Op::Or),
        ("∨", Op::Or),
        ("&&", Op::And),
        ("∧", Op::And),
        ("==", Op::Eq),
        ("!=", Op::Ne),
        ("<=", Op::Le),
        (">=", Op::Ge),
        ("<", Op::Lt),
        (">", Op::Gt),
        ("+", Op::Add),
        ("-", Op::Sub),
        ("*", Op::Mul),
        ("/", Op::Div),
        ("div", Op::Div),
        ("mod", Op::Mod),
        ("contains", Op::Contains),
        ("in", Op::In),
    ];

    pub(crate) fn precedence(self) -> u8 {
        match self {
            Op::Or => 1,
            Op::And => 2,
            Op::Eq | Op::Ne | Op::Le | Op::Ge | Op::Lt | Op::Gt | Op::Contains | Op::In => 3,
            Op::Add | Op::Sub => 4,
            Op::Mul | Op::Div | Op::Mod => 5,
        }
    }

    pub(crate) fn is_comparison(self) -> bool {
        self.precedence() == Op::Eq.precedence()
    }

    pub(crate) fn is_arithmetic(self) -> bool {
        self.precedence() > Op::Eq.precedence()
    }

    /// The comparison that holds exactly where this one does not.
    pub(super) fn opposite(self) -> Option<Op> {
        const PAIRS: [(Op, Op); 3] = [(Op::Eq, Op::Ne), (Op::Lt, Op::Ge), (Op::Gt, Op::Le)];
        let (one, other) = PAIRS
            .into_iter()
            .find(|(one, other)| self == *one || self == *other)?;
        Some(if self == one { other } else { one })
    }

    pub(super) fn symbol(self) -> &'static str {
        let first = Self::SPELLINGS.iter().find(|(_, op)| *op == self);
        first.map_or("", |(spelling, _)| spelling)
    }

    pub(super) fn apply(self, left: &Value, right: &Value) -> Result<Value, DataError> {
        match self {
            // The left operand did not decide, so the right one does.
            Op::Or | Op::And => boolean(right).map(Value::Bool),
            Op::Eq => Fit::of(left, right).decide().map(Value::Bool),
            Op::Ne => Fit::of(left, right).negated().decide().map(Value::Bool),
            Op::Le => self.compare(left, right, Ordering::is_le),
            Op::Ge => self.compare(left, right, Ordering::is_ge),
            Op::Lt => self.compare(left, right, Ordering::is_lt),
            Op::Gt => self.compare(left, right, Ordering::is_gt),
            Op::Add => self.compute(left, right, i64::checked_add),
            Op::Sub => self.compute(left, right, i64::checked_sub),
            Op::Mul => self.compute(left, right, i64::checked_mul),
            Op::Div => self.compute(left, right, i64::checked_div_euclid),
            Op::Mod => self.compute(left, right, i64::checked_rem_euclid),
            Op::Contains => Ok(Value::Bool(self.text(left)?.contains(&*self.text(right)?))),
            Op::In => match right {
                Value::Compound(Constructor::Tuple | Constructor::List, members) => {
                    let fits = members.iter().map(|member| Fit::of(left, member));
                    fits.max().unwrap_or(Fit::No).decide().map(Value::Bool)
                }
                fresh if fresh.is_fresh() => Err(DataError::FreshArithmetic(self.symbol())),
                other => Err(DataError::NotACollection(other.clone())),
            },
        }
    }

    fn compare(
        self,
        left: &Value,
        right: &Value,
        holds: fn(Ordering) -> bool,
    ) -> Result<Value, DataError> {
        if let (Value::Int(left), Value::Int(right)) = (left, right) {
            return Ok(Value::Bool(holds(left.cmp(right))));
        }

        let not_a_number = |operand: &Value| match operand {
            fresh if fresh.is_fresh() => DataError::FreshArithmetic(self.symbol()),
            other => DataError::NotAnInteger(self.symbol(), other.clone()),
        };
        let left_digits = spelling(left).unwrap_or_default();
        let right_digits = spelling(right).unwrap_or_default();
        let left = Decimal::parse(&left_digits).ok_or_else(|| not_a_number(left))?;
        let right = Decimal::parse(&right_digits).ok_or_else(|| not_a_number(right))?;
        Ok(Value::Bool(holds(left.compare(right))))
    }

    fn text(self, operand: &Value) -> Result<Cow<'_, str>, DataError> {
        spelling(operand).ok_or_else(|| match operand {
            fresh if fresh.is_fresh() => DataError::FreshArithmetic(self.symbol()),
            other => DataError::NotText(other.clone()),
        })
    }

    fn compute(
        self,
        left: &Value,
        right: &Value,
        checked: fn(i64, i64) -> Option<i64>,
    ) -> Result<Value, DataError> {
        let left = self.integer(left)?;
        let right = self.integer(right)?;
        if right == 0 && matches!(self, Op::Div | Op::Mod) {
            return Err(DataError::DivisionByZero);
        }

        match checked(left, right) {
            Some(result) => Ok(Value::Int(result)),
            None => Err(DataError::Overflow(self.symbol())),
        }
    }

    fn integer(self, operand: &Value) -> Result<i64, DataError> {
        match operand {
            Value::Int(number) => Ok(*number),
            fresh if fresh.is_fresh() => Err(DataError::FreshArithmetic(self.symbol())),
            other => Err(DataError::NotAnInteger(self.symbol(), other.clone())),
        }
    }
}

/// How a log spells a value without parts. A message that is only `404` has been read as an integer.
fn spelling(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::Text(text) => Some(Cow::Borrowed(text)),
        Value::Int(_) | Value::Bool(_) => Some(Cow::Owned(value.to_string())),
        _ => None,
    }
}

pub(super) fn boolean(value: &Value) -> Result<bool, DataError> {
    match value {
        Value::Bool(truth) => Ok(*truth),
        other => Err(DataError::NotABoolean(other.clone())),
    }
}
