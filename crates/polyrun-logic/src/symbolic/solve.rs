//! Narrows valuations to those that meet a condition.
//!
//! An equation fixes an unknown, everywhere at once. Its negation excludes a value. Alternatives give
//! a branch each, and the branches have no valuation in common.

use polyrun_core::engine::{Condition, Expr, Pairs, are_equal};
use polyrun_core::{DataError, Value};
use smallvec::{SmallVec, smallvec};

use super::tuples::Tuple;
use super::{Branches, Postponed, Valuations};
use crate::LogicError;
use crate::graph::{Graph, Node, NodeIx};

/// Branches that one condition may have.
const MOST_BRANCHES: usize = 1024;

/// Guards that one obligation may postpone. A loop can add one at each event.
const MOST_POSTPONED: usize = 10_000;

impl Valuations {
    pub(super) fn postpone(&mut self, postponed: Postponed) -> Result<(), DataError> {
        let all = &mut self.unknowns_mut().postponed;
        if !all.contains(&postponed) {
            all.push(postponed);
        }
        if all.len() > MOST_POSTPONED {
            return Err(DataError::TooLarge);
        }
        Ok(())
    }
}

#[derive(Clone)]
struct Branch {
    valuations: Valuations,
    /// The unknowns that have been fixed, in order. The condition still has them.
    fixed: Pairs,
    /// Whether one has been fixed since what is postponed was last looked at.
    has_news: bool,
}

impl Branch {
    fn resolve(&self, value: &Value) -> Value {
        let mut value = value;
        for (unknown, meaning) in &self.fixed {
            if unknown == value {
                value = meaning;
            }
        }
        value.clone()
    }

