//! Decides how each quantifier gets its values.
//!
//! Values that no action names all behave alike, as long as they are only tested for equality. One
//! *unseen* value then stands for all of them. That also works for a variable that is ordered or
//! computed with, if no verdict can do without an action that fixes it. In
//! `forall x, y. val(x > y) => [a(x)]ff || [a(y)]ff` a violation needs both sides, which fix both.
//! Where neither holds, the values must be few enough to list.
//!
//! A *way* below is a refutation of the body, for a `forall`, and a proof of it, for an `exists`.
//!
//! # Cost
//! For each quantifier, linear in the part of the graph in which its value is still held.

use std::sync::Arc;

use polyrun_core::engine::{Bound, Env, Expr, IndexSet, Occurrence, Slot, Var};
use polyrun_core::tree::{Set, Sort};
use polyrun_core::{DataError, Limit, Limits, Value};
use smallvec::{SmallVec, smallvec};

use super::{Graph, Node, NodeIx};
use crate::syntax::{Quantification, Quantifier};
use crate::{LogicError, LogicErrorKind};

/// A quantifier, and how it gets its values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantified {
    pub(crate) head: Quantification,
    range: Range,
}

/// The values that a quantifier tries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Range {
    /// An unseen value, and those that actions name.
    Open,
    /// Those that actions name: every way passes a pattern that fixes the variable.
    Fixed,
    /// Each value of its sort.
    Finite,
    /// Each integer of its sort within these bounds.
    Bounded(Vec<Bound>),
}

impl Quantified {
    pub(super) fn new(head: &Quantification) -> Quantified {
        Quantified {
            head: head.clone(),
            range: Range::Open,
        }
    }

    /// Which quantifier.
    pub fn quantifier(&self) -> Quantifier {
        self.head.quantifier
    }

    /// The variable.
    pub fn variable(&self) -> &Var {
        &self.head.variable
    }

    /// The values that it tries.
    pub fn range(&self) -> &Range {
        &self.range
    }

    /// Whether the variable can have `value`.
    pub fn admits(&self, value: &Value) -> Result<bool, DataError> {
        self.head
            .sort
            .as_ref()
            .map_or(Ok(true), |sort| sort.contains(value))
    }

    /// Whether its values are not bounded by a sort or a guard.
    pub fn takes_any_value(&self) -> bool {
        !self.has_sort() && matches!(self.range, Range::Open | Range::Fixed)
    }

    pub(crate) fn has_sort(&self) -> bool {
        self.head.sort.is_some()
    }
}

/// What the ways from one place can do without the variable being fixed. Each implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Unfixed {
    /// There is no such way.
    Nothing,
    /// Some way never fixes it.
    Ends,
    /// One of those also orders it, or computes with it.
    Computes,
}

/// A node, and the slots that hold the value of the variable there.
type Holding = (NodeIx, SmallVec<[Slot; 2]>);

/// The places of one search that we give up at; parameters can pass a value around in many ways.
const MOST_HOLDINGS: usize = 2_000_000;

/// How a place gets its [`Unfixed`] from those after it.
struct Equation {
    /// What holds whatever comes after it.
    at_least: Unfixed,
    next: SmallVec<[usize; 2]>,
    /// Whether a way needs all of `next`, and not just one.
    needs_all: bool,
    computes: bool,
}

impl Equation {
    fn evaluate(&self, values: &[Unfixed]) -> Unfixed {
        let next = || self.next.iter().map(|position| values[*position]);
        let is_cut_off = self.needs_all && next().any(|value| value == Unfixed::Nothing);
        let best = next()
            .max()
            .filter(|_| !is_cut_off)
            .unwrap_or(Unfixed::Nothing);
        match best.max(self.at_least) {
            Unfixed::Ends if self.computes => Unfixed::Computes,
            value => value,
        }
    }
}

