//! One run, while it is being observed.

use polyrun_core::Action;
use polyrun_monitor::Policy;

use super::recorder::{Recorder, Symbol};
use super::{Extent, Verifier};
use crate::{Error, Origin, Verdict};

mod sealed {
    pub trait Sealed {
        fn record(&self, recorder: &mut super::Recorder) -> Result<(), super::Error>;
    }
}

/// What a run can observe: a label (`&str` or `String`), an [`Action`], a [`Symbol`], or a
/// reference to one of those.
pub trait Event: sealed::Sealed {}

impl<T: sealed::Sealed + ?Sized> Event for T {}

impl<T: sealed::Sealed + ?Sized> sealed::Sealed for &T {
    #[inline]
    fn record(&self, recorder: &mut Recorder) -> Result<(), Error> {
        T::record(self, recorder)
    }
}

impl sealed::Sealed for str {
    #[inline]
    fn record(&self, recorder: &mut Recorder) -> Result<(), Error> {
        recorder.label(self)
    }
}

impl sealed::Sealed for String {
    #[inline]
    fn record(&self, recorder: &mut Recorder) -> Result<(), Error> {
        recorder.label(self)
    }
}

impl sealed::Sealed for Action {
    #[inline]
    fn record(&self, recorder: &mut Recorder) -> Result<(), Error> {
        recorder.action(self)
    }
}

impl sealed::Sealed for Symbol {
    #[inline]
    fn record(&self, recorder: &mut Recorder) -> Result<(), Error> {
        recorder.symbol(*self)
    }
}

/// A run in progress. One that is dropped without [`finish`](Self::finish) is forgotten.
///
/// Observing only buffers an event. The monitors read the buffer when the run is finished, or when
/// [`is_watching`](Self::is_watching) asks them, so that is where a failing guard is reported.
#[derive(Debug)]
#[must_use = "a run joins the history only when it is finished"]
pub struct Run<'a> {
    verifier: &'a mut Verifier,
    origin: Option<Origin>,
    extent: Extent,
}

impl<'a> Run<'a> {
    pub(super) fn new(verifier: &'a mut Verifier) -> Self {
        Run {
            verifier,
            origin: None,
            extent: Extent::Whole,
        }
    }

    /// Says where the run comes from, for reports.
    pub fn with_origin(self, origin: Origin) -> Self {
        Run {
            origin: Some(origin),
            ..self
        }
    }

    /// Observes the next event. After an error the run takes no more, but can still be finished.
    #[inline]
    pub fn observe(&mut self, event: impl Event) -> Result<(), Error> {
        event.record(&mut self.verifier.recorder)
    }

    /// Observes several events.
    #[inline]
    pub fn observe_all(
        &mut self,
        events: impl IntoIterator<Item = impl Event>,
    ) -> Result<(), Error> {
        events.into_iter().try_for_each(|event| self.observe(event))
    }

    /// Whether more events can still matter to some property. Under [`Policy::First`] this turns
    /// false as soon as the run has shown something new, so an endless run knows when to finish.
    ///
    /// Each event is read once, however often this is called.
    pub fn is_watching(&mut self) -> Result<bool, Error> {
        let verifier = &mut *self.verifier;
        let (policy, length, run) = (
            verifier.options.policy,
            verifier.recorder.trace.len(),
            verifier.runs + 1,
        );
        verifier.read(policy, length, || {
            Origin::numbered(run, self.origin.as_ref())
        })?;
        let is_watching = verifier.watchers.iter_mut().any(|watcher| {
            let (monitor, recorder) = (watcher.prover.monitor(), &verifier.recorder);
            let has_recorded = policy == Policy::First
                && matches!(
                    monitor.read_first(&recorder.alphabet, &verifier.history, &recorder.trace),
                    Ok(Some(_))
                );
            monitor.ended_at().is_none() && !has_recorded
        });
        if !is_watching {
            self.extent = Extent::CutShort;
        }
        Ok(is_watching)
    }

    /// Adds the run to the history, and gives the [verdict](Verifier::verdict) on all the runs so far.
    ///
    /// With a history store, the run is on disk when this returns `Ok`, unless it is part of a
    /// [`batch`](Verifier::batch).
    pub fn finish(self) -> Result<Verdict, Error> {
        self.verifier.finish_run(self.origin.as_ref(), self.extent)
    }
}
