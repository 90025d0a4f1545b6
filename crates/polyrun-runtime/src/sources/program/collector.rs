//! Hands the executions of a program to a verifier, and counts how they ended.

use polyrun_logs::LogErrorKind;
use polyrun_logs::engine::OutputReader;

use super::execution::Execution;
use super::pipe::Ending;
use super::pool::Next;
use crate::error::Deferred;
use crate::{Error, Origin, Verifier, Warning};

pub(super) struct Collector<'a> {
    verifier: &'a mut Verifier,
    reader: &'a OutputReader,
    on_run: &'a mut dyn FnMut(&Verifier),
    /// The executions that wait until every wanted column has been seen. If one never is, their
    /// actions are misread, and could give a false alarm.
    held: Vec<Execution>,
    failure: Deferred,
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
            verifier,
            reader,
            on_run,
            held: Vec::new(),
            failure: Deferred::default(),
            crashed: 0,
            timed_out: 0,
            kept_open: 0,
        }
    }

    pub(super) fn take(&mut self, mut execution: Execution) -> Result<Next, Error> {
        if let Some(fate) = execution.fate {
            match fate.ending {
                Ending::Cancelled => return Ok(Next::Stop),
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
        Ok(if self.verifier.is_decided() {
            Next::Stop
        } else {
            Next::Continue
        })
    }

    fn release(&mut self) -> Result<(), Error> {
        if self.reader.missing().is_some() {
            return Ok(());
        }

        for Execution { number, output, .. } in std::mem::take(&mut self.held) {
            for run in &output.runs {
                let case = match run.case() {
                    Some(case) => format!("POLYRUN_RUN={number}, {case}"),
                    None => format!("POLYRUN_RUN={number}"),
                };
                let origin = Origin::new().with_case(case).with_gaps(run.gaps());
                self.failure
                    .take(self.verifier.add_what_is_accepted(run.actions(), origin))?;
            }
            (self.on_run)(self.verifier);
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

        let warnings = &mut self.verifier.warnings;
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
