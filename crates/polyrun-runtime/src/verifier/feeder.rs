//! Drives the runs of a verifier that one caller has to itself.

use polyrun_proof::driver::{ActiveRun, Driver, Reporting, Retention};

use super::event::Form;
use super::intake::Intake;
use super::symbols::Symbols;
use super::{Local, Verifier};
use crate::{Error, Origin, Verdict};

/// A verifier, as the sources of its runs use it. Any number of runs may be open.
#[derive(Debug)]
pub(crate) struct Feeder<'a>(pub(crate) &'a mut Verifier);

impl<'a> Feeder<'a> {
    /// What a dropped run has left behind is forgotten with it.
    #[inline]
    pub(crate) fn new(verifier: &'a mut Verifier) -> Self {
        verifier.local.findings.clear();
        Feeder(verifier)
    }

    #[inline]
    fn parts(&mut self) -> (Driver<'_>, &mut Intake, &Symbols) {
        let Verifier {
            plan,
            symbols,
            results,
            local,
        } = &mut *self.0;
        let Local {
            intake,
            cache,
            findings,
            ..
        } = local;
        (
            Driver::new(plan, cache, &mut results.knowledge, findings),
            intake,
            symbols,
        )
    }

    /// Starts a run that is kept whole while it goes on.
    #[inline]
    pub(crate) fn open(&mut self, origin: Origin) -> Box<ActiveRun> {
        let results = &self.0.results;
        self.open_with(origin, results.setting.whole(results.has_store()))
    }

    #[inline]
    fn open_with(&mut self, origin: Origin, retention: Retention) -> Box<ActiveRun> {
        let results = &self.0.results;
        let reporting = if results.verdicts.is_listing() {
            Reporting::List
        } else {
            Reporting::Count
        };
        let origin = origin.with_run(results.runs + 1);

        let mut run = self.0.local.spare.take().unwrap_or_default();
        self.parts().0.open(&mut run, origin, retention, reporting);
        run
    }

    /// Gives `run` this `origin`, with the number that it gets if it is the next to be closed.
    pub(crate) fn set_origin(&self, run: &mut ActiveRun, origin: Origin) {
        run.change_origin(|_| origin.with_run(self.0.results.runs + 1));
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, run: &mut ActiveRun, form: Form<'_>) -> Result<(), Error> {
        if let Some(id) = self.0.local.intake.quick_number(&self.0.symbols, &form)
            && run.try_push(id)
        {
            return Ok(());
        }

        self.push_slowly(form, run).map_err(|error| *error)
    }

    /// Out of line, and with a small result, so that the usual event is a few instructions in the caller's loop.
    #[inline(never)]
    fn push_slowly(&mut self, form: Form<'_>, run: &mut ActiveRun) -> Result<(), Box<Error>> {
        let (mut driver, intake, symbols) = self.parts();
        Ok(intake.push(&mut driver, symbols, run, form)?)
    }

    /// As [`Run::is_watching`](super::Run::is_watching).
    pub(super) fn is_watching(&mut self, run: &mut ActiveRun) -> Result<bool, Error> {
        let (mut driver, ..) = self.parts();
        let is_watching = driver.is_watching(run);
        match driver.failure(run) {
            Some((property, failure)) => Err(Error::of_failure(
                self.0.properties()[property].name(),
                failure.clone(),
            )),
            None => Ok(is_watching),
        }
    }

    /// Judges what `run` has shown so far. It may give verdicts, but is not yet counted as a run or as a trace.
    #[cfg(feature = "process")]
    pub(crate) fn flush(&mut self, run: &mut ActiveRun) -> Result<(), Error> {
        self.parts().0.flush(run);
        self.take_findings(run)
    }

    /// As [`Driver::set_apart`].
    pub(super) fn set_apart(&mut self, run: &mut ActiveRun) -> Result<(), Error> {
        self.parts().0.set_apart(run);
        self.take_findings(run)
    }

    /// Ends `run`, and gives the verdict on all the runs so far.
    #[inline]
    pub(crate) fn close(&mut self, mut run: Box<ActiveRun>) -> Result<Verdict, Error> {
        self.parts().0.close(&mut run);
        self.count(run)
    }

    /// Counts `run`, which has been closed, and takes in what it has shown.
    #[inline]
    fn count(&mut self, run: Box<ActiveRun>) -> Result<Verdict, Error> {
        self.0.results.runs += 1;
        self.0.results.events += run.events();
        let judged = self.take_findings(&run);
        self.0.local.spare = Some(run);

        let stored = self.0.results.sync_unless_batching(&self.0.plan);
        judged.and(stored)?;
        Ok(self.0.verdict())
    }

    #[inline]
    fn take_findings(&mut self, run: &ActiveRun) -> Result<(), Error> {
        let Verifier {
            plan,
            results,
            local,
            ..
        } = &mut *self.0;
        if !local.intake.samples.is_empty() {
            results.take_samples(plan, &mut local.intake.samples);
        }
        if local.findings.is_empty() {
            return Ok(());
        }
        results.take(plan, &mut local.findings, Some(run))
    }
}

#[cfg(feature = "logs")]
impl Feeder<'_> {
    /// Adds an event to `run`, and gives the number that stands for its action from now on, if it has got one.
    pub(crate) fn push_action(
        &mut self,
        run: &mut ActiveRun,
        action: &polyrun_core::Action,
    ) -> Result<Option<polyrun_core::alphabet::ActionId>, Error> {
        let (mut driver, intake, _) = self.parts();
        intake.push_action(&mut driver, run, action)
    }

    /// Judges a whole run, of which `show` gives the events, all or up to some length, as often as it is asked to.
    #[inline]
    pub(crate) fn add_recorded(
        &mut self,
        origin: &impl Fn() -> Origin,
        retention: Retention,
        mut show: impl FnMut(&mut Self, &mut ActiveRun, Option<u64>) -> Result<(), Error>,
    ) -> Result<Verdict, Error> {
        use polyrun_proof::driver::{Finding, Proof};

        let mut run = self.open_with(origin(), retention);
        let mut outcome = show(self, &mut run, None);
        self.parts().0.close(&mut run);

        // A violation in a part of the run that was not kept gets its certificate from a second reading.
        let mut findings = std::mem::take(&mut self.0.local.findings);
        for finding in &mut findings {
            let Finding::Proved {
                property,
                event,
                proof: Proof::Excerpt(_),
                ..
            } = *finding
            else {
                continue;
            };
            let mut again = self.open_with(origin(), Retention::counted());
            let certified = show(self, &mut again, Some(event)).and_then(|()| {
                let certified = self.parts().0.certify(&again, finding);
                certified.map_err(|failure| {
                    Error::of_failure(self.0.properties()[property].name(), *failure)
                })
            });
            outcome = outcome.and(certified);
        }
        self.0.local.findings = findings;

        let verdict = self.count(run)?;
        outcome.map(|()| verdict)
    }
}
