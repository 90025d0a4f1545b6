//! The real runs behind the edges of the graph.

use polyrun_core::Action;
use polyrun_core::alphabet::{ActionId, Alphabet};

/// The start of a run; or, if `skipped` is not 0, an excerpt that starts with a checkpoint.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recording {
    pub(crate) skipped: u64,
    /// With fresh names numbered anew after each checkpoint.
    pub(crate) events: Vec<ActionId>,
    /// The events that have fresh names, as the run showed them, by their positions.
    pub(super) originals: Vec<(usize, Action)>,
}

impl Recording {
    /// Gives it all that `longer`, which starts with it, has up to `length`.
    pub(super) fn catch_up(&mut self, longer: &Recording, length: usize) {
        self.skipped = longer.skipped;
        self.events
            .extend_from_slice(&longer.events[self.events.len()..length]);
        let originals = longer.originals[self.originals.len()..].iter();
        self.originals.extend(
            originals
                .take_while(|(position, _)| *position < length)
                .cloned(),
        );
    }

    /// Drops all but the `kept` latest events, which have no fresh names.
    pub(super) fn skip_all_but(&mut self, kept: usize) {
        let dropped = self.events.len() - kept;
        self.skipped += dropped as u64;
        self.events.drain(..dropped);
        self.originals.clear();
    }

    /// The first `length` events, as the run showed them.
    pub(crate) fn shown(&self, length: usize, alphabet: &Alphabet) -> Vec<Action> {
        let mut actions: Vec<Action> = self.events[..length]
            .iter()
            .map(|id| alphabet.action(*id).clone())
            .collect();
        for (position, original) in self
            .originals
            .iter()
            .take_while(|(position, _)| *position < length)
        {
            actions[*position] = original.clone();
        }
        actions
    }
}
