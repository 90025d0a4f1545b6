//! Matching while quantified variables have no values yet.
//!
//! Such a variable holds an [unseen](Value::Unseen) value, which stands here for an unknown. An action
//! then matches under a *condition* on the unknowns: with `x` unknown, `open(7)` matches `open(x)` if
//! `x = 7`, and `!open(x)` if not.

use smallvec::{SmallVec, smallvec};

use super::env::Env;
use super::error::DataError;
use super::expr::Expr;
use super::fit::Pairs;
use super::matching::{MAX_MATCHES, orders_of_parts};
use super::op::Op;
use super::set::Set;
use crate::action::{Action, Value};

/// The environments under which an action may match, each with what that takes.
pub type Ways = SmallVec<[(Env, Condition); 1]>;

/// What must be true of some unknowns.
#[derive(Clone, Debug)]
pub enum Condition {
    /// The values of each pair are equal. Without pairs it always holds.
    Equal(Pairs),
    /// This holds. It has values in place of its variables.
    Guard(Expr),
    /// This does not hold.
    Not(Box<Condition>),
    /// All of these hold. Each may rely on those before it, as a guard does on its pattern.
    All(Vec<Condition>),
    /// One of these holds.
    Any(Vec<Condition>),
}

impl Condition {
    fn always() -> Condition {
        Condition::Equal(Pairs::new())
    }

    /// Whether it asks for nothing.
    #[inline]
    pub fn is_always(&self) -> bool {
        matches!(self, Condition::Equal(pairs) if pairs.is_empty())
    }

    fn and(self, other: Condition) -> Condition {
        match self {
            _ if self.is_always() => other,
            _ if other.is_always() => self,
            Condition::All(mut parts) => {
                parts.push(other);
                Condition::All(parts)
            }
            _ => Condition::All(vec![self, other]),
        }
    }

    /// Takes the outermost operator of a guard apart. The guard has no variables, and does not
    /// [wait](Expr::waits_for_unseen).
    pub fn of_guard(guard: &Expr) -> Result<Condition, DataError> {
        let parts = || {
            guard
                .operands()
                .into_iter()
                .cloned()
                .map(Condition::Guard)
                .collect()
        };
        let negation = |condition: Condition| Condition::Not(Box::new(condition));
        let none = Env::default();

        Ok(match (guard, guard.connective(), guard.as_comparison()) {
            (Expr::Not(inner), ..) => negation(Condition::Guard((**inner).clone())),
            (_, Some(Op::And), _) => Condition::All(parts()),
            (_, Some(_), _) => Condition::Any(parts()),
            (_, _, Some((left, op @ (Op::Eq | Op::Ne), right))) if guard.has_unseen() => {
                let equal =
                    Condition::Equal(smallvec![(left.evaluate(&none)?, right.evaluate(&none)?)]);
                if op == Op::Eq { equal } else { negation(equal) }
            }
            _ if guard.holds(&none)? => Condition::always(),
            _ => negation(Condition::always()),
        })
    }
}

#[doc(hidden)]
impl Expr {
    /// The expression with the values of `env` in place of its variables.
    #[must_use]
    pub fn closed(&self, env: &Env) -> Expr {
        let mut closed = self.clone();
        closed.rewrite(&mut |expr| {
            if let Expr::Var(var) = expr
                && let Some(value) = env.get(var.slot())
            {
                *expr = Expr::Constant(value.clone());
            }
        });
        closed
    }

    /// Whether one of its constants is unseen.
    pub fn has_unseen(&self) -> bool {
        self.has(&is_unseen)
    }

    /// Whether this condition does more with an unseen value than to test it for equality.
    pub fn waits_for_unseen(&self) -> bool {
        self.computes_with(&is_unseen)
    }

    /// Whether this condition does more than to test for equality with an operand that `is_wanted`.
    pub fn computes_with(&self, is_wanted: &impl Fn(&Expr) -> bool) -> bool {
        let operands = self.operands();
        if matches!(self, Expr::Not(_)) || self.connective().is_some() {
            return operands
                .iter()
                .any(|operand| operand.computes_with(is_wanted));
        }
        match self.as_comparison() {
            Some((_, Op::Eq | Op::Ne, _)) => operands
                .iter()
                .any(|side| !is_wanted(side) && side.has(is_wanted)),
            _ => self.has(is_wanted),
        }
    }
}

fn is_unseen(expr: &Expr) -> bool {
    matches!(expr, Expr::Constant(Value::Unseen(_)))
}

impl Set {
    /// What [`bind`](Self::bind) gives for any values of the unknowns of `env`.
    pub(super) fn ways(&self, action: &Action, env: &Env) -> Result<Ways, DataError> {
        let mut ways = Ways::new();
        match self {
            Set::Any => ways.push((env.clone(), Condition::always())),
            Set::None => {}
            Set::Atom(atom) => {
                let mut pairs = Pairs::new();
                if let Some(bound) = atom.bind(action, env, Some(&mut pairs))? {
                    ways.push((bound, Condition::Equal(pairs)));
                }
            }
            Set::Together(atoms) => {
                'orders: for parts in orders_of_parts(atoms, action)? {
                    let mut pairs = Pairs::new();
                    let mut env = env.clone();
                    for (atom, part) in atoms.iter().zip(&parts) {
                        match atom.bind(part, &env, Some(&mut pairs))? {
                            Some(bound) => env = bound,
                            None => continue 'orders,
                        }
                    }
                    ways.push((env, Condition::Equal(pairs)));
                }
            }
            Set::Action(var) => match env.get(var.slot()) {
                Some(unseen @ Value::Unseen(_)) => {
                    let pair = (unseen.clone(), action.to_value());
                    ways.push((env.clone(), Condition::Equal(smallvec![pair])));
                }
                _ => ways.extend(
                    self.bind(action, env)?
                        .into_iter()
                        .map(|env| (env, Condition::always())),
                ),
            },
            Set::Not(inner) => {
                ways.extend(none_of(inner.ways(action, env)?).map(|none| (env.clone(), none)))
            }
            Set::Or(sets) => {
                for set in sets {
                    ways.extend(set.ways(action, env)?);
                    check_count(&ways)?;
                }
            }
            Set::And(sets) => {
                ways.push((env.clone(), Condition::always()));
                for set in sets {
                    for (env, before) in std::mem::take(&mut ways) {
                        let more = set.ways(action, &env)?.into_iter();
                        ways.extend(more.map(|(env, own)| (env, before.clone().and(own))));
                        check_count(&ways)?;
                    }
                }
            }
            Set::When(inner, guard) => {
                for (env, condition) in inner.ways(action, env)? {
                    let guard = Condition::Guard(guard.closed(&env));
                    ways.push((env, condition.and(guard)));
                }
            }
        }
        Ok(ways)
    }
}

/// The condition under which none of `ways` can be taken; `None` if one always can.
fn none_of(mut ways: Ways) -> Option<Condition> {
    if ways.iter().any(|(_, condition)| condition.is_always()) {
        return None;
    }
    let some = match ways.len() {
        0 => return Some(Condition::always()),
        1 => ways.remove(0).1,
        _ => Condition::Any(ways.into_iter().map(|(_, condition)| condition).collect()),
    };
    Some(Condition::Not(Box::new(some)))
}

fn check_count(ways: &Ways) -> Result<(), DataError> {
    if ways.len() > MAX_MATCHES {
        return Err(DataError::TooLarge);
    }
    Ok(())
}
