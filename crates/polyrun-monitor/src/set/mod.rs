//! Steps all the monitors of a specification over slices of a run.
//!
//! A [`MonitorSet`] is shared, a [`SetCache`] belongs to a thread, and a [`SetState`] to a run. The caller says for
//! each monitor which `no`s it wants to hear of, and gets [`Signal`]s.
//!
//! ```
//! use polyrun_core::alphabet::Alphabet;
//! use polyrun_monitor::set::{Change, Interest, MonitorSet, Purpose, SetCache, SetState, Slice};
//! use polyrun_monitor::{Automaton, Declarations, Limits};
//!
//! let (declarations, limits) = (Declarations::default(), Limits::default());
//! let mut monitors = Vec::new();
//! for text in ["[any*.panic]ff", "[any*.lock.lock]ff"] {
//!     monitors.push((Automaton::new(&text.parse()?, &declarations, &limits)?, Purpose::Verdict));
//! }
//! let set = MonitorSet::new(monitors);
//!
//! let alphabet = Alphabet::new(declarations, &limits);
//! let actions = ["lock".into(), "lock".into()];
//! let (mut cache, mut state, mut signals) = (SetCache::default(), SetState::default(), Vec::new());
//! let slice = Slice::new(&alphabet, &[], &actions);
//! set.read(&mut cache, &mut state, slice, &|_| Interest::FirstNo, &mut signals);
//!
//! assert!(matches!(signals[0].change, Change::No));
//! assert_eq!((signals[0].monitor, signals[0].event), (1, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Cost
//! Each of a few monitors reads a slice by itself, in bulk. Of many, an event wakes only those that it concerns,
//! and a run costs nothing for the rest. In a set that is [joined](MonitorSet::join), an event is one load for all.

mod concerns;
mod joint;
mod member;
mod reading;
mod signal;

use std::fmt;

use polyrun_core::Action;
use polyrun_core::alphabet::{ActionId, Alphabet};

use crate::compiled::{Mark, Memory};
use crate::{Automaton, Cache, RunState};
use concerns::Concerns;
use joint::{JointDfa, Row};
use member::{Member, Phase};
use reading::Reading;
pub use signal::{Change, Interest, Signal};

/// What the `no`s of a monitor are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Each is a verdict. The monitor remembers the [binders](RunState::binders) on the way there.
    Verdict,
    /// They are compared with those of other runs. The monitor remembers the forks on the way there.
    Comparison,
}

/// The next events of a run: some that have numbers, and then some that are spelled out. None is silent.
#[derive(Clone, Copy, Debug)]
pub struct Slice<'a> {
    alphabet: &'a Alphabet,
    numbered: &'a [ActionId],
    spelled: &'a [Action],
}

impl<'a> Slice<'a> {
    /// All the slices that one set reads must give each number the same meaning.
    #[inline]
    pub fn new(alphabet: &'a Alphabet, numbered: &'a [ActionId], spelled: &'a [Action]) -> Self {
        Slice {
            alphabet,
            numbered,
            spelled,
        }
    }
}

/// Monitors that watch the same runs.
pub struct MonitorSet {
    monitors: Box<[(Automaton, Memory)]>,
    /// Those that start with each run. The others are idle until an event concerns them.
    restless: Vec<usize>,
    /// `None` if there are only a few monitors, which are then all restless.
    concerns: Option<Concerns>,
    joint: Option<Box<JointDfa>>,
}

/// What the monitors of one set have worked out, and may forget.
#[derive(Debug, Default)]
pub struct SetCache(Vec<Option<Box<Cache>>>);

/// The state of one run in a set. The default is that before the first event.
#[derive(Debug, Default)]
pub struct SetState {
    /// While the run is on the joint DFA, that state stands for all of `members`.
    row: Row,
    mark: Mark,
    has_begun: bool,
    members: Vec<Member>,
    /// The members that have started.
    started: Vec<usize>,
    /// If there are many: those that may not be idle.
    awake: Vec<usize>,
}

impl SetState {
    /// The number of events read.
    #[inline]
    pub fn events(&self) -> u64 {
        self.mark.events
    }

