//! One run, while it is being observed.

use polyrun_core::Action;
use polyrun_proof::driver::ActiveRun;

use super::event::Event;
use super::feeder::Feeder;
use super::handle::{Inbox, RunHandle, Sent};
use super::seeded::Seeded;
use crate::{Error, Origin, Verdict};

/// A run in progress. One that is dropped without [`finish`](Self::finish) is forgotten.
///
/// Observing only buffers an event. The monitors read the buffer when the run is finished, or when
/// [`is_watching`](Self::is_watching) asks them, so that is where a failing guard is reported.
#[derive(Debug)]
#[must_use = "a run joins the history only when it is finished"]
pub struct Run<'a> {
    feeder: Feeder<'a>,
    run: Box<ActiveRun>,
    /// It is set once a handle has been made.
    inbox: Option<Inbox>,
    seeded: Option<Seeded>,
}

impl<'a> Run<'a> {
    #[inline]
    pub(super) fn new(mut feeder: Feeder<'a>) -> Self {
        Run {
            run: feeder.open(Origin::new()),
            feeder,
            inbox: None,
            seeded: None,
        }
    }

    pub(crate) fn with_seeds(self, seeded: Seeded) -> Self {
        Run {
            seeded: Some(seeded),
            ..self
        }
    }

    /// The seed from which a run of [`Trials`](crate::Trials) should make its inputs. Several runs get the same one. Any
    /// other run has 0.
    pub fn seed(&self) -> u64 {
        self.seeded.as_ref().map_or(0, Seeded::seed)
    }

    /// A seed for what should differ between the runs of one [`seed`](Self::seed), such as a scheduler.
    pub fn schedule_seed(&self) -> u64 {
        self.seeded.as_ref().map_or(0, Seeded::schedule_seed)
    }

    /// How to repeat the run, if it has used its seeds.
    pub(crate) fn replay(&self) -> Option<String> {
        self.seeded.as_ref()?.replay()
    }

    /// A handle through which threads and tasks can observe events of this run.
    pub fn handle(&mut self) -> RunHandle {
        self.inbox.get_or_insert_with(Inbox::new).handle()
    }

    /// Takes in the events of its handles, which come before any later one of its own.
    #[cold]
    fn collect(&mut self, take: fn(&Inbox) -> Vec<Sent>) -> Result<(), Error> {
        for sent in self.inbox.as_ref().map(take).unwrap_or_default() {
            self.feeder.push(&mut self.run, sent.form())?;
        }
        Ok(())
    }

    /// Says where the run comes from, for reports.
    pub fn with_origin(mut self, origin: Origin) -> Self {
        self.feeder.set_origin(&mut self.run, origin);
        self
    }

    /// Observes the next event.
    ///
    /// # Errors
    /// If it passes a limit, or is another verifier's symbol. The run then takes no more, but can
    /// still be finished.
    #[inline]
    pub fn observe(&mut self, event: impl Event) -> Result<(), Error> {
        if self.inbox.is_some() {
            self.collect(Inbox::take)?;
        }
        let (feeder, run) = (&mut self.feeder, &mut self.run);
        event.observation().with(
            #[inline(always)]
            |form| feeder.push(run, form),
        )
    }

    /// Observes several events.
    ///
    /// # Errors
    /// As [`observe`](Self::observe).
    #[inline]
    pub fn observe_all(
        &mut self,
        events: impl IntoIterator<Item = impl Event>,
    ) -> Result<(), Error> {
        for event in events {
            self.observe(event)?;
        }
        Ok(())
    }

    /// Says that the run is whole: nothing more happens in it. This observes [`$end(0)`](Action::end),
    /// without which no run can violate a property such as `response(request, answer)`.
    ///
    /// # Errors
    /// As [`observe`](Self::observe).
    pub fn complete(&mut self) -> Result<(), Error> {
        self.observe(Action::end(0))
    }

    /// Whether more events can still matter to some property. Under [`Policy::First`](polyrun_monitor::Policy::First) this turns
    /// false as soon as the run has shown something new, so an endless run knows when to finish.
    ///
    /// Each event is read once, however often this is called.
    ///
    /// # Errors
    /// If a guard cannot be evaluated, or a monitor passes a limit.
    pub fn is_watching(&mut self) -> Result<bool, Error> {
        if self.inbox.is_some() {
            self.collect(Inbox::take)?;
        }
        self.feeder.is_watching(&mut self.run)
    }

    /// Compares the rest of the run with no other.
    pub(crate) fn set_apart(&mut self) -> Result<(), Error> {
        self.feeder.set_apart(&mut self.run)
    }

    /// Adds the run to the history, and gives the [verdict](crate::Verifier::verdict) on all the runs so far.
    ///
    /// With a history store, the run is on disk when this returns `Ok`, unless it is part of a
    /// [`batch`](crate::Verifier::batch).
    ///
    /// # Errors
    /// If a guard cannot be evaluated, a limit is passed, or the store fails. What the run has proved
    /// until then stands: see [`Verifier::verdict`](crate::Verifier::verdict).
    pub fn finish(mut self) -> Result<Verdict, Error> {
        if let Some(replay) = self.replay() {
            self.run.change_origin(|origin| origin.with_case(replay));
        }
        let collected = if self.inbox.is_some() {
            self.collect(Inbox::close)
        } else {
            Ok(())
        };
        let verdict = self.feeder.close(self.run)?;
        collected.map(|()| verdict)
    }
}
