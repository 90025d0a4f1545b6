//! A run that is going on.

use std::fmt;
use std::sync::atomic::Ordering;

use polyrun_core::Action;

use super::LiveVerifier;
use super::progress::Progress;
use crate::verifier::Form;
use crate::{Error, Event, Observation, Origin, Verdict, Violation};

/// A run of a [`LiveVerifier`]. It borrows nothing, so it can be held across an `await`, or move to
/// another thread.
///
/// Each event counts as soon as it is observed. A run that is dropped, also by a panic, counts as the
/// prefix that it was; [`finish`](Self::finish) only adds that errors are returned.
pub struct LiveRun {
    live: LiveVerifier,
    progress: Progress,
    is_finished: bool,
    /// The whole verdict, and how many properties were decided when it was taken.
    verdict: Verdict,
    decided: u64,
}

impl LiveRun {
    pub(crate) fn open(live: LiveVerifier, origin: Origin, found: &mut Vec<Violation>) -> LiveRun {
        let progress = Progress::start(&live.0, origin, found);
        LiveRun {
            live,
            progress,
            is_finished: false,
            verdict: Verdict::Inconclusive,
            decided: 0,
        }
    }

    /// Observes the next event, and gives the [verdict](LiveVerifier::verdict) on all the events of
    /// all the runs so far. That stays violated; each further violation goes to the
    /// [callbacks](LiveVerifier::on_violation).
    ///
    /// # Errors
    /// If a property cannot be evaluated on the event; the other properties go on. If the event
    /// passes a limit, or is another verifier's symbol; the run then takes no more.
    #[inline]
    pub fn observe(&mut self, event: impl Event) -> Result<Verdict, Error> {
        // Each form is put together again only if it is needed, so that the usual event never has one in memory.
        let joint = &self.live.0.joint;
        match event.observation().0 {
            Form::Derived(variant, _)
                if self
                    .progress
                    .advance_quietly(joint, joint.of_variant(variant)) => {}
            Form::Symbol(symbol)
                if self
                    .progress
                    .advance_quietly(joint, joint.of_symbol(symbol)) => {}
            Form::Derived(variant, arguments) => self.take(Form::Derived(variant, arguments))?,
            other => self.take(other)?,
        }

        match self.live.0.decided.load(Ordering::Acquire) {
            0 => Ok(Verdict::Inconclusive),
            decided => Ok(self.verdict_when(decided)),
        }
    }

    /// Out of line, so that the usual event is a few instructions in the caller's loop.
    #[inline(never)]
    fn take(&mut self, form: Form<'_>) -> Result<(), Error> {
        let mut found = Vec::new();
        let outcome = self.advance(Observation(form), |_, _| {}, &mut found);
        self.live.deliver(&found);
        outcome
    }

    /// The verdict, now that so many properties are `decided`.
    fn verdict_when(&mut self, decided: u64) -> Verdict {
        if decided != self.decided {
            self.verdict = self.live.verdict();
            self.decided = decided;
        }
        self.verdict.clone()
    }

    /// Says that the run is whole, as [`Run::complete`](crate::Run::complete) does. A run that is only
    /// dropped or finished is not.
    ///
    /// # Errors
    /// As [`observe`](Self::observe).
    pub fn complete(&mut self) -> Result<Verdict, Error> {
        self.observe(Action::end(0))
    }

    /// Observes an event, and leaves it to the caller to deliver what is `found`. If the run's origin
    /// is about to be used, `refresh` may first bring it up to date; it is told the number of the event.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        event: Observation<'_>,
        refresh: impl Fn(&mut Origin, u64),
        found: &mut Vec<Violation>,
    ) -> Result<(), Error> {
        self.progress.advance(&self.live.0, event.0, refresh, found)
    }

    /// Replaces the origin, before the run ends.
    #[cfg(any(feature = "logs", feature = "tracing"))]
    pub(crate) fn refresh(&mut self, refresh: impl FnOnce(&mut Origin)) {
        refresh(&mut self.progress.origin);
    }

    /// Whether it still has all its events.
    #[cfg(feature = "tracing")]
    pub(crate) fn is_kept_whole(&self) -> bool {
        self.progress.events.is_whole()
    }

    /// Ends the run, and gives the [verdict](LiveVerifier::verdict). With a history store, the run is
    /// on disk when this returns `Ok`.
    ///
    /// # Errors
    /// If the store fails, or a limit is passed. What has been proved stands.
    pub fn finish(mut self) -> Result<Verdict, Error> {
        self.end()?;
        Ok(self.live.verdict())
    }

    fn end(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.is_finished, true) {
            return Ok(());
        }
        let mut found = Vec::new();
        let outcome = self.progress.end(&self.live.0, &mut found);
        self.live.deliver(&found);
        outcome
    }
}

impl Drop for LiveRun {
    fn drop(&mut self) {
        // What the store could not take waits for its next write, which reports the failure.
        let _ = self.end();
    }
}

impl fmt::Debug for LiveRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveRun")
            .field("origin", &self.progress.origin)
            .finish_non_exhaustive()
    }
}
