//! What the runs of a live verifier share, and how a thread drives one of them.

use std::cell::RefCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard};

use polyrun_advice::Departures;
use polyrun_core::engine::HashMap;
use polyrun_proof::driver::{
    Access, ActiveRun, Driver, DriverCache, Finding, Knowledge, Plan, Reporting, Retention,
};
use thread_local::ThreadLocal;

use super::callbacks::{Callbacks, lock};
use crate::verifier::intake::Intake;
use crate::verifier::results::{News, Results};
use crate::verifier::symbols::Symbols;
use crate::verifier::{Form, Local, Verifier, sampler_for};
use crate::{Error, Origin, PropertyReport};

/// A longer run does not leave its memory to the next.
const LONGEST_REUSED: u64 = 1 << 16;

/// Something on cache lines of its own, so that no thread writes a line that others read at every event.
#[repr(align(128))]
struct Apart<T>(T);

/// The runs that have been opened, and the events of those that have ended.
struct Counts {
    runs: AtomicU64,
    events: AtomicU64,
}

pub(super) struct Shared {
    pub(super) plan: Plan,
    pub(super) symbols: Symbols,
    retention: Retention,
    has_store: bool,
    /// For each thread's sampler.
    properties: Vec<PropertyReport>,
    results: Apart<Mutex<Results>>,
    counts: Apart<Counts>,
    /// A copy of how many properties have their verdict, for those who hold no lock.
    decided: AtomicUsize,
    locals: ThreadLocal<Apart<RefCell<Local>>>,
    /// Most runs may end some monitor, so each thread counts that apart, and a report gathers the counts.
    departures: ThreadLocal<Mutex<HashMap<usize, Departures>>>,
    pub(super) callbacks: Callbacks,
}

/// The results, whose lock is taken when they are first needed.
struct Locking<'a> {
    shared: &'a Shared,
    guard: Option<MutexGuard<'a, Results>>,
}

impl Locking<'_> {
    #[inline]
    fn results(&mut self) -> &mut Results {
        self.guard.get_or_insert_with(|| self.shared.results())
    }
}

impl Access for Locking<'_> {
    #[inline]
    fn knowledge(&mut self) -> &mut Knowledge {
        &mut self.results().knowledge
    }

    fn release(&mut self) {
        self.guard = None;
    }
}

impl Shared {
    pub(super) fn new(verifier: Verifier) -> Shared {
        let Verifier {
            mut plan,
            symbols,
            mut results,
            mut local,
        } = verifier;
        plan.prepare_for_live_runs();
        results.verdicts.set_listing(false);
        results.take_samples(&plan, &mut local.intake.samples);
        results.news = Some(Vec::new());

        Shared {
            plan,
            symbols,
            retention: results.setting.live(results.has_store()),
            has_store: results.has_store(),
            properties: results.verdicts.properties().to_vec(),
            counts: Apart(Counts {
                runs: results.runs.into(),
                events: results.events.into(),
            }),
            decided: results.verdicts.decided().into(),
            results: Apart(Mutex::new(results)),
            locals: ThreadLocal::new(),
            departures: ThreadLocal::new(),
            callbacks: Callbacks::default(),
        }
    }

    #[inline]
    pub(super) fn decided(&self) -> usize {
        self.decided.load(Acquire)
    }

    /// Takes the lock. It is mostly held for less time than a thread needs to fall asleep and wake, so this waits a
    /// little first.
    #[inline]
    pub(super) fn results(&self) -> MutexGuard<'_, Results> {
        const ATTEMPTS: usize = 100;
        const PAUSES: usize = 8;

