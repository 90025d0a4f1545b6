//! Obligations for many values at once, so that a quantifier never lists an endless sort.
//!
//! A quantified variable starts as an *unknown*. A pattern that matches fixes it, and one under a `!`
//! excludes a value. With `W(f)` for `[(!open(f))*.close(f)]ff`:
//!
//! ```text
//! event       what forall f. W(f) leaves
//! open(1)     W(f) for each f but 1
//! open(2)     W(f) for each f but 1 and 2
//! close(1)    the same; the branch f = 1 is excluded
//! close(3)    the same, and ff for f = 3
//! ```
//!
//! A guard that orders an unknown is *postponed* until that is fixed. An unknown that can no longer be
//! read is forgotten with what is said of it, since endlessly many values are left for it. That pushes
//! each quantifier inward as far as it goes: variables that do not meet are never held together.
//!
//! # Invariants
//! - Between steps, unknowns are numbered in the order in which they first occur. So valuations that
//!   differ only in what they exclude are [alike](Valuations::is_alike) part by part.
//! - What is said of the unknowns can be met, unless a postponed guard cannot.
//!
//! # Cost
//! A step takes time in the number of variables, and not in the number of excluded values.

mod exclusions;
mod solve;
mod tuples;

use std::borrow::Cow;
use std::hash::{Hash, Hasher};

use polyrun_core::engine::{Condition, Env, Expr, Ways};
use polyrun_core::tree::Op;
use polyrun_core::{Action, DataError, Limit, Limits, Value};
use smallvec::{SmallVec, smallvec};

use crate::LogicError;
use crate::graph::{Graph, Node, NodeIx};
use exclusions::Exclusion;
use solve::Solver;

/// The numbers of unknowns that have been forgotten start here.
const FORGOTTEN: u32 = 1 << 30;

/// A set of ways to give the variables of an obligation their values.
#[derive(Clone, Debug, Default)]
pub struct Valuations {
    /// An unseen value stands for an unknown.
    env: Env,
    unknowns: Option<Box<Unknowns>>,
}

/// Some valuations, of which there is mostly one.
pub type Branches = SmallVec<[Valuations; 1]>;

#[derive(Clone, Debug, Default)]
struct Unknowns {
    count: u32,
    /// What has become of the unknowns of the fork around the obligation. Its sides must agree on them.
    shared: Vec<Value>,
    postponed: Vec<Postponed>,
    exclusions: Vec<Exclusion>,
    /// What has become of some earlier unknowns. A proof needs that; it keeps no unknown in use.
    tracked: Vec<Value>,
    forgotten: u32,
}

/// What is checked once more is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Postponed {
    /// These two unknowns differ.
    Distinct([Value; 2]),
    /// This unknown is in the sort of that quantifier.
    InSort(Value, NodeIx),
    /// This guard, which stands at that node, holds.
    Guard(Expr, NodeIx),
}

impl Postponed {
    fn change_values(&mut self, change: &mut dyn FnMut(&mut Value)) {
        match self {
            Postponed::Distinct(pair) => pair.iter_mut().for_each(change),
            Postponed::InSort(value, _) => change(value),
            Postponed::Guard(guard, _) => guard.rewrite(&mut |expr| {
                if let Expr::Constant(value) = expr {
                    change(value);
                }
            }),
        }
    }
}

impl Valuations {
    /// The one valuation `env`, which has no unseen value.
    pub fn of(env: Env) -> Valuations {
        debug_assert!(!env.has_unseen());
        Valuations {
            env,
            unknowns: None,
        }
    }

    /// The values of the variables. An unseen one stands for an unknown.
    #[inline]
    pub fn env(&self) -> &Env {
        &self.env
    }

    /// The number of unknowns.
    #[inline]
    pub fn unknown_count(&self) -> u32 {
        self.unknowns.as_ref().map_or(0, |unknowns| unknowns.count)
    }

    /// What has become of the unknowns of the fork around the obligation.
    #[inline]
    pub fn shared(&self) -> &[Value] {
        self.unknowns
            .as_ref()
            .map_or(&[], |unknowns| &unknowns.shared)
    }

    fn postponed(&self) -> &[Postponed] {
        self.unknowns
            .as_ref()
            .map_or(&[], |unknowns| &unknowns.postponed)
    }

