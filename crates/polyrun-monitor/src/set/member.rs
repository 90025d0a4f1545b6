//! One monitor of a set, in one run.

use polyrun_core::Action;
use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_logic::LogicError;

use super::signal::{Change, Interest, Signal};
use crate::compiled::{Mark, Memory, Until};
use crate::{Automaton, Cache, RunState};

#[derive(Debug, Default)]
pub(super) struct Member {
    /// It is kept from run to run, for its memory.
    pub(super) state: Option<RunState>,
    pub(super) phase: Phase,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// No event of the run has concerned the monitor yet, so its state is left over from another run.
    #[default]
    Unstarted,
    Reading,
    Stopped,
}

/// A member, with all that it needs to read.
pub(super) struct Reader<'a> {
    pub(super) member: &'a mut Member,
    pub(super) position: usize,
    pub(super) interest: Interest,
    pub(super) cache: &'a mut Cache,
    pub(super) signals: &'a mut Vec<Signal>,
}

impl Reader<'_> {
    /// Puts the monitor at the start of a run.
    pub(super) fn start(&mut self, automaton: &Automaton, memory: Memory) {
        self.member.phase = Phase::Reading;
        let outcome = match &mut self.member.state {
            Some(state) => {
                state.restart(self.cache);
                state.check()
            }
            None => RunState::remembering(automaton, memory)
                .and_then(|state| self.member.state.insert(state).check()),
        };

        match outcome {
            Ok(()) => self.report(0, Ok(())),
            Err(cause) => self.stop(0, Change::Failed(Box::new(cause))),
        }
    }

    #[inline]
    fn state(&mut self) -> Option<(&mut RunState, &mut Cache)> {
        let state = self.member.state.as_mut()?;
        (self.member.phase == Phase::Reading).then_some((state, self.cache))
    }

    /// Reads `events`, which come after `mark`.
    #[inline]
    pub(super) fn read(&mut self, mark: Mark, alphabet: &Alphabet, events: &[ActionId]) {
        let until = match self.interest {
            Interest::LastNo => Until::Ended,
            _ => Until::NoOrEnded,
        };
        while let Some((state, cache)) = self.state() {
            state.pass_to(mark);
            let before = state.events();
            let rest = &events[(before - mark.events) as usize..];
            if rest.is_empty() {
                return;
            }
            let outcome = state.read(cache, alphabet, rest, until);
            self.report(before + 1, outcome);
        }
    }

    /// Takes `action`, which comes after `mark`, unless it has read that far already.
    #[inline]
    pub(super) fn step(&mut self, mark: Mark, action: &Action) {
        if let Some((state, cache)) = self.state()
            && state.events() <= mark.events
        {
            state.pass_to(mark);
            let outcome = state.step(cache, action).map(drop);
            self.report(mark.events + 1, outcome);
        }
    }

    /// Whether an event that its formula does not name could change it.
    #[inline]
    pub(super) fn is_restless(&mut self) -> bool {
        self.state()
            .is_some_and(|(state, cache)| !state.is_idle(cache))
    }

    /// Signals what has happened from the event with the number `first` on.
    #[inline]
    fn report(&mut self, first: u64, outcome: Result<(), LogicError>) {
        let Some(state) = &self.member.state else {
            return;
        };
        let (events, has_ended) = (state.events(), state.has_ended());

        if let Some(event) = state.last_no().filter(|event| *event >= first) {
            self.signal(event, Change::No);
            if self.interest == Interest::FirstNo {
                self.member.phase = Phase::Stopped;
            }
        }
        match outcome {
            Err(cause) => self.stop(events + 1, Change::Failed(Box::new(cause))),
            Ok(()) if has_ended => self.stop(events, Change::Ended),
            Ok(()) => {}
        }
    }

    fn stop(&mut self, event: u64, change: Change) {
        self.member.phase = Phase::Stopped;
        self.signal(event, change);
    }

    #[inline]
    fn signal(&mut self, event: u64, change: Change) {
        self.signals.push(Signal {
            monitor: self.position,
            event,
            change,
        });
    }
}