    /// Makes the two equal; says whether they can be.
    fn unify(&mut self, left: &Value, right: &Value) -> Result<bool, DataError> {
        let (unknown, meaning) = match (self.resolve(left), self.resolve(right)) {
            (left, right) if left == right => return Ok(true),
            (unknown @ Value::Unseen { .. }, other) | (other, unknown @ Value::Unseen { .. }) => {
                (unknown, other)
            }
            (left, right) => return are_equal(&[left], &[right]),
        };
        self.valuations.change_values(&mut |value| {
            if *value == unknown {
                *value = meaning.clone();
            }
        });
        self.fixed.push((unknown, meaning));
        self.has_news = true;

        let exclusions = &mut self.valuations.unknowns_mut().exclusions;
        let decided = exclusions.extract_if(.., |exclusion| exclusion.terms.iter().all(is_known));
        for exclusion in decided {
            if exclusion.tuples.contains(&exclusion.terms)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The same for each of `pairs`.
    fn unify_all(&mut self, pairs: &Pairs) -> Result<bool, DataError> {
        for (left, right) in pairs {
            if !self.unify(left, right)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes at least one of `pairs` differ; says whether one can.
    fn separate(&mut self, pairs: &Pairs) -> Result<bool, DataError> {
        let mut terms = Tuple::new();
        let mut tuple = Tuple::new();
        for (left, right) in pairs {
            let (term, value) = match (self.resolve(left), self.resolve(right)) {
                (left, right) if left == right => continue,
                (left, right) if is_known(&left) && is_known(&right) => {
                    return Ok(!are_equal(&[left], &[right])?);
                }
                (term, value) | (value, term) if is_known(&value) => (term, value),
                (left, right) => {
                    debug_assert_eq!(pairs.len(), 1, "only a guard compares two unknowns");
                    self.valuations
                        .postpone(Postponed::Distinct([left, right]))?;
                    return Ok(true);
                }
            };
            terms.push(term);
            tuple.push(value);
        }

        if terms.is_empty() {
            return Ok(false);
        }
        self.valuations.exclude(&terms, tuple);
        Ok(true)
    }
}

fn is_known(value: &Value) -> bool {
    value.as_unseen().is_none()
}

type Open = SmallVec<[Branch; 1]>;

/// Solves the conditions of one node, which its errors mark.
pub(super) struct Solver<'a> {
    graph: &'a Graph,
    node: NodeIx,
}

impl<'a> Solver<'a> {
    pub(super) fn new(graph: &'a Graph, node: NodeIx) -> Self {
        Solver { graph, node }
    }

    fn failed(&self, error: DataError) -> LogicError {
        self.graph.error(error, self.node)
    }

    /// The `valuations` that meet `condition`. Their unknowns have yet to be renumbered.
    #[inline]
    pub(super) fn solve(
        &self,
        valuations: Valuations,
        condition: &Condition,
    ) -> Result<Branches, LogicError> {
        if condition.is_always() {
            return Ok(smallvec![valuations]);
        }
        let start = Branch {
            valuations,
            fixed: Pairs::new(),
            has_news: false,
        };
        let mut open = Open::new();
        self.require(start, condition, true, &mut open)?;

        let mut solved = Branches::new();
        while let Some(branch) = open.pop() {
            if branch.has_news && !branch.valuations.postponed().is_empty() {
                self.resume(branch, &mut open)?;
            } else {
                solved.push(branch.valuations);
            }
        }
        Ok(solved)
    }

    /// Adds to `out` the parts of `branch` in which `condition` has `truth`.
    fn require(
        &self,
        mut branch: Branch,
        mut condition: &Condition,
        mut truth: bool,
        out: &mut Open,
    ) -> Result<(), LogicError> {
        // This recurses at an event, on a stack that may be small. So negations are taken off in a loop, and each arm
        // that needs much is a function.
        while let Condition::Not(inner) = condition {
            (condition, truth) = (inner, !truth);
        }
        let holds = match (condition, truth) {
            (Condition::Not(_), _) => unreachable!("the negations have been taken off"),
            (Condition::Guard(guard), _) => return self.require_guard(branch, guard, truth, out),
            (Condition::All(parts), true) | (Condition::Any(parts), false) => {
                return self.require_all(branch, parts, truth, out);
            }
            (Condition::All(parts), false) | (Condition::Any(parts), true) => {
                return self.require_some(branch, parts, truth, out);
            }
            (Condition::Equal(pairs), true) => branch.unify_all(pairs),
            (Condition::Equal(pairs), false) => branch.separate(pairs),
        };
        match holds {
            Ok(true) => self.add(branch, out),
            Ok(false) => Ok(()),
            Err(error) => Err(self.failed(error)),
        }
    }

    fn add(&self, branch: Branch, out: &mut Open) -> Result<(), LogicError> {
        out.push(branch);
        if out.len() > MOST_BRANCHES {
            return Err(self.failed(DataError::TooLarge));
        }
        Ok(())
    }

    /// Adds to `out` the parts of `branch` in which each of `parts` has `truth`.
    fn require_all(
        &self,
        branch: Branch,
        parts: &[Condition],
        truth: bool,
        out: &mut Open,
    ) -> Result<(), LogicError> {
        let mut open = Open::new();
        open.push(branch);
        for part in parts {
            for branch in std::mem::take(&mut open) {
                self.require(branch, part, truth, &mut open)?;
            }
        }
        open.into_iter()
            .try_for_each(|branch| self.add(branch, out))
    }

    /// The same where some part is the first to have `truth`.
    fn require_some(
        &self,
        branch: Branch,
        parts: &[Condition],
        truth: bool,
        out: &mut Open,
    ) -> Result<(), LogicError> {
        let mut open = Open::new();
        open.push(branch);
        for (position, part) in parts.iter().enumerate() {
            for branch in std::mem::take(&mut open) {
                if position + 1 < parts.len() {
                    self.require(branch.clone(), part, !truth, &mut open)?;
                }
                self.require(branch, part, truth, out)?;
            }
        }
        Ok(())
    }

    fn require_guard(
        &self,
        mut branch: Branch,
        guard: &Expr,
        truth: bool,
        out: &mut Open,
    ) -> Result<(), LogicError> {
        let failed = |error: DataError| self.failed(error);
        let mut guard = guard.clone();
        guard.rewrite(&mut |expr| {
            if let Expr::Constant(value) = expr {
                *value = branch.resolve(value);
            }
        });

        if !guard.waits_for_unseen() {
            return self.require(
                branch,
                &Condition::of_guard(&guard).map_err(failed)?,
                truth,
                out,
            );
        }
        let guard = if truth { guard } else { guard.negated() };
        branch
            .valuations
            .postpone(Postponed::Guard(guard, self.node))
            .map_err(failed)?;
        self.add(branch, out)
    }

    /// Looks again at all that `branch` has postponed, in order.
    fn resume(&self, mut branch: Branch, out: &mut Open) -> Result<(), LogicError> {
        branch.has_news = false;
        let all = std::mem::take(&mut branch.valuations.unknowns_mut().postponed);

        let mut open: Open = smallvec![branch];
        for postponed in all {
            for branch in std::mem::take(&mut open) {
                self.resume_one(branch, &postponed, &mut open)?;
            }
        }
        out.extend(open);
        Ok(())
    }

    fn resume_one(
        &self,
        mut branch: Branch,
        postponed: &Postponed,
        out: &mut Open,
    ) -> Result<(), LogicError> {
        match postponed {
            Postponed::Distinct([left, right]) => self.require(
                branch,
                &Condition::Equal(smallvec![(left.clone(), right.clone())]),
                false,
                out,
            ),
            Postponed::Guard(guard, node) => {
                Solver::new(self.graph, *node).require_guard(branch, guard, true, out)
            }
            Postponed::InSort(value, node) => {
                let Node::Quantified(quantified, _) = self.graph.node(*node) else {
                    unreachable!("a sort is that of a quantifier")
                };
                let failed = |error: DataError| self.graph.error(error, *node);
                let value = branch.resolve(value);
                if !is_known(&value) {
                    branch
                        .valuations
                        .postpone(Postponed::InSort(value, *node))
                        .map_err(failed)?;
                } else if !quantified.admits(&value).map_err(failed)? {
                    return Ok(());
                }
                out.push(branch);
                Ok(())
            }
        }
    }
}