    /// Whether the two differ at most in the values that they exclude.
    #[inline]
    pub fn is_alike(&self, other: &Valuations) -> bool {
        self.env == other.env
            && self.shared() == other.shared()
            && self.postponed() == other.postponed()
    }

    /// Hashes what [`is_alike`](Self::is_alike) compares besides the environment; nothing if there is none.
    #[inline]
    pub fn hash_constraints(&self, state: &mut impl Hasher) {
        for value in self.shared() {
            value.hash(state);
        }
        for postponed in self.postponed() {
            postponed.hash(state);
        }
    }

    /// The digests under which to look for valuations that may [subsume](Self::subsumes) these, given a `state` that
    /// has hashed all else. The last is the one under which these are to be found.
    pub fn digests(&self, mut state: impl Hasher + Clone) -> impl Iterator<Item = u64> {
        (&self.env, self.shared()).hash(&mut state);
        let latest = [None].into_iter().chain(self.postponed().iter().map(Some));
        latest.map(move |postponed| {
            let mut state = state.clone();
            postponed.hash(&mut state);
            state.finish()
        })
    }

    /// As much of them as [`is_alike`](Self::is_alike) compares. It is of no other use.
    #[must_use]
    pub fn likeness(&self) -> Valuations {
        let has_constraints = !self.shared().is_empty() || !self.postponed().is_empty();
        let unknowns = has_constraints.then(|| Unknowns {
            count: self.unknown_count(),
            shared: self.shared().to_vec(),
            postponed: self.postponed().to_vec(),
            ..Unknowns::default()
        });
        Valuations {
            env: self.env.clone(),
            unknowns: unknowns.map(Box::new),
        }
    }

    /// Starts to track the unknowns that it has now.
    pub fn track(&mut self) {
        if let Some(unknowns) = &mut self.unknowns {
            unknowns.tracked = (0..unknowns.count).map(Value::unseen).collect();
            unknowns.forgotten = 0;
        }
    }

    /// Stops tracking. Gives what has become of the tracked unknowns, and then of the variable of each
    /// quantifier that has been passed since. Those that were forgotten are unseen values of their own.
    #[inline]
    pub fn take_tracked(&mut self) -> Vec<Value> {
        let Some(unknowns) = &mut self.unknowns else {
            return Vec::new();
        };
        unknowns.forgotten = 0;
        let tracked = std::mem::take(&mut unknowns.tracked);
        if unknowns.count == 0 && unknowns.shared.is_empty() {
            self.unknowns = None;
        }
        tracked
    }

    fn unknowns_mut(&mut self) -> &mut Unknowns {
        self.unknowns.get_or_insert_default()
    }

    fn new_unknown(&mut self) -> Value {
        let unknowns = self.unknowns_mut();
        unknowns.count += 1;
        Value::unseen(unknowns.count - 1)
    }

    /// Calls `change` wherever an unknown may stand.
    fn change_values(&mut self, change: &mut dyn FnMut(&mut Value)) {
        self.env.values_mut().for_each(&mut *change);
        let Some(unknowns) = &mut self.unknowns else {
            return;
        };
        unknowns
            .shared
            .iter_mut()
            .chain(&mut unknowns.tracked)
            .for_each(&mut *change);
        for postponed in &mut unknowns.postponed {
            postponed.change_values(change);
        }
        for exclusion in &mut unknowns.exclusions {
            exclusion.terms.iter_mut().for_each(&mut *change);
        }
    }

