//! Runs a real program again and again.

mod child;
mod collector;
mod compare;
mod execution;
mod pipe;
mod pool;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use polyrun_logs::LogOptions;
use polyrun_logs::engine::OutputReader;

use crate::{Error, Report, Stop, Verifier};
use collector::Collector;
use pool::for_each_execution;

/// A program of which each execution is a run, and each line of standard output an action.
///
/// It is started directly, without a shell and without standard input, and finds its run number,
/// counted from 1, in `POLYRUN_RUN`. On Unix it gets a process group of its own, which is killed
/// when the run ends, so that nothing that it started is left behind. Output that is still on its way
/// gets a moment before that.
///
/// If a property names `$end`, a run that ends by itself gets one with its exit status, or `signal(N)`.
/// One that timed out, left its output open or broke off in the middle of a line gets none.
#[derive(Clone, Debug)]
#[must_use]
pub struct Program {
    program: OsString,
    arguments: Vec<OsString>,
    runs: u64,
    jobs: NonZeroUsize,
    timeout: Option<Duration>,
    output: LogOptions,
    interrupt: Arc<AtomicBool>,
}

impl Program {
    /// A program that is run 100 times, one run at a time, without a timeout.
    pub fn new(
        program: impl Into<OsString>,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Self {
        Program {
            program: program.into(),
            arguments: arguments.into_iter().map(Into::into).collect(),
            runs: 100,
            jobs: NonZeroUsize::MIN,
            timeout: None,
            output: LogOptions::new(),
            interrupt: Arc::default(),
        }
    }

    /// The most runs.
    pub fn runs(self, runs: u64) -> Self {
        Program { runs, ..self }
    }

    /// How many runs happen at once.
    pub fn jobs(self, jobs: NonZeroUsize) -> Self {
        Program { jobs, ..self }
    }

    /// Kills a run that takes longer. Like one that crashes, it counts up to its last whole line.
    pub fn timeout(self, timeout: Duration) -> Self {
        Program {
            timeout: Some(timeout),
            ..self
        }
    }

    /// How lines become actions, as [`LineReader`](polyrun_logs::LineReader) describes. The output is
    /// read with the guards of a log. If it names several cases, each is a run.
    pub fn output(self, output: LogOptions) -> Self {
        Program { output, ..self }
    }

    /// Stops, and kills the running programs, soon after `flag` is set: from a signal handler, say.
    pub fn interrupted_by(self, flag: Arc<AtomicBool>) -> Self {
        Program {
            interrupt: flag,
            ..self
        }
    }

    /// Runs the program until every property has its verdict, or the runs are used up.
    /// An execution that takes its time is judged while it goes on, and is killed at the last verdict.
    /// `on_run` is called after each execution that has been recorded.
    ///
    /// # Errors
    /// If the program cannot be started, its output cannot be read, or a run cannot be recorded.
    /// `verifier` then still has all that was proved.
    pub fn run(
        &self,
        verifier: &mut Verifier,
        mut on_run: impl FnMut(&Verifier),
    ) -> Result<Report, Error> {
        // A mistake in the options is reported before anything is started.
        let options = self.output.clone().within(verifier.plan.limits());
        let reader =
            OutputReader::new(&options).map_err(|cause| Error::OutputFormat(Box::new(cause)))?;
        if verifier.is_decided() {
            return Ok(verifier.end_loop(Stop::Verdict));
        }

        verifier
            .results
            .setting
            .extractions
            .insert(options.extraction());
        verifier.results.interrupt_store_by(self.interrupt.clone());

        let mut collector = Collector::new(verifier, &reader, &mut on_run);
        let outcome = for_each_execution(self, &reader, &mut collector);
        let outcome = collector.finish(outcome);
        verifier.results.interrupt_store_by(Arc::default());
        outcome?;

        let unfinished = if self.interrupt.load(Relaxed) {
            Stop::Interrupted
        } else {
            Stop::Runs
        };
        Ok(verifier.end_loop(unfinished))
    }
}
