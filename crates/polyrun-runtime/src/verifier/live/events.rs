//! The events that a live run keeps: all of them, until it is too long, and then a window.

use std::collections::VecDeque;

use polyrun_core::Action;

/// The window of a run that had to be cut although none was asked for.
pub(super) const DEFAULT_WINDOW: usize = 1_000;

#[derive(Debug, Default)]
pub(super) struct Events {
    kept: VecDeque<Action>,
    /// The events of the trace, kept or not.
    pub(super) traced: u64,
    pub(super) silent: u64,
    /// Whether the last is the end of the run.
    pub(super) has_ended: bool,
    /// `None` while all are kept.
    window: Option<usize>,
}

impl Events {
    #[inline]
    pub(super) fn push(&mut self, action: Action) {
        if self.window == Some(self.kept.len()) {
            self.kept.pop_front();
        }
        self.has_ended = action.is_end();
        self.kept.push_back(action);
        self.traced += 1;
    }

    #[inline]
    pub(super) fn is_whole(&self) -> bool {
        self.window.is_none()
    }

    #[inline]
    pub(super) fn kept(&self) -> &VecDeque<Action> {
        &self.kept
    }

    /// The latest events, up to `most`.
    pub(super) fn latest(&self, most: usize) -> impl ExactSizeIterator<Item = &Action> {
        self.kept.range(self.kept.len().saturating_sub(most)..)
    }

    /// From now on, keeps only the latest `window` events, which is at least one.
    pub(super) fn narrow(&mut self, window: usize) {
        self.kept = self.latest(window).cloned().collect();
        self.window = Some(window);
    }
}
