//! The monitor with data: a set of obligations, of which an event touches those that it can affect.
//!
//! An obligation is a node of the formula with [valuations](Valuations) of its variables. An open one
//! is either *active*, a prefix that the next external action is offered to, or [parked] until an
//! action concerns it. With `ROOT` for `[any*.open(?x).(!close(x))*.open(x)]ff`, and `W(x)` for what
//! follows `open(?x)`:
//!
//! ```text
//! event       wakes         parked afterwards
//! open(1)     ROOT          ROOT, W(1)
//! open(2)     ROOT          ROOT, W(1), W(2)
//! close(1)    W(1)          ROOT, W(2)
//! open(2)     ROOT, W(2)    ROOT, W(2)          and `no` is reached
//! ```
//!
//! # Invariants
//! - Between steps, each open obligation is active or parked.
//! - The obligations after a prefix, and their order, depend on nothing but that prefix. So two runs have
//!   the same forks for as long as they are the same.
//!
//! # Cost
//! A step takes time in the active obligations and the woken ones, not in the parked ones.

mod arrive;
mod binders;
mod loops;
mod parked;
mod thresholds;
mod trail;
mod unfold;

use std::borrow::Cow;
use std::sync::Arc;

use polyrun_core::{Action, Diagnostic, Limit, LimitError, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, NodeIx, Valuations};

use super::progress::Finding;
use arrive::Tasks;
pub use binders::Binder;
use binders::{Binders, Match};
use loops::Loop;
pub(super) use loops::Loops;
use parked::Parked;
pub use trail::{Cause, CauseIx, Fork, Trail, Waypoint};

polyrun_core::index_type!(
    /// A node that loops.
    LoopIx
);
polyrun_core::index_type!(
    /// An obligation that is parked at a loop.
    RowIx
);

/// What a run remembers of how its obligations came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// The events that bound their variables. This does not grow with the run.
    Binders,
    /// The forks that they belong to, which the analysis needs.
    Forks,
    /// Those, and every move, which a proof needs.
    Waypoints,
}

/// An obligation, and how it came about.
#[derive(Clone, Debug)]
struct Task {
    node: NodeIx,
    valuations: Valuations,
    cause: CauseIx,
    binders: Binders,
}

impl Task {
    /// Another obligation that has come about in the same way.
    #[inline]
    fn with(&self, node: NodeIx, valuations: Valuations) -> Task {
        Task {
            node,
            valuations,
            cause: self.cause,
            binders: self.binders.clone(),
        }
    }

    #[inline]
    fn is_alike(&self, other: &Task) -> bool {
        self.node == other.node && self.valuations.is_alike(&other.valuations)
    }
}

/// An obligation that has reached `no`.
#[derive(Debug)]
pub struct Failure {
    /// The length of the prefix on which it has.
    pub depth: u64,
    /// The values for which it has: those of the unknowns that it shares with a fork.
    pub valuations: Valuations,
    /// What it is part of.
    pub cause: CauseIx,
}

/// Buffers that a step uses, kept to save allocations.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    woken: Vec<RowIx>,
    arrivals: Vec<Task>,
    arrived: Tasks,
    unfolding: Vec<Task>,
    unfolded: Tasks,
}

/// The obligations of one run, and how they came about.
#[derive(Debug)]
pub struct ParametricRun {
    graph: Arc<Graph>,
    loops: Arc<Loops>,
    limits: Arc<Limits>,
    memory: Memory,

    /// The length of the run up to its last external action.
    depth: u64,
    active: Vec<Task>,
    parked: Parked,
    trail: Trail,
    /// Those that the analysis has not taken, earliest first; and how many of them are of earlier steps.
    failures: Vec<Failure>,
    earlier_failures: usize,
    /// If the latest step has reached `no`: the binders of the first obligation that did.
    binders_of_no: Option<Binders>,
}

/// The event that is being taken.
#[derive(Clone, Copy)]
struct Event<'a> {
    number: u64,
    action: &'a Action,
}

