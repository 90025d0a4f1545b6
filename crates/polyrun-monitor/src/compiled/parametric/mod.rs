//! The monitor with data: a set of obligations, of which an event touches those that it can affect.
//!
//! An open obligation is either *active*, a prefix that the next external action is offered to, or
//! *parked* in the [index] until an action concerns it. With `ROOT` for
//! `[any*.open(?x).(!close(x))*.open(x)]ff`, and `W(x)` for what follows `open(?x)`:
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
//! - Between steps, each open obligation is active or parked, and `parked` counts the latter.
//! - Obligations are numbered by this run alone, and a [collection](garbage) renumbers them.
//!
//! # Cost
//! A step takes time in the active obligations and the woken ones, not in the parked ones.

mod atoms;
mod binders;
mod garbage;
mod index;
mod loops;
mod trail;

use std::hint::black_box;
use std::sync::Arc;

use polyrun_core::engine::{ActionId, Alphabet};
use polyrun_core::{Action, Diagnostic, Kind, Limit, LimitError, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Node, Obligation, Obligations, Shape};
use smallvec::{SmallVec, smallvec};

use super::progress::{Finding, Progress, Until};
pub(super) use atoms::Atoms;
pub use binders::Binder;
use binders::{Binders, Match};
use garbage::Thresholds;
use index::{Concerned, ObligationIndex};
pub use loops::loop_of;
pub use trail::{Fact, FactIx};
use trail::{Standing, Trail};

/// What a run remembers of how its obligations came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Memory {
    /// The events that bound their variables. This does not grow with the run.
    Binders,
    /// Every cause, which a proof needs.
    Causes,
}

/// An obligation that a prefix has led to.
#[derive(Debug)]
struct Arrival {
    obligation: Obligation,
    cause: Option<FactIx>,
    binders: Binders,
}

/// Buffers that a step uses, kept to save allocations.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    woken: Vec<Obligation>,
    arrivals: Vec<Arrival>,
}

/// The obligations of one run, and how they came about.
#[derive(Debug)]
pub struct ParametricRun {
    atoms: Arc<Atoms>,
    limits: Limits,
    memory: Memory,
    thresholds: Thresholds,

    obligations: Obligations,
    index: ObligationIndex,
    trail: Trail,
    /// The length of the run up to its last external action.
    depth: u64,
    active: Vec<FactIx>,
    parked: usize,
    /// The facts that are `no`, earliest first: those of the latest step, or with
    /// [`Memory::Causes`], all that the analysis has not taken.
    failures: Vec<FactIx>,
}

impl ParametricRun {
    /// A run that has yet to be [started](Self::restart).
    pub(super) fn new(
        graph: &Arc<Graph>,
        atoms: &Arc<Atoms>,
        limits: &Limits,
        memory: Memory,
    ) -> Result<ParametricRun, LogicError> {
        Ok(ParametricRun {
            atoms: atoms.clone(),
            limits: *limits,
            memory,
            thresholds: Thresholds::small(limits),
            obligations: Obligations::new(graph.clone())?,
            index: ObligationIndex::new(),
            trail: Trail::default(),
            depth: 0,
            active: Vec::new(),
            parked: 0,
            failures: Vec::new(),
        })
    }

    /// Lets obligations stay up to the size of a cache, since later runs may meet them again.
    pub(super) fn reuse_across_runs(&mut self) {
        self.thresholds = Thresholds::large(&self.limits);
    }

    pub(super) fn restart(&mut self) -> Result<Finding, LogicError> {
        self.trail.clear();
        self.index.unpark_all();
        self.thresholds.restart();
        self.depth = 0;
        self.active.clear();
        self.parked = 0;
        self.failures.clear();

        self.arrive(Arrival {
            obligation: Obligations::ROOT,
            cause: None,
            binders: Binders::default(),
        })?;
        Ok(self.finding())
    }

