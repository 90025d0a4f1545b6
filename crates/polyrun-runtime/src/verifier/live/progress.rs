//! All that a live run knows of itself, and how an event changes that.
//!
//! # Invariants
//! - Each track that is not over has taken every event of the trace. After a refused event, the run
//!   takes no more.
//! - While a track needs the history, every event is kept; while one is `Compared`, `comparison`
//!   has them all too.

use polyrun_proof::engine::Walker;
use std::cell::RefCell;

use polyrun_core::{Action, Kind, Limit};
use polyrun_proof::ProverError;

use super::events::{DEFAULT_WINDOW, Events};
use super::hub::Comparison;
use super::local::Local;
use super::target::Target;
use super::track::Track;
use super::{Shared, lock};
use crate::verifier::provenance::without_silent;
use crate::verifier::run::Form;
use crate::verifier::{Delivery, Extent};
use crate::{Error, Origin, Verifier, Violation};

/// How many actions of runs that are not kept may serve to suggest a spelling.
const MOST_SAMPLES: usize = 1_000;
const MOST_SAMPLED_RUNS: u64 = 100;

pub(super) struct Progress {
    pub(super) number: u64,
    pub(super) origin: Origin,
    pub(super) events: Events,
    /// One for each target.
    pub(super) tracks: Vec<Track>,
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
    has_failed: bool,
    is_broken: bool,
}

