//! All that a live run knows of itself, and how an event changes that.
//!
//! # Invariants
//! - Off the [joint DFA](super::joint), each track has taken every event of the trace, unless it is over or idle.
//!   After a refused event, the run takes no more.
//! - While a track needs the history, every event is kept.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;

use polyrun_core::{Action, Kind, Limit};
use polyrun_monitor::engine::Mark;
use polyrun_proof::ProverError;
use polyrun_proof::engine::Walker;

use super::Shared;
use super::events::Events;
use super::hub::Comparison;
use super::joint::JointState;
use super::local::Local;
use super::target::Target;
use super::track::Track;
use crate::verifier::Form;
use crate::verifier::provenance::without_silent;
use crate::{Error, Origin, Violation};

/// The events that a run on the joint DFA has room for at first.
const USUAL_LENGTH: usize = 256;

pub(super) struct Progress {
    pub(super) number: u64,
    pub(super) origin: Origin,
    pub(super) events: Events,
    /// On the joint DFA: its state, and the number of kept events below which it need not look up. Off it, that is 0.
    pub(super) joint_state: JointState,
    pub(super) room: usize,
    /// One for each target. On the joint DFA, they are made and brought up to date when they are needed.
    pub(super) tracks: Vec<Track>,
    /// If there are many: the positions of those that may not be idle.
    pub(super) awake: Vec<usize>,
    /// The number of the latest external event that the tracks have been offered.
    last_external: u64,
    /// While some track is `Compared`.
    pub(super) comparison: Option<Box<Comparison>>,
    /// How many of its events that has put in the history.
    pub(super) stored: usize,
    /// Where runs are compared on a graph.
    pub(super) walker: Option<Box<Walker>>,
    /// The first failure of a property that has not been returned yet.
    pub(super) failure: Option<Error>,
    /// The properties whose verdicts this run has proved alone.
    pub(super) has_decided: Vec<usize>,
    pub(super) has_failed: bool,
    is_broken: bool,
}

impl Progress {
    pub(super) fn start(shared: &Shared, origin: Origin, found: &mut Vec<Violation>) -> Progress {
        let number = shared.runs.fetch_add(1, Relaxed) + 1;
        let mut progress = Progress {
            number,
            origin: origin.with_run(number),
            events: Events::default(),
            joint_state: JointState::NONE,
            room: 0,
            tracks: Vec::new(),
            awake: Vec::new(),
            last_external: 0,
            comparison: None,
            stored: 0,
            walker: None,
            failure: None,
            has_decided: Vec::new(),
            has_failed: false,
            is_broken: false,
        };

        if let Some(start) = shared
            .joint
            .start()
            .filter(|_| shared.options.limits.get(Limit::RunLength) > 0)
        {
            progress.joint_state = start;
            progress.room = progress.next_look(shared);
            progress.events.coded.reserve(USUAL_LENGTH);
            return progress;
        }

        progress.start_tracks(shared);
        let own = found.len();
        progress.settle(shared, found);
        if shared.has_graph {
            progress.walk(shared, None, found, own);
        }
        progress
    }

    pub(super) fn start_tracks(&mut self, shared: &Shared) {
        self.tracks.reserve_exact(shared.targets.len());
        for target in &shared.targets {
            let track = Track::new(target).unwrap_or_else(|cause| {
                self.fail(Error::in_property(&target.name)(cause));
                Track::Over
            });
            self.tracks.push(track);
        }

        if self.tracks.iter().any(Track::needs_history) {
            self.comparison = Some(Box::default());
        }
        if shared.concerns.is_some() {
            self.awake.extend(0..self.tracks.len());
        }
    }

