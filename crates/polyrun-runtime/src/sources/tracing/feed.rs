//! Gives actions to the runs whose spans are open, within the caps of a layer.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use polyrun_core::{Action, Gap, GapKind};

use super::reader::Reading;
use super::shared::SharedVerifier;
use crate::verifier::{Form, News, lock};
use crate::{LiveRun, Origin};

/// Something of which the open runs may use only so much.
#[derive(Debug)]
pub(super) struct Quota {
    used: AtomicUsize,
    most: usize,
}

impl Quota {
    pub(super) fn new(most: usize) -> Self {
        Quota {
            used: AtomicUsize::new(0),
            most,
        }
    }

    /// Takes `amount`, if that much is left.
    fn take(&self, amount: usize) -> bool {
        let increase = |used: usize| used.checked_add(amount).filter(|total| *total <= self.most);
        self.used.fetch_update(Relaxed, Relaxed, increase).is_ok()
    }

    fn give_back(&self, amount: usize) {
        self.used.fetch_sub(amount, Relaxed);
    }
}

/// A run has a lock of its own, so that the span's is not held while it is stepped.
pub(super) struct OpenRun {
    /// `None` once it has ended, or has been cut short.
    run: Option<LiveRun>,
    bytes: usize,
    has_gap: bool,
}

#[derive(Debug)]
pub(super) struct Feed {
    verifier: SharedVerifier,
    /// What the origins of its runs call their source.
    source: String,
    pub(super) open_runs: Quota,
    pub(super) bytes: Quota,
    /// Set once an action has come outside any run. Any run may lack that.
    gap: OnceLock<Gap>,
}

/// Roughly the bytes that `action` holds.
fn rough_size(action: &Action) -> usize {
    160 + 32 * action.args().len() + action.length()
}

impl Feed {
    pub(super) fn new(verifier: &SharedVerifier, span_name: &str) -> Feed {
        Feed {
            verifier: verifier.clone(),
            source: format!("span {span_name}"),
            open_runs: Quota::new(10_000),
            bytes: Quota::new(256 << 20),
            gap: OnceLock::new(),
        }
    }

    /// Starts a run, unless too many are open. Its `name` may be empty.
    pub(super) fn open(&self, name: impl FnOnce() -> String) -> Option<OpenRun> {
        if !self.open_runs.take(1) {
            self.verifier.count_skipped();
            return None;
        }

        let mut origin = Origin::new().with_source(&self.source);
        let name = name();
        if !name.is_empty() {
            origin = origin.with_case(name);
        }
        Some(OpenRun {
            run: Some(self.verifier.live().open_run_from(origin)),
            bytes: 0,
            has_gap: false,
        })
    }

    /// Takes what was read outside any run.
    pub(super) fn take_stray(&self, reading: &Reading) {
        if !matches!(reading, Reading::NoAction) {
            let gap = self
                .gap
                .get_or_init(|| Gap::new(&*self.source, GapKind::OutsideRuns));
            self.verifier.count_stray(gap);
        }
    }

    /// Gives the run the gap for the actions outside any run, once there is one.
    fn add_gap(&self, open: &mut OpenRun) {
        if let (Some(gap), Some(run), false) = (self.gap.get(), &mut open.run, open.has_gap) {
            run.set_gaps([gap.clone()].into());
            open.has_gap = true;
        }
    }

    /// Takes what was read inside `run`.
    pub(super) fn take(&self, run: &Mutex<OpenRun>, reading: Reading) {
        // A callback may log, so none is called before the run's lock is released.
        let mut news = Vec::new();
        let cut_short = self.step(&mut lock(run), reading, &mut news);
        self.verifier.live().deliver(&news);
        self.finish(cut_short);
    }

    /// Gives an event to its run. If the run can take no more, it is handed back to be finished.
    fn step(&self, open: &mut OpenRun, reading: Reading, news: &mut Vec<News>) -> Option<LiveRun> {
        self.add_gap(open);
        let run = open.run.as_mut()?;
        let action = match reading {
            Reading::NoAction => return None,
            Reading::Action(action) => action,
            Reading::Unreadable => return self.cut_short(open, news),
        };

        // A run that has only a window left does not grow.
        if run.is_kept_whole() {
            let bytes = rough_size(&action);
            if !self.bytes.take(bytes) {
                return self.cut_short(open, news);
            }
            open.bytes += bytes;
        } else {
            self.bytes.give_back(std::mem::take(&mut open.bytes));
        }

        let error = run.advance(Form::Action(&action), None, news).err()?;
        let goes_on = error.spares_other_properties();
        self.verifier.note(error);
        if goes_on { None } else { open.run.take() }
    }

    fn cut_short(&self, open: &mut OpenRun, news: &mut Vec<News>) -> Option<LiveRun> {
        self.verifier.count_truncated(news);
        open.run.take()
    }

    /// Ends a run as a whole one.
    pub(super) fn close(&self, open: &Mutex<OpenRun>) {
        let mut open = lock(open);
        self.open_runs.give_back(1);
        self.bytes.give_back(open.bytes);
        self.add_gap(&mut open);
        let mut run = open.run.take();
        drop(open);

        if let Some(run) = run.as_mut().filter(|_| self.verifier.needs_ends())
            && let Err(error) = run.complete()
        {
            self.verifier.note(error);
        }
        self.finish(run);
    }

    fn finish(&self, run: Option<LiveRun>) {
        if let Some(Err(error)) = run.map(LiveRun::finish) {
            self.verifier.note(error);
        }
    }
}
