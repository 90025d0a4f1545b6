//! A live verifier, and what its layers have to tell.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use polyrun_core::Gap;

use crate::verifier::{News, lock};
use crate::{Error, LiveVerifier, Report, Stop, Verifier, Warning};

#[derive(Debug)]
struct Shared {
    live: LiveVerifier,
    needs_ends: bool,
    /// The first error, which the host only sees when it asks for the report.
    error: Mutex<Option<Error>>,
    skipped: AtomicU64,
    truncated: AtomicU64,
    strays: Mutex<Strays>,
}

/// The actions that were logged outside any run.
#[derive(Clone, Debug, Default)]
struct Strays {
    count: u64,
    /// One for each layer that has seen some.
    gaps: Vec<Gap>,
}

/// A verifier that a [`RunLayer`](crate::RunLayer) feeds from any thread. Clones share it.
#[derive(Clone, Debug)]
pub struct SharedVerifier(Arc<Shared>);

impl SharedVerifier {
    /// Shares `verifier`.
    pub fn new(verifier: Verifier) -> Self {
        SharedVerifier(Arc::new(Shared {
            needs_ends: verifier.needs_ends(),
            live: verifier.share(),
            error: Mutex::new(None),
            skipped: AtomicU64::new(0),
            truncated: AtomicU64::new(0),
            strays: Mutex::default(),
        }))
    }

    /// The verifier that the layers feed: to [be called](LiveVerifier::on_violation) at each
    /// violation, or to open runs by hand as well.
    pub fn live(&self) -> &LiveVerifier {
        &self.0.live
    }

    /// The report on the events so far.
    ///
    /// # Errors
    /// If a run could not be recorded since the last call: the first such error. The next call gives
    /// the report, with all that was proved.
    pub fn report(&self) -> Result<Report, Error> {
        if let Some(error) = lock(&self.0.error).take() {
            return Err(error);
        }

        // A task may log its action only after the verdict that the lack of it has caused.
        let mut report = self.live().report();
        let strays = lock(&self.0.strays).clone();
        for gap in &strays.gaps {
            report = report.assuming(gap);
        }

        let mut warnings = Vec::new();
        if strays.count > 0 {
            warnings.push(Warning::OutsideRuns(strays.count));
        }
        if let skipped @ 1.. = self.0.skipped.load(Relaxed) {
            warnings.push(Warning::RunsSkipped(skipped));
        }
        if let truncated @ 1.. = self.0.truncated.load(Relaxed) {
            warnings.push(Warning::RunsTruncated(truncated));
        }
        Ok(report.with_warnings(warnings))
    }

    /// Calls `body` up to `times` times, and stops early once every property has its verdict.
    ///
    /// # Errors
    /// As [`report`](Self::report).
    pub fn repeat(&self, times: u64, mut body: impl FnMut()) -> Result<Report, Error> {
        for _ in 0..times {
            if self.live().is_decided() {
                break;
            }
            body();
        }

        let stop = if self.live().is_decided() {
            Stop::Verdict
        } else {
            Stop::Runs
        };
        Ok(self.report()?.with_stop(Some(stop)))
    }

    pub(super) fn needs_ends(&self) -> bool {
        self.0.needs_ends
    }

    pub(super) fn note(&self, error: Error) {
        lock(&self.0.error).get_or_insert(error);
    }

    pub(super) fn count_stray(&self, gap: &Gap) {
        let mut strays = lock(&self.0.strays);
        strays.count += 1;
        if !strays.gaps.contains(gap) {
            strays.gaps.push(gap.clone());
        }

        let is_first = strays.count == 1;
        drop(strays);
        if is_first {
            self.live()
                .deliver(&[News::Warning(Warning::OutsideRuns(1))]);
        }
    }

    pub(super) fn count_skipped(&self) {
        if self.0.skipped.fetch_add(1, Relaxed) == 0 {
            self.live()
                .deliver(&[News::Warning(Warning::RunsSkipped(1))]);
        }
    }

    /// The caller holds the lock of a run, so it is left to deliver the `news`.
    pub(super) fn count_truncated(&self, news: &mut Vec<News>) {
        if self.0.truncated.fetch_add(1, Relaxed) == 0 {
            news.push(News::Warning(Warning::RunsTruncated(1)));
        }
    }
}
