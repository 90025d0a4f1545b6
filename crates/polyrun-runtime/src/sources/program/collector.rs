//! Hands the executions of a program to a verifier, and counts how they ended.

use std::collections::BTreeMap;
use std::time::Duration;

use polyrun_core::Action;
use polyrun_core::engine::HashMap;
use polyrun_logs::engine::OutputReader;
use polyrun_logs::{LogErrorKind, LogRun};
use polyrun_proof::driver::ActiveRun;

use super::execution::Execution;
use super::pipe::Ending;
use crate::error::Deferred;
use crate::verifier::{Feeder, Form};
use crate::{Error, Origin, Verifier, Warning};

/// An execution that ends within this time is judged whole, with all that its output shows.
const QUICK: Duration = Duration::from_millis(200);

/// Whether more runs are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    Continue,
    Stop,
}

fn origin(number: u64, run: &LogRun) -> Origin {
    let case = match run.case() {
        Some(case) => format!("POLYRUN_RUN={number}, {case}"),
        None => format!("POLYRUN_RUN={number}"),
    };
    Origin::new().with_case(case).with_gaps(run.gaps())
}

pub(super) struct Collector<'a> {
    verifier: &'a mut Verifier,
    reader: &'a OutputReader,
    on_run: &'a mut dyn FnMut(&Verifier),
    /// The executions that wait until every wanted column has been seen. If one never is, their
    /// actions are misread, and could give a false alarm.
    held: Vec<Execution>,
    /// What the executions that are still going on have shown, by their numbers.
    running: BTreeMap<u64, Vec<LogRun>>,
    /// Those runs as far as they have been judged, by their executions and their first lines.
    open: HashMap<(u64, u64), Box<ActiveRun>>,
    /// The executions that were recorded as far as they had come when the last verdict fell.
    recorded_early: Vec<u64>,
    failure: Deferred,
    needs_ends: bool,
    crashed: u64,
    timed_out: u64,
    kept_open: u64,
}

impl<'a> Collector<'a> {
    pub(super) fn new(
        verifier: &'a mut Verifier,
        reader: &'a OutputReader,
        on_run: &'a mut dyn FnMut(&Verifier),
    ) -> Self {
        Collector {
            needs_ends: verifier.needs_ends(),
            verifier,
            reader,
            on_run,
            held: Vec::new(),
            running: BTreeMap::new(),
            open: HashMap::default(),
            recorded_early: Vec::new(),
            failure: Deferred::default(),
            crashed: 0,
            timed_out: 0,
            kept_open: 0,
        }
    }

    pub(super) fn take(&mut self, mut execution: Execution) -> Result<Next, Error> {
        if self.recorded_early.contains(&execution.number) {
            return Ok(Next::Stop);
        }
        let shown = self.running.remove(&execution.number);
        if let Some(fate) = execution.fate {
            match fate.ending {
                // A verdict may rest on what it has shown.
                Ending::Cancelled => {
                    if let Some(runs) = shown {
                        self.record(execution.number, &runs, None)?;
                    }
                    return Ok(Next::Stop);
                }
                Ending::Crashed => self.crashed += 1,
                Ending::TimedOut => self.timed_out += 1,
                Ending::Finished => self.kept_open += u64::from(!fate.is_closed),
            }
        }

        let run = execution.number;
        let failure = execution.output.failure.take();
        self.held.push(execution);
        self.release()?;

        if let Some((line, cause)) = failure {
            return Err(Error::Output {
                run,
                line,
                cause: Box::new(cause),
            });
        }
        Ok(self.next())
    }

    /// Judges what the executions that are still going on have printed.
    pub(super) fn look_at_running(&mut self) -> Result<Next, Error> {
        if self.verifier.is_decided() {
            return Ok(Next::Stop);
        }
        self.release()?;

        for (number, runs) in self.reader.previews(QUICK) {
            for run in &runs {
                let (mut open, observed) = self.catch_up(number, run, None);
                let judged = Feeder::new(self.verifier).flush(&mut open);
                self.open.insert((number, run.line()), open);
                self.failure.take(judged.and(observed))?;
            }
            self.running.insert(number, runs);
        }

        if self.verifier.is_decided() {
            for (number, runs) in std::mem::take(&mut self.running) {
                self.recorded_early.push(number);
                self.record(number, &runs, None)?;
            }
        }
        Ok(self.next())
    }

    fn next(&self) -> Next {
        if self.verifier.is_decided() {
            Next::Stop
        } else {
            Next::Continue
        }
    }

    /// The open run for `run` of the execution `number`. It has been given all of that and then `end`, up to the
    /// first event that is refused.
    fn catch_up(
        &mut self,
        number: u64,
        run: &LogRun,
        end: Option<&Action>,
    ) -> (Box<ActiveRun>, Result<(), Error>) {
        let mut feeder = Feeder::new(self.verifier);
        let mut open = self
            .open
            .remove(&(number, run.line()))
            .unwrap_or_else(|| feeder.open(Origin::new()));
        feeder.set_origin(&mut open, origin(number, run));

        let mut new = run.actions().iter().chain(end).skip(open.pushed() as usize);
        let observed = new.try_for_each(|action| feeder.push(&mut open, Form::Action(action)));
        (open, observed)
    }

    /// Each of `runs` gets `end`, unless it has one already.
    fn record(&mut self, number: u64, runs: &[LogRun], end: Option<&Action>) -> Result<(), Error> {
        for run in runs {
            let end = end.filter(|_| !run.actions().last().is_some_and(Action::is_end));
            let (open, observed) = self.catch_up(number, run, end);
            self.failure
                .take(Feeder::new(self.verifier).close(open).and(observed))?;
        }
        (self.on_run)(self.verifier);
        Ok(())
    }

    fn release(&mut self) -> Result<(), Error> {
        if self.reader.missing().is_some() {
            return Ok(());
        }
        for execution in std::mem::take(&mut self.held) {
            let end = execution.end().filter(|_| self.needs_ends);
            self.record(execution.number, &execution.output.runs, end.as_ref())?;
        }
        Ok(())
    }

    /// Adds the warnings. It fails if `outcome` did, or if the outputs as a whole were misread.
    pub(super) fn finish(mut self, outcome: Result<(), Error>) -> Result<(), Error> {
        let outcome = outcome.and_then(|()| self.release()).and_then(|()| {
            let nothing = self
                .reader
                .has_read_nothing()
                .then_some(LogErrorKind::NoEvents);
            match self.reader.missing().or(nothing) {
                Some(cause) => Err(Error::OutputFormat(Box::new(cause))),
                None => Ok(()),
            }
        });

        let warnings = &mut self.verifier.results.warnings;
        if self.crashed > 0 {
            warnings.push(Warning::Crashed(self.crashed));
        }
        if self.timed_out > 0 {
            warnings.push(Warning::TimedOut(self.timed_out));
        }
        if self.kept_open > 0 {
            warnings.push(Warning::OutputKeptOpen(self.kept_open));
        }
        warnings.extend(self.reader.warnings().into_iter().map(Warning::Log));
        self.failure.or(outcome)
    }
}