impl ParametricRun {
    /// A run that has yet to be [started](Self::restart).
    pub(super) fn new(
        graph: &Arc<Graph>,
        limits: &Arc<Limits>,
        loops: &Arc<Loops>,
        has_fresh: bool,
        memory: Memory,
    ) -> ParametricRun {
        ParametricRun {
            graph: graph.clone(),
            loops: loops.clone(),
            limits: limits.clone(),
            memory,
            depth: 0,
            active: Vec::new(),
            parked: Parked::new(has_fresh),
            trail: Trail::new(),
            failures: Vec::new(),
            earlier_failures: 0,
            binders_of_no: None,
        }
    }

    pub(super) fn restart(&mut self, scratch: &mut Scratch) -> Result<Finding, LogicError> {
        self.depth = 0;
        self.active.clear();
        self.parked.clear();
        self.trail.clear();
        self.failures.clear();
        self.begin_step(scratch);

        let (node, valuations) = self
            .graph
            .enter_all(self.graph.root(), Valuations::default())?;
        scratch.arrivals.push(Task {
            node,
            valuations,
            cause: Trail::ROOT,
            binders: Binders::default(),
        });
        self.arrive(scratch)?;
        Ok(self.finding())
    }

    /// A step that failed, of this run or another, may have left something behind.
    #[inline]
    fn begin_step(&mut self, scratch: &mut Scratch) {
        scratch.arrivals.clear();
        scratch.unfolding.clear();
        self.earlier_failures = self.failures.len();
        self.binders_of_no = None;
    }

    /// Forgets the failures of a step that could not be finished. Those of earlier steps stand.
    pub(super) fn abandon_step(&mut self) {
        self.failures.truncate(self.earlier_failures);
    }

    /// Takes an external action, which is the run's event with this `number`.
    pub(super) fn step(
        &mut self,
        scratch: &mut Scratch,
        action: &Action,
        number: u64,
    ) -> Result<Finding, LogicError> {
        self.begin_step(scratch);
        self.parked.wake(&self.loops, action, &mut scratch.woken);
        if scratch.woken.is_empty() && self.active.is_empty() {
            self.depth = number;
            return Ok(self.finding());
        }
        self.unfold_woken(scratch)?;

        let offering = Offering {
            graph: &self.graph,
            loops: &self.loops,
            memory: self.memory,
            event: Event { number, action },
        };
        for mut task in self.active.drain(..) {
            let valuations = std::mem::take(&mut task.valuations);
            offering.offer(
                task.node,
                &task,
                Cow::Owned(valuations),
                &mut scratch.arrivals,
            )?;
        }
        for row in &scratch.woken {
            let task = self.parked.task(*row);
            let stays = offering.offer_to_loop(task, &mut scratch.arrivals)?;
            self.limits
                .check(Limit::Obligations, task.valuations.excluded_count())
                .map_err(|error| Diagnostic::new(error.into()))?;
            if !stays {
                self.parked.remove(*row);
            }
        }

        self.depth = number;
        if !scratch.arrivals.is_empty() {
            self.arrive(scratch)?;
        }
        self.end_step()
            .map_err(|error| Diagnostic::new(error.into()))?;
        Ok(self.finding())
    }

    /// Makes the prefixes of the woken obligations active, where it takes more than conjunctions to
    /// come to them.
    #[inline]
    fn unfold_woken(&mut self, scratch: &mut Scratch) -> Result<(), LogicError> {
        for row in &scratch.woken {
            let task = self.parked.task(*row);
            for other in &loop_of(&self.loops, task).others {
                let (node, valuations) = self.graph.enter_all(*other, task.valuations.clone())?;
                scratch.unfolding.push(task.with(node, valuations));
            }
        }
        if scratch.unfolding.is_empty() {
            return Ok(());
        }
        self.unfold(scratch, true)
    }

