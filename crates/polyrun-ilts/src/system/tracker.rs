//! Follows many long runs, and remembers where each event has led.
//!
//! The sets of the [follower](Follower) are the states of a deterministic automaton, which is built as the runs need
//! it. An event that has been seen from the same set then costs one look-up. When the automaton passes the limit
//! `cache` it is emptied, so memory does not grow with the length of a run.

use polyrun_core::engine::{HashMap, Numbered};
use polyrun_core::{Action, Limit, LimitError, Limits, index_type};

use super::Ilts;
use super::follower::{Follower, Hidden, StateSet};
use super::mismatch::Mismatch;
use super::stepper::hashed_bytes;

const BYTES_AN_ENTRY: usize = 48;

index_type!(SetIx);

/// A set of states before it is closed: their numbers in order, and whether a limit may have kept one out.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Kernel {
    states: Box<[u32]>,
    is_doubted: bool,
}

/// The part of the automaton that has been built.
#[derive(Debug)]
struct Automaton<State> {
    states: Numbered<State>,
    kernels: Numbered<Kernel>,
    actions: Numbered<Action>,
    /// By a set and the number of an action.
    transitions: HashMap<(SetIx, u32), SetIx>,
    initial: Option<SetIx>,
    bytes: usize,
}

impl<State: Eq + std::hash::Hash> Automaton<State> {
    fn new() -> Self {
        Automaton {
            states: Numbered::default(),
            kernels: Numbered::default(),
            actions: Numbered::default(),
            transitions: HashMap::default(),
            initial: None,
            bytes: 0,
        }
    }

    fn add(&mut self, set: StateSet<State>) -> SetIx {
        let is_doubted = set.doubt.is_some();
        let mut states = Vec::new();
        for state in set.into_states() {
            let known = self.states.len();
            let number = self.states.add(state);
            if number == known {
                self.bytes += hashed_bytes(&self.states[number]);
            }
            states.push(number as u32);
        }
        states.sort_unstable();

        let (known, bytes) = (self.kernels.len(), size_of_val(&states[..]));
        let states = states.into();
        let number = self.kernels.add(Kernel { states, is_doubted });
        if number == known {
            self.bytes += BYTES_AN_ENTRY + bytes;
        }
        SetIx::new(number)
    }
}

/// Follows one run after another. Each event has a budget of its own.
#[derive(Debug)]
pub struct Tracker<'a, S: Ilts + ?Sized> {
    follower: Follower<'a, S>,
    automaton: Automaton<S::State>,
    most_bytes: usize,
    /// The limit that the doubts of the sets are about.
    doubt: Option<LimitError>,
    set: SetIx,
    events: u64,
    /// The numbers of the actions of the latest events: that of event `n`, from 0, is at `n` modulo its length.
    recent: [u32; RECENT],
}

/// A power of two, since each event divides by it.
const RECENT: usize = Mismatch::CONTEXT.next_power_of_two();

impl<'a, S: Ilts + ?Sized> Tracker<'a, S> {
    /// A tracker at the start of a run, which passes over the steps whose action `is_hidden`.
    pub fn new(system: &'a S, is_hidden: Hidden, limits: &Limits) -> Self {
        let mut tracker = Tracker {
            follower: Follower::new(system, is_hidden, limits),
            automaton: Automaton::new(),
            most_bytes: limits.get(Limit::Cache),
            doubt: None,
            set: SetIx::new(0),
            events: 0,
            recent: [0; RECENT],
        };
        tracker.start_run();
        tracker
    }

    /// Goes back to the initial state.
    #[inline]
    pub fn start_run(&mut self) {
        self.events = 0;
        self.set = match self.automaton.initial {
            Some(initial) => initial,
            None => self.automaton.add(self.follower.start()),
        };
        self.automaton.initial = Some(self.set);
    }

    /// Takes the next event of the run if the system is known to be able to do it, and says whether it did.
    #[inline]
    pub fn skip(&mut self, event: &Action) -> bool {
        if let Some(action) = self.automaton.actions.number_of(event)
            && let Some(next) = self.automaton.transitions.get(&(self.set, action as u32))
        {
            self.go_to(*next, action as u32);
            return true;
        }
        false
    }

    /// The number of events that the run has taken.
    pub fn events(&self) -> u64 {
        self.events
    }

    #[inline]
    fn go_to(&mut self, set: SetIx, action: u32) {
        self.set = set;
        self.recent[self.events as usize % RECENT] = action;
        self.events += 1;
    }

    /// The latest events, in order.
    fn recent(&self) -> Vec<Action> {
        let numbers = self.events.saturating_sub(RECENT as u64)..self.events;
        numbers
            .map(|number| self.recent[number as usize % RECENT])
            .map(|action| self.automaton.actions[action as usize].clone())
            .collect()
    }

    fn current(&self) -> StateSet<S::State> {
        let Kernel { states, is_doubted } = &self.automaton.kernels[self.set.index()];
        let states = states
            .iter()
            .map(|number| self.automaton.states[*number as usize].clone());
        StateSet::of(states, self.doubt.filter(|_| *is_doubted))
    }

    /// Takes the next event of the run, or says why the system cannot do it. The run must then not go on.
    ///
    /// # Errors
    /// If a limit is reached before that is known. The run must then not go on either.
    pub fn search(&mut self, event: &Action) -> Result<Option<Mismatch>, LimitError> {
        if self.automaton.bytes > self.most_bytes {
            self.empty_cache();
        }

        self.follower.restart();
        let mut set = self.current();
        let next = self.follower.advance(&mut set, event)?;
        if next.is_empty() {
            self.follower.restart();
            let possible = self.follower.possible(&mut set, event)?;
            let mismatch = Mismatch::new(self.events + 1, event.clone(), &self.recent(), possible);
            return Ok(Some(mismatch));
        }

        self.doubt = next.doubt.or(self.doubt);
        let next = self.automaton.add(next);
        let known = self.automaton.actions.len();
        let action = self.automaton.actions.add(event.clone());
        if action == known {
            self.automaton.bytes += 2 * BYTES_AN_ENTRY + event.length();
        }

        self.automaton.bytes += BYTES_AN_ENTRY / 2;
        let action = action as u32;
        self.automaton.transitions.insert((self.set, action), next);
        self.go_to(next, action);
        Ok(None)
    }

    /// Starts a new automaton, which has only what the run is at.
    fn empty_cache(&mut self) {
        let (set, recent) = (self.current(), self.recent());
        self.automaton = Automaton::new();
        self.set = self.automaton.add(set);

        self.events -= recent.len() as u64;
        for action in recent {
            let action = self.automaton.actions.add(action) as u32;
            self.go_to(self.set, action);
        }
    }
}
