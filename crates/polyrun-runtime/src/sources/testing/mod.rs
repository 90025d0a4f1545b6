//! Repeats something in a test until its runs prove a violation.

mod error;
mod repeatable;
mod series;
mod trials;

use polyrun_logic::Spec;

use crate::{Error, Report, Run, Stop, Verifier};
pub use error::TrialError;
pub use repeatable::assert_repeatable;
pub use trials::Trials;

impl Verifier {
    /// Calls `body` with a new run up to `times` times, and stops early once every property has its verdict.
    ///
    /// # Errors
    /// The first error of `body`, or of finishing a run.
    pub fn repeat(
        &mut self,
        times: u64,
        mut body: impl FnMut(&mut Run<'_>) -> Result<(), Error>,
    ) -> Result<Report, Error> {
        for _ in 0..times {
            if self.is_decided() {
                break;
            }
            let mut run = self.start_run();
            body(&mut run)?;
            run.finish()?;
        }
        Ok(self.end_loop(Stop::Runs))
    }
}

/// For tests: calls `body` with a new run up to `times` times, and fails the test if the runs
/// violate the specification `spec`. [`Trials`] does the same with more choices.
///
/// ```should_panic
/// let mut heads = false;
/// polyrun_runtime::assert_no_violation("deterministic toss; [toss]([heads]ff || [tails]ff)", 10, |run| {
///     heads = !heads;
///     run.observe_all(["toss", if heads { "heads" } else { "tails" }])
/// });
/// ```
///
/// # Panics
/// As [`Report::assert_no_violation`] does, and on any error.
#[track_caller]
pub fn assert_no_violation(
    spec: &str,
    times: u64,
    body: impl FnMut(&mut Run<'_>) -> Result<(), Error>,
) {
    let spec: Spec = match spec.parse() {
        Ok(spec) => spec,
        Err(error) => panic!("{error}"),
    };
    let mut verifier = match Verifier::new(&spec) {
        Ok(verifier) => verifier,
        Err(error) => panic!("{error}"),
    };
    match verifier.repeat(times, body) {
        Ok(report) => report.assert_no_violation(),
        Err(error) if verifier.verdict().is_violated() => panic!("{}\n{error}", verifier.report()),
        Err(error) => panic!("{error}"),
    }
}