    #[inline]
    fn end_step(&mut self) -> Result<(), LimitError> {
        if self.trail.is_collection_due() {
            let open = self
                .active
                .iter()
                .chain(self.parked.tasks())
                .map(|task| task.cause);
            self.trail
                .collect_garbage(open.chain(self.failures.iter().map(|failure| failure.cause)));
        }
        self.limits
            .check(Limit::Obligations, self.active.len() + self.parked.len())?;
        self.limits.check(Limit::Work, self.trail.len())
    }

    #[inline]
    fn finding(&self) -> Finding {
        Finding {
            is_no: self.binders_of_no.is_some(),
            has_ended: self.active.is_empty() && self.parked.len() == 0,
        }
    }

    /// Whether every obligation is parked.
    pub(super) fn is_idle(&self) -> bool {
        self.active.is_empty()
    }

    /// Passes over actions that wake nothing, of which the last is the event with this `number`.
    pub(super) fn pass_to(&mut self, number: u64) {
        self.depth = number;
    }

    /// The binders of the first `no` of the latest step.
    pub(super) fn binders(&self) -> &[Binder] {
        self.binders_of_no.as_ref().map_or(&[], Binders::as_slice)
    }

    /// The failures that have not been taken before, earliest first. Their causes hold until the next step.
    pub fn take_failures(&mut self) -> Vec<Failure> {
        std::mem::take(&mut self.failures)
    }

    /// The causes of its obligations.
    pub fn trail(&mut self) -> &mut Trail {
        &mut self.trail
    }
}

#[inline]
fn loop_of<'a>(loops: &'a Loops, parked: &Task) -> &'a Loop {
    loops.get(loops.at(parked.node).expect("only a loop is parked"))
}

/// Offers one event to prefixes.
struct Offering<'a> {
    graph: &'a Graph,
    loops: &'a Loops,
    memory: Memory,
    event: Event<'a>,
}

impl Offering<'_> {
    /// Adds to `arrivals` what `prefix` leads to under `valuations`. It is a part of `task`.
    #[inline]
    fn offer(
        &self,
        prefix: NodeIx,
        task: &Task,
        valuations: Cow<'_, Valuations>,
        arrivals: &mut Vec<Task>,
    ) -> Result<(), LogicError> {
        let has_binders = self.loops.has_binders(self.graph, prefix);
        let may_bind =
            self.memory == Memory::Binders && (has_binders || valuations.unknown_count() > 0);
        let before = may_bind.then(|| valuations.env().clone());

        self.graph
            .step_all(prefix, valuations, self.event.action, |node, valuations| {
                let mut arrival = task.with(node, valuations);
                if let Some(before) = &before {
                    let matched = Match {
                        event: self.event.number,
                        action: self.event.action,
                        prefix,
                        before,
                        after: arrival.valuations.env(),
                    };
                    if has_binders || matched.new_values().next().is_some() {
                        arrival.binders = task.binders.after(&matched);
                    }
                }
                arrivals.push(arrival);
            })
    }

    /// Adds to `arrivals` what the parked `task` leads to, and says whether it also stays.
    #[inline]
    fn offer_to_loop(&self, task: &mut Task, arrivals: &mut Vec<Task>) -> Result<bool, LogicError> {
        let unfolding = loop_of(self.loops, task);
        for prefix in unfolding.prefixes_for(self.event.action).iter() {
            self.offer(*prefix, task, Cow::Borrowed(&task.valuations), arrivals)?;
        }

        // The way back goes last, and takes the valuations, so that what they exclude grows in place.
        let like = task.valuations.likeness();
        let valuations = std::mem::take(&mut task.valuations);
        let mut stays = false;
        self.graph.step_all(
            unfolding.back,
            Cow::Owned(valuations),
            self.event.action,
            |node, valuations| {
                if !stays && valuations.is_alike(&like) {
                    task.valuations = valuations;
                    stays = true;
                } else {
                    arrivals.push(task.with(node, valuations));
                }
            },
        )?;
        Ok(stays)
    }
}
