//! A verifier whose runs are open at once, on any threads.
//!
//! A live run is flushed at each event. It takes the lock only on new ground: where a side of a fork, a step on the
//! graph or a whole trace is not one that its thread has seen the history have.
//!
//! # Invariants
//! - No lock is held, and no cache is borrowed, while a callback runs.
//! - A violation is in the verdicts before any callback hears of it.

mod callbacks;
mod run;
mod shared;

use std::fmt;
use std::sync::Arc;

use polyrun_core::History;

use super::results::News;
use super::{Verifier, report};
use crate::{Origin, Report, Verdict, Violation, Warning};
pub(crate) use callbacks::lock;
pub use run::LiveRun;
use shared::Shared;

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
        LiveVerifier(Arc::new(Shared::new(self)))
    }
}

impl LiveVerifier {
    /// Starts a run, from the same state of the system as every other.
    pub fn open_run(&self) -> LiveRun {
        self.open_run_from(Origin::new())
    }

    /// Starts a run, and says where it comes from, for reports.
    pub fn open_run_from(&self, origin: Origin) -> LiveRun {
        let mut news = Vec::new();
        let run = LiveRun::open(self.clone(), origin, &mut news);
        self.deliver(&news);
        run
    }

    /// Calls `callback` for each violation from now on: once for each event that completes one.
    ///
    /// It runs on the thread of that event, before [`observe`](LiveRun::observe) returns, and may use
    /// this verifier. If it panics, the other callbacks still run, and then the panic goes on.
    pub fn on_violation(&self, callback: impl Fn(&Violation) + Send + Sync + 'static) {
        self.0.callbacks.add(move |news| {
            if let News::Violation(violation) = news {
                callback(violation);
            }
        });
    }

    /// Calls `callback` for each warning from now on that cannot wait for a report: above all, that a budget has
    /// been reached, so that something is no longer checked. It hears of each once, as
    /// [`on_violation`](Self::on_violation) hears of a violation.
    ///
    /// ```
    /// # use polyrun_core::{Limit, Limits};
    /// # use polyrun_runtime::{Options, Verifier, Warning};
    /// let options = Options::new().limits(&Limits::default().with(Limit::History, 1));
    /// let live = Verifier::with_options(&"deterministic r; [r]([s]ff || [a]ff)".parse()?, &options)?.share();
    ///
    /// let (sender, warnings) = std::sync::mpsc::channel();
    /// live.on_warning(move |warning| _ = sender.send(warning.clone()));
    /// let mut run = live.open_run();
    /// run.observe("r")?;
    /// run.observe("s")?;
    /// assert_eq!(warnings.try_recv()?, Warning::HistoryFull(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn on_warning(&self, callback: impl Fn(&Warning) + Send + Sync + 'static) {
        self.0.callbacks.add(move |news| {
            if let News::Warning(warning) = news {
                callback(warning);
            }
        });
    }

    /// The [verdict](Verifier::verdict) on the whole specification, from all the events so far.
    pub fn verdict(&self) -> Verdict {
        if self.0.decided() == 0 {
            return Verdict::Inconclusive;
        }
        self.0.results().verdicts.whole()
    }

    /// Whether every property has its verdict.
    pub fn is_decided(&self) -> bool {
        self.0.results().verdicts.are_final()
    }

    /// The first verdict on each property, with counts and warnings. Open runs are counted, but
    /// their events only when they end.
    pub fn report(&self) -> Report {
        report::report(&self.0.gathered_results(), &self.0.plan)
    }

    /// A copy of the traces of the runs that have ended, as far as they were kept.
    pub fn history(&self) -> History {
        self.0
            .results()
            .knowledge
            .traces()
            .map(|(trace, _)| trace)
            .collect()
    }

    /// Writes what is waiting to the store, and loads what other processes have added to it.
    ///
    /// # Errors
    /// As [`Verifier::sync`].
    #[cfg(feature = "sqlite")]
    pub fn sync(&self) -> Result<Verdict, crate::Error> {
        self.with_results(|results, plan| results.sync(plan))?;
        Ok(self.verdict())
    }

    /// Runs `change` under the lock, and then delivers the news. It must not call a user's code.
    #[cfg(any(feature = "sqlite", feature = "logs"))]
    pub(crate) fn with_results<T>(
        &self,
        change: impl FnOnce(&mut super::Results, &polyrun_proof::driver::Plan) -> T,
    ) -> T {
        let mut news = Vec::new();
        let mut results = self.0.results();
        let outcome = change(&mut results, &self.0.plan);
        self.0.publish(&mut results, &mut news);
        drop(results);

        self.deliver(&news);
        outcome
    }

    /// Calls the callbacks. The caller holds no lock.
    #[inline]
    pub(crate) fn deliver(&self, news: &[News]) {
        if !news.is_empty() {
            self.0.callbacks.call(news);
        }
    }
}

impl fmt::Debug for LiveVerifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveVerifier")
            .field("decided", &self.0.decided())
            .finish_non_exhaustive()
    }
}