    /// Numbers the unknowns that are in use from 0, and forgets the others.
    fn renumber(&mut self) {
        let Some(unknowns) = self.unknowns.as_mut().filter(|unknowns| unknowns.count > 0) else {
            return;
        };

        let mut numbers: SmallVec<[Option<u32>; 8]> = smallvec![None; unknowns.count as usize];
        let mut count = 0;
        let mut number = |value: &mut Value| {
            if let Some(old) = value.as_unseen() {
                numbers[old as usize].get_or_insert_with(|| {
                    count += 1;
                    count - 1
                });
            }
        };
        self.env
            .values_mut()
            .chain(&mut unknowns.shared)
            .for_each(&mut number);
        for postponed in &mut unknowns.postponed {
            if let Postponed::Guard(..) = postponed {
                postponed.change_values(&mut number);
            }
        }

        let is_in_use = |value: &Value| {
            value
                .as_unseen()
                .is_none_or(|old| numbers[old as usize].is_some())
        };
        unknowns
            .exclusions
            .retain(|exclusion| exclusion.terms.iter().all(is_in_use));
        unknowns.postponed.retain(|postponed| match postponed {
            Postponed::Distinct(pair) => pair.iter().all(is_in_use),
            Postponed::InSort(value, _) => is_in_use(value),
            Postponed::Guard(..) => true,
        });

        unknowns.count = count;
        let mut forgotten = unknowns.forgotten;
        self.change_values(&mut |value| {
            if let Some(number) = value
                .as_unseen()
                .and_then(|old| numbers.get_mut(old as usize))
            {
                *value = Value::unseen(*number.get_or_insert_with(|| {
                    forgotten += 1;
                    FORGOTTEN + forgotten
                }));
            }
        });
        self.unknowns_mut().forgotten = forgotten;
    }

    /// The valuations that a side of a fork starts with, given these at the fork: they ask nothing of
    /// the unknowns of the environment, and share them.
    #[must_use]
    pub fn at_side_of_fork(&self) -> Valuations {
        let mut side = Valuations {
            env: self.env.clone(),
            unknowns: None,
        };
        if let Some(last) = self.env.values().filter_map(Value::as_unseen).max() {
            let unknowns = side.unknowns_mut();
            unknowns.count = last + 1;
            unknowns.shared = (0..=last).map(Value::unseen).collect();
        }
        side
    }
}

/// The operators of a formula, on valuations.
impl Graph {
    /// [`enter`](Self::enter) for valuations.
    #[inline]
    pub fn enter_all(
        &self,
        node: NodeIx,
        mut valuations: Valuations,
    ) -> Result<(NodeIx, Valuations), LogicError> {
        let mut target = node;
        if let Node::Call(fix, arguments) = self.node(node) {
            let before = valuations.env.clone();
            for (parameter, argument) in arguments.iter() {
                let value = self.argument(node, argument, &before, &mut valuations)?;
                valuations.env.set(parameter.slot(), value);
            }
            target = *fix;
        }

        valuations.env.retain(self.live(target));
        valuations.renumber();
        Ok((target, valuations))
    }

    /// The value of an argument of the call `node`. What is computed from an unknown is a new unknown.
    fn argument(
        &self,
        node: NodeIx,
        argument: &Expr,
        env: &Env,
        valuations: &mut Valuations,
    ) -> Result<Value, LogicError> {
        let failed = |error: DataError| self.error(error, node);
        if matches!(argument, Expr::Var(_))
            || !env.has_unseen()
            || !argument.closed(env).has_unseen()
        {
            return argument.evaluate(env).map_err(failed);
        }

        let result = valuations.new_unknown();
        let equation = Expr::binary(Expr::Constant(result.clone()), Op::Eq, argument.closed(env));
        valuations
            .postpone(Postponed::Guard(equation, node))
            .map_err(failed)?;
        Ok(result)
    }

    /// [`step`](Self::step) for valuations. It calls `arrive` for each branch.
    #[inline]
    pub fn step_all(
        &self,
        node: NodeIx,
        valuations: Cow<'_, Valuations>,
        action: &Action,
        mut arrive: impl FnMut(NodeIx, Valuations),
    ) -> Result<(), LogicError> {
        let Node::Modal(_, label, next) = self.node(node) else {
            unreachable!("only a modality takes an action")
        };
        let failed = |error: DataError| self.error(error, node);
        let set = self.label(*label);

        if valuations.unknown_count() == 0 {
            let matches = set.bind(action, &valuations.env).map_err(failed)?;
            let with = |env: Env| Valuations {
                env,
                unknowns: valuations.unknowns.clone(),
            };
            return self.arrive_all(*next, matches.into_iter().map(with), &mut arrive);
        }

        let ways = set.ways(action, &valuations.env).map_err(failed)?;
        if ways.is_empty() {
            return Ok(());
        }
        self.take_ways((node, *next), ways, valuations.into_owned(), &mut arrive)
    }

