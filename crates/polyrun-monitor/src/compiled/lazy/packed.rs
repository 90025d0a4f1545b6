//! The first few states of a table, packed so that a step is one shift.
//!
//! A step in the table must wait for the load of the step before. Here all the transitions of a
//! class of actions share one word, which can be loaded ahead; the state only says how far to shift it.
//!
//! A packed state is the position of its six bits in a word. If the state at 6 goes to that at 12 on
//! some class, then bits 6 to 11 of that class's word hold 12.
//!
//! # Invariants
//! - Position 0 means "ask the table", and leads to itself.
//! - The states at `no`, and only those, have positions with [`NO_BIT`].

use std::ops::Range;

use polyrun_core::alphabet::ActionId;

use super::{Class, StateId};
use crate::compiled::progress::Until;

/// Events between two looks at the state.
pub(super) const BLOCK: usize = 32;

const WIDTH: usize = 6;
const POSITION_BITS: u64 = (1 << WIDTH) - 1;
const NO_BIT: u64 = 32;
const PLAIN_SLOTS: Range<usize> = 1..6;
const NO_SLOTS: Range<usize> = 6..10;

/// The number of events read, and the state after them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    pub(super) read: usize,
    pub(super) state: StateId,
}

/// Whole blocks of events that were passed.
pub(super) struct Skipped {
    pub(super) end: Cursor,
    /// The start of the last block in which `no` was reached.
    pub(super) last_block_with_no: Option<Cursor>,
}

#[derive(Debug, Default)]
pub(super) struct Packed {
    /// The table's state in each slot; `UNKNOWN` if it is free.
    slots: [StateId; NO_SLOTS.end],
    words: Vec<u64>,
}

impl Packed {
    /// The position of `state`, which takes a slot if one is free.
    fn position(&mut self, state: StateId) -> Option<u64> {
        let mut slots = if state.is_no() { NO_SLOTS } else { PLAIN_SLOTS };
        let slot = slots.find(|slot| [state, StateId::UNKNOWN].contains(&self.slots[*slot]))?;
        self.slots[slot] = state;

        let position = (WIDTH * slot) as u64;
        debug_assert_eq!(position & NO_BIT != 0, state.is_no());
        Some(position)
    }

    /// Copies a transition of the table, if there is room for its states.
    pub(super) fn learn(&mut self, from: StateId, class: Class, to: StateId) {
        let (Some(from), Some(to)) = (self.position(from), self.position(to)) else {
            return;
        };
        if self.words.len() <= class.index() {
            self.words.resize(class.index() + 1, 0);
        }
        self.words[class.index()] |= to << from;
    }

    /// Passes whole blocks of `events` from `state`, up to one that needs the table or in which
    /// `until` stops.
    #[inline]
    pub(super) fn skip(
        &self,
        state: StateId,
        events: &[ActionId],
        class_of: &[Class],
        until: Until,
    ) -> Skipped {
        let mut skipped = Skipped {
            end: Cursor { read: 0, state },
            last_block_with_no: None,
        };
        let Some(slot) = self.slots.iter().position(|slot| *slot == state) else {
            return skipped;
        };

        let mut position = (WIDTH * slot) as u64;
        for block in events.as_chunks::<BLOCK>().0 {
            let mut seen = 0;
            for action in block {
                let word = self.words.get(class_of[action.index()].index());
                position = word.map_or(0, |word| word >> (position & POSITION_BITS));
                seen |= position;
            }

            let has_no = seen & NO_BIT != 0;
            if position & POSITION_BITS == 0 || (has_no && until == Until::NoOrEnded) {
                break;
            }
            if has_no {
                skipped.last_block_with_no = Some(skipped.end);
            }
            skipped.end = Cursor {
                read: skipped.end.read + BLOCK,
                state: self.slots[(position & POSITION_BITS) as usize / WIDTH],
            };
        }
        skipped
    }
}