    /// Takes an external action, which is the run's event number `event`.
    pub(super) fn step(
        &mut self,
        scratch: &mut Scratch,
        action: &Action,
        event: u64,
    ) -> Result<Finding, LogicError> {
        // A step that failed, of this run or another, may have left something behind.
        scratch.woken.clear();
        scratch.arrivals.clear();
        if self.memory == Memory::Binders {
            self.failures.clear();
        }

        self.wake(action, &mut scratch.woken)?;
        while let Some(prefix) = self.active.pop() {
            self.offer(prefix, action, event, &mut scratch.arrivals)?;
        }

        self.depth = event;
        while let Some(arrival) = scratch.arrivals.pop() {
            self.arrive(arrival)?;
        }

        self.collect_garbage()?;
        self.check_limits()
            .map_err(|error| Diagnostic::new(error.into()))?;
        Ok(self.finding())
    }

    /// Takes the next `events` of a run that has not ended.
    pub(super) fn read(
        &mut self,
        scratch: &mut Scratch,
        progress: &mut Progress,
        alphabet: &Alphabet,
        events: &[ActionId],
        until: Until,
    ) -> Result<(), LogicError> {
        const LOOK_AHEAD: usize = 16;
        for chunk in events.chunks(LOOK_AHEAD) {
            if until == Until::Ended {
                prefetch(alphabet, chunk);
            }
            for id in chunk {
                if alphabet.kind(*id) != Kind::External {
                    progress.position += 1;
                    continue;
                }

                let finding = self.step(scratch, alphabet.action(*id), progress.position + 1)?;
                progress.advance(finding);
                if finding.has_ended || (finding.is_no && until == Until::NoOrEnded) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Makes the prefixes of the parked obligations that `action` concerns active.
    fn wake(&mut self, action: &Action, woken: &mut Vec<Obligation>) -> Result<(), LogicError> {
        if self.index.wake(&self.atoms, action, woken) == Concerned::All {
            woken.extend(self.trail.parked().map(|fact| self.trail[fact].obligation));
        }

        while let Some(obligation) = woken.pop() {
            if let Some(parked) = self.trail.latest(obligation)
                && self.trail[parked].standing == Standing::Parked
                && let Some(fact) =
                    self.establish(obligation, None, self.trail[parked].binders.clone())
            {
                self.unfold(fact)?;
            }
        }
        Ok(())
    }

    /// Adds to `arrivals` what `prefix` leads to on `action`.
    fn offer(
        &mut self,
        prefix: FactIx,
        action: &Action,
        event: u64,
        arrivals: &mut Vec<Arrival>,
    ) -> Result<(), LogicError> {
        let fact = &self.trail[prefix];
        for next in self.obligations.step(fact.obligation, action)? {
            let (node, before) = self.obligations.parts(fact.obligation);
            let binders = match *self.obligations.graph().node(*node) {
                Node::Modal(_, label, _)
                    if self.memory == Memory::Binders && self.atoms.has_binders(label) =>
                {
                    let (_, after) = self.obligations.parts(next);
                    fact.binders.after(&Match {
                        event,
                        action,
                        label,
                        before,
                        after,
                    })
                }
                _ => fact.binders.clone(),
            };
            arrivals.push(Arrival {
                obligation: next,
                cause: Some(prefix),
                binders,
            });
        }
        Ok(())
    }

    /// Parks an obligation that has arrived, or else unfolds it.
    fn arrive(&mut self, arrival: Arrival) -> Result<(), LogicError> {
        let obligation = arrival.obligation;
        let Some(fact) = self.establish(obligation, arrival.cause, arrival.binders) else {
            return Ok(());
        };

        if self
            .index
            .park(&self.atoms, &mut self.obligations, obligation)?
        {
            self.trail[fact].standing = Standing::Parked;
            self.parked += 1;
            return Ok(());
        }
        self.unfold(fact)
    }

    /// Unfolds `fact` down to its prefixes, and makes those active.
    fn unfold(&mut self, fact: FactIx) -> Result<(), LogicError> {
        let mut pending: SmallVec<[FactIx; 8]> = smallvec![fact];
        while let Some(fact) = pending.pop() {
            let shape = self.obligations.shape(self.trail[fact].obligation)?;
            match shape {
                Shape::Constant(false) => self.failures.push(fact),
                Shape::Modal(..) => self.active.push(fact),
                _ => {}
            }

            for operand in shape.operands().rev() {
                let binders = self.trail[fact].binders.clone();
                if let Some(new) = self.establish(operand, Some(fact), binders) {
                    pending.push(new);
                }
            }
        }
        Ok(())
    }

    /// Notes that `obligation` holds at the current depth, and unparks it. Gives its fact, unless
    /// that has been unfolded already.
    fn establish(
        &mut self,
        obligation: Obligation,
        cause: Option<FactIx>,
        binders: Binders,
    ) -> Option<FactIx> {
        let latest = self.trail.latest(obligation);
        let parked = latest.filter(|fact| self.trail[*fact].standing == Standing::Parked);
        if let Some(fact) = parked {
            self.trail[fact].standing = Standing::Plain;
            self.parked -= 1;
        }

        if let Some(fact) = latest
            && self.trail[fact].depth == self.depth
        {
            self.link(fact, cause);
            return parked;
        }

        let fact = self.trail.add(obligation, self.depth, binders);
        self.link(fact, parked);
        self.link(fact, cause);
        Some(fact)
    }

    fn link(&mut self, fact: FactIx, cause: Option<FactIx>) {
        if let Some(cause) = cause
            && self.memory == Memory::Causes
        {
            self.trail.link(fact, cause);
        }
    }

    fn check_limits(&self) -> Result<(), LimitError> {
        self.limits
            .check(Limit::Obligations, self.active.len() + self.parked)?;
        self.limits.check(Limit::Work, self.trail.len())
    }

    fn finding(&self) -> Finding {
        let last_failure = self.failures.last();
        Finding {
            is_no: last_failure.is_some_and(|fact| self.trail[*fact].depth == self.depth),
            has_ended: self.active.is_empty() && self.parked == 0,
        }
    }

    /// The binders of the first `no` of the latest step.
    pub(super) fn binders(&self) -> &[Binder] {
        match self.failures.first() {
            Some(fact) => self.trail[*fact].binders.as_slice(),
            None => &[],
        }
    }
}

/// What the analysis reads.
impl ParametricRun {
    /// The table in which the obligations of the facts are numbered.
    pub fn obligations(&self) -> &Obligations {
        &self.obligations
    }

    /// The facts that are `no` and have not been taken before, earliest first.
    pub fn take_failures(&mut self) -> Vec<FactIx> {
        std::mem::take(&mut self.failures)
    }

    /// A fact that the analysis has not [taken in](Self::set_analysed), or else `None`.
    pub fn unanalysed(&self, fact: FactIx) -> Option<&Fact> {
        Some(&self.trail[fact]).filter(|fact| fact.standing != Standing::Analysed)
    }

    /// Notes whether the analysis has the causes of `fact`, so that they may be freed.
    pub fn set_analysed(&mut self, fact: FactIx, is_analysed: bool) {
        debug_assert_ne!(self.trail[fact].standing, Standing::Parked);
        self.trail[fact].standing = if is_analysed {
            Standing::Analysed
        } else {
            Standing::Plain
        };
    }

    /// The facts that gave rise to `fact`. One at the same depth has it as an operand. An earlier
    /// one is a prefix that led to it, or else the same obligation, parked in between.
    pub fn causes(&self, fact: FactIx) -> impl Iterator<Item = FactIx> + '_ {
        self.trail.causes(fact)
    }
}

/// With many distinct actions, each is a miss in the processor's cache. Touching several together
/// lets it overlap them.
#[inline]
fn prefetch(alphabet: &Alphabet, events: &[ActionId]) {
    for id in events {
        let action = alphabet.action(*id);
        black_box((
            alphabet.kind(*id),
            action.name().map(|name| name.bytes().next()),
            action.args().first().map(std::mem::discriminant),
        ));
    }
}
