//! A run that is going on.

use std::fmt;

use polyrun_core::Action;
use polyrun_proof::driver::ActiveRun;

use super::LiveVerifier;
use crate::verifier::Form;
use crate::verifier::results::News;
use crate::{Error, Event, Origin, Verdict};

/// A run of a [`LiveVerifier`]. It borrows nothing, so it can be held across an `await`, or move to
/// another thread.
///
/// Each event counts as soon as it is observed. A run that is dropped, also by a panic, counts as the
/// prefix that it was; [`finish`](Self::finish) only adds that errors are returned.
pub struct LiveRun {
    live: LiveVerifier,
    /// It is taken when the run ends.
    run: Option<Box<ActiveRun>>,
    /// That of a property which has failed at the start of the run, until it is returned.
    failure: Option<Box<Error>>,
    /// The whole verdict, and how many properties were decided when it was taken.
    verdict: Verdict,
    decided: usize,
}

impl LiveRun {
    pub(super) fn open(live: LiveVerifier, origin: Origin, news: &mut Vec<News>) -> LiveRun {
        let (run, outcome) = live.0.open(origin, news);
        LiveRun {
            live,
            run: Some(run),
            failure: outcome.err().map(Box::new),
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
        event.observation().with(
            #[inline(always)]
            |form| self.observe_form(form),
        )
    }

    #[inline(always)]
    fn observe_form(&mut self, form: Form<'_>) -> Result<Verdict, Error> {
        let shared = &*self.live.0;
        let is_skipped = match (&mut self.run, shared.symbols.number_in(&form)) {
            (Some(run), Some(id)) => run.skip(&shared.plan, id),
            _ => false,
        };
        if !is_skipped {
            self.take(form).map_err(|error| *error)?;
        }

        match self.live.0.decided() {
            0 => Ok(Verdict::Inconclusive),
            decided => Ok(self.verdict_when(decided)),
        }
    }

    /// Out of line, and with a small result, so that the usual event is a few instructions in the caller's loop.
    #[inline(never)]
    fn take(&mut self, form: Form<'_>) -> Result<(), Box<Error>> {
        let mut news = Vec::new();
        let outcome = self.advance(form, None, &mut news);
        self.live.deliver(&news);
        Ok(outcome?)
    }

    /// The verdict, now that so many properties are `decided`.
    fn verdict_when(&mut self, decided: usize) -> Verdict {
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

    /// Observes an event, which may stand on a `line` of its source, and leaves it to the caller to deliver the `news`.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        form: Form<'_>,
        line: Option<u64>,
        news: &mut Vec<News>,
    ) -> Result<(), Error> {
        let Some(run) = &mut self.run else {
            return Err(Error::RunEnded);
        };
        let outcome = self.live.0.observe(run, form, line, news);
        self.failure.take().map_or(outcome, |failure| Err(*failure))
    }

    /// Gives the run these `gaps`, in place of those that it has.
    #[cfg(any(feature = "logs", feature = "tracing"))]
    pub(crate) fn set_gaps(&mut self, gaps: std::sync::Arc<[polyrun_core::Gap]>) {
        if let Some(run) = &mut self.run {
            run.change_origin(|origin| origin.with_gaps(gaps));
        }
    }

    /// Whether it still has all its events.
    #[cfg(feature = "tracing")]
    pub(crate) fn is_kept_whole(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.is_whole())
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
        let Some(run) = self.run.take() else {
            return Ok(());
        };
        let mut news = Vec::new();
        let outcome = self.live.0.close(run, &mut news);
        self.live.deliver(&news);
        self.failure.take().map_or(outcome, |failure| Err(*failure))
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
            .field("origin", &self.run.as_ref().map(|run| run.origin()))
            .finish_non_exhaustive()
    }
}
