//! Repeats a closure in a test, under a specification.

use polyrun_logic::Spec;

use crate::{Error, Event, Options, Report, Run, Stop, Verifier, Warning};

/// What the body of a test may fail with. `?` makes one of any error.
type AnyError = Box<dyn std::error::Error>;

/// For tests: repeats a closure, each call of which is one run, until the runs violate a specification.
///
/// Each [`check`](Self::check) starts with an empty history. So its outcome depends on that closure alone, and
/// a tool such as proptest can shrink the closure's input.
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
    denies_warnings: bool,
}

/// Why [`Trials`] failed.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum TrialError {
    /// The runs violate a property.
    #[error("{0}")]
    Violated(Box<Report>),
    /// There is this warning, and warnings are denied; or no event was observed at all.
    #[error("the check cannot be trusted: {0}")]
    Warning(Box<Warning>),
    /// The closure failed.
    #[error("run {run} failed: {cause}")]
    #[non_exhaustive]
    Body {
        /// The run, counted from 1.
        run: u64,
        /// Its error.
        cause: AnyError,
    },
    /// The specification cannot be monitored, or a run cannot be recorded.
    #[error(transparent)]
    Verifier(Box<Error>),
}

polyrun_core::debug_as_display!(TrialError);

impl From<Error> for TrialError {
    fn from(error: Error) -> Self {
        TrialError::Verifier(Box::new(error))
    }
}

impl Trials {
    /// Up to 100 runs under `spec`, with the default options.
    pub fn new(spec: &Spec) -> Trials {
        Trials {
            spec: spec.clone(),
            options: Options::new(),
            runs: 100,
            denies_warnings: false,
        }
    }

    /// The most runs.
    pub fn runs(self, runs: u64) -> Self {
        Trials { runs, ..self }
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
        let mut verifier = Verifier::with_options(&self.spec, &self.options)?;
        let mut outcome = Ok(());
        for number in 1..=self.runs {
            if verifier.is_decided() || outcome.is_err() {
                break;
            }

            let mut run = verifier.start_run();
            let done = body(&mut run).map_err(|cause| TrialError::Body { run: number, cause });
            let finished = run.finish().map_err(TrialError::from);
            outcome = done.and(finished).map(drop);
        }

        let report = verifier.end_loop(Stop::Runs);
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
        let report = match self.check(body) {
            Ok(report) => report,
            Err(TrialError::Violated(report)) => *report,
            Err(error) => panic!("{error}"),
        };
        report.assert_no_violation();
        report
    }
}