/// Follows the value of one quantified variable through the graph.
struct Following<'a> {
    graph: &'a Graph,
    is_universal: bool,
    holdings: IndexSet<Holding>,
    /// Whether an inner quantifier needs the value for its bounds, which cannot wait.
    is_needed_at_once: bool,
}

impl Following<'_> {
    fn unfixed(&mut self) -> Unfixed {
        let mut equations = Vec::new();
        while let Some(holding) = self.holdings.get_index(equations.len()).cloned() {
            if equations.len() > MOST_HOLDINGS {
                return Unfixed::Computes;
            }
            equations.push(self.equation(&holding));
        }
        if self.is_needed_at_once {
            return Unfixed::Computes;
        }

        let mut users: Vec<SmallVec<[usize; 2]>> = vec![SmallVec::new(); equations.len()];
        for (position, equation) in equations.iter().enumerate() {
            for next in &equation.next {
                users[*next].push(position);
            }
        }

        // The least solution: values only rise.
        let mut values = vec![Unfixed::Nothing; equations.len()];
        let mut pending: Vec<usize> = (0..equations.len()).collect();
        while let Some(position) = pending.pop() {
            let value = equations[position].evaluate(&values);
            if value > values[position] {
                values[position] = value;
                pending.extend(&users[position]);
            }
        }
        values[0]
    }

    fn equation(&mut self, (node, holders): &Holding) -> Equation {
        let operator = self.graph.node(*node);
        let is_holder =
            |expr: &Expr| matches!(expr, Expr::Var(var) if holders.contains(&var.slot()));
        // These are the operators that a way gets past without showing anything.
        let is_free = operator.is_beyond_safety() == self.is_universal;

        let mut equation = Equation {
            at_least: Unfixed::Nothing,
            next: SmallVec::new(),
            needs_all: false,
            computes: false,
        };
        let mut after = holders.clone();
        let mut ends_here = false;
        let mut goes_on = true;
        match operator {
            Node::Constant(truth) => ends_here = *truth != self.is_universal,
            _ if holders.is_empty() => (ends_here, goes_on) = (true, false),
            Node::And(..) => equation.needs_all = !self.is_universal,
            Node::Or(..) => equation.needs_all = self.is_universal,
            Node::Fix(..) => ends_here = is_free,
            Node::Unless(guard, _) => {
                ends_here = !self.is_universal;
                equation.computes = guard.computes_with(&is_holder);
            }
            Node::Modal(_, label, _) => {
                let set = self.graph.label(*label);
                let is_held = |var: &Var| holders.contains(&var.slot());
                ends_here = is_free;
                goes_on = !set.tree().fixes(&is_held);
                equation.computes = computes_before_fixing(set.tree(), holders);
                let bound = set.variables(Occurrence::Binder);
                after.retain(|slot| !bound.iter().any(|var| var.slot() == *slot));
            }
            Node::Call(_, arguments) => {
                after.retain(|slot| {
                    !arguments
                        .iter()
                        .any(|(parameter, _)| parameter.slot() == *slot)
                });
                for (parameter, argument) in arguments.iter() {
                    if is_holder(argument) {
                        after.push(parameter.slot());
                    } else {
                        equation.computes |= argument.has(&is_holder);
                    }
                }
                after.sort_unstable();
            }
            Node::Quantified(inner, _) => {
                after.retain(|slot| *slot != inner.variable().slot());
                if let Range::Bounded(bounds) = &inner.range {
                    let mut all = bounds
                        .iter()
                        .filter(|bound| !matches!(bound, Bound::Provided(_)));
                    self.is_needed_at_once |= all.any(|bound| bound.expr().has(&is_holder));
                }
            }
        }

        if ends_here {
            equation.at_least = Unfixed::Ends;
        }
        for next in operator.successors().into_iter().filter(|_| goes_on) {
            let mut held = after.clone();
            held.retain(|slot| self.graph.live(next).contains(slot));
            equation
                .next
                .push(self.holdings.insert_full((next, held)).0);
        }
        equation
    }
}

