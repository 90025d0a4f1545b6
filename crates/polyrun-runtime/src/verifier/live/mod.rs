//! A verifier whose runs are open at once, on any threads.
//!
//! A run steps the [joint DFA](joint) while it can, and then its own [monitors](track), with its thread's
//! [caches](local). It takes the lock of the [hub] when it ends, when a monitor reaches `no`, and the first time
//! that any run shows an action which a property names.
//!
//! # Invariants
//! - No lock is held, and no cache is borrowed, while a callback runs.
//! - A violation is in the hub's verdicts before any callback hears of it.

mod events;
mod hub;
mod joint;
mod jointly;
mod keep;
mod local;
mod progress;
mod run;
mod settle;
mod sightings;
mod target;
mod track;
mod walk;

use std::cell::RefCell;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polyrun_core::{Action, Declarations, History, Limit};
use thread_local::ThreadLocal;

use super::concerns::Concerns;
use super::{Options, Verifier};
use crate::{Origin, Report, Verdict, Violation, Warning};
use hub::Hub;
use joint::JointDfa;
use local::Local;
pub use run::LiveRun;
use sightings::Sightings;
use target::Target;

type Callback = Arc<dyn Fn(&Violation) + Send + Sync>;

/// A panic elsewhere must not spread to the host through a poisoned lock.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Something on cache lines of its own, so that no thread writes a line that others read at every event.
#[repr(align(128))]
struct Apart<T>(T);

impl<T> std::ops::Deref for Apart<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0
    }
}

struct Shared {
    hub: Apart<Mutex<Hub>>,
    /// The number of the latest run that was opened.
    runs: Apart<AtomicU64>,
    targets: Box<[Target]>,
    concerns: Option<Concerns>,
    joint: Box<JointDfa>,
    declarations: Declarations,
    options: Options,
    has_store: bool,
    has_graph: bool,
    sightings: Sightings,
    locals: ThreadLocal<RefCell<Local>>,
    callbacks: Mutex<Vec<Callback>>,
    /// How many properties have their verdict. While it stays the same, so does the whole verdict.
    decided: AtomicU64,
    is_history_full: AtomicBool,
}

/// A verifier for runs that are still going on: any number of them, on any threads.
///
/// Make one with [`Verifier::share`]. Clones share it.
///
/// ```
/// # use polyrun_runtime::Verifier;
/// let spec = "deterministic request; property decided = [request](<commit>tt => [abort]ff);";
/// let live = Verifier::new(&spec.parse()?)?.share();
/// live.on_violation(|violation| eprintln!("{violation}"));
///
/// let mut first = live.open_run();
/// let mut second = live.open_run();
/// first.observe("request")?;
/// second.observe("request")?;
/// assert!(first.observe("commit")?.is_inconclusive());
/// assert!(second.observe("abort")?.is_violated());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct LiveVerifier(Arc<Shared>);

impl Verifier {
    /// Turns this into a verifier of live runs. It keeps its history, its verdicts, its symbols and its store.
    pub fn share(self) -> LiveVerifier {
        let targets: Box<[Target]> = self
            .goals
            .iter()
            .map(|goal| Target::new(goal, &self))
            .collect();
        let shared = Shared {
            sightings: Sightings::new(&self),
            declarations: self.declarations().clone(),
            options: self.options.clone(),
            has_store: self.has_store(),
            has_graph: self.merged.is_some(),
            concerns: Concerns::of(targets.iter().map(|target| &target.automaton)),
            joint: JointDfa::new(&self, &targets),
            targets,
            runs: Apart(AtomicU64::new(self.runs)),
            hub: Apart(Mutex::new(Hub::new(self))),
            locals: ThreadLocal::new(),
            callbacks: Mutex::default(),
            decided: AtomicU64::new(0),
            is_history_full: AtomicBool::new(false),
        };
        shared.publish(&mut shared.hub());
        LiveVerifier(Arc::new(shared))
    }
}

impl Shared {
    /// Takes the lock. It is mostly held for less time than a thread needs to fall asleep and wake, so this waits a
    /// little first.
    #[inline]
    fn hub(&self) -> MutexGuard<'_, Hub> {
        const ATTEMPTS: usize = 100;
        const PAUSES: usize = 8;

