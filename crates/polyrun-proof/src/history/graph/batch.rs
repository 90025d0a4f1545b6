//! Takes a whole run through the graph.
//!
//! In a large graph each look-up of a step waits for the memory, and for the one before. But the interleavings
//! of consecutive independent actions follow from their words alone, so their nodes can be fetched together.

use std::hint::black_box;

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::NodeId;
use smallvec::SmallVec;

use super::interleavings::Interleaving;
use super::{GraphCursor, ObservedGraph};

/// The actions that are looked at together.
const AHEAD: usize = 32;

impl ObservedGraph {
    /// [`step`](Self::step) for many actions without fresh names, with no budget. The cursor has no window, and does not learn which edges it takes.
    pub(in crate::history) fn step_through(
        &mut self,
        cursor: &mut GraphCursor,
        alphabet: &Alphabet,
        mut actions: &[ActionId],
    ) {
        self.learn_roles(alphabet);
        while let Some(first) = actions.first() {
            let taken = match cursor.at {
                Some(from)
                    if self.roles[first.index()].only_lane().is_some()
                        && !self.is_private(from) =>
                {
                    self.step_in_lanes(cursor, from, actions)
                }
                _ => {
                    let room = self.step_by_number(cursor, alphabet, *first, usize::MAX);
                    debug_assert_eq!(room, super::Room::Enough);
                    1
                }
            };
            actions = &actions[taken..];
        }
    }

    /// Takes some of the first `actions`, each of which is in one lane, and says how many.
    fn step_in_lanes(
        &mut self,
        cursor: &mut GraphCursor,
        mut from: NodeId,
        actions: &[ActionId],
    ) -> usize {
        let mut interleaving = self.interleaving_at(from);
        let mut ahead: SmallVec<[(Interleaving, u64); AHEAD]> = SmallVec::new();
        for action in actions.iter().take(AHEAD) {
            let Some((lane, bit)) = self.roles[action.index()].only_lane() else {
                break;
            };
            self.words.append(&mut interleaving, lane, *action);
            ahead.push((interleaving, bit));
        }

        let digests: SmallVec<[u32; AHEAD]> = ahead
            .iter()
            .map(|(interleaving, _)| interleaving.digest())
            .collect();
        for node in self.interleavings.warm(&digests) {
            self.edges.warm(node);
            black_box(self.facts[node.index()].entered_by);
        }

        for (((interleaving, bit), digest), action) in ahead.iter().zip(digests).zip(actions) {
            cursor.trace.events.push(*action);
            let to = self.node_of(interleaving, digest);
            let entered_by = &mut self.facts[to.index()].entered_by;
            if *entered_by & bit == 0 {
                *entered_by |= bit;
                self.add_edge(cursor, from, cursor.trace.events.len() - 1, to);
            }
            cursor.at = Some(to);
            self.count_visit(from, to);
            from = to;
        }
        ahead.len()
    }
}
