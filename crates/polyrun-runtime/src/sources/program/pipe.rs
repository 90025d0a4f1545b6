//! The output of one execution, as a stream that ends when the execution does.
//!
//! When the program exits, output may still be on its way through a process that it started, as
//! with `exec > >(tee log)`. So its group is killed only once the pipe is closed, or has been quiet
//! for a moment. What is cut off by the kill is the end of the run, and leaves no gap in it.

use std::io::{self, Cursor, Read};
use std::process::ExitStatus;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::child::Running;

/// How often a silent program is looked at.
const POLL: Duration = Duration::from_millis(10);
/// The longest wait between the exit and the kill, however much output comes.
const LONGEST_GRACE: Duration = Duration::from_secs(3);
/// How long output is awaited after the kill, in case a process that left the group holds the pipe.
const AFTER_KILL: Duration = Duration::from_secs(1);
/// What a dead group has left in the pipe is fewer chunks than this; more comes from outside it.
const MOST_LATE_CHUNKS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Finished,
    Crashed,
    TimedOut,
    Cancelled,
}

/// How an execution ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fate {
    pub(super) ending: Ending,
    /// Whether its writers closed the pipe before the kill.
    pub(super) is_closed: bool,
    /// The exit status, if it ended by itself.
    pub(super) status: Option<ExitStatus>,
}

/// How many milliseconds of quiet end the wait after an exit. A program that always leaves a helper
/// behind would pay this in every run, so it shrinks each time it is spent in vain.
#[derive(Debug)]
pub(super) struct Grace(AtomicU64);

impl Grace {
    pub(super) fn new() -> Grace {
        Grace(AtomicU64::new(500))
    }

    fn get(&self) -> Duration {
        Duration::from_millis(self.0.load(Relaxed))
    }

    fn shrink(&self) {
        self.0.store((self.0.load(Relaxed) / 2).max(50), Relaxed);
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Running,
    Exited {
        at: Instant,
        last_output: Instant,
    },
    /// Only time spent waiting counts, so a slow machine loses nothing that is already there.
    Killed {
        patience: Duration,
        chunks: usize,
    },
    Over,
}

/// What the pipes of all executions share.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub(super) timeout: Option<Duration>,
    pub(super) grace: &'a Grace,
    pub(super) should_stop: &'a (dyn Fn() -> bool + Sync),
}

pub(super) struct Pipe<'a> {
    running: Running,
    chunks: Receiver<Vec<u8>>,
    unread: Cursor<Vec<u8>>,
    terms: Terms<'a>,
    started: Instant,
    /// How long to sleep if the pipe is closed and the program has not exited yet.
    pause: Duration,
    phase: Phase,
    /// Set before the stream ends.
    fate: &'a OnceLock<Fate>,
}

impl<'a> Pipe<'a> {
    pub(super) fn new(
        running: Running,
        chunks: Receiver<Vec<u8>>,
        terms: Terms<'a>,
        fate: &'a OnceLock<Fate>,
    ) -> Self {
        Pipe {
            running,
            chunks,
            unread: Cursor::default(),
            terms,
            started: Instant::now(),
            pause: Duration::from_micros(50),
            phase: Phase::Running,
            fate,
        }
    }

    fn is_overdue(&self) -> bool {
        self.terms
            .timeout
            .is_some_and(|timeout| self.started.elapsed() >= timeout)
    }

    /// Kills the group. Without an `ending`, the program's exit status tells it.
    fn kill(&mut self, ending: Option<Ending>, is_closed: bool) {
        let status = self.running.kill().filter(|_| ending.is_none());
        let exit = if status.is_some_and(|status| status.success()) {
            Ending::Finished
        } else {
            Ending::Crashed
        };
        let ending = ending.unwrap_or(exit);
        self.fate.get_or_init(|| Fate {
            ending,
            is_closed,
            status,
        });

        self.phase = if is_closed || ending == Ending::Cancelled {
            Phase::Over
        } else {
            Phase::Killed {
                patience: AFTER_KILL,
                chunks: 0,
            }
        };
    }

    fn wait_while_running(&mut self) -> io::Result<Option<Vec<u8>>> {
        if self.running.has_exited()? {
            let now = Instant::now();
            self.phase = Phase::Exited {
                at: now,
                last_output: now,
            };
        } else if (self.terms.should_stop)() {
            self.kill(Some(Ending::Cancelled), false);
        } else if self.is_overdue() {
            self.kill(Some(Ending::TimedOut), false);
        } else {
            match self.chunks.recv_timeout(POLL) {
                Ok(chunk) => return Ok(Some(chunk)),
                Err(RecvTimeoutError::Timeout) => {}
                // The pipe usually closes just before the exit.
                Err(RecvTimeoutError::Disconnected) => {
                    std::thread::sleep(self.pause);
                    self.pause = POLL.min(2 * self.pause);
                }
            }
        }
        Ok(None)
    }

    fn wait_after_exit(&mut self, at: Instant, last_output: Instant) -> Option<Vec<u8>> {
        let chunk = match self.chunks.recv_timeout(POLL) {
            Ok(chunk) => Some(chunk),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                self.kill(None, true);
                return None;
            }
        };

        let is_quiet = chunk.is_none() && last_output.elapsed() >= self.terms.grace.get();
        if is_quiet {
            self.terms.grace.shrink();
        }
        let is_called_off = chunk.is_none() && ((self.terms.should_stop)() || self.is_overdue());
        if is_quiet || is_called_off || at.elapsed() >= LONGEST_GRACE {
            self.kill(None, false);
        } else if chunk.is_some() {
            self.phase = Phase::Exited {
                at,
                last_output: Instant::now(),
            };
        }
        chunk
    }

    fn wait_after_kill(&mut self, patience: Duration, chunks: usize) -> Option<Vec<u8>> {
        let waiting = Instant::now();
        let chunk = self.chunks.recv_timeout(patience).ok();
        self.phase = if chunk.is_some() && chunks < MOST_LATE_CHUNKS {
            Phase::Killed {
                patience: patience.saturating_sub(waiting.elapsed()),
                chunks: chunks + 1,
            }
        } else {
            Phase::Over
        };
        chunk
    }
}

impl Read for Pipe<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.unread.read(out)?;
            if length > 0 || out.is_empty() {
                return Ok(length);
            }

            let chunk = match self.phase {
                Phase::Running => self.wait_while_running()?,
                Phase::Exited { at, last_output } => self.wait_after_exit(at, last_output),
                Phase::Killed { patience, chunks } => self.wait_after_kill(patience, chunks),
                Phase::Over => return Ok(0),
            };
            self.unread = Cursor::new(chunk.unwrap_or_default());
        }
    }
}
