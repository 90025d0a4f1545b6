//! The state of one run in a driver.
//!
//! # Invariants
//! - The monitors have read a prefix of the trace, and every event after that is kept.
//! - A run that is not `is_whole` is not compared on the trie, and has no history of its own.
//! - After a refused event the run takes no more, so it may be cut short but never has a gap.

use std::collections::VecDeque;

use polyrun_core::Origin;
use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::{HashSet, IndexMap, NodeId};
use polyrun_monitor::set::SetState;
use smallvec::SmallVec;

use super::cache::{DriverCache, Footing};
use super::finding::Finding;
use super::knowledge::Knowledge;
use crate::ProverError;
use crate::error::Failure;
use crate::history::{EdgeIx, GraphCursor, Trace, TrieCursor};
use crate::plan::{ClaimIx, Plan};
use crate::retention::{Reporting, Retention};
use crate::solver::Nos;

/// Whether a run takes more events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Intake {
    #[default]
    Open,
    /// It has had its `$end`.
    Ended,
    /// An event was refused.
    Broken,
}

/// What one run has shown of one claim.
#[derive(Debug, Default)]
pub(super) struct ClaimRun {
    /// Whether the claim waits for the next flush.
    pub(super) is_due: bool,
    pub(super) has_no: bool,
    /// The events at which a monitor has found the claim to hold by this run alone, until they are flushed.
    pub(super) alone: SmallVec<[usize; 1]>,
    /// The `no`s that are compared with those of other runs.
    pub(super) nos: Nos,
    /// The depth above which all of them have been flushed.
    pub(super) flushed: usize,
    /// Under the policy `First`: the `no`s that may be new to the history, and the latest that is not.
    pub(super) prefixes: VecDeque<usize>,
    pub(super) known_prefix: Option<(usize, NodeId)>,
    /// The latest event at which the run has completed a proof.
    pub(super) proved_at: Option<usize>,
    pub(super) is_counted: bool,
    pub(super) has_failed: bool,
    /// Why, until it is flushed.
    pub(super) failure: Option<Box<Failure>>,
    /// Where the run is no longer compared with others.
    pub(super) own: Option<Box<OwnHistory>>,
}

/// All that a driver needs to judge one claim apart from the other runs. Its parts are boxed one by one, since they
/// are made at a violation, on a stack that may be small.
#[derive(Debug)]
pub(super) struct OwnHistory {
    pub(super) plan: Box<Plan>,
    pub(super) knowledge: Box<Knowledge>,
    pub(super) cache: DriverCache,
    pub(super) run: Box<ActiveRun>,
    pub(super) findings: Vec<Finding>,
}

/// One run, from when a [`Driver`](super::Driver) opens it until it closes it. It borrows nothing.
///
/// It can be opened again, and then keeps its memory.
#[derive(Debug, Default)]
pub struct ActiveRun {
    pub(super) retention: Retention,
    pub(super) reporting: Reporting,
    pub(super) intake: Intake,
    pub(super) trace: Trace,
    /// The number of kept events at which the driver must look whether to give some up.
    pub(super) room: usize,
    /// The same while the next event may be pushed as a number; else 0.
    pub(super) quick_room: usize,
    pub(super) is_whole: bool,
    /// Whether it was told that no more events can matter.
    pub(super) is_cut_short: bool,
    /// A digest of the events that it no longer keeps, if traces are counted.
    pub(super) digest: u64,

    pub(super) monitors: SetState,
    /// Only the claims that it has shown something of have an entry.
    pub(super) claims: IndexMap<ClaimIx, ClaimRun>,
    /// The positions in `claims` of those that are due.
    pub(super) due: Vec<usize>,

    /// Whether it has not been set apart, and the history has had room for all that it was to store.
    pub(super) is_compared: bool,
    pub(super) in_trie: TrieCursor,
    pub(super) footing: Footing,
    pub(super) in_graph: Option<Box<GraphCursor>>,
    /// Whether the graph has failed to take an event.
    pub(super) has_missed_graph: bool,
    /// If violations are listed: the edges that it has been counted for.
    pub(super) edges: HashSet<Option<EdgeIx>>,
}