    /// Goes from the modality `node` to `next` in each of `ways`, as far as `valuations` meet its condition.
    fn take_ways(
        &self,
        (node, next): (NodeIx, NodeIx),
        mut ways: Ways,
        mut valuations: Valuations,
        arrive: &mut impl FnMut(NodeIx, Valuations),
    ) -> Result<(), LogicError> {
        let last = ways.len() - 1;
        for (position, (env, condition)) in ways.iter_mut().enumerate() {
            // The last way gets the original, so that what it excludes can grow in place.
            let unknowns = if position == last {
                valuations.unknowns.take()
            } else {
                valuations.unknowns.clone()
            };
            let env = std::mem::take(env);
            let branches =
                Solver::new(self, node).solve(Valuations { env, unknowns }, condition)?;
            self.arrive_all(next, branches, arrive)?;
        }
        Ok(())
    }

    #[inline]
    fn arrive_all(
        &self,
        node: NodeIx,
        branches: impl IntoIterator<Item = Valuations>,
        arrive: &mut impl FnMut(NodeIx, Valuations),
    ) -> Result<(), LogicError> {
        for branch in branches {
            let (target, after) = self.enter_all(node, branch)?;
            arrive(target, after);
        }
        Ok(())
    }

    /// The valuations under which the guard of `val(guard) || f` at `node` is false.
    pub fn failing_test(
        &self,
        node: NodeIx,
        valuations: Valuations,
    ) -> Result<Branches, LogicError> {
        let Node::Unless(guard, _) = self.node(node) else {
            unreachable!("only a test has a guard")
        };
        if valuations.unknown_count() == 0 {
            let holds = guard
                .holds(&valuations.env)
                .map_err(|error| self.error(error, node))?;
            return Ok(if holds {
                smallvec![]
            } else {
                smallvec![valuations]
            });
        }

        let fails = Condition::Not(Box::new(Condition::Guard(guard.closed(&valuations.env))));
        Solver::new(self, node).solve(valuations, &fails)
    }

    /// The valuations for the body of the quantifier `node`. Each adds to the `work` of the caller's search, since
    /// nested quantifiers multiply.
    pub fn instantiate(
        &self,
        node: NodeIx,
        mut valuations: Valuations,
        limits: &Limits,
        work: &mut usize,
    ) -> Result<Branches, LogicError> {
        let Node::Quantified(quantified, _) = self.node(node) else {
            unreachable!("only a quantifier has instances")
        };

        let values = match self.listed_values(node, &valuations.env, limits)? {
            Some(values) => values,
            None => {
                let unknown = valuations.new_unknown();
                if quantified.has_sort() {
                    valuations
                        .unknowns_mut()
                        .postponed
                        .push(Postponed::InSort(unknown.clone(), node));
                }
                vec![unknown]
            }
        };

        *work += values.len();
        limits
            .check(Limit::Work, *work)
            .map_err(|error| self.error(error, node))?;

        let copies = std::iter::repeat_n(valuations, values.len());
        let instances = values.into_iter().zip(copies).map(|(value, mut instance)| {
            instance.unknowns_mut().tracked.push(value.clone());
            instance.env.set(quantified.variable().slot(), value);
            instance
        });
        Ok(instances.collect())
    }

    /// The valuations of `at_fork`, which stand at the disjunction `node`, under which both sides fail;
    /// `sides` are those at their two failures.
    ///
    /// The results have no environment. They track the unknowns of all three, in that order.
    pub fn join(
        &self,
        node: NodeIx,
        at_fork: &Valuations,
        sides: [&Valuations; 2],
    ) -> Result<Branches, LogicError> {
        let mut joined = at_fork.clone();
        joined.env = Env::default();

        let mut equal = polyrun_core::engine::Pairs::new();
        for side in sides {
            let mut side = side.clone();
            side.take_tracked();
            let offset = joined.unknown_count();
            side.change_values(&mut |value| {
                if let Some(number) = value.as_unseen() {
                    *value = Value::unseen(offset + number);
                }
            });

            let Some(theirs) = side.unknowns else {
                continue;
            };
            let ours = joined.unknowns_mut();
            ours.count += theirs.count;
            ours.postponed.extend(theirs.postponed);
            ours.exclusions.extend(theirs.exclusions);
            equal.extend((0..).map(Value::unseen).zip(theirs.shared));
        }
        joined.track();

        let mut branches = Solver::new(self, node).solve(joined, &Condition::Equal(equal))?;
        for branch in &mut branches {
            branch.renumber();
        }
        Ok(branches)
    }
}