/// Whether a guard of `set` computes with one of `holders` where no pattern has fixed it.
fn computes_before_fixing(set: &Set, holders: &[Slot]) -> bool {
    let is_held = |var: &Var| holders.contains(&var.slot());
    if set.fixes(&is_held) {
        return false;
    }
    match set {
        Set::Not(inner) => computes_before_fixing(inner, holders),
        Set::And(sets) | Set::Or(sets) => {
            sets.iter().any(|set| computes_before_fixing(set, holders))
        }
        Set::When(inner, guard) => {
            computes_before_fixing(inner, holders)
                || guard.computes_with(&|expr| matches!(expr, Expr::Var(var) if is_held(var)))
        }
        _ => false,
    }
}

impl Graph {
    /// An inner quantifier has the lower number, so its range is known when an outer one needs it.
    pub(super) fn find_ranges(&mut self) -> Result<(), LogicError> {
        for node in (0..self.nodes.len()).map(NodeIx::new) {
            if let Node::Quantified(quantified, body) = self.node(node) {
                let Some(range) = self.range_of(&quantified.head, *body) else {
                    let kind = LogicErrorKind::Unfixed(quantified.variable().name().to_owned());
                    return Err(self.error(kind, node));
                };
                let quantified = Quantified {
                    head: quantified.head.clone(),
                    range,
                };
                self.nodes[node.index()] = Node::Quantified(Arc::new(quantified), *body);
            }
        }
        Ok(())
    }

    fn range_of(&self, head: &Quantification, body: NodeIx) -> Option<Range> {
        let mut following = Following {
            graph: self,
            is_universal: head.quantifier == Quantifier::Forall,
            holdings: IndexSet::from_iter([(body, smallvec![head.variable.slot()])]),
            is_needed_at_once: false,
        };

        match (following.unfixed(), &head.sort) {
            (Unfixed::Nothing, _) => Some(Range::Fixed),
            (_, Some(sort)) if !sort.is_integer() => Some(Range::Finite),
            (Unfixed::Ends, _) => Some(Range::Open),
            (Unfixed::Computes, None) => None,
            (Unfixed::Computes, Some(sort)) => self.bounds_of(head, sort, body).map(Range::Bounded),
        }
    }

    /// The bounds of an integer variable, from the `val`s at the start of its `body`.
    fn bounds_of(
        &self,
        head: &Quantification,
        sort: &Sort,
        mut body: NodeIx,
    ) -> Option<Vec<Bound>> {
        let least = sort.least().map(|least| Expr::Constant(least.into()));
        let mut bounds = Vec::from_iter(least.map(Bound::AtLeast));

        let mut inner: Vec<&Var> = Vec::new();
        loop {
            let (condition, next) = match (head.quantifier, self.node(body)) {
                (_, Node::Quantified(other, next)) => {
                    inner.push(other.variable());
                    body = *next;
                    continue;
                }
                (Quantifier::Forall, Node::Unless(guard, next)) => {
                    (Expr::clone(guard).negated(), *next)
                }
                (Quantifier::Exists, _) => match self.leading_test(body) {
                    Some((guard, next)) => (guard.clone(), next),
                    None => break,
                },
                _ => break,
            };

            let is_known = |bound: &Bound| {
                !bound
                    .expr()
                    .has(&|part| matches!(part, Expr::Var(var) if inner.contains(&var)))
            };
            let own = Bound::all_in(&condition, &head.variable);
            bounds.extend(own.into_iter().filter(is_known));
            body = next;
        }

        let has_lower = bounds
            .iter()
            .any(|bound| matches!(bound, Bound::AtLeast(_)));
        let has_upper = bounds.iter().any(|bound| matches!(bound, Bound::AtMost(_)));
        (has_lower && has_upper).then_some(bounds)
    }

