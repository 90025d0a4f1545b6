//! The bounds that a guard puts on an integer variable.

use super::env::Var;
use super::expr::Expr;
use super::op::Op;

/// Expressions that a variable is at least, and at most. None of them has that variable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// What it is at least.
    pub lower: Vec<Expr>,
    /// What it is at most.
    pub upper: Vec<Expr>,
}

#[doc(hidden)]
impl Expr {
    /// The bounds on `var` that are plain from this condition.
    pub fn bounds_on(&self, var: &Var) -> Bounds {
        let mut bounds = Bounds::default();
        self.add_bounds(var, true, &mut bounds);
        bounds
    }

    fn add_bounds(&self, var: &Var, truth: bool, bounds: &mut Bounds) {
        if let Expr::Not(inner) = self {
            return inner.add_bounds(var, !truth, bounds);
        }
        if self.connective() == Some(if truth { Op::And } else { Op::Or }) {
            for operand in self.operands() {
                operand.add_bounds(var, truth, bounds);
            }
            return;
        }

        let Some((left, op, right)) = self.as_comparison() else {
            return;
        };
        let Some(op) = (if truth { Some(op) } else { op.opposite() }) else {
            return;
        };
        let is_var = |expr: &Expr| matches!(expr, Expr::Var(other) if other == var);
        let (other, below, above) = match (is_var(left), is_var(right)) {
            (true, _) if !right.has(&is_var) => (right, &mut bounds.upper, &mut bounds.lower),
            (_, true) if !left.has(&is_var) => (left, &mut bounds.lower, &mut bounds.upper),
            _ => return,
        };

        let next = |op: Op| Expr::binary(other.clone(), op, Expr::Constant(1.into()));
        let (towards_below, towards_above) = if is_var(left) {
            (Op::Sub, Op::Add)
        } else {
            (Op::Add, Op::Sub)
        };
        match op {
            Op::Le => below.push(other.clone()),
            Op::Lt => below.push(next(towards_below)),
            Op::Ge => above.push(other.clone()),
            Op::Gt => above.push(next(towards_above)),
            Op::Eq => {
                below.push(other.clone());
                above.push(other.clone());
            }
            _ => {}
        }
    }
}
