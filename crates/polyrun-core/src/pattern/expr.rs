//! Guards, and the arguments of fixed points.

use std::fmt;

use super::env::{Env, Var};
use super::error::DataError;
use super::fit::Fit;
use crate::action::{Constructor, MAX_VALUE_DEPTH, Value};
use crate::text::{Style, write_grouped, write_joined};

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
    ];

    pub(crate) fn precedence(self) -> u8 {
        match self {
            Op::Or => 1,
            Op::And => 2,
            Op::Eq | Op::Ne | Op::Le | Op::Ge | Op::Lt | Op::Gt => 3,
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

    fn symbol(self) -> &'static str {
        let first = Self::SPELLINGS.iter().find(|(_, op)| *op == self);
        first.map_or("", |(spelling, _)| spelling)
    }

    fn apply(self, left: &Value, right: &Value) -> Result<Value, DataError> {
        match self {
            // The left operand did not decide, so the right one does.
            Op::Or | Op::And => boolean(right).map(Value::Bool),
            Op::Eq => Fit::of(left, right).decide().map(Value::Bool),
            Op::Ne => Fit::of(left, right).negated().decide().map(Value::Bool),
            Op::Le => self.compare(left, right, i64::le),
            Op::Ge => self.compare(left, right, i64::ge),
            Op::Lt => self.compare(left, right, i64::lt),
            Op::Gt => self.compare(left, right, i64::gt),
            Op::Add => self.compute(left, right, i64::checked_add),
            Op::Sub => self.compute(left, right, i64::checked_sub),
            Op::Mul => self.compute(left, right, i64::checked_mul),
            Op::Div => self.compute(left, right, i64::checked_div_euclid),
            Op::Mod => self.compute(left, right, i64::checked_rem_euclid),
        }
    }

    fn compare(
        self,
        left: &Value,
        right: &Value,
        holds: fn(&i64, &i64) -> bool,
    ) -> Result<Value, DataError> {
        Ok(Value::Bool(holds(
            &self.integer(left)?,
            &self.integer(right)?,
        )))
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
            Value::Name(_) => Err(DataError::FreshArithmetic(self.symbol())),
            other => Err(DataError::NotAnInteger(self.symbol(), other.clone())),
        }
    }
}

fn boolean(value: &Value) -> Result<bool, DataError> {
    match value {
        Value::Bool(truth) => Ok(*truth),
        other => Err(DataError::NotABoolean(other.clone())),
    }
}

/// Parts that a computed value may have. A parameter could otherwise double at each event.
const MAX_VALUE_SIZE: usize = 10_000;

/// An expression over data variables: a guard, or an argument of a fixed point.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Expr {
    /// A value.
    Constant(Value),
    /// The value of a variable.
    Var(Var),
    /// `!e`
    Not(Box<Expr>),
    /// `-e`
    Minus(Box<Expr>),
    /// A tuple, a list or a term.
    Compound(Constructor, Vec<Expr>),
    /// Operators of one precedence, applied from the left, so that a long sum adds no depth.
    /// Make one with [`Expr::binary`].
    #[non_exhaustive]
    Chain {
        /// The leftmost operand.
        first: Box<Expr>,
        /// Each operator with its right operand; there is at least one.
        rest: Vec<(Op, Expr)>,
    },
}

impl Expr {
    /// `left op right`
    pub fn binary(left: Expr, op: Op, right: Expr) -> Expr {
        match left {
            Expr::Chain { first, mut rest }
                if !op.is_comparison() && precedence(&rest) == op.precedence() =>
            {
                rest.push((op, right));
                Expr::Chain { first, rest }
            }
            left => Expr::Chain {
                first: Box::new(left),
                rest: vec![(op, right)],
            },
        }
    }

    pub(super) fn holds(&self, env: &Env) -> Result<bool, DataError> {
        boolean(&self.evaluate(env)?)
    }

