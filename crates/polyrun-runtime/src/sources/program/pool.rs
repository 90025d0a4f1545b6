//! Several executions at once. Workers execute, and the caller's thread records.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use polyrun_logs::engine::OutputReader;

use super::Program;
use super::collector::{Collector, Next};
use super::execution::Execution;
use super::pipe::{Grace, Terms};
use crate::Error;

/// The shortest time between two looks at the executions that are still going on.
const LOOK: Duration = Duration::from_millis(20);

struct Delivery {
    outcome: Result<Execution, Error>,
    /// A worker waits until its run is recorded, so that none is started after the verdict.
    recorded: Sender<()>,
}

struct Pool<'a> {
    program: &'a Program,
    reader: &'a OutputReader,
    grace: Grace,
    next_number: AtomicU64,
    is_done: AtomicBool,
}

/// Executes `program` until its runs are used up, it is interrupted, or `collector` has had enough.
pub(super) fn for_each_execution(
    program: &Program,
    reader: &OutputReader,
    collector: &mut Collector<'_>,
) -> Result<(), Error> {
    let pool = Pool {
        program,
        reader,
        grace: Grace::new(),
        next_number: AtomicU64::new(1),
        is_done: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        let outcome = pool.supervise(scope, collector);
        pool.is_done.store(true, Relaxed);
        outcome
    })
}

impl Pool<'_> {
    fn supervise<'scope>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        collector: &mut Collector<'_>,
    ) -> Result<(), Error> {
        let (sender, deliveries) = mpsc::channel();
        for _ in 0..self.program.runs.min(self.program.jobs.get() as u64) {
            let sender = sender.clone();
            let worker = thread::Builder::new().spawn_scoped(scope, move || self.work(&sender));
            worker.map_err(|error| self.program.failed(error))?;
        }
        drop(sender);

        let mut next_look = Instant::now() + LOOK;
        loop {
            match deliveries.recv_timeout(next_look.saturating_duration_since(Instant::now())) {
                Ok(delivery) => {
                    self.follow(collector.take(delivery.outcome?)?);
                    let _ = delivery.recorded.send(());
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }

            // A look reads a run from its start, so looks are spaced to take a fifth of the time at most.
            let now = Instant::now();
            if now >= next_look {
                self.follow(collector.look_at_running()?);
                next_look = Instant::now() + LOOK.max(4 * now.elapsed());
            }
        }
    }

    fn follow(&self, next: Next) {
        if next == Next::Stop {
            self.is_done.store(true, Relaxed);
        }
    }

    fn should_stop(&self) -> bool {
        self.is_done.load(Relaxed) || self.program.interrupt.load(Relaxed)
    }

    fn work(&self, deliveries: &Sender<Delivery>) {
        loop {
            let number = self.next_number.fetch_add(1, Relaxed);
            if number > self.program.runs || self.should_stop() {
                return;
            }

            let terms = Terms {
                timeout: self.program.timeout,
                grace: &self.grace,
                should_stop: &|| self.should_stop(),
            };
            let outcome = self.program.execute(number, self.reader, terms);
            let (recorded, confirmation) = mpsc::channel();
            if deliveries.send(Delivery { outcome, recorded }).is_err()
                || confirmation.recv().is_err()
            {
                return;
            }
        }
    }
}
