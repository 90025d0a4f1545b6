//! The first few states of a table, packed so that a step is one shift.
//!
//! A step in the table must wait for the load of the step before. Here all the transitions of a
//! class of actions share one word, which can be loaded ahead; the state only says how far to shift it.

use polyrun_core::engine::ActionId;

use super::table::Class;

/// Events between two looks at the state.
pub(super) const BLOCK: usize = 32;

/// A state is the position of its six bits in a word. Position 0 means "ask the table", and leads
/// to itself. Positions with this bit are states in which `no` was just reached.
const NO_BIT: u64 = 32;
const WIDTH: usize = 6;
const PLAIN_SLOTS: std::ops::Range<usize> = 1..6;
const NO_SLOTS: std::ops::Range<usize> = 6..10;

#[derive(Debug, Default)]
pub(super) struct Packed {
    /// The table's state in each slot; 0 if it is free.
    slots: [u32; NO_SLOTS.end],
    words: Vec<u64>,
}

/// A position in a run, and the table's state there.
pub(super) type Place = (usize, u32);

impl Packed {
    fn position(&mut self, state: u32) -> Option<usize> {
        let mut slots = if state & 1 == 1 {
            NO_SLOTS
        } else {
            PLAIN_SLOTS
        };
        let slot = slots.find(|slot| self.slots[*slot] == state || self.slots[*slot] == 0)?;
        self.slots[slot] = state;
        Some(WIDTH * slot)
    }

    /// Copies a transition of the table, if there is room for its states.
    pub(super) fn learn(&mut self, from: u32, class: Class, to: u32) {
        if let (Some(from), Some(to)) = (self.position(from), self.position(to)) {
            self.words
                .resize(self.words.len().max(class.index() + 1), 0);
            self.words[class.index()] |= (to as u64) << from;
        }
    }

    /// Passes whole blocks of `events` from `state`. Gives the place where it stopped, and the start
    /// of the last block in which `no` was reached. With `stop_at_no`, it stops before such a block.
    #[inline]
    pub(super) fn skip(
        &self,
        state: u32,
        events: &[ActionId],
        class_of: &[Class],
        stop_at_no: bool,
    ) -> (Place, Option<Place>) {
        let (mut place, mut last_no) = ((0, state), None);
        let Some(slot) = self.slots.iter().position(|slot| *slot == state) else {
            return (place, None);
        };
        let mut position = (WIDTH * slot) as u64;
        for block in events.as_chunks::<BLOCK>().0 {
            let mut seen = 0;
            for action in block {
                position = self
                    .words
                    .get(class_of[action.index()].index())
                    .map_or(0, |word| word >> (position & 63));
                seen |= position;
            }
            if position & 63 == 0 || (stop_at_no && seen & NO_BIT != 0) {
                break;
            }
            last_no = if seen & NO_BIT != 0 {
                Some(place)
            } else {
                last_no
            };
            place = (
                place.0 + BLOCK,
                self.slots[(position & 63) as usize / WIDTH],
            );
        }
        (place, last_no)
    }
}