        for _ in 0..ATTEMPTS {
            if let Ok(hub) = self.hub.try_lock() {
                return hub;
            }
            for _ in 0..PAUSES {
                std::hint::spin_loop();
            }
        }
        lock(&self.hub)
    }

    /// Tells the runs, which do not look into the hub, about its verdicts.
    fn publish(&self, hub: &mut Hub) {
        for property in hub.verifier.decided.newly.drain(..) {
            let first = self
                .targets
                .partition_point(|target| target.property < property);
            for target in self.targets[first..]
                .iter()
                .take_while(|target| target.property == property)
            {
                target.settle_by(hub.verifier.properties[property].verdict());
            }
        }
        self.decided
            .store(hub.verifier.decided.count as u64, Ordering::Release);
    }

    /// Runs `change`, and adds the violations that it brings to light to `found`.
    #[cfg(any(feature = "sqlite", feature = "logs"))]
    fn change_verifier<T>(
        &self,
        found: &mut Vec<Violation>,
        change: impl FnOnce(&mut Verifier) -> T,
    ) -> T {
        self.change_hub(found, |hub| change(&mut hub.verifier))
    }

    /// The same for all that is under the lock.
    fn change_hub<T>(&self, found: &mut Vec<Violation>, change: impl FnOnce(&mut Hub) -> T) -> T {
        let mut hub = self.hub();
        hub.verifier.runs = self.runs.load(Ordering::Relaxed);
        let (outcome, has_news) = hub.change(found, change);
        if has_news {
            self.publish(&mut hub);
        }
        outcome
    }

    /// Keeps `action` for the warnings, if it is the first of its kind.
    #[inline]
    fn sight(&self, action: &Action) {
        if self.sightings.is_first(action) {
            self.hub().verifier.samples.insert(action.clone());
        }
    }

    fn note_full_history(&self) {
        self.is_history_full.store(true, Ordering::Relaxed);
    }
}

impl LiveVerifier {
    /// Starts a run, from the same state of the system as every other.
    pub fn open_run(&self) -> LiveRun {
        self.open_run_from(Origin::new())
    }

    /// Starts a run, and says where it comes from, for reports.
    pub fn open_run_from(&self, origin: Origin) -> LiveRun {
        let mut found = Vec::new();
        let run = LiveRun::open(self.clone(), origin, &mut found);
        self.deliver(&found);
        run
    }

    /// Calls `callback` for each violation from now on: once for each event that completes one.
    ///
    /// It runs on the thread of that event, before [`observe`](LiveRun::observe) returns, and may use
    /// this verifier. If it panics, the other callbacks still run, and then the panic goes on.
    pub fn on_violation(&self, callback: impl Fn(&Violation) + Send + Sync + 'static) {
        lock(&self.0.callbacks).push(Arc::new(callback));
    }

    /// The [verdict](Verifier::verdict) on the whole specification, from all the events so far.
    pub fn verdict(&self) -> Verdict {
        self.0.hub().verifier.verdict()
    }

    /// Whether every property has its verdict.
    pub fn is_decided(&self) -> bool {
        self.0.hub().verifier.is_decided()
    }

    /// The first verdict on each property, with counts and warnings. Open runs are counted, but
    /// their events only when they end.
    pub fn report(&self) -> Report {
        let report = self.0.hub().report(self.0.runs.load(Ordering::Relaxed));
        report.with_warnings(self.history_warning())
    }

    /// A copy of the traces of the runs that have ended, as far as they were kept.
    pub fn history(&self) -> History {
        self.0.hub().verifier.history()
    }

    /// Writes what is waiting to the store, and loads what other processes have added to it.
    ///
    /// # Errors
    /// As [`Verifier::sync`].
    #[cfg(feature = "sqlite")]
    pub fn sync(&self) -> Result<Verdict, crate::Error> {
        self.with_verifier(Verifier::sync)
    }

    /// Runs `change` under the lock. It must not call a user's code.
    #[cfg(any(feature = "sqlite", feature = "logs"))]
    pub(crate) fn with_verifier<T>(&self, change: impl FnOnce(&mut Verifier) -> T) -> T {
        let mut found = Vec::new();
        let outcome = self.0.change_verifier(&mut found, change);
        self.deliver(&found);
        outcome
    }

    pub(crate) fn history_warning(&self) -> Option<Warning> {
        let is_full = self.0.is_history_full.load(Ordering::Relaxed);
        is_full.then(|| Warning::HistoryFull(self.0.options.limits.get(Limit::History) as u64))
    }

    /// Calls the callbacks. The caller holds no lock.
    #[inline]
    pub(crate) fn deliver(&self, violations: &[Violation]) {
        if !violations.is_empty() {
            self.call_back(violations);
        }
    }

    #[cold]
    fn call_back(&self, violations: &[Violation]) {
        let callbacks = lock(&self.0.callbacks).clone();
        let mut first_panic = None;
        for violation in violations {
            for callback in &callbacks {
                if let Err(panic) = catch_unwind(AssertUnwindSafe(|| callback(violation))) {
                    first_panic.get_or_insert(panic);
                }
            }
        }

        // A second panic, while a run is dropped in the course of a first, would abort the process.
        if let Some(panic) = first_panic
            && !std::thread::panicking()
        {
            resume_unwind(panic);
        }
    }
}

impl fmt::Debug for LiveVerifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveVerifier")
            .field("decided", &self.0.decided)
            .finish_non_exhaustive()
    }
}
