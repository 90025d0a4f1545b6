//! One execution of a program, from its start to its actions.

use std::io;
use std::process::Command;
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};
use std::time::{Duration, Instant};

use polyrun_core::{Action, Limit, Limits};
use polyrun_logs::{LineReader, LogErrorKind};

use super::Program;
use super::child::Running;
use crate::Error;

/// How often a silent program is looked at.
const POLL: Duration = Duration::from_millis(10);
/// How long output is awaited after the kill, in case a process that left the group holds the pipe.
const GRACE: Duration = Duration::from_secs(1);
/// What a dead group has left in the pipe is fewer chunks than this; more comes from outside it.
const MOST_LATE_CHUNKS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Finished,
    Crashed,
    TimedOut,
    Cancelled,
}

pub(super) struct Execution {
    /// Counted from 1.
    pub(super) number: u64,
    pub(super) actions: Vec<Action>,
    pub(super) ending: Ending,
}

/// What a program has written so far.
struct Output<'a> {
    run: u64,
    chunks: Receiver<Vec<u8>>,
    reader: LineReader,
    limits: &'a Limits,
    /// The line that has not ended yet.
    partial: Vec<u8>,
    lines: u64,
    actions: Vec<Action>,
}

impl Output<'_> {
    fn take(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for piece in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            if let Err(cause) = self.take_piece(piece) {
                return Err(Error::Output {
                    run: self.run,
                    line: self.lines + 1,
                    cause: Box::new(cause),
                });
            }
        }
        Ok(())
    }

    fn take_piece(&mut self, piece: &[u8]) -> Result<(), LogErrorKind> {
        self.partial.extend_from_slice(piece);
        self.limits
            .check(Limit::LineLength, self.partial.len() - 1)?;
        if !piece.ends_with(b"\n") && !piece.ends_with(b"\r") {
            return Ok(());
        }

        if let Some(action) = self.reader.read(&self.partial)? {
            self.actions.push(action);
            self.limits.check(Limit::RunLength, self.actions.len())?;
        }
        self.partial.clear();
        if piece.ends_with(b"\n") {
            self.lines += 1;
        }
        Ok(())
    }

    /// Takes what is still in the pipe after the kill.
    fn drain(&mut self, ending: Ending) -> Result<(), Error> {
        // Only time spent waiting counts, so a slow machine loses nothing that is already there.
        let mut patience = GRACE;
        for _ in 0..MOST_LATE_CHUNKS {
            let waiting = Instant::now();
            let Ok(chunk) = self.chunks.recv_timeout(patience) else {
                break;
            };
            patience = patience.saturating_sub(waiting.elapsed());
            self.take(&chunk)?;
        }

        // A program that ended well needs no line end after its last line.
        if ending == Ending::Finished && self.chunks.try_recv() == Err(TryRecvError::Disconnected) {
            self.take(b"\n")?;
        }
        Ok(())
    }
}

impl Program {
    pub(super) fn line_reader(&self) -> Result<LineReader, Error> {
        LineReader::new(&self.output).map_err(|cause| Error::OutputFormat(Box::new(cause)))
    }

    pub(super) fn failed(&self, error: io::Error) -> Error {
        Error::Program(self.program.to_string_lossy().into_owned(), error)
    }

    pub(super) fn execute(
        &self,
        number: u64,
        limits: &Limits,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Execution, Error> {
        let reader = self.line_reader()?;
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .env("POLYRUN_RUN", number.to_string());
        let (running, chunks) = Running::start(command).map_err(|error| self.failed(error))?;

        let mut output = Output {
            run: number,
            chunks,
            reader,
            limits,
            partial: Vec::new(),
            lines: 0,
            actions: Vec::new(),
        };
        let ending = self.follow(running, &mut output, should_stop)?;
        if ending != Ending::Cancelled {
            output.drain(ending)?;
        }
        Ok(Execution {
            number,
            actions: output.actions,
            ending,
        })
    }

    /// Takes output until the program ends or must. Its group is dead afterwards.
    fn follow(
        &self,
        mut running: Running,
        output: &mut Output<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Ending, Error> {
        let started = Instant::now();
        let mut pause = Duration::from_micros(50);
        loop {
            if running.has_exited().map_err(|error| self.failed(error))? {
                return Ok(if running.kill() {
                    Ending::Finished
                } else {
                    Ending::Crashed
                });
            }
            if should_stop() {
                return Ok(Ending::Cancelled);
            }
            if self
                .timeout
                .is_some_and(|timeout| started.elapsed() >= timeout)
            {
                return Ok(Ending::TimedOut);
            }

            match output.chunks.recv_timeout(POLL) {
                Ok(chunk) => output.take(&chunk)?,
                Err(RecvTimeoutError::Timeout) => {}
                // The pipe usually closes just before the exit.
                Err(RecvTimeoutError::Disconnected) => {
                    std::thread::sleep(pause);
                    pause = POLL.min(2 * pause);
                }
            }
        }
    }
}