    /// Prints the expression as an operand of an operator whose precedence is `context`.
    fn write_above(
        &self,
        f: &mut fmt::Formatter<'_>,
        style: Style<'_>,
        context: u8,
    ) -> fmt::Result {
        match self {
            Expr::Constant(value) => value.write(f, style),
            Expr::Var(var) => f.write_str(var.name()),
            Expr::Not(operand) => {
                f.write_str("!")?;
                operand.write_above(f, style, u8::MAX)
            }
            Expr::Minus(operand) => {
                f.write_str("- ")?;
                operand.write_above(f, style, u8::MAX)
            }
            Expr::Compound(constructor, parts) => constructor.write_around(f, |f| {
                write_joined(f, parts, ", ", |f, part| part.write(f, style))
            }),
            Expr::Chain { first, rest } => {
                let level = precedence(rest);
                write_grouped(f, level <= context, |f| {
                    first.write_above(f, style, level)?;
                    for (op, operand) in rest {
                        write!(f, " {} ", op.symbol())?;
                        operand.write_above(f, style, level)?;
                    }
                    Ok(())
                })
            }
        }
    }
}

/// The precedence that the operators of a chain share.
fn precedence(rest: &[(Op, Expr)]) -> u8 {
    rest.first().map_or(u8::MAX, |(op, _)| op.precedence())
}

#[doc(hidden)]
impl Expr {
    /// The value under `env`. `&&` and `||` stop at the operand that decides them.
    pub fn evaluate(&self, env: &Env) -> Result<Value, DataError> {
        match self {
            Expr::Constant(value) => Ok(value.clone()),
            // The parser resolves scopes, so the variable has a value.
            Expr::Var(var) => Ok(env
                .get(var.slot())
                .cloned()
                .unwrap_or_else(|| var.name().into())),
            Expr::Not(operand) => Ok(Value::Bool(!operand.holds(env)?)),
            Expr::Minus(operand) => Op::Sub.apply(&Value::Int(0), &operand.evaluate(env)?),
            Expr::Compound(constructor, parts) => {
                let parts = parts.iter().map(|part| part.evaluate(env));
                let parts: Vec<Value> = parts.collect::<Result<_, _>>()?;
                let value = Value::compound(constructor.clone(), parts);

                let mut size = 0;
                value.walk(&mut |_| size += 1);
                if size > MAX_VALUE_SIZE || value.depth() > MAX_VALUE_DEPTH {
                    return Err(DataError::TooLarge);
                }
                Ok(value)
            }
            Expr::Chain { first, rest } => {
                let mut value = first.evaluate(env)?;
                for (op, operand) in rest {
                    let is_decided = match op {
                        Op::Or => boolean(&value)?,
                        Op::And => !boolean(&value)?,
                        _ => false,
                    };
                    if is_decided {
                        break;
                    }
                    value = op.apply(&value, &operand.evaluate(env)?)?;
                }
                Ok(value)
            }
        }
    }

    /// Calls `visit` on each occurrence of a variable, which it may change.
    pub fn visit_vars(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        match self {
            Expr::Constant(_) => {}
            Expr::Var(var) => visit(var),
            Expr::Not(operand) | Expr::Minus(operand) => operand.visit_vars(visit),
            Expr::Compound(_, parts) => {
                for part in parts {
                    part.visit_vars(visit);
                }
            }
            Expr::Chain { first, rest } => {
                first.visit_vars(visit);
                for (_, operand) in rest {
                    operand.visit_vars(visit);
                }
            }
        }
    }

    /// Whether it nests at most `levels` deep. It looks no deeper than that.
    pub fn is_within(&self, levels: usize) -> bool {
        let fits = |inner: &Expr| levels > 0 && inner.is_within(levels - 1);
        match self {
            Expr::Constant(_) | Expr::Var(_) => true,
            Expr::Not(operand) | Expr::Minus(operand) => fits(operand),
            Expr::Compound(_, parts) => parts.iter().all(fits),
            Expr::Chain { first, rest } => {
                fits(first) && rest.iter().all(|(_, operand)| fits(operand))
            }
        }
    }

    /// Prints the expression as source.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.write_above(f, style.inner(), 0)
    }
}