    /// The state of the monitor at this `position`, if it has one of its own. One with data has, once it signals.
    #[inline]
    pub fn of(&mut self, position: usize) -> Option<&mut RunState> {
        let member = self.members.get_mut(position)?;
        member
            .state
            .as_mut()
            .filter(|_| member.phase != Phase::Unstarted)
    }

    /// Keeps the monitor at this `position` from reading the rest of the run. On the joint DFA it still signals.
    pub fn stop(&mut self, position: usize) {
        if let Some(member) = self.members.get_mut(position)
            && member.phase == Phase::Reading
        {
            *member = Member {
                state: None,
                phase: Phase::Stopped,
            };
        }
    }

    /// Goes back to before the first event. It keeps its memory.
    #[inline]
    pub fn restart(&mut self) {
        for position in self.started.drain(..) {
            self.members[position].phase = Phase::Unstarted;
        }
        self.awake.clear();
        (self.row, self.mark, self.has_begun) = (Row::default(), Mark::default(), false);
    }
}

impl MonitorSet {
    /// A set of these monitors, which are known by their positions.
    pub fn new(monitors: impl IntoIterator<Item = (Automaton, Purpose)>) -> MonitorSet {
        let with_memory = |(automaton, purpose): (Automaton, Purpose)| match purpose {
            Purpose::Verdict => (automaton, Memory::Binders),
            Purpose::Comparison => (automaton, Memory::Forks),
        };
        let monitors: Box<[(Automaton, Memory)]> = monitors.into_iter().map(with_memory).collect();
        let concerns = Concerns::of(monitors.iter().map(|(automaton, _)| automaton));

        let mut restless = Vec::new();
        for (position, (automaton, memory)) in monitors.iter().enumerate() {
            let may_sleep = concerns.is_some()
                && RunState::remembering(automaton, *memory)
                    .is_ok_and(|mut state| state.is_idle(&mut Cache::new(automaton)));
            if !may_sleep {
                restless.push(position);
            }
        }
        MonitorSet {
            monitors,
            restless,
            concerns,
            joint: None,
        }
    }

    /// Suits the set to runs whose events come one at a time. If no monitor has data, such runs then share one DFA
    /// of them all, on which they can [skip](Self::skip).
    pub fn join(&mut self) {
        let automata = self.monitors.iter().map(|(automaton, _)| automaton.clone());
        self.joint = JointDfa::new(automata.collect());
    }

    /// Takes the next event if it is known to change nothing that would be signalled, and says whether it did.
    #[inline]
    pub fn skip(&self, state: &mut SetState, action: ActionId) -> bool {
        let Some(row) = self
            .joint
            .as_ref()
            .and_then(|joint| joint.quiet_step(state.row, action))
        else {
            return false;
        };
        state.row = row;
        state.mark.events += 1;
        true
    }

    /// Whether a later event of the run can still bring a signal from the monitor at this `position`.
    pub fn is_watching(&self, state: &SetState, position: usize) -> bool {
        match self.joint_of(state) {
            Some(joint) => !joint.parts(state.row)[position].has_ended(),
            None => state
                .members
                .get(position)
                .is_none_or(|member| member.phase != Phase::Stopped),
        }
    }

    #[inline]
    fn joint_of(&self, state: &SetState) -> Option<&JointDfa> {
        self.joint
            .as_deref()
            .filter(|_| state.row != Row::default())
    }

    /// Takes the next events of a run, and adds to `signals` at least what `interest` asks of each monitor. The
    /// signals of one monitor are in the order of their events. The first call for a run also signals its start.
    #[inline]
    pub fn read(
        &self,
        cache: &mut SetCache,
        state: &mut SetState,
        slice: Slice<'_>,
        interest: &impl Fn(usize) -> Interest,
        signals: &mut Vec<Signal>,
    ) {
        Reading {
            set: self,
            cache,
            state,
            interest,
            signals,
        }
        .read(slice);
    }
}

impl fmt::Debug for MonitorSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MonitorSet")
            .field("monitors", &self.monitors.len())
            .finish_non_exhaustive()
    }
}
