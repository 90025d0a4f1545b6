//! One execution of a program, from its start to its runs.

use std::io;
use std::process::Command;
use std::sync::OnceLock;

use polyrun_core::Action;
#[cfg(unix)]
use polyrun_core::{Constructor, Value};
use polyrun_logs::engine::{Output, OutputReader};

use super::Program;
use super::child::Running;
use super::pipe::{Ending, Fate, Pipe, Terms};
use crate::Error;

pub(super) struct Execution {
    /// Counted from 1.
    pub(super) number: u64,
    pub(super) output: Output,
    /// `None` if reading failed before the program had ended.
    pub(super) fate: Option<Fate>,
}

impl Execution {
    /// The end of its runs, if it ended by itself and all of its output was read.
    pub(super) fn end(&self) -> Option<Action> {
        let status = self
            .fate
            .filter(|fate| fate.is_closed && self.output.is_whole)?
            .status?;
        #[cfg(unix)]
        if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
            let term = Constructor::Term("signal".into());
            return Some(Action::end(Value::compound(
                term,
                [Value::Int(signal.into())],
            )));
        }
        Some(Action::end(i64::from(status.code()?)))
    }
}

impl Program {
    pub(super) fn failed(&self, error: io::Error) -> Error {
        Error::Program(self.program.to_string_lossy().into_owned(), error)
    }

    /// Starts the execution with this `number`, and gives its output. Before that ends, `fate` is set.
    pub(super) fn start<'a>(
        &self,
        number: u64,
        terms: Terms<'a>,
        fate: &'a OnceLock<Fate>,
    ) -> Result<Pipe<'a>, Error> {
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .env("POLYRUN_RUN", number.to_string());
        let (running, chunks) = Running::start(command).map_err(|error| self.failed(error))?;
        Ok(Pipe::new(running, chunks, terms, fate))
    }

    /// Its group is dead afterwards.
    pub(super) fn execute(
        &self,
        number: u64,
        reader: &OutputReader,
        terms: Terms<'_>,
    ) -> Result<Execution, Error> {
        // A program that ended well needs no line end after its last line.
        let fate = OnceLock::new();
        let is_whole = || {
            fate.get()
                .is_some_and(|fate: &Fate| fate.is_closed && fate.ending == Ending::Finished)
        };
        let pipe = self.start(number, terms, &fate)?;
        let output = reader.read(number, pipe, is_whole);
        Ok(Execution {
            number,
            output,
            fate: fate.get().copied(),
        })
    }
}
