//! An index for guards that order a variable, as a deadline does.
//!
//! `tick(?u) when u - t > 100` refers to no value that an obligation could be filed under. But for one event, the guard
//! is monotone in `t`: it holds for the smallest `t` up to some, or for the largest. So obligations are kept in the order
//! of `t`, and an event wakes them from both ends, up to the first whose guard is false. A sum that overflows does
//! so at an end too, so its error is met.

use std::collections::BTreeSet;

use polyrun_core::engine::{Atom, Env, Expr, Slot};
use polyrun_core::tree::{Op, Set};
use polyrun_core::{Action, ActionSet, Value};

use super::{LoopIx, RowIx};

/// A comparison that must hold for a pattern to count.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Threshold {
    pattern: ActionSet,
    /// It reads the binders of the pattern, and once one variable of the obligation, in a sum.
    comparison: Expr,
    slot: Slot,
    /// That variable's position among the live ones.
    pub(super) position: usize,
}

/// The patterns of `set`, each with the guard that stands directly over it or over its union.
pub(super) fn guarded_atoms(set: &Set) -> Vec<(&Atom, Option<&Expr>)> {
    fn add<'a>(
        set: &'a Set,
        guard: Option<&'a Expr>,
        atoms: &mut Vec<(&'a Atom, Option<&'a Expr>)>,
    ) {
        match set {
            Set::Atom(atom) => atoms.push((atom, guard)),
            Set::When(inner, own) => add(inner, Some(own), atoms),
            Set::Not(inner) => add(inner, None, atoms),
            Set::Or(sets) => sets.iter().for_each(|set| add(set, guard, atoms)),
            Set::And(sets) => sets.iter().for_each(|set| add(set, None, atoms)),
            _ => {}
        }
    }

    let mut atoms = Vec::new();
    add(set, None, &mut atoms);
    atoms
}

/// Whether `expr` only adds and subtracts on the way down to the variable in `slot`.
fn is_sum_over(expr: &Expr, slot: Slot) -> bool {
    let has_it =
        |expr: &Expr| expr.has(&|part| matches!(part, Expr::Var(var) if var.slot() == slot));
    let is_sum = match expr {
        Expr::Var(_) | Expr::Minus(_) => true,
        Expr::Chain { rest, .. } => rest.iter().all(|(op, _)| matches!(op, Op::Add | Op::Sub)),
        _ => false,
    };
    !has_it(expr)
        || (is_sum
            && expr
                .operands()
                .iter()
                .all(|operand| is_sum_over(operand, slot)))
}

impl Threshold {
    /// That of `atom` under `guard`, if it has one. `position_of` knows the variables of the obligation.
    pub(super) fn of(
        atom: &Atom,
        guard: &Expr,
        position_of: impl Fn(Slot) -> Option<usize>,
    ) -> Option<Threshold> {
        let comparison = if guard.connective() == Some(Op::And) {
            guard.operands()[0]
        } else {
            guard
        };
        let (left, Op::Lt | Op::Le | Op::Gt | Op::Ge, right) = comparison.as_comparison()? else {
            return None;
        };

        let pattern = ActionSet::resolved(atom.clone().into());
        let binders = pattern.variables(polyrun_core::engine::Occurrence::Binder);
        let mut others = Vec::new();
        comparison.clone().visit_vars(&mut |var| {
            if binders.iter().all(|binder| binder.slot() != var.slot()) {
                others.push(var.slot());
            }
        });

        let [slot] = others[..] else { return None };
        let is_monotone =
            atom.references().is_empty() && is_sum_over(left, slot) && is_sum_over(right, slot);
        Some(Threshold {
            pattern,
            comparison: comparison.clone(),
            slot,
            position: position_of(slot).filter(|_| is_monotone)?,
        })
    }
}

/// Where a row stands in the order of one variable of its loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    of: LoopIx,
    position: u8,
    /// `None` for any value but an integer. Such a row is always woken.
    value: Option<i64>,
}

impl Rank {
    pub(super) fn new(of: LoopIx, position: usize, env: &Env) -> Rank {
        let value = match env.entries().get(position) {
            Some((_, Value::Int(number))) => Some(*number),
            _ => None,
        };
        Rank {
            of,
            position: position as u8,
            value,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Ordered(pub(super) BTreeSet<(Rank, RowIx)>);

impl Ordered {
    /// Adds the rows of the loop `of` for which `action`, which matches the pattern of `threshold`, may pass it.
    pub(super) fn wake(
        &self,
        of: LoopIx,
        threshold: &Threshold,
        action: &Action,
        woken: &mut Vec<RowIx>,
    ) {
        let between = |low: Option<i64>, high: Option<i64>| {
            let rank = |value: Option<i64>| Rank {
                of,
                position: threshold.position as u8,
                value,
            };
            self.0
                .range((rank(low), RowIx::new(0))..=(rank(high), RowIx::new(usize::MAX)))
        };
        woken.extend(between(None, None).map(|(_, row)| row));

        let mut env = threshold
            .pattern
            .bind(action, &Env::default())
            .ok()
            .and_then(|mut matches| matches.pop());
        let mut may_pass = |(rank, _): &&(Rank, RowIx)| {
            let (Some(env), Some(number)) = (&mut env, rank.value) else {
                return true;
            };
            env.set(threshold.slot, Value::Int(number));
            threshold.comparison.holds(env) != Ok(false)
        };
        let mut integers = between(Some(i64::MIN), Some(i64::MAX));
        woken.extend(
            integers
                .by_ref()
                .take_while(&mut may_pass)
                .map(|(_, row)| row),
        );
        woken.extend(integers.rev().take_while(may_pass).map(|(_, row)| row));
    }
}