        for _ in 0..ATTEMPTS {
            if let Ok(results) = self.results.0.try_lock() {
                return results;
            }
            for _ in 0..PAUSES {
                std::hint::spin_loop();
            }
        }
        lock(&self.results.0)
    }

    /// The results, with all that the threads have counted without the lock.
    pub(super) fn gathered_results(&self) -> MutexGuard<'_, Results> {
        let mut results = self.results();
        results.runs = self.counts.0.runs.load(Relaxed);
        results.events = self.counts.0.events.load(Relaxed);
        for counted in &self.departures {
            for (property, departures) in lock(counted).drain() {
                results
                    .departures
                    .entry(property)
                    .or_default()
                    .absorb(&departures);
            }
        }
        results
    }

    /// Lets those who hold no lock know of the verdicts, and moves what has not been told yet to `news`.
    pub(super) fn publish(&self, results: &mut Results, news: &mut Vec<News>) {
        // Every event reads this number, so it is written only when it changes.
        if self.decided() != results.verdicts.decided() {
            self.decided.store(results.verdicts.decided(), Release);
        }
        news.extend(results.news.iter_mut().flat_map(|news| news.drain(..)));
    }

    #[inline]
    fn local(&self) -> &RefCell<Local> {
        &self.locals.get_or(|| Apart(self.new_local())).0
    }

    #[cold]
    fn new_local(&self) -> RefCell<Local> {
        RefCell::new(Local {
            intake: Intake::new(Some(sampler_for(&self.properties, &self.plan))),
            cache: DriverCache::for_thread(&self.plan),
            ..Local::default()
        })
    }

    /// Starts a run. The error is that of a property which fails at its start.
    pub(super) fn open(
        &self,
        origin: Origin,
        news: &mut Vec<News>,
    ) -> (Box<ActiveRun>, Result<(), Error>) {
        let origin = origin.with_run(self.counts.0.runs.fetch_add(1, Relaxed) + 1);
        let mut local = self.local().borrow_mut();
        let mut run = local.spare.take().unwrap_or_default();

        let outcome = self.drive(&mut local, &mut run, news, |driver, _, run| {
            driver.open(run, origin, self.retention, Reporting::Each);
            driver.flush(run);
            Ok(())
        });
        (run, outcome)
    }

    /// Takes an event, which may stand on a `line` of its source.
    #[inline]
    pub(super) fn observe(
        &self,
        run: &mut ActiveRun,
        form: Form<'_>,
        line: Option<u64>,
        news: &mut Vec<News>,
    ) -> Result<(), Error> {
        let mut local = self.local().borrow_mut();
        if let Form::Label(_) = form
            && let Some(id) = local.intake.quick_number(&self.symbols, &form)
            && line.is_none()
            && run.skip(&self.plan, id)
        {
            return Ok(());
        }

        self.drive(&mut local, run, news, |driver, intake, run| {
            intake.push(driver, &self.symbols, run, form)?;
            if let Some(line) = line {
                run.place(line);
            }
            driver.flush(run);
            Ok(())
        })
    }

    /// Ends `run`.
    pub(super) fn close(&self, mut run: Box<ActiveRun>, news: &mut Vec<News>) -> Result<(), Error> {
        self.counts.0.events.fetch_add(run.events(), Relaxed);
        let mut local = self.local().borrow_mut();
        let judged = self.drive(&mut local, &mut run, news, |driver, _, run| {
            driver.close(run);
            Ok(())
        });
        if run.length() <= LONGEST_REUSED {
            local.spare = Some(run);
        }

        if !self.has_store {
            return judged;
        }
        let mut results = self.results();
        let stored = results.sync_unless_batching(&self.plan);
        self.publish(&mut results, news);
        judged.and(stored)
    }

    /// Lets `work` drive `run`, and takes in the findings before any lock that it has taken is let go.
    #[inline]
    fn drive(
        &self,
        local: &mut Local,
        run: &mut ActiveRun,
        news: &mut Vec<News>,
        work: impl FnOnce(&mut Driver<'_>, &mut Intake, &mut ActiveRun) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Local {
            intake,
            cache,
            findings,
            ..
        } = local;
        let mut locking = Locking {
            shared: self,
            guard: None,
        };
        let outcome = work(
            &mut Driver::new(&self.plan, cache, &mut locking, findings),
            intake,
            run,
        );

        if findings.is_empty() && intake.samples.is_empty() {
            return outcome;
        }
        outcome.and(self.take_findings(local, locking, run, news))
    }

    fn take_findings(
        &self,
        local: &mut Local,
        mut locking: Locking<'_>,
        run: &ActiveRun,
        news: &mut Vec<News>,
    ) -> Result<(), Error> {
        local.findings.retain(|finding| {
            let Finding::Left {
                property, action, ..
            } = finding
            else {
                return true;
            };
            lock(self.departures.get_or_default())
                .entry(*property)
                .or_default()
                .add(action, 1);
            false
        });
        if local.findings.is_empty() && local.intake.samples.is_empty() {
            return Ok(());
        }

        let results = locking.results();
        results.runs = self.counts.0.runs.load(Relaxed);
        results.take_samples(&self.plan, &mut local.intake.samples);
        let outcome = results.take(&self.plan, &mut local.findings, Some(run));
        self.publish(results, news);
        outcome
    }
}
