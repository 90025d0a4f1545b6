//! The events that are kept of one run.

use std::ops::Range;

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::Renaming;
use polyrun_core::{Action, Origin};

/// What a run has shown, without its silent events and with its fresh names renamed.
///
/// The first `dropped` events are no longer kept. Then come those that are `numbered`, and then, from the first
/// action that got no number, those that are `spelled`.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    dropped: usize,
    pub(crate) numbered: Vec<ActionId>,
    pub(crate) spelled: Vec<Action>,
    pub(crate) renaming: Renaming,
    silent: u64,
    origin: Origin,
    /// It grows whenever the origin changes, so that the history knows when its copy is stale.
    revision: u64,
    /// The events whose lines have been forgotten.
    unplaced: usize,
}

impl Trace {
    /// Starts another run. The buffers keep their memory.
    #[inline]
    pub(crate) fn restart(&mut self, origin: Origin) {
        self.numbered.clear();
        self.spelled.clear();
        self.renaming.clear();
        self.origin = origin;
        (self.dropped, self.silent, self.revision, self.unplaced) = (0, 0, 0, 0);
    }

    /// The number of events, kept or not.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.dropped + self.kept()
    }

    #[inline]
    pub(crate) fn kept(&self) -> usize {
        self.numbered.len() + self.spelled.len()
    }

    pub(crate) fn dropped(&self) -> usize {
        self.dropped
    }

    /// The events at these positions, which are kept, in their two forms.
    #[inline]
    pub(crate) fn slice(&self, positions: Range<usize>) -> (&[ActionId], &[Action]) {
        let (start, end) = (positions.start - self.dropped, positions.end - self.dropped);
        let split = self.numbered.len();
        (
            &self.numbered[start.min(split)..end.min(split)],
            &self.spelled[start.saturating_sub(split)..end.saturating_sub(split)],
        )
    }

    /// The same events as actions.
    pub(crate) fn renamed<'a>(
        &'a self,
        positions: Range<usize>,
        alphabet: &'a Alphabet,
    ) -> impl Iterator<Item = &'a Action> {
        let (numbered, spelled) = self.slice(positions);
        numbered
            .iter()
            .map(|id| alphabet.action(*id))
            .chain(spelled)
    }

    /// The same events as the run showed them.
    pub(crate) fn shown<'a>(
        &'a self,
        positions: Range<usize>,
        alphabet: &'a Alphabet,
    ) -> impl Iterator<Item = Action> {
        self.renamed(positions, alphabet)
            .map(|action| self.renaming.original(action))
    }

    /// The event with this `number`, from 1, as the run showed it; `None` for the start of the run.
    pub(crate) fn event(&self, number: usize, alphabet: &Alphabet) -> Option<Action> {
        self.shown(number.checked_sub(1)?..number, alphabet).next()
    }

    /// The number of the action of the event with this `number`, from 1, if the event is kept as one.
    #[inline]
    pub(crate) fn action_number(&self, number: usize) -> Option<ActionId> {
        self.numbered.get(number - 1 - self.dropped).copied()
    }

    /// Drops all but the latest `window` events.
    pub(crate) fn drop_all_but(&mut self, window: usize) {
        let excess = self.kept().saturating_sub(window);
        let numbered = excess.min(self.numbered.len());
        self.numbered.drain(..numbered);
        self.spelled.drain(..excess - numbered);
        self.dropped += excess;

        // To forget lines takes time in those that are left, so it waits until as many have been dropped.
        if self.dropped - self.unplaced > window {
            self.unplaced = self.dropped;
            self.origin.event_lines_mut().forget(self.dropped as u64);
        }
    }

    /// Counts a silent event.
    #[inline]
    pub(crate) fn pass_silent(&mut self) {
        self.silent += 1;
        // The places of gaps count silent events.
        self.revision += u64::from(!self.origin.gaps().is_empty());
    }

    pub(crate) fn silent(&self) -> u64 {
        self.silent
    }

    /// Gives the latest event its `line`, unless it has one. So the line of a silent event is not kept.
    #[inline]
    pub(crate) fn place(&mut self, line: u64) {
        if self.origin.event_lines().last_event() + 1 == self.len() as u64 {
            self.origin_mut().event_lines_mut().push(line);
        }
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.origin
    }

    #[inline]
    pub(crate) fn origin_mut(&mut self) -> &mut Origin {
        self.revision += 1;
        &mut self.origin
    }

    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    /// The origin, with the places of its gaps counted in the trace.
    pub(crate) fn traced_origin(&self) -> Origin {
        self.origin.without_silent(self.silent).into_owned()
    }
}
