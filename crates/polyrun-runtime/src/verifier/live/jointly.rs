//! A live run while it is on the [joint DFA](super::joint).

use polyrun_core::{Kind, Limit};
use polyrun_monitor::engine::State;

use super::Shared;
use super::joint::{Code, JointDfa, Shortcut};
use super::local::Local;
use super::progress::Progress;
use super::track::Track;
use crate::{Origin, Violation};

/// The events that a run may have beyond twice its window, so that it is seldom cut.
const SLACK: usize = 1 << 10;

impl Progress {
    /// Takes an event about which there is nothing else to do, and says whether it was one.
    #[inline]
    pub(super) fn advance_quietly(
        &mut self,
        joint: &JointDfa,
        shortcut: Option<&Shortcut>,
    ) -> bool {
        if self.events.coded.len() < self.room
            && let Some(shortcut) = shortcut
            && let Some((code, to)) = joint.quiet_step(self.joint_state, shortcut)
        {
            self.joint_state = to;
            self.events.coded.push(code);
            return true;
        }
        false
    }

    #[inline]
    pub(super) fn is_joint(&self) -> bool {
        self.room > 0
    }

    /// Takes any event that has a code, unless the run has to leave the joint DFA first; says whether it did.
    #[inline]
    pub(super) fn advance_jointly(
        &mut self,
        shared: &Shared,
        local: &mut Local,
        code: Code,
        refresh: &impl Fn(&mut Origin, u64),
        found: &mut Vec<Violation>,
    ) -> bool {
        if shared.joint.column(code).kind == Kind::Silent {
            self.events.silent += 1;
            return true;
        }

        if self.events.coded.len() >= self.room {
            refresh(&mut self.origin, self.events.traced() + 1);
            self.make_room(shared, local, found);
        }
        let to = shared.joint.step(&shared.targets, self.joint_state, code);
        let Some(to) = to.filter(|_| self.is_joint()) else {
            return false;
        };
        self.joint_state = to;
        self.events.coded.push(code);
        if to.has_no() {
            refresh(&mut self.origin, self.events.traced());
            self.catch_up(shared);
            self.settle(shared, found);
            self.leave_unless_regular();
        }
        true
    }

    #[cold]
    fn make_room(&mut self, shared: &Shared, local: &mut Local, found: &mut Vec<Violation>) {
        if let Some(window) = self.events.window {
            return self.events.narrow(window);
        }

        self.catch_up(shared);
        if self.is_at_its_longest(shared) {
            self.narrow(shared, local, found);
        }
        self.room = self.next_look(shared);
        self.leave_unless_regular();
    }

    /// The number of kept events at which it may be time to give some up. It is at least one.
    pub(super) fn next_look(&self, shared: &Shared) -> usize {
        if let Some(window) = self.events.window {
            return window.saturating_mul(2).saturating_add(SLACK);
        }

        let length = self.events.len();
        let limits = &shared.options.limits;
        let by_window = match shared.options.window {
            None => usize::MAX,
            Some(window) if length < window => window,
            Some(window) => length
                .saturating_add(window)
                .min(limits.get(Limit::History)),
        };
        by_window.min(limits.get(Limit::RunLength)).max(length + 1)
    }

    /// Brings the tracks up to date.
    fn catch_up(&mut self, shared: &Shared) {
        if self.tracks.is_empty() {
            self.start_tracks(shared);
        }
        for (track, state) in self
            .tracks
            .iter_mut()
            .zip(shared.joint.parts(self.joint_state).iter())
        {
            track.jump(state, self.events.traced());
        }
    }

    /// Only the whole monitors are on the joint DFA. The tracks are up to date.
    fn leave_unless_regular(&mut self) {
        if self
            .tracks
            .iter()
            .any(|track| matches!(track, Track::Private(_) | Track::Fallback(_)))
        {
            self.room = 0;
        }
    }

    /// From now on the run goes by its tracks.
    #[inline]
    pub(super) fn leave_joint(&mut self, shared: &Shared) {
        if self.is_joint() {
            self.catch_up(shared);
            self.room = 0;
        }
    }

    /// Whether the analyses have had every `no` of the run, and no monitor has ended.
    pub(super) fn is_judged(&self, shared: &Shared) -> bool {
        self.is_joint()
            && !self.has_failed
            && !shared
                .joint
                .parts(self.joint_state)
                .iter()
                .any(State::has_ended)
    }
}
