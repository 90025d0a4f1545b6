//! Matching while quantified variables have no values yet.
//!
//! Such a variable holds an [unseen](Value::Unseen) value, which stands here for an unknown. An action
//! then matches under a *condition* on the unknowns: with `x` unknown, `open(7)` matches `open(x)` if
//! `x = 7`, and `!open(x)` if not.

use std::slice::from_ref;

use smallvec::{SmallVec, smallvec};

use super::atom::Atom;
use super::env::Env;
use super::error::DataError;
use super::expr::Expr;
use super::fit::Pairs;
use super::matching::{MAX_MATCHES, is_action, orders_of_parts};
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

    /// Makes it ask for `other` as well.
    fn and(&mut self, other: Condition) {
        match self {
            _ if other.is_always() => {}
            _ if self.is_always() => *self = other,
            Condition::All(parts) => parts.push(other),
            _ => *self = Condition::All(vec![std::mem::replace(self, Condition::always()), other]),
        }
    }

    /// Takes the outermost operator of a guard apart. The guard has no variables, and does not
    /// [wait](Expr::waits_for_unseen).
    pub fn of_guard(guard: &Expr) -> Result<Condition, DataError> {
        let parts = || Vec::from_iter(guard.operands().into_iter().cloned().map(Condition::Guard));
        match (guard, guard.connective()) {
            (Expr::Not(inner), _) => Ok(Condition::Guard(Expr::clone(inner)).when(false)),
            (_, Some(Op::And)) => Ok(Condition::All(parts())),
            (_, Some(_)) => Ok(Condition::Any(parts())),
            _ => Condition::of_test(guard),
        }
    }

    /// The same for a guard that is not made of others.
    fn of_test(guard: &Expr) -> Result<Condition, DataError> {
        let none = Env::default();
        if let Some((left, op @ (Op::Eq | Op::Ne), right)) = guard.as_comparison()
            && guard.has_unseen()
        {
            let mut pairs = Pairs::new();
            pairs.push((left.evaluate(&none)?, right.evaluate(&none)?));
            return Ok(Condition::Equal(pairs).when(op == Op::Eq));
        }
        guard
            .holds(&none)
            .map(|truth| Condition::always().when(truth))
    }

    /// That it has this `truth`.
    fn when(self, truth: bool) -> Condition {
        if truth {
            self
        } else {
            Condition::Not(Box::new(self))
        }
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
        self.add_ways(action, env, &mut ways)?;
        Ok(ways)
    }

    /// Each arm is a function of its own, as in `add_matches`, to spare the stack.
    fn add_ways(&self, action: &Action, env: &Env, out: &mut Ways) -> Result<(), DataError> {
        match self {
            Set::Any => add_way(out, env, Some(Condition::always())),
            Set::None => Ok(()),
            Set::Atom(atom) => add_way_of_atoms(from_ref(atom), from_ref(action), env, out),
            Set::Together(atoms) => {
                let orders = orders_of_parts(atoms, action)?;
                orders
                    .iter()
                    .try_for_each(|parts| add_way_of_atoms(atoms, parts, env, out))
            }
            Set::Action(var) => add_way_of_action(env.get(var.slot()), action, env, out),
            Set::Not(inner) => add_way_of_none(inner, action, env, out),
            Set::Or(sets) => sets
                .iter()
                .try_for_each(|set| set.add_ways(action, env, out)),
            Set::And(sets) => add_ways_of_all(sets, action, env, out),
            Set::When(inner, guard) => {
                let first = out.len();
                inner.add_ways(action, env, out)?;
                for (env, condition) in &mut out[first..] {
                    condition.and(Condition::Guard(guard.closed(env)));
                }
                Ok(())
            }
        }
    }
}

fn add_way(out: &mut Ways, env: &Env, condition: Option<Condition>) -> Result<(), DataError> {
    if let Some(condition) = condition {
        out.push((env.clone(), condition));
    }
    if out.len() > MAX_MATCHES {
        return Err(DataError::TooLarge);
    }
    Ok(())
}

/// Adds the way in which each of `parts` matches its own of `atoms`, if there is one.
fn add_way_of_atoms(
    atoms: &[Atom],
    parts: &[Action],
    env: &Env,
    out: &mut Ways,
) -> Result<(), DataError> {
    let mut pairs = Pairs::new();
    let mut bound: Option<Env> = None;
    for (atom, part) in atoms.iter().zip(parts) {
        bound = atom.bind(part, bound.as_ref().unwrap_or(env), Some(&mut pairs))?;
        if bound.is_none() {
            return Ok(());
        }
    }
    add_way(
        out,
        bound.as_ref().unwrap_or(env),
        Some(Condition::Equal(pairs)),
    )
}

/// Adds the way in which `value`, which may be unknown, is the whole of `action`.
fn add_way_of_action(
    value: Option<&Value>,
    action: &Action,
    env: &Env,
    out: &mut Ways,
) -> Result<(), DataError> {
    let condition = match value {
        Some(unseen @ Value::Unseen(_)) => Some(Condition::Equal(smallvec![(
            unseen.clone(),
            action.to_value()
        )])),
        _ => is_action(value, action)?.then(Condition::always),
    };
    add_way(out, env, condition)
}

fn add_way_of_none(
    inner: &Set,
    action: &Action,
    env: &Env,
    out: &mut Ways,
) -> Result<(), DataError> {
    let mut ways = Ways::new();
    inner.add_ways(action, env, &mut ways)?;
    add_way(out, env, none_of(ways))
}

fn add_ways_of_all(
    sets: &[Set],
    action: &Action,
    env: &Env,
    out: &mut Ways,
) -> Result<(), DataError> {
    let mut ways: Ways = smallvec![(env.clone(), Condition::always())];
    for set in sets {
        let mut further = Ways::new();
        add_ways_after(&ways, set, action, &mut further)?;
        ways = further;
    }
    out.append(&mut ways);
    Ok(())
}

/// Adds the ways in which `action` matches `set` after it has matched in one of the `earlier` ways.
fn add_ways_after(
    earlier: &Ways,
    set: &Set,
    action: &Action,
    out: &mut Ways,
) -> Result<(), DataError> {
    for (env, before) in earlier {
        let first = out.len();
        set.add_ways(action, env, out)?;
        for (_, condition) in &mut out[first..] {
            let own = std::mem::replace(condition, before.clone());
            condition.and(own);
        }
    }
    Ok(())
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
