//! One execution of a program.

use std::io::{self, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use polyrun_core::{Action, Limit, Limits};
use polyrun_logs::{LineReader, LogErrorKind};

use super::Program;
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

/// A child that is killed and reaped, with its group, however its run ends.
struct Running(Option<Child>);

impl Running {
    /// It is not reaped here, so its number cannot go to another process before its group is killed.
    #[cfg(unix)]
    fn has_exited(&mut self) -> io::Result<bool> {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        self.0.as_ref().map_or(Ok(true), |child| {
            Ok(waitid(WaitId::Pid(Pid::from_child(child)), options)?.is_some())
        })
    }

    #[cfg(not(unix))]
    fn has_exited(&mut self) -> io::Result<bool> {
        self.0
            .as_mut()
            .map_or(Ok(true), |child| Ok(child.try_wait()?.is_some()))
    }

    /// Says whether the child had exited with success.
    fn kill(&mut self) -> bool {
        self.0.take().is_some_and(|mut child| {
            // These fail only if there is nothing left to kill.
            #[cfg(unix)]
            let _ = rustix::process::kill_process_group(
                rustix::process::Pid::from_child(&child),
                rustix::process::Signal::KILL,
            );
            let _ = child.kill();
            child.wait().is_ok_and(|status| status.success())
        })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.kill();
    }
}

struct Output<'a> {
    reader: LineReader,
    limits: &'a Limits,
    /// The line that has not ended yet.
    partial: Vec<u8>,
    lines: u64,
    actions: Vec<Action>,
}

impl Output<'_> {
    fn take(&mut self, bytes: &[u8]) -> Result<(), LogErrorKind> {
        for piece in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            self.partial.extend_from_slice(piece);
            self.limits
                .check(Limit::LineLength, self.partial.len() - 1)?;
            if piece.ends_with(b"\n") || piece.ends_with(b"\r") {
                self.actions.extend(self.reader.read(&self.partial)?);
                self.limits.check(Limit::RunLength, self.actions.len())?;
                self.partial.clear();
                self.lines += u64::from(piece.ends_with(b"\n"));
            }
        }
        Ok(())
    }
}

fn start(program: &Program, number: u64) -> io::Result<(Running, mpsc::Receiver<Vec<u8>>)> {
    let mut command = Command::new(&program.program);
    command
        .args(&program.arguments)
        .env("POLYRUN_RUN", number.to_string())
        .stdin(Stdio::null())
        .stdout(Stdio::piped());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut child = command.spawn()?;
    let (pipe, running) = (child.stdout.take(), Running(Some(child)));
    let (sender, receiver) = mpsc::sync_channel(4);
    std::thread::Builder::new().spawn(move || {
        let (mut buffer, Some(mut pipe)) = (vec![0; 64 << 10], pipe) else {
            return;
        };
        loop {
            match pipe.read(&mut buffer) {
                Ok(length @ 1..) if sender.send(buffer[..length].to_vec()).is_ok() => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    })?;
    Ok((running, receiver))
}

pub(super) fn execute(
    program: &Program,
    number: u64,
    limits: &Limits,
    should_stop: &dyn Fn() -> bool,
) -> Result<(Vec<Action>, Ending), Error> {
    let reader =
        LineReader::new(&program.output).map_err(|cause| Error::OutputFormat(Box::new(cause)))?;
    let mut output = Output {
        reader,
        limits,
        partial: Vec::new(),
        lines: 0,
        actions: Vec::new(),
    };
    let mut take = |bytes: &[u8]| {
        output.take(bytes).map_err(|cause| Error::Output {
            run: number,
            line: output.lines + 1,
            cause: Box::new(cause),
        })
    };
    let (mut running, chunks) = start(program, number).map_err(|error| program.failed(error))?;
    let (started, mut pause) = (Instant::now(), Duration::from_micros(50));
    let ending = loop {
        if running
            .has_exited()
            .map_err(|error| program.failed(error))?
        {
            break if running.kill() {
                Ending::Finished
            } else {
                Ending::Crashed
            };
        } else if should_stop() {
            return Ok((Vec::new(), Ending::Cancelled));
        } else if program
            .timeout
            .is_some_and(|timeout| started.elapsed() >= timeout)
        {
            running.kill();
            break Ending::TimedOut;
        }
        match chunks.recv_timeout(POLL) {
            Ok(chunk) => take(&chunk)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                std::thread::sleep(pause);
                pause = POLL.min(2 * pause);
            }
        }
    };
    // Only time spent waiting counts, so a slow machine loses nothing that is already in the pipe.
    let (mut patience, mut chunks_left) = (GRACE, MOST_LATE_CHUNKS);
    while let (waiting, true) = (Instant::now(), chunks_left > 0) {
        let Ok(chunk) = chunks.recv_timeout(patience) else {
            break;
        };
        (patience, chunks_left) = (patience.saturating_sub(waiting.elapsed()), chunks_left - 1);
        take(&chunk)?;
    }
    if ending == Ending::Finished && chunks.try_recv() == Err(mpsc::TryRecvError::Disconnected) {
        take(b"\n")?;
    }
    Ok((output.actions, ending))
}