    #[inline]
    pub(super) fn advance(
        &mut self,
        shared: &Shared,
        form: Form<'_>,
        refresh: impl Fn(&mut Origin, u64),
        found: &mut Vec<Violation>,
    ) -> Result<(), Error> {
        if self.is_broken {
            return Err(Error::RunBroken);
        }
        if self.events.has_ended {
            return Err(Error::RunEnded);
        }
        let mut local = shared
            .locals
            .get_or(|| RefCell::new(Local::new(shared)))
            .borrow_mut();

        if self.is_joint()
            && let Some(code) = local.code(shared, &form)
            && self.advance_jointly(shared, &mut local, code, &refresh, found)
        {
            return self.failure.take().map_or(Ok(()), Err);
        }
        self.leave_joint(shared);

        let action = local
            .action(shared, form)
            .inspect_err(|_| self.is_broken = true)?;
        shared.sight(&action);
        let kind = shared.declarations.kind(&action);
        if kind == Kind::Silent {
            self.events.silent += 1;
            return Ok(());
        }

        if self.is_at_its_longest(shared) {
            refresh(&mut self.origin, self.events.traced() + 1);
            self.narrow(shared, &mut local, found);
        }

        let walked = shared.has_graph.then(|| action.clone());
        let stepped = self.step(shared, &mut local, action, kind);
        let is_flagged = stepped.inspect_err(|_| self.is_broken = true)?;
        if is_flagged || shared.has_graph {
            refresh(&mut self.origin, self.events.traced());
        }
        let own = found.len();
        if is_flagged {
            self.settle(shared, found);
        }
        if let Some(action) = walked {
            self.walk(shared, Some(&action), found, own);
        }
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Gives the event to each track that it can affect, and says whether one has something to settle.
    #[inline]
    fn step(
        &mut self,
        shared: &Shared,
        local: &mut Local,
        action: Action,
        kind: Kind,
    ) -> Result<bool, Error> {
        let mut renamed = None;
        if let Some(comparison) = self
            .comparison
            .as_mut()
            .filter(|_| shared.declarations.has_fresh())
        {
            let admitted =
                comparison
                    .renaming
                    .admit(&shared.declarations, &shared.options.limits, &action);
            renamed = Some(admitted.map_err(Error::of_alphabet)?);
        }
        let renamed = renamed.as_ref().unwrap_or(&action);

        let mut is_flagged = false;
        if let Some(concerns) = &shared.concerns {
            let mark = Mark {
                events: self.events.traced(),
                last_external: self.last_external,
            };
            let mut awake = std::mem::take(&mut self.awake);
            concerns.wake(&action, &mut awake);
            awake.retain(|position| {
                if let Some(state) = self.tracks[*position].state() {
                    state.pass_to(mark);
                }
                is_flagged |= self.step_track(shared, local, *position, &action, renamed);
                !self.tracks[*position].is_idle(&mut local.caches[*position])
            });
            self.awake = awake;
        } else {
            for position in 0..self.tracks.len() {
                is_flagged |= self.step_track(shared, local, position, &action, renamed);
            }
        }

        self.events.push(action);
        if kind == Kind::External {
            self.last_external = self.events.traced();
        }
        Ok(is_flagged)
    }

    #[inline]
    fn step_track(
        &mut self,
        shared: &Shared,
        local: &mut Local,
        position: usize,
        action: &Action,
        renamed: &Action,
    ) -> bool {
        let was_compared = matches!(self.tracks[position], Track::Compared(_));
        let stepped = self.tracks[position].step(&mut local.caches[position], action, renamed);
        let is_flagged = stepped.unwrap_or_else(|cause| {
            self.tracks[position] = Track::Over;
            self.fail_at(&shared.targets[position], action, cause);
            false
        });

        let is_compared = |track: &Track| matches!(track, Track::Compared(_));
        if was_compared
            && !is_compared(&self.tracks[position])
            && !self.tracks.iter().any(is_compared)
        {
            self.comparison = None;
        }
        is_flagged
    }

    pub(super) fn fail(&mut self, error: Error) {
        self.has_failed = true;
        self.failure.get_or_insert(error);
    }

    /// The latest event could not be taken, so the run takes no more.
    pub(super) fn refuse(&mut self, error: Error) {
        self.is_broken = true;
        self.fail(error);
    }

    #[cold]
    fn fail_at(&mut self, target: &Target, action: &Action, cause: ProverError) {
        self.fail(match cause {
            ProverError::Logic(cause) => Error::Event {
                property: target.name.clone(),
                origin: Box::new(self.origin.clone()),
                number: self.events.traced() as usize + 1,
                action: action.clone(),
                cause,
            },
            other => Error::of_prover(&target.name, other),
        });
    }

    /// The origin, with the places of its gaps counted in the trace.
    pub(super) fn traced_origin(&self) -> Origin {
        Progress::origin_of_trace(&self.origin, &self.events).into_owned()
    }

    pub(super) fn origin_of_trace<'a>(origin: &'a Origin, events: &Events) -> Cow<'a, Origin> {
        without_silent(origin, events.silent as usize).map_or(Cow::Borrowed(origin), Cow::Owned)
    }
}
