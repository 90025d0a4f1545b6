//! Which of many monitors an event can affect.
//!
//! A monitor is *idle* while an action that its formula does not name would leave it as it is, as
//! `[any*.a.b]ff` is until an `a` comes. An event goes to the monitors that name it, and to those that are not idle.

use polyrun_core::Action;
use polyrun_core::engine::{AtomIndex, Precision};

use crate::Automaton;

/// Up to this many monitors, it is quicker to step them all than to ask which.
const FEW: usize = 8;

/// The positions of some monitors, by the actions that they name.
#[derive(Debug)]
pub(super) struct Concerns {
    index: AtomIndex<usize>,
    count: usize,
}

impl Concerns {
    /// `None` if there are only a few.
    pub(super) fn of<'a>(
        automata: impl ExactSizeIterator<Item = &'a Automaton>,
    ) -> Option<Concerns> {
        let count = automata.len();
        if count <= FEW {
            return None;
        }

        let mut index = AtomIndex::default();
        for (position, automaton) in automata.enumerate() {
            for atom in automaton.graph().labels().flat_map(|label| label.atoms()) {
                index.insert_under(Precision::under(automaton.declarations()), atom, position);
            }
        }
        Some(Concerns { index, count })
    }

    /// Whether most actions concern so few that to step those one event at a time is quicker than for all to read a
    /// whole run in bulk.
    pub(super) fn are_sparse(&self) -> bool {
        const BULK_SPEEDUP: usize = 32;
        self.index.mean_candidates() * BULK_SPEEDUP <= self.count
    }

    /// Adds to `awake` the monitors that `action` concerns, and sorts it.
    #[inline]
    pub(super) fn wake(&self, action: &Action, awake: &mut Vec<usize>) {
        if action.is_end() {
            awake.extend(0..self.count);
        } else {
            awake.extend(self.index.candidates(action));
        }
        awake.sort_unstable();
        awake.dedup();
    }
}
