//! The events that a live run keeps: all of them, until it is too long, and then a window.

use std::collections::VecDeque;

use polyrun_core::Action;

use super::joint::{Code, JointDfa};

/// The window of a run that had to be cut although none was asked for.
pub(super) const DEFAULT_WINDOW: usize = 1_000;

/// Those that are kept are `coded`, and then `spelled`. With a window, they may be more than it has.
#[derive(Debug, Default)]
pub(super) struct Events {
    /// From while the run was on the [joint DFA](JointDfa).
    pub(super) coded: Vec<Code>,
    spelled: VecDeque<Action>,
    /// The events of the trace that are no longer kept.
    dropped: u64,
    pub(super) silent: u64,
    /// Whether the last is the end of the run.
    pub(super) has_ended: bool,
    /// `None` while all are kept.
    pub(super) window: Option<usize>,
}

impl Events {
    #[inline]
    pub(super) fn push(&mut self, action: Action) {
        if self.window == Some(self.spelled.len()) {
            self.spelled.pop_front();
            self.dropped += 1 + self.coded.len() as u64;
            self.coded.clear();
        }
        self.has_ended = action.is_end();
        self.spelled.push_back(action);
    }

    #[inline]
    pub(super) fn is_whole(&self) -> bool {
        self.window.is_none()
    }

    /// The number of those that are kept.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.coded.len() + self.spelled.len()
    }

    /// The number of the events of the trace, kept or not.
    #[inline]
    pub(super) fn traced(&self) -> u64 {
        self.dropped + self.len() as u64
    }

    /// Those that are kept, from the position `first` on, in their two forms.
    pub(super) fn split_from(
        &self,
        first: usize,
    ) -> (&[Code], impl DoubleEndedIterator<Item = &Action> + Clone) {
        let coded = first.min(self.coded.len());
        (&self.coded[coded..], self.spelled.range(first - coded..))
    }

    /// The latest events, up to `most`.
    pub(super) fn latest<'a>(
        &'a self,
        joint: &'a JointDfa,
        most: usize,
    ) -> impl DoubleEndedIterator<Item = &'a Action> {
        let (coded, spelled) = self.split_from(self.len().saturating_sub(most));
        coded
            .iter()
            .map(|code| &joint.column(*code).action)
            .chain(spelled)
    }

    /// All that are kept.
    pub(super) fn kept<'a>(
        &'a self,
        joint: &'a JointDfa,
    ) -> impl DoubleEndedIterator<Item = &'a Action> {
        self.latest(joint, usize::MAX)
    }

    /// Drops all but the latest `window` events, which is at least one.
    pub(super) fn narrow(&mut self, window: usize) {
        let excess = self.len().saturating_sub(window);
        let coded = excess.min(self.coded.len());
        self.coded.drain(..coded);
        self.spelled.drain(..excess - coded);
        self.dropped += excess as u64;

        if self.window.replace(window).is_none() {
            self.coded.shrink_to_fit();
            self.spelled.shrink_to_fit();
        }
    }
}
