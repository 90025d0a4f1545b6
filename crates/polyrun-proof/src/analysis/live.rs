//! The analysis of runs that are still open.

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Path, Trie};
use polyrun_core::{Action, Limit, LimitError};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::Memory;
use polyrun_monitor::{Automaton, Cache, RunState, Status};

use super::knowledge::Stored;
use super::{Analysis, Explanation};

/// The way of an open run through a history.
///
/// Its events are only [stored](Self::store) when a monitor reaches `no`. So ordinary events do not touch the
/// history, and a run that never gets there leaves nothing behind.
#[derive(Debug, Default)]
pub struct Course {
    /// The events that are in the history, along `path`.
    trace: Vec<ActionId>,
    path: Path,
    /// How many of the first of those are deterministic.
    deterministic: usize,
    /// Whether it was the first to get to its last node. A chain belongs to one run, so only then may it be prolonged.
    is_first: bool,
}

impl Course {
    /// How many of its events are in the history.
    pub fn stored(&self) -> usize {
        self.trace.len()
    }

    /// The node of the last of those.
    pub fn node(&self) -> NodeId {
        self.path.node(self.trace.len())
    }

    /// How many of the next `events` the history has already.
    pub fn known(&mut self, events: &[ActionId], history: &Trie) -> usize {
        let stored = self.trace.len();
        self.trace.extend_from_slice(events);
        let known = history.stored_length(&self.trace, stored, &self.path);
        self.trace.truncate(stored);
        known - stored
    }

    /// Puts the next `events` in `history`. That adds at most one chain, and ends no trace.
    pub fn store(
        &mut self,
        events: &[ActionId],
        alphabet: &Alphabet,
        history: &mut Trie,
    ) -> Result<(), LimitError> {
        if !history.has_room_for(events.len()) {
            return Err(LimitError::fixed(Limit::RunLength, u32::MAX.into()));
        }

        let stored = self.trace.len();
        let bound = history.node_bound();
        if self.deterministic == stored {
            self.deterministic += alphabet.deterministic_prefix(events);
        }
        self.trace.extend_from_slice(events);

        if self.is_first && history.prolong(self.path.node(stored), events) {
            return Ok(());
        }

        let end = history.extend(&self.trace, stored, &mut self.path);
        if !events.is_empty() {
            self.is_first = history.node_bound() > bound;
            if !self.is_first {
                history.revisit(end);
            }
        }
        Ok(())
    }
}

/// The state of an open run in one monitor, with what the analysis needs of it.
#[derive(Debug)]
pub struct AnalysedRun {
    state: RunState,
    /// The depths, in order, at which its `no` is spent.
    spent: Vec<usize>,
}

impl AnalysedRun {
    /// The state before the first event.
    pub fn new(automaton: &Automaton) -> Result<AnalysedRun, LogicError> {
        Ok(AnalysedRun {
            state: RunState::remembering(automaton, Memory::Forks)?,
            spent: Vec::new(),
        })
    }

    /// The state in the monitor.
    #[inline]
    pub fn state(&mut self) -> &mut RunState {
        &mut self.state
    }

    /// Takes the next event, with its fresh names renamed.
    #[inline]
    pub fn step(&mut self, cache: &mut Cache, action: &Action) -> Result<Status, LogicError> {
        self.state.step(cache, action)
    }

    /// What the latest step gave.
    #[inline]
    pub fn status(&self) -> Status {
        self.state.status()
    }

    /// Makes sure that the `no` of the latest step never counts.
    pub fn spend(&mut self) {
        self.spent.push(self.state.events() as usize);
        if let Some(run) = self.state.parametric() {
            run.take_failures();
        }
    }
}

impl Analysis {
    /// Takes in the `no` that `run` has just reached; `course` is [stored](Course::store).
    ///
    /// If that completes a violation, this explains it, and spends the `no`.
    pub fn add_no(
        &mut self,
        run: &mut AnalysedRun,
        course: &Course,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<Option<Explanation>, LogicError> {
        debug_assert!(!self.is_rejected);
        debug_assert_eq!(run.state.events(), course.trace.len() as u64);
        let stored = Stored {
            alphabet,
            history,
            trace: &course.trace,
            path: &course.path,
            deterministic: course.deterministic,
            spent: &run.spent,
        };

        self.journal.clear();
        let classes = &mut self.classes;
        if !self
            .knowledge
            .update(classes, &mut run.state, &stored, Some(&mut self.journal))?
        {
            return Ok(None);
        }

        let explanation = self.explain(alphabet, history);
        self.knowledge.undo(&mut run.state, &self.journal);
        self.has_spent = true;
        run.spend();
        explanation.map(Some)
    }

    /// Whether the history is rejected for good, so that no violation can be told from the last.
    pub fn is_rejected(&self) -> bool {
        self.is_rejected
    }
}
