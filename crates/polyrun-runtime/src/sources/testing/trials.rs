//! Repeats a closure in a test, under a specification.

use polyrun_logic::Spec;

use super::error::{AnyError, TrialError};
use super::series::{Seeds, Series};
use crate::seeds::Seed;
use crate::{Event, Options, Report, Run, Verifier, Warning};

/// For tests: repeats a closure, each call of which is one run, until the runs violate a specification.
///
/// Each [`check`](Self::check) starts with an empty history. So its outcome depends on that closure alone, and
/// a tool such as proptest can shrink the closure's input.
///
/// This is the way to test threads and tasks, which report through a run's [handle](Run::handle). Make the inputs of a
/// run from its [seed](Run::seed): each seed is [repeated](Self::repeats), so that runs differ only in their schedules. A
/// report then names the seed of each run, and `POLYRUN_REPLAY=SEED,SEED` tries those first. For a type whose calls
/// come one at a time, the explorer generates and shrinks the runs too.
///
/// ```
/// use polyrun_runtime::Trials;
///
/// let spec = "deterministic parse; [parse]single(number(_))".parse()?;
/// Trials::new(&spec).runs(20).deny_warnings().assert(|run| {
///     run.observe("parse")?;
///     let number: i64 = "7".parse()?;
///     run.observe(polyrun_core::Action::new("number", [number.into()]))?;
///     Ok(())
/// });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Trials {
    spec: Spec,
    options: Options,
    runs: u64,
    repeats: u64,
    seed: Option<Seed>,
    replayed: Vec<Seed>,
    denies_warnings: bool,
}

impl Trials {
    /// Up to 100 runs under `spec`, with the default options.
    pub fn new(spec: &Spec) -> Trials {
        Trials {
            spec: spec.clone(),
            options: Options::new(),
            runs: 100,
            repeats: 10,
            seed: None,
            replayed: Vec::new(),
            denies_warnings: false,
        }
    }

    /// The most runs.
    pub fn runs(self, runs: u64) -> Self {
        Trials { runs, ..self }
    }

    /// How many runs in a row get the same [seed](Run::seed). The default is 10.
    pub fn repeats(self, runs: u64) -> Self {
        Trials {
            repeats: runs.max(1),
            ..self
        }
    }

    /// Gives the runs the same seeds at each check. Without this, each check has others.
    pub fn seed(self, seed: u64) -> Self {
        Trials {
            seed: Some(Seed::new(seed)),
            ..self
        }
    }

    /// First repeats the runs that have this `seed`, as the variable `POLYRUN_REPLAY` does.
    pub fn replay(mut self, seed: u64) -> Self {
        self.replayed.push(Seed::new(seed));
        self
    }

    /// The options of the verifier. The types that [`events`](Self::events) has named stay.
    pub fn options(self, options: &Options) -> Self {
        let mut options = options.clone();
        options.events.extend(self.options.events);
        Trials { options, ..self }
    }

    /// Says that events [have the type](Options::events) `E`, so that a misspelt action is an error.
    pub fn events<E: Event>(self) -> Self {
        Trials {
            options: self.options.events::<E>(),
            ..self
        }
    }

    /// Makes any warning a failure, such as that an action never occurred. With [`events`](Self::events),
    /// that one is let through, since no name is misspelt and a correct program may well never do what is forbidden.
    pub fn deny_warnings(self) -> Self {
        Trials {
            denies_warnings: true,
            ..self
        }
    }

    /// Does the runs, and stops early once every property has its verdict.
    ///
    /// # Errors
    /// A violation, if there is one, even in the start of a run that then failed; else the first other failure.
    pub fn check(
        &self,
        mut body: impl FnMut(&mut Run<'_>) -> Result<(), AnyError>,
    ) -> Result<Report, TrialError> {
        let mut series = self.series()?;
        let mut outcome = Ok(());
        while outcome.is_ok()
            && let Some(mut trial) = series.start()
        {
            let done = body(&mut trial.run);
            outcome = trial.end(done);
        }
        self.judge(series.report(), outcome)
    }

    /// [`check`](Self::check) for an `async` closure. It only awaits that, and so runs on any runtime.
    ///
    /// # Errors
    /// As [`check`](Self::check).
    pub async fn check_async(
        &self,
        mut body: impl AsyncFnMut(&mut Run<'_>) -> Result<(), AnyError>,
    ) -> Result<Report, TrialError> {
        let mut series = self.series()?;
        let mut outcome = Ok(());
        while outcome.is_ok()
            && let Some(mut trial) = series.start()
        {
            let done = body(&mut trial.run).await;
            outcome = trial.end(done);
        }
        self.judge(series.report(), outcome)
    }

    fn series(&self) -> Result<Series, TrialError> {
        let mut replayed = Seed::to_replay().map_err(TrialError::Replay)?;
        replayed.extend(&self.replayed);
        let seeds = Seeds {
            replayed,
            base: self.seed.unwrap_or_else(Seed::random),
            runs: self.runs,
            repeats: self.repeats,
        };
        Ok(Series::new(
            Verifier::with_options(&self.spec, &self.options)?,
            seeds,
        ))
    }

    /// What a check ends in, whose last trial has had this `outcome`.
    fn judge(&self, report: Report, outcome: Result<(), TrialError>) -> Result<Report, TrialError> {
        if report.is_violated() {
            return Err(TrialError::Violated(Box::new(report)));
        }
        outcome?;
        match report
            .warnings()
            .iter()
            .find(|warning| self.is_denied(warning))
        {
            Some(warning) => Err(TrialError::Warning(Box::new(warning.clone()))),
            None => Ok(report),
        }
    }

    fn is_denied(&self, warning: &Warning) -> bool {
        match warning {
            Warning::NoEvents => true,
            Warning::NeverOccurred { .. } if self.options.knows_events() => false,
            _ => self.denies_warnings,
        }
    }

    /// [`check`](Self::check), which writes the warnings to standard error.
    ///
    /// # Panics
    /// With the full report if a property is violated, and on any other failure.
    #[track_caller]
    pub fn assert(&self, body: impl FnMut(&mut Run<'_>) -> Result<(), AnyError>) -> Report {
        passed(self.check(body))
    }

    /// [`assert`](Self::assert) for an `async` closure.
    ///
    /// # Panics
    /// As [`assert`](Self::assert).
    pub async fn assert_async(
        &self,
        body: impl AsyncFnMut(&mut Run<'_>) -> Result<(), AnyError>,
    ) -> Report {
        passed(self.check_async(body).await)
    }
}

#[track_caller]
fn passed(outcome: Result<Report, TrialError>) -> Report {
    let report = match outcome {
        Ok(report) => report,
        Err(TrialError::Violated(report)) => *report,
        Err(error) => panic!("{error}"),
    };
    report.assert_no_violation();
    report
}