impl Progress {
    pub(super) fn start(shared: &Shared, origin: Origin, found: &mut Vec<Violation>) -> Progress {
        let number = {
            let verifier = &mut lock(&shared.hub).verifier;
            verifier.runs += 1;
            verifier.runs
        };
        let mut progress = Progress {
            number,
            origin: origin.with_run(number),
            events: Events::default(),
            tracks: Vec::with_capacity(shared.targets.len()),
            comparison: None,
            stored: 0,
            walker: None,
            failure: None,
            has_decided: Vec::new(),
            has_failed: false,
            is_broken: false,
        };

        for target in &shared.targets {
            let track = Track::new(target).unwrap_or_else(|cause| {
                progress.fail(Error::in_property(&target.name)(cause));
                Track::Over
            });
            progress.tracks.push(track);
        }
        if progress.tracks.iter().any(Track::needs_history) {
            progress.comparison = Some(Box::default());
        }
        let own = found.len();
        progress.settle(shared, found);
        if shared.has_graph {
            progress.walk(shared, None, found, own);
        }
        progress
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

        let action = local
            .action(shared, form)
            .inspect_err(|_| self.is_broken = true)?;
        if shared.sightings.is_first(&action) {
            lock(&shared.hub).verifier.samples.insert(action.clone());
        }
        if shared.declarations.kind(&action) == Kind::Silent {
            self.events.silent += 1;
            return Ok(());
        }

        if self.is_at_its_longest(shared) {
            refresh(&mut self.origin, self.events.traced + 1);
            self.narrow(shared, &mut local, found);
        }

        let walked = shared.has_graph.then(|| action.clone());
        let stepped = self.step(shared, &mut local, action);
        let is_flagged = stepped.inspect_err(|_| self.is_broken = true)?;
        if is_flagged || shared.has_graph {
            refresh(&mut self.origin, self.events.traced);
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

    /// Gives the event to each track, and says whether one has something to settle.
    #[inline]
    fn step(&mut self, shared: &Shared, local: &mut Local, action: Action) -> Result<bool, Error> {
        let mut renamed = None;
        if let Some(comparison) = &mut self.comparison {
            let admitted =
                comparison
                    .renaming
                    .admit(&shared.declarations, &shared.options.limits, &action);
            renamed = Some(admitted.map_err(Error::of_alphabet)?);
        }

        let mut is_flagged = false;
        let mut is_compared = false;
        for position in 0..self.tracks.len() {
            let track = &mut self.tracks[position];
            let stepped = track.step(
                &mut local.caches[position],
                &action,
                renamed.as_ref().unwrap_or(&action),
            );
            is_compared |= matches!(track, Track::Compared(_));
            match stepped {
                Ok(has_flag) => is_flagged |= has_flag,
                Err(cause) => {
                    self.tracks[position] = Track::Over;
                    self.fail_at(&shared.targets[position], &action, cause);
                }
            }
        }

        match (&mut self.comparison, renamed) {
            (Some(comparison), Some(renamed)) if is_compared => comparison.course.push(renamed),
            _ => self.comparison = None,
        }
        self.events.push(action);
        Ok(is_flagged)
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
                number: self.events.traced as usize + 1,
                action: action.clone(),
                cause,
            },
            other => Error::of_prover(&target.name, other),
        });
    }

    /// Whether the run has been kept whole so far, and may not be with one more event.
    #[inline]
    fn is_at_its_longest(&self, shared: &Shared) -> bool {
        let length = self.events.kept().len();
        let limits = &shared.options.limits;
        if !self.events.is_whole() {
            return false;
        }
        if length >= limits.get(Limit::RunLength) {
            return true;
        }
        if shared.options.window.is_none_or(|window| length < window) {
            return false;
        }

        let is_needed = shared.has_store || self.tracks.iter().any(Track::needs_history);
        !is_needed || length >= limits.get(Limit::History)
    }

    /// Gives up all but a window of the events, and all that needs more.
    #[cold]
    fn narrow(&mut self, shared: &Shared, local: &mut Local, found: &mut Vec<Violation>) {
        if let Err(error) = self.keep(shared, Extent::CutShort, found) {
            self.fail(error);
        }

        self.comparison = None;
        for (position, target) in shared.targets.iter().enumerate() {
            if !self.tracks[position].needs_history() {
                continue;
            }
            shared.note_full_history();
            let fallback = Track::fallback_after(
                target,
                &mut local.caches[position],
                self.events.kept().iter(),
            );
            self.tracks[position] = fallback.unwrap_or_else(|cause| {
                self.fail(Error::in_property(&target.name)(cause));
                Track::Over
            });
        }
        self.events
            .narrow(shared.options.window.unwrap_or(DEFAULT_WINDOW));
    }

    pub(super) fn end(&mut self, shared: &Shared, found: &mut Vec<Violation>) -> Result<(), Error> {
        let mut outcome = Ok(());
        if self.events.is_whole() {
            outcome = self.keep(shared, Extent::Whole, found);
        }
        lock(&shared.hub).verifier.events +=
            self.events.traced + self.events.silent - u64::from(self.events.has_ended);
        self.failure.take().map_or(outcome, Err)
    }

    /// Makes the events so far a trace of the history, if one is wanted and there is room.
    fn keep(
        &self,
        shared: &Shared,
        extent: Extent,
        found: &mut Vec<Violation>,
    ) -> Result<(), Error> {
        let outcome = shared.change_verifier(found, |verifier| {
            let length = verifier.history.events() + self.events.kept().len();
            let has_room = length <= shared.options.limits.get(Limit::History);
            if shared.has_store || (shared.options.window.is_none() && has_room) {
                return self.record(verifier, extent);
            }

            if self.number <= MOST_SAMPLED_RUNS {
                let room = MOST_SAMPLES.saturating_sub(verifier.samples.len());
                verifier
                    .samples
                    .extend(self.events.kept().iter().take(room).cloned());
            }
            Ok(())
        });

        // A property fails on the whole trace as it did at the event, which has been reported.
        match outcome {
            Err(error) if self.has_failed && error.spares_other_properties() => Ok(()),
            outcome => outcome,
        }
    }

    /// The run's events are counted when it ends, and not here.
    fn record(&self, verifier: &mut Verifier, extent: Extent) -> Result<(), Error> {
        verifier.restart();
        let mut kept = self.events.kept().iter();
        let accepted = kept.try_for_each(|action| verifier.recorder.action(action));

        let events = verifier.events;
        let outcome = verifier.finish_run(
            self.number,
            Some(&self.traced_origin()),
            extent,
            Delivery::Live {
                stored: self.stored,
            },
        );
        verifier.events = events;
        outcome.and(accepted)
    }

    /// The origin, with the places of its gaps counted in the trace.
    pub(super) fn traced_origin(&self) -> Origin {
        Progress::origin_of_trace(&self.origin, &self.events)
    }

    pub(super) fn origin_of_trace(origin: &Origin, events: &Events) -> Origin {
        without_silent(origin, events.silent as usize).unwrap_or_else(|| origin.clone())
    }
}
