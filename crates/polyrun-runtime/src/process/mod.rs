//! Runs a real program again and again.

mod child;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use polyrun_logs::{LineReader, LogOptions};

use crate::{Error, Origin, Report, Stop, Verifier, Warning};
use child::Ending;

/// A program of which each execution is a run, and each line of standard output an action.
///
/// It is started directly, without a shell and without standard input, and finds its run number,
/// counted from 1, in `POLYRUN_RUN`. On Unix it gets a process group of its own, which is killed
/// when the run ends, so that nothing that it started is left behind.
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
        let (program, arguments) = (
            program.into(),
            arguments.into_iter().map(Into::into).collect(),
        );
        Program {
            program,
            arguments,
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

    /// How lines become actions, as [`LineReader`] describes.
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
    /// `on_run` is called after each run that has been recorded.
    pub fn run(
        &self,
        verifier: &mut Verifier,
        mut on_run: impl FnMut(&Verifier),
    ) -> Result<Report, Error> {
        LineReader::new(&self.output).map_err(|cause| Error::OutputFormat(Box::new(cause)))?;
        let (next, is_done, limits) = (
            AtomicU64::new(1),
            AtomicBool::new(verifier.is_decided()),
            verifier.options.limits,
        );
        let should_stop = || is_done.load(Relaxed) || self.interrupt.load(Relaxed);
        let (mut crashed, mut timed_out) = (0, 0);
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let work = |sender: mpsc::Sender<_>| {
                let mut numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                    .take_while(|number| *number <= self.runs && !should_stop());
                // A worker waits until its run is recorded, so that none is started after the verdict.
                numbers.try_for_each(|number| {
                    let (recorded, wait) = mpsc::channel::<()>();
                    sender
                        .send((
                            number,
                            child::execute(self, number, &limits, &should_stop),
                            recorded,
                        ))
                        .ok()?;
                    wait.recv().ok()
                });
            };
            let workers = (0..self.runs.min(self.jobs.get() as u64)).map(|_| sender.clone());
            let started = workers
                .map(|sender| std::thread::Builder::new().spawn_scoped(scope, move || work(sender)))
                .collect::<Result<Vec<_>, _>>();
            drop(sender);
            let outcome = started.map_err(|error| self.failed(error)).and_then(|_| {
                receiver.iter().try_for_each(|(number, outcome, recorded)| {
                    let (actions, ending) = outcome?;
                    if ending != Ending::Cancelled {
                        crashed += u64::from(ending == Ending::Crashed);
                        timed_out += u64::from(ending == Ending::TimedOut);
                        let mut run = verifier
                            .start_run()
                            .with_origin(Origin::new().with_case(format!("POLYRUN_RUN={number}")));
                        run.observe_all(&actions)?;
                        run.finish()?;
                        on_run(verifier);
                    }
                    is_done.store(verifier.is_decided(), Relaxed);
                    let _ = recorded.send(());
                    Ok(())
                })
            });
            is_done.store(true, Relaxed);
            drop(receiver);
            outcome
        })?;
        verifier.warnings.extend(
            [
                (crashed > 0).then_some(Warning::Crashed(crashed)),
                (timed_out > 0).then_some(Warning::TimedOut(timed_out)),
            ]
            .into_iter()
            .flatten(),
        );
        let unfinished = if self.interrupt.load(Relaxed) {
            Stop::Interrupted
        } else {
            Stop::Runs
        };
        Ok(verifier.end_loop(unfinished))
    }

    fn failed(&self, error: std::io::Error) -> Error {
        Error::Program(self.program.to_string_lossy().into_owned(), error)
    }
}