impl ActiveRun {
    /// Adds an event whose action has a [number](super::Driver::push), unless there is more to do about it; says
    /// whether it did. If not, use [`Driver::push_number`](super::Driver::push_number).
    #[inline]
    pub fn try_push(&mut self, action: ActionId) -> bool {
        let has_room = self.trace.numbered.len() < self.quick_room;
        if has_room {
            self.trace.numbered.push(action);
        }
        has_room
    }

    /// The same for a run that has been flushed, if it is known that the event would bring no finding. The run then
    /// needs no flush for it.
    #[inline]
    pub fn skip(&mut self, plan: &Plan, action: ActionId) -> bool {
        let is_quiet = self.trace.numbered.len() < self.quick_room
            && plan.monitors.skip(&mut self.monitors, action);
        if is_quiet {
            self.trace.numbered.push(action);
        }
        is_quiet
    }

    /// Says on which `line` of its source the latest event stands. Call it for each event, or for none.
    #[inline]
    pub fn place(&mut self, line: u64) {
        if self.intake == Intake::Open {
            self.trace.place(line);
        }
    }

    /// Takes no more events, since the caller could not give it one. Gives the error that it has had before, if any.
    ///
    /// # Errors
    /// If it has ended, or an earlier event was refused.
    pub fn refuse(&mut self) -> Result<(), ProverError> {
        self.check()?;
        (self.intake, self.quick_room) = (Intake::Broken, 0);
        Ok(())
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), ProverError> {
        match self.intake {
            Intake::Open => Ok(()),
            Intake::Ended => Err(ProverError::RunEnded),
            Intake::Broken => Err(ProverError::RunBroken),
        }
    }

    /// The number of events that it has taken.
    pub fn pushed(&self) -> u64 {
        self.trace.len() as u64 + self.trace.silent()
    }

    /// The same without its end.
    pub fn events(&self) -> u64 {
        self.pushed() - u64::from(self.intake == Intake::Ended)
    }

    /// The number of the events of its trace, as findings count them.
    pub fn length(&self) -> u64 {
        self.trace.len() as u64
    }

    /// Whether it still has all its events.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Where it comes from.
    pub fn origin(&self) -> &Origin {
        self.trace.origin()
    }

    /// Changes its origin. The history takes over the changes when it next stores the run.
    pub fn change_origin(&mut self, change: impl FnOnce(Origin) -> Origin) {
        let origin = self.trace.origin_mut();
        *origin = change(std::mem::take(origin));
    }

    /// What it has shown of `claim`, which is then due.
    #[inline]
    pub(super) fn make_due(&mut self, claim: ClaimIx) -> &mut ClaimRun {
        let entry = self.claims.entry(claim);
        let position = entry.index();
        let state = entry.or_default();
        if !std::mem::replace(&mut state.is_due, true) {
            self.due.push(position);
        }
        state
    }

    /// Ends the judging of `claim` in this run.
    pub(super) fn fail(&mut self, plan: &Plan, claim: ClaimIx, failure: Failure) {
        let state = self.make_due(claim);
        if !std::mem::replace(&mut state.has_failed, true) {
            state.failure = Some(Box::new(failure));
        }

        // The monitor of the whole formula may hold what its earlier `no`s need, so it stops only after the flush.
        if let Some(fallback) = plan.claim(claim).fallback {
            self.monitors.stop(fallback);
        }
    }

    /// Whether every claim has a monitor, and all of those have ended.
    pub(crate) fn is_over(&self, plan: &Plan) -> bool {
        let has_ended = |monitor: usize| !plan.monitors.is_watching(&self.monitors, monitor);
        plan.claims()
            .iter()
            .all(|claim| claim.monitor.is_some_and(has_ended))
    }

    /// How many claims have failed on it that are still undecided. The failure of any other costs only a count.
    pub(super) fn failures(&self, plan: &Plan) -> usize {
        let failed = self.claims.iter().filter(|(_, state)| state.has_failed);
        failed
            .filter(|(claim, _)| plan.claim(**claim).is_open())
            .count()
    }
}
