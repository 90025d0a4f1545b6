//! Takes many events at once, from a buffer.

use polyrun_core::alphabet::{ActionId, Alphabet};

use super::packed::{BLOCK, Cursor};
use super::{LazyDfa, LazyRun, SPARSE, StateId};
use crate::compiled::progress::{Progress, Until};

/// A stretch of events whose transitions were all in the table.
struct Stretch {
    end: Cursor,
    /// The events read when `no` was last reached; 0 if it was not.
    last_no: usize,
}

impl LazyDfa {
    /// Takes the next `events` of a run that has not ended.
    pub(crate) fn read(
        &mut self,
        run: &mut LazyRun,
        progress: &mut Progress,
        alphabet: &Alphabet,
        mut events: &[ActionId],
        until: Until,
    ) {
        let is_dense = self.classes.cover(alphabet, events);
        self.make_room_for_classes();

        let mut state = self.resume(run);
        while !progress.has_ended {
            let stretch = self.read_known(state, if is_dense { events } else { &[] }, until);
            if stretch.last_no > 0 {
                progress.last_no = Some(progress.position + stretch.last_no as u64);
            }
            progress.position += stretch.end.read as u64;
            state = stretch.end.state;

            let Some((action, rest)) = events[stretch.end.read..].split_first() else {
                break;
            };
            events = rest;
            state = self.transition(
                state,
                self.classes.of(*action).expect("the events are covered"),
            );
            progress.advance(state.finding());
            if until == Until::NoOrEnded && state.is_no() {
                break;
            }
        }
        self.suspend(run, state);
    }

    /// Stops before the first event whose transition is unknown, or at which `until` stops.
    #[inline]
    fn read_known(&self, state: StateId, events: &[ActionId], until: Until) -> Stretch {
        let skipped = self.packed.skip(state, events, self.classes.by_id(), until);
        let mut stretch = self.walk(skipped.end, events, until);

        if stretch.last_no == 0
            && let Some(block) = skipped.last_block_with_no
        {
            let events = &events[..block.read + BLOCK];
            stretch.last_no = self.walk(block, events, Until::Ended).last_no;
        }
        stretch
    }

    /// The same from `at`, with one look-up an event.
    #[inline]
    fn walk(&self, mut at: Cursor, events: &[ActionId], until: Until) -> Stretch {
        let entries = self.entries.as_slice();
        let class_of = self.classes.by_id();
        let stops_at_no = until == Until::NoOrEnded;

        let mut last_no = 0;
        for action in &events[at.read..] {
            // Adding the class to the base first keeps that addition out of the chain of loads.
            let next = entries[class_of[action.index()].index().min(SPARSE)..][at.state.offset()];
            if !next.has_row() || (stops_at_no & next.is_no()) {
                break;
            }
            at = Cursor {
                read: at.read + 1,
                state: next,
            };
            last_no = std::hint::select_unpredictable(next.is_no(), at.read, last_no);
        }
        Stretch { end: at, last_no }
    }
}
