//! Guards, and the arguments of fixed points.

use std::fmt;

use crate::action::MAX_VALUE_DEPTH;
use crate::env::{Env, Var};
use crate::pattern::Fit;
use crate::text::{Style, write_joined};
use crate::{Constructor, DataError, Value};

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Or,
    And,
    Eq,
    Ne,
    Le,
    Ge,
    Lt,
    Gt,
    Add,
    Sub,
    Mul,
    Div,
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

    fn symbol(self) -> &'static str {
        Self::SPELLINGS
            .iter()
            .find(|spelling| spelling.1 == self)
            .map_or("", |spelling| spelling.0)
    }

    fn apply(self, left: &Value, right: &Value) -> Result<Value, DataError> {
        let integers = || {
            Ok((
                integer(self.symbol(), left)?,
                integer(self.symbol(), right)?,
            ))
        };
        let compare =
            |holds: fn(&i64, &i64) -> bool| integers().map(|(a, b)| Value::Bool(holds(&a, &b)));
        let compute = |result: fn(i64, i64) -> Option<i64>| match integers()? {
            (_, 0) if matches!(self, Op::Div | Op::Mod) => Err(DataError::DivisionByZero),
            (a, b) => result(a, b)
                .map(Value::Int)
                .ok_or(DataError::Overflow(self.symbol())),
        };
        match self {
            // The left operand did not decide, so the right one does.
            Op::Or | Op::And => boolean(right).map(Value::Bool),
            Op::Eq | Op::Ne => Ok(Value::Bool(
                Fit::of(left, right).decide()? == (self == Op::Eq),
            )),
            Op::Le => compare(i64::le),
            Op::Ge => compare(i64::ge),
            Op::Lt => compare(i64::lt),
            Op::Gt => compare(i64::gt),
            Op::Add => compute(i64::checked_add),
            Op::Sub => compute(i64::checked_sub),
            Op::Mul => compute(i64::checked_mul),
            Op::Div => compute(i64::checked_div_euclid),
            Op::Mod => compute(i64::checked_rem_euclid),
        }
    }
}

fn integer(operator: &'static str, value: &Value) -> Result<i64, DataError> {
    match value {
        Value::Int(number) => Ok(*number),
        Value::Name(_) => Err(DataError::FreshArithmetic(operator)),
        other => Err(DataError::NotAnInteger(operator, other.clone())),
    }
}

fn boolean(value: &Value) -> Result<bool, DataError> {
    if let Value::Bool(truth) = value {
        Ok(*truth)
    } else {
        Err(DataError::NotABoolean(value.clone()))
    }
}

/// Parts that a computed value may have. A parameter could otherwise double at each event.
const MAX_VALUE_SIZE: usize = 10_000;

/// An expression over data variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr(pub(crate) Form);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Constant(Value),
    Var(Var),
    Not(Box<Expr>),
    Minus(Box<Expr>),
    Compound(Constructor, Vec<Expr>),
    /// Operators of one precedence, applied from the left. A long chain adds no depth.
    Chain(Box<Expr>, Vec<(Op, Expr)>),
}

impl Expr {
    /// The value under `env`. `&&` and `||` stop at the operand that decides them.
    pub fn evaluate(&self, env: &Env) -> Result<Value, DataError> {
        match &self.0 {
            Form::Constant(value) => Ok(value.clone()),
            // The parser resolves scopes, so the variable has a value.
            Form::Var(var) => Ok(env
                .get(var.slot)
                .cloned()
                .unwrap_or_else(|| Value::Text(var.name.clone()))),
            Form::Not(operand) => Ok(Value::Bool(!operand.holds(env)?)),
            Form::Minus(operand) => Op::Sub.apply(&Value::Int(0), &operand.evaluate(env)?),
            Form::Compound(constructor, parts) => {
                let parts = parts
                    .iter()
                    .map(|part| part.evaluate(env))
                    .collect::<Result<Vec<_>, _>>()?;
                let value = Value::compound(constructor.clone(), parts);
                let mut size = 0;
                value.walk(&mut |_| size += 1);
                if size > MAX_VALUE_SIZE || value.depth() > MAX_VALUE_DEPTH {
                    Err(DataError::TooLarge)
                } else {
                    Ok(value)
                }
            }
            Form::Chain(first, rest) => {
                let mut value = first.evaluate(env)?;
                for (op, operand) in rest {
                    if matches!(op, Op::Or | Op::And) && boolean(&value)? == (*op == Op::Or) {
                        break;
                    }
                    value = op.apply(&value, &operand.evaluate(env)?)?;
                }
                Ok(value)
            }
        }
    }

    pub(crate) fn holds(&self, env: &Env) -> Result<bool, DataError> {
        boolean(&self.evaluate(env)?)
    }

    /// The variable, if the expression is nothing else.
    pub fn as_var(&self) -> Option<&Var> {
        if let Form::Var(var) = &self.0 {
            Some(var)
        } else {
            None
        }
    }

    /// Calls `visit` on each occurrence of a variable, which it may change.
    pub fn visit_vars(&mut self, visit: &mut impl FnMut(&mut Var)) {
        match &mut self.0 {
            Form::Constant(_) => {}
            Form::Var(var) => visit(var),
            Form::Not(operand) | Form::Minus(operand) => operand.visit_vars(visit),
            Form::Compound(_, parts) => parts.iter_mut().for_each(|part| part.visit_vars(visit)),
            Form::Chain(first, rest) => {
                first.visit_vars(visit);
                rest.iter_mut()
                    .for_each(|(_, operand)| operand.visit_vars(visit));
            }
        }
    }

    /// Prints the expression as source.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.write_above(f, style.inner(), 0)
    }

    fn write_above(
        &self,
        f: &mut fmt::Formatter<'_>,
        style: Style<'_>,
        context: u8,
    ) -> fmt::Result {
        match &self.0 {
            Form::Constant(value) => value.write(f, style),
            Form::Var(var) => f.write_str(&var.name),
            Form::Not(operand) => f
                .write_str("!")
                .and_then(|()| operand.write_above(f, style, u8::MAX)),
            Form::Minus(operand) => f
                .write_str("- ")
                .and_then(|()| operand.write_above(f, style, u8::MAX)),
            Form::Compound(constructor, parts) => constructor.write_around(f, |f| {
                write_joined(f, parts, ", ", |f, part| part.write(f, style))
            }),
            Form::Chain(first, rest) => {
                let level = rest.first().map_or(u8::MAX, |(op, _)| op.precedence());
                f.write_str(if level <= context { "(" } else { "" })?;
                first.write_above(f, style, level)?;
                for (op, operand) in rest {
                    write!(f, " {} ", op.symbol())?;
                    operand.write_above(f, style, level)?;
                }
                f.write_str(if level <= context { ")" } else { "" })
            }
        }
    }
}
