//! A monitor for one run at a time, whose events are numbers in a buffer.

use polyrun_core::Action;
use polyrun_core::engine::{ActionId, Alphabet, NodeId, Trie};
use polyrun_logic::LogicError;

use super::progress::Until;
use super::{Automaton, Cache, Mark, Memory, RunState, Status};

/// How much of a run joins the history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// The whole run. This never needs more runs than `First`, and the order of runs does not matter.
    #[default]
    All,
    /// The paper's: the shortest prefix on which the monitor reaches `no` and that is not yet in
    /// the history. It stores less, and knows early that a run is of no further use.
    First,
}

/// A prefix of the current run that is a trace of the history.
#[derive(Clone, Copy, Debug)]
struct Known {
    length: usize,
    node: NodeId,
}

/// A run state with a cache of its own. It can go on reading when the buffer has grown.
///
/// All calls must name the same alphabet.
#[derive(Debug)]
pub struct BufferedMonitor {
    cache: Cache,
    run: RunState,
    /// If `run` goes by slices, which cannot say why they reach `no`: one that can, and reads only once they have.
    explaining: Option<RunState>,
    /// Under `First`: the latest prefix that was found in the history.
    known: Option<Known>,
}

impl BufferedMonitor {
    /// A monitor at the start of a run.
    pub fn new(automaton: &Automaton) -> Result<Self, LogicError> {
        let mut monitor = BufferedMonitor {
            cache: Cache::new(automaton),
            run: RunState::remembering(automaton, Memory::Forks)?,
            explaining: None,
            known: None,
        };
        if automaton.is_sliced() {
            monitor.explaining = Some(std::mem::replace(
                &mut monitor.run,
                RunState::new(automaton)?,
            ));
        }
        Ok(monitor)
    }

    /// The state of the current run, for the analysis of `trace`, which ends at its latest `no`.
    #[inline]
    pub fn run_for_analysis(
        &mut self,
        alphabet: &Alphabet,
        trace: &[ActionId],
    ) -> Result<&mut RunState, LogicError> {
        let Some(run) = &mut self.explaining else {
            return Ok(&mut self.run);
        };

        // Without a disjunction, the first `no` is all that the analysis needs.
        run.restart(&mut self.cache.scratch);
        if run.status() != Status::No {
            run.read(&mut self.cache, alphabet, trace, Until::NoOrEnded)?;
        }
        debug_assert_eq!(run.status(), Status::No);
        Ok(run)
    }

    /// Forgets the current run.
    pub fn restart(&mut self) {
        self.run.restart(&mut self.cache.scratch);
        self.known = None;
    }

    /// Reads what is new in `trace`, for the policy `All`.
    pub fn read_all(&mut self, alphabet: &Alphabet, trace: &[ActionId]) -> Result<(), LogicError> {
        self.run
            .read(&mut self.cache, alphabet, trace, Until::Ended)
    }

    /// Takes the event after `mark`. Any before it that have not been read found the monitor [idle](Self::is_idle).
    pub fn step_at(&mut self, mark: Mark, action: &Action) -> Result<(), LogicError> {
        self.run.pass_to(mark);
        self.run.step(&mut self.cache, action).map(drop)
    }

    /// As [`RunState::is_idle`].
    pub fn is_idle(&mut self) -> bool {
        self.run.is_idle(&mut self.cache)
    }

    /// Reads `trace` up to the first `no`, and says whether there is one.
    pub fn read_to_no(
        &mut self,
        alphabet: &Alphabet,
        trace: &[ActionId],
    ) -> Result<bool, LogicError> {
        if self.last_no().is_none() {
            self.run
                .read(&mut self.cache, alphabet, trace, Until::NoOrEnded)?;
        }
        Ok(self.last_no().is_some())
    }

    /// Reads what is new in `trace`, and gives the length of the prefix that the policy `First` records.
    pub fn read_first(
        &mut self,
        alphabet: &Alphabet,
        history: &Trie,
        trace: &[ActionId],
    ) -> Result<Option<usize>, LogicError> {
        self.run.check()?;
        loop {
            if let Some(length) = self.last_no()
                && !self.is_known(history, &trace[..length])
            {
                return Ok(Some(length));
            }

            if self.ended_at().is_some() || self.position() == trace.len() {
                return Ok(None);
            }
            self.run
                .read(&mut self.cache, alphabet, trace, Until::NoOrEnded)?;
        }
    }

    /// Whether `prefix` is a trace of the history. No prefix is shorter than the one before.
    fn is_known(&mut self, history: &Trie, prefix: &[ActionId]) -> bool {
        let from = match self.known {
            Some(known) if known.length == prefix.len() => return true,
            Some(known) => (known.length, known.node),
            None => (0, NodeId::ROOT),
        };

        match history.find_from(from, prefix) {
            Some(node) if history.is_end(node) => {
                let length = prefix.len();
                self.known = Some(Known { length, node });
                true
            }
            _ => false,
        }
    }

    /// The length of the longest prefix read so far on which the monitor reached `no`.
    pub fn last_no(&self) -> Option<usize> {
        Some(self.run.progress().last_no? as usize)
    }

    /// The number of events read. After an error, the next event is the one that caused it.
    pub fn position(&self) -> usize {
        self.run.events() as usize
    }

    /// The length of the prefix after which nothing more could happen, if that came.
    pub fn ended_at(&self) -> Option<usize> {
        self.run.progress().has_ended.then_some(self.position())
    }
}