    /// If `node` is `val(guard)` or `val(guard) && f`: the guard, and where to look for more.
    pub(crate) fn leading_test(&self, node: NodeIx) -> Option<(&Expr, NodeIx)> {
        let (test, rest) = match self.node(node) {
            Node::And(left, right) => (*left, Some(*right)),
            _ => (node, None),
        };
        match self.node(test) {
            Node::Unless(guard, next) if *self.node(*next) == Node::Constant(false) => {
                Some((guard, rest.unwrap_or(*next)))
            }
            _ => None,
        }
    }

    /// Fails at a quantifier that would have to list the values of a sort that has not been given any.
    pub fn check_sorts_are_known(&self) -> Result<(), LogicError> {
        for (node, operator) in self.nodes() {
            if let Node::Quantified(quantified, _) = operator
                && let (Range::Finite, Some(Sort::Named(sort))) =
                    (&quantified.range, &quantified.head.sort)
            {
                let kind = LogicErrorKind::SortWithoutValues(
                    quantified.variable().name().to_owned(),
                    sort.to_string(),
                );
                return Err(self.error(kind, node));
            }
        }
        Ok(())
    }

    /// The values that the quantifier `node` tries under `env`; `None` if it waits for actions to name them.
    pub fn listed_values(
        &self,
        node: NodeIx,
        env: &Env,
        limits: &Limits,
    ) -> Result<Option<Vec<Value>>, LogicError> {
        let Node::Quantified(quantified, body) = self.node(node) else {
            unreachable!("only a quantifier has values")
        };
        let bounds = match &quantified.range {
            Range::Open | Range::Fixed => return Ok(None),
            Range::Bounded(bounds) => bounds,
            Range::Finite => {
                let Some(mut values) = quantified.head.sort.as_ref().and_then(Sort::values) else {
                    return self.check_sorts_are_known().map(|()| None);
                };
                if !self.live(*body).contains(&quantified.variable().slot()) {
                    values.truncate(1);
                }
                return Ok(Some(values));
            }
        };

        let (least, most) =
            integers_within(bounds, env, limits).map_err(|error| self.error(error, node))?;
        let count = usize::try_from(most.saturating_sub(least).max(0)).unwrap_or(usize::MAX);
        limits
            .check(Limit::Obligations, count)
            .map_err(|error| self.error(error, node))?;
        Ok(Some((least..=most).map(Value::Int).collect()))
    }
}

/// The least and the greatest integer that `bounds` allow under `env`.
///
/// A guard stops at its first part that is false, as in `y != 0 && n < 6 / y`. So a bound that cannot be computed is
/// no error if those before it leave few values: the guard is tried on each, and fails where it comes to that part.
fn integers_within(bounds: &[Bound], env: &Env, limits: &Limits) -> Result<(i64, i64), DataError> {
    let integer = |bound: &Expr| match bound.evaluate(env)? {
        Value::Int(number) => Ok(number),
        other => Err(DataError::NotAnInteger("forall", other)),
    };

    let (mut least, mut most) = (i64::MIN, i64::MAX);
    for bound in bounds {
        let outcome = match bound {
            Bound::AtLeast(expr) => integer(expr).map(|number| least = least.max(number)),
            Bound::AtMost(expr) => integer(expr).map(|number| most = most.min(number)),
            Bound::Provided(expr) if !expr.closed(env).has_unseen() => match expr.holds(env) {
                Ok(false) => return Ok((1, 0)),
                outcome => outcome.map(drop),
            },
            // A condition on an outer variable that has no value yet waits in the guard.
            Bound::Provided(_) => Ok(()),
        };

        if let Err(error) = outcome {
            let are_few = most.saturating_sub(least) < limits.get(Limit::Obligations) as i64;
            return if are_few {
                Ok((least, most))
            } else {
                Err(error)
            };
        }
    }
    Ok((least, most))
}
