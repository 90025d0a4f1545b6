//! Takes one slice of a run through a set.
//!
//! # Invariants
//! - A monitor that is reading and is not `awake` is idle. It may lag behind the run, and is taken over the events
//!   that it has slept through when the next one concerns it.

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::{Action, Kind};

use super::concerns::Concerns;
use super::joint::JointDfa;
use super::member::{Member, Phase, Reader};
use super::signal::{Change, Interest, Signal};
use super::{MonitorSet, SetCache, SetState, Slice};
use crate::Cache;

/// Up to this many events, it is quicker to wake the monitors that they concern than for all to read them.
const SHORT: usize = 4;

/// One call of [`MonitorSet::read`].
pub(super) struct Reading<'a, Interests> {
    pub(super) set: &'a MonitorSet,
    pub(super) cache: &'a mut SetCache,
    pub(super) state: &'a mut SetState,
    pub(super) interest: &'a Interests,
    pub(super) signals: &'a mut Vec<Signal>,
}

impl<Interests: Fn(usize) -> Interest> Reading<'_, Interests> {
    #[inline]
    pub(super) fn read(&mut self, mut slice: Slice<'_>) {
        if !self.state.has_begun {
            self.begin();
        }

        if let Some(joint) = self.set.joint_of(self.state) {
            slice.numbered = self.read_jointly(joint, slice);
            if slice.numbered.is_empty() && slice.spelled.is_empty() {
                return;
            }
            self.leave(joint);
        }

        if !slice.numbered.is_empty() {
            self.read_numbered(slice.alphabet, slice.numbered);
        }
        for action in slice.spelled {
            self.step(slice.alphabet, action);
        }
    }

    fn begin(&mut self) {
        self.state.has_begun = true;
        if self.set.joint.is_some() {
            self.state.row = JointDfa::START;
            return;
        }

        self.state
            .members
            .resize_with(self.set.monitors.len(), Member::default);
        for position in &self.set.restless {
            self.reader(*position);
        }
        if self.set.concerns.is_some() {
            self.state.awake.extend(&self.set.restless);
        }
    }

    /// The monitor at `position`, unless it has stopped. It starts now if it has not yet.
    #[inline]
    fn reader(&mut self, position: usize) -> Option<Reader<'_>> {
        let member = &mut self.state.members[position];
        let (automaton, memory) = &self.set.monitors[position];
        if member.phase == Phase::Stopped {
            return None;
        }
        let is_unstarted = member.phase == Phase::Unstarted;
        if is_unstarted {
            self.state.started.push(position);
        }

        let interest = (self.interest)(position);
        if interest == Interest::Nothing {
            *member = Member {
                state: None,
                phase: Phase::Stopped,
            };
            return None;
        }

        if self.cache.0.is_empty() {
            self.cache.0.resize_with(self.set.monitors.len(), || None);
        }
        let cache = self.cache.0[position].get_or_insert_with(|| Box::new(Cache::new(automaton)));
        let mut reader = Reader {
            member,
            position,
            interest,
            cache,
            signals: self.signals,
        };
        if is_unstarted {
            reader.start(automaton, *memory);
        }
        Some(reader)
    }

    /// Reads the numbered events of `slice` while the joint DFA has room, and gives those that are left.
    #[inline]
    fn read_jointly<'e>(&mut self, joint: &JointDfa, slice: Slice<'e>) -> &'e [ActionId] {
        for (position, action) in slice.numbered.iter().enumerate() {
            if self.set.skip(self.state, *action) {
                continue;
            }

            let from = self.state.row;
            let Some(to) = joint.step(from, *action, slice.alphabet) else {
                return &slice.numbered[position..];
            };
            self.state.row = to;
            self.state.mark.events += 1;

            let event = self.state.mark.events;
            for (monitor, (before, after)) in
                joint.parts(from).iter().zip(joint.parts(to)).enumerate()
            {
                let has_just_ended = after.has_ended() && !before.has_ended();
                for (has_happened, change) in
                    [(after.is_no(), Change::No), (has_just_ended, Change::Ended)]
                {
                    if has_happened && (self.interest)(monitor) != Interest::Nothing {
                        self.signals.push(Signal {
                            monitor,
                            event,
                            change,
                        });
                    }
                }
            }
        }
        &[]
    }

    /// Gives each monitor a state of its own.
    #[cold]
    fn leave(&mut self, joint: &JointDfa) {
        let parts = joint.parts(std::mem::take(&mut self.state.row));
        let events = self.state.mark.events;
        self.state.members.resize_with(parts.len(), Member::default);

        for (position, part) in parts.iter().enumerate() {
            let Some(Reader { member, .. }) = self.reader(position) else {
                continue;
            };
            if let Some(state) = &mut member.state {
                state.jump(part, events);
            }
            if part.has_ended() {
                member.phase = Phase::Stopped;
            }
        }
        if self.set.concerns.is_some() {
            self.state.awake.extend(0..parts.len());
        }
    }

    fn read_numbered(&mut self, alphabet: &Alphabet, events: &[ActionId]) {
        let mark = self.state.mark;
        let Some(concerns) = &self.set.concerns else {
            for position in 0..self.set.monitors.len() {
                if let Some(mut reader) = self.reader(position) {
                    reader.read(mark, alphabet, events);
                }
            }
            self.state.mark.events += events.len() as u64;
            return;
        };

        // A monitor that reads in bulk is ahead of the events below, which therefore pass it by.
        let in_bulk: Vec<usize> = if events.len() <= SHORT {
            Vec::new()
        } else if concerns.are_sparse() {
            std::mem::take(&mut self.state.awake)
        } else {
            (0..self.set.monitors.len()).collect()
        };
        for position in &in_bulk {
            if let Some(mut reader) = self.reader(*position) {
                reader.read(mark, alphabet, events);
            }
        }

        for id in events {
            if in_bulk.len() < self.set.monitors.len() {
                self.wake(concerns, alphabet.action(*id));
            }
            self.pass(alphabet.kind(*id));
        }
        self.state.awake.extend(in_bulk);
    }

    #[inline]
    fn step(&mut self, alphabet: &Alphabet, action: &Action) {
        if let Some(concerns) = &self.set.concerns {
            self.wake(concerns, action);
            return self.pass(alphabet.declarations().kind(action));
        }

        let mark = self.state.mark;
        for position in 0..self.set.monitors.len() {
            if let Some(mut reader) = self.reader(position) {
                reader.step(mark, action);
            }
        }
        self.state.mark.events += 1;
    }

    /// Gives `action` to the monitors that it concerns, and to those that are not idle.
    #[inline]
    fn wake(&mut self, concerns: &Concerns, action: &Action) {
        let mark = self.state.mark;
        let mut awake = std::mem::take(&mut self.state.awake);
        concerns.wake(action, &mut awake);
        awake.retain(|position| {
            self.reader(*position).is_some_and(|mut reader| {
                reader.step(mark, action);
                reader.is_restless()
            })
        });
        self.state.awake = awake;
    }

    /// Counts an event of this `kind`, which some monitors may have slept through.
    #[inline]
    fn pass(&mut self, kind: Kind) {
        let mark = &mut self.state.mark;
        mark.events += 1;
        if kind == Kind::External {
            mark.last_external = mark.events;
        }
    }
}
