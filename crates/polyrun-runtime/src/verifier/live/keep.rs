//! What is kept of a live run: when it gets too long, and when it ends.

use polyrun_core::Limit;
use polyrun_core::engine::intern;

use super::Shared;
use super::events::DEFAULT_WINDOW;
use super::hub::Hub;
use super::local::Local;
use super::progress::Progress;
use super::track::Track;
use crate::verifier::{Delivery, Extent};
use crate::{Error, Violation};

/// How many actions of runs that are not kept may serve to suggest a spelling.
const MOST_SAMPLES: usize = 1_000;
const MOST_SAMPLED_RUNS: u64 = 100;

impl Progress {
    /// Whether the run has been kept whole so far, and may not be with one more event.
    #[inline]
    pub(super) fn is_at_its_longest(&self, shared: &Shared) -> bool {
        if !self.events.is_whole() {
            return false;
        }

        let length = self.events.len();
        let limits = &shared.options.limits;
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
    pub(super) fn narrow(
        &mut self,
        shared: &Shared,
        local: &mut Local,
        found: &mut Vec<Violation>,
    ) {
        if let Err(error) = shared.change_hub(found, |hub| self.keep(shared, hub, Extent::CutShort))
        {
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
                self.events.kept(&shared.joint),
            );
            self.tracks[position] = fallback.unwrap_or_else(|cause| {
                self.fail(Error::in_property(&target.name)(cause));
                Track::Over
            });
            self.awake.push(position);
        }

        self.events
            .narrow(shared.options.window.unwrap_or(DEFAULT_WINDOW));
    }

    pub(super) fn end(&mut self, shared: &Shared, found: &mut Vec<Violation>) -> Result<(), Error> {
        let outcome = shared.change_hub(found, |hub| {
            hub.verifier.events +=
                self.events.traced() + self.events.silent - u64::from(self.events.has_ended);
            if self.events.is_whole() {
                self.keep(shared, hub, Extent::Whole)
            } else {
                Ok(())
            }
        });
        self.failure.take().map_or(outcome, Err)
    }

    /// Makes the events so far a trace of the history, if one is wanted and there is room.
    fn keep(&self, shared: &Shared, hub: &mut Hub, extent: Extent) -> Result<(), Error> {
        let length = hub.verifier.history.events() + self.events.len();
        let has_room = length <= shared.options.limits.get(Limit::History);
        if shared.has_store || (shared.options.window.is_none() && has_room) {
            // A property fails on the whole trace as it did at the event, which has been reported.
            return match self.record(shared, hub, extent) {
                Err(error) if self.has_failed && error.spares_other_properties() => Ok(()),
                outcome => outcome,
            };
        }

        if self.number <= MOST_SAMPLED_RUNS {
            let samples = &mut hub.verifier.samples;
            let room = MOST_SAMPLES.saturating_sub(samples.len());
            for action in self.events.kept(&shared.joint).take(room) {
                intern(samples, action);
            }
        }
        Ok(())
    }

    /// The run's events are counted when it ends, and not here.
    fn record(&self, shared: &Shared, hub: &mut Hub, extent: Extent) -> Result<(), Error> {
        let accepted = hub.replay(&shared.joint, &self.events);
        let delivery = Delivery::Live {
            stored: self.stored,
            is_judged: self.is_judged(shared),
        };

        let verifier = &mut hub.verifier;
        let events = verifier.events;
        let outcome = verifier.finish_run(
            self.number,
            Some(&Progress::origin_of_trace(&self.origin, &self.events)),
            extent,
            delivery,
        );
        verifier.events = events;
        outcome.and(accepted)
    }
}
