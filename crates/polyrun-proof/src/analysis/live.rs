//! The analysis of runs that are still open.

use polyrun_core::engine::{ActionId, Alphabet, AlphabetError, NodeId, Path, Trie};
use polyrun_core::{Action, Limit, LimitError};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::Memory;
use polyrun_monitor::{Automaton, Cache, RunState, Status};

use super::knowledge::{Journal, Stored};
use super::{Analysis, Explanation};

/// The way of an open run through a history.
///
/// Its events wait here until a monitor reaches `no`. So ordinary events do not touch the history,
/// and a run that never gets there leaves nothing behind.
#[derive(Debug, Default)]
pub struct Course {
    waiting: Vec<Action>,
    /// The events that are in the history, along `path`.
    trace: Vec<ActionId>,
    path: Path,
    /// How many of the first of those are deterministic.
    deterministic: usize,
}

impl Course {
    /// Adds an event that is not silent, with its fresh names renamed.
    #[inline]
    pub fn push(&mut self, action: Action) {
        self.waiting.push(action);
    }

    /// The number of events.
    pub fn length(&self) -> usize {
        self.trace.len() + self.waiting.len()
    }

    /// How many of them are in the history.
    pub fn stored(&self) -> usize {
        self.trace.len()
    }

    /// The node of the last of those.
    pub fn node(&self) -> NodeId {
        self.path.node(self.trace.len())
    }

    /// How many nodes [`store`](Self::store) would add to `history`.
    pub fn new_events(&mut self, alphabet: &Alphabet, history: &Trie) -> usize {
        let known = self.trace.len();
        let found = self
            .waiting
            .iter()
            .map_while(|action| alphabet.find(action));
        self.trace.extend(found);
        let stored = history.stored_length(&self.trace, known, &self.path);
        self.trace.truncate(known);
        self.length() - stored
    }

    /// Puts the events that wait in `history`. That adds at most one chain, and ends no trace.
    pub fn store(
        &mut self,
        alphabet: &mut Alphabet,
        history: &mut Trie,
    ) -> Result<(), AlphabetError> {
        if !history.has_room_for(self.waiting.len()) {
            return Err(LimitError::fixed(Limit::RunLength, u32::MAX.into()).into());
        }
        let ids = self.waiting.iter().map(|action| alphabet.intern(action));
        let ids: Vec<ActionId> = ids.collect::<Result<_, _>>()?;

        let stored = self.trace.len();
        let bound = history.node_bound();
        if self.deterministic == stored {
            self.deterministic += alphabet.deterministic_prefix(&ids);
        }
        self.waiting.clear();
        self.trace.extend(ids);
        let end = history.extend(&self.trace, stored, &mut self.path);
        if history.node_bound() == bound && self.trace.len() > stored {
            history.revisit(end);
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

    /// Takes the event that its [`Course`] has just got.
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
        debug_assert!(course.waiting.is_empty() && !self.is_rejected);
        debug_assert_eq!(run.state.events(), course.trace.len() as u64);
        let stored = Stored {
            alphabet,
            history,
            trace: &course.trace,
            path: &course.path,
            deterministic: course.deterministic,
            spent: &run.spent,
        };

        let mut journal = Journal::default();
        let classes = &mut self.classes;
        if !self
            .knowledge
            .update(classes, &mut run.state, &stored, Some(&mut journal))?
        {
            return Ok(None);
        }

        let explanation = self.explain(alphabet, history);
        self.knowledge.undo(&mut run.state, &journal);
        self.has_spent = true;
        run.spend();
        explanation.map(Some)
    }

    /// Whether the history is rejected for good, so that no violation can be told from the last.
    pub fn is_rejected(&self) -> bool {
        self.is_rejected
    }
}
