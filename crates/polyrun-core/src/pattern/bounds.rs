//! The bounds that a guard puts on an integer variable.

use super::env::Var;
use super::expr::Expr;
use super::op::Op;

/// What one part of a condition says of a variable. The expression does not have that variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bound {
    /// The variable is at least this.
    AtLeast(Expr),
    /// It is at most this.
    AtMost(Expr),
    /// It has no value at all unless this holds.
    Provided(Expr),
}

impl Bound {
    /// Its expression.
    pub fn expr(&self) -> &Expr {
        let (Bound::AtLeast(expr) | Bound::AtMost(expr) | Bound::Provided(expr)) = self;
        expr
    }

    /// The bounds on `var` that are plain from `condition`, in the order in which it evaluates them.
    pub fn all_in(condition: &Expr, var: &Var) -> Vec<Bound> {
        let mut bounds = Vec::new();
        add_bounds(condition, true, var, &mut bounds);
        bounds
    }
}

/// Adds the bounds under which `condition` has this `truth`.
fn add_bounds(condition: &Expr, truth: bool, var: &Var, bounds: &mut Vec<Bound>) {
    let is_var = |expr: &Expr| matches!(expr, Expr::Var(other) if other == var);
    if let Expr::Not(inner) = condition {
        return add_bounds(inner, !truth, var, bounds);
    }
    if condition.connective() == Some(if truth { Op::And } else { Op::Or }) {
        for operand in condition.operands() {
            add_bounds(operand, truth, var, bounds);
        }
        return;
    }

    let condition = if truth {
        condition.clone()
    } else {
        condition.clone().negated()
    };
    if !condition.has(&is_var) {
        return bounds.push(Bound::Provided(condition));
    }
    let Some((left, op, right)) = condition.as_comparison() else {
        return;
    };
    let (other, is_var_first) = match (is_var(left), is_var(right)) {
        (true, _) if !right.has(&is_var) => (right.clone(), true),
        (_, true) if !left.has(&is_var) => (left.clone(), false),
        _ => return,
    };

    let one = Expr::Constant(1.into());
    match (op, is_var_first) {
        (Op::Le, true) | (Op::Ge, false) => bounds.push(Bound::AtMost(other)),
        (Op::Ge, true) | (Op::Le, false) => bounds.push(Bound::AtLeast(other)),
        (Op::Lt, true) | (Op::Gt, false) => {
            bounds.push(Bound::AtMost(Expr::binary(other, Op::Sub, one)))
        }
        (Op::Gt, true) | (Op::Lt, false) => {
            bounds.push(Bound::AtLeast(Expr::binary(other, Op::Add, one)))
        }
        (Op::Eq, _) => bounds.extend([Bound::AtLeast(other.clone()), Bound::AtMost(other)]),
        _ => {}
    }
}
