//! Guards, and the arguments of fixed points.

use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::env::{Env, Var};
use super::error::DataError;
use super::op::{Op, boolean};
use super::sort::Sort;
use crate::action::{Constructor, MAX_VALUE_DEPTH, Value};
use crate::text::{Style, write_grouped, write_joined};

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
    /// `e in Sort`
    In(Box<Expr>, Sort),
    /// `condition ? then : otherwise`
    If(Box<[Expr; 3]>),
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
            Expr::In(operand, sort) => {
                let level = Op::Eq.precedence();
                write_grouped(f, level <= context, |f| {
                    operand.write_above(f, style, level)?;
                    f.write_str(" in ")?;
                    sort.write(f, style)
                })
            }
            Expr::If(parts) => write_grouped(f, true, |f| {
                for (part, after) in parts.iter().zip([" ? ", " : ", ""]) {
                    part.write(f, style)?;
                    f.write_str(after)?;
                }
                Ok(())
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

fn evaluate_compound(
    constructor: &Constructor,
    parts: &[Expr],
    env: &Env,
) -> Result<Value, DataError> {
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

#[inline]
fn evaluate_chain(first: &Expr, rest: &[(Op, Expr)], env: &Env) -> Result<Value, DataError> {
    let mut value = first.evaluate(env)?;
    for (op, operand) in rest {
        if matches!(op, Op::Or | Op::And) && boolean(&value)? == (*op == Op::Or) {
            break;
        }
        value = op.apply(&value, &operand.evaluate(env)?)?;
    }
    Ok(value)
}

/// The precedence that the operators of a chain share.
fn precedence(rest: &[(Op, Expr)]) -> u8 {
    rest.first().map_or(u8::MAX, |(op, _)| op.precedence())
}

#[doc(hidden)]
impl Expr {
    /// The value under `env`. `&&` and `||` stop at the operand that decides them.
    pub fn evaluate(&self, env: &Env) -> Result<Value, DataError> {
        // This recurses at an event, on a stack that may be small, so each arm that needs much is a function.
        match self {
            Expr::Constant(value) => Ok(value.clone()),
            // The parser resolves scopes, so the variable has a value.
            Expr::Var(var) => Ok(env
                .get(var.slot())
                .map_or_else(|| var.name().into(), Value::clone)),
            Expr::Not(operand) => operand.holds(env).map(|truth| Value::Bool(!truth)),
            Expr::In(operand, sort) => operand
                .evaluate(env)
                .and_then(|value| sort.contains(&value).map(Value::Bool)),
            Expr::If(parts) => parts[0]
                .holds(env)
                .and_then(|truth| parts[if truth { 1 } else { 2 }].evaluate(env)),
            Expr::Minus(operand) => operand
                .evaluate(env)
                .and_then(|value| Op::Sub.apply(&Value::Int(0), &value)),
            Expr::Compound(constructor, parts) => evaluate_compound(constructor, parts, env),
            Expr::Chain { first, rest } => evaluate_chain(first, rest, env),
        }
    }

    /// Whether the condition holds under `env`.
    pub fn holds(&self, env: &Env) -> Result<bool, DataError> {
        boolean(&self.evaluate(env)?)
    }

    /// The condition that holds exactly where this one does not.
    #[must_use]
    pub fn negated(self) -> Expr {
        if let Some((left, op, right)) = self.as_comparison()
            && let Some(opposite) = op.opposite()
        {
            return Expr::binary(left.clone(), opposite, right.clone());
        }
        match self {
            Expr::Not(inner) => *inner,
            other => Expr::Not(Box::new(other)),
        }
    }

    /// Its parts, if it is one comparison.
    pub fn as_comparison(&self) -> Option<(&Expr, Op, &Expr)> {
        match self {
            Expr::Chain { first, rest } => match rest.as_slice() {
                [(op, right)] if op.is_comparison() => Some((first, *op, right)),
                _ => None,
            },
            _ => None,
        }
    }

    /// `&&` or `||`, if that is its outermost operator.
    pub fn connective(&self) -> Option<Op> {
        match self {
            Expr::Chain { rest, .. } => {
                let (op, _) = rest.first()?;
                matches!(op, Op::And | Op::Or).then_some(*op)
            }
            _ => None,
        }
    }

    /// The expressions directly inside this one, from left to right.
    pub fn operands(&self) -> SmallVec<[&Expr; 3]> {
        match self {
            Expr::Constant(_) | Expr::Var(_) => SmallVec::new(),
            Expr::Not(operand) | Expr::Minus(operand) | Expr::In(operand, _) => {
                smallvec![&**operand]
            }
            Expr::Compound(_, parts) => parts.iter().collect(),
            Expr::If(parts) => parts.iter().collect(),
            Expr::Chain { first, rest } => {
                let others = rest.iter().map(|(_, operand)| operand);
                [&**first].into_iter().chain(others).collect()
            }
        }
    }

    /// Whether `is_wanted` holds of it, or of some expression inside it.
    pub fn has(&self, is_wanted: &impl Fn(&Expr) -> bool) -> bool {
        is_wanted(self) || self.operands().iter().any(|operand| operand.has(is_wanted))
    }

    /// Calls `change` on each expression inside this one, and then on this one.
    pub fn rewrite(&mut self, change: &mut dyn FnMut(&mut Expr)) {
        match self {
            Expr::Constant(_) | Expr::Var(_) => {}
            Expr::Not(operand) | Expr::Minus(operand) | Expr::In(operand, _) => {
                operand.rewrite(change)
            }
            Expr::Compound(_, parts) => {
                for part in parts {
                    part.rewrite(change);
                }
            }
            Expr::If(parts) => {
                for part in parts.iter_mut() {
                    part.rewrite(change);
                }
            }
            Expr::Chain { first, rest } => {
                first.rewrite(change);
                for (_, operand) in rest {
                    operand.rewrite(change);
                }
            }
        }
        change(self);
    }

    /// Calls `visit` on each occurrence of a variable, which it may change.
    pub fn visit_vars(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        self.rewrite(&mut |expr| {
            if let Expr::Var(var) = expr {
                visit(var);
            }
        });
    }

    /// The number of its operators and operands.
    pub fn size(&self) -> usize {
        1 + self.operands().into_iter().map(Expr::size).sum::<usize>()
    }

    /// Whether it nests at most `levels` deep. It looks no deeper than that.
    pub fn is_within(&self, levels: usize) -> bool {
        let fits = |inner: &&Expr| levels > 0 && inner.is_within(levels - 1);
        self.operands().iter().all(fits)
    }

    /// Prints the expression as source.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.write_above(f, style.inner(), 0)
    }
}
