//! Takes a whole run through the graph.
//!
//! In a large graph each look-up of a step waits for the memory, and for the one before. But the interleavings
//! of consecutive independent actions follow from their words alone, so their nodes can be fetched together.

use std::hint::black_box;

use polyrun_core::engine::{ActionId, Alphabet, NodeId};
use smallvec::SmallVec;

use super::{ObservedGraph, Walker};
use crate::analysis::observed::interleavings::Interleaving;

/// The actions that are looked at together.
const AHEAD: usize = 32;

impl ObservedGraph {
    /// [`step`](Self::step) for many actions without fresh names, with no budget. The run is not live.
    pub fn step_through(
        &mut self,
        walker: &mut Walker,
        alphabet: &Alphabet,
        mut actions: &[ActionId],
    ) {
        self.learn_roles(alphabet);
        while let Some(first) = actions.first() {
            let taken = match walker.at {
                Some(from)
                    if self.roles[first.index()].only_lane().is_some()
                        && !self.is_private(from) =>
                {
                    self.step_in_lanes(walker, from, actions)
                }
                _ => {
                    self.step_by_number(walker, alphabet, *first, usize::MAX);
                    1
                }
            };
            actions = &actions[taken..];
        }
    }

    /// Takes some of the first `actions`, each of which is in one lane, and says how many.
    fn step_in_lanes(
        &mut self,
        walker: &mut Walker,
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
            walker.trace.events.push(*action);
            let to = self.node_of(interleaving, digest);
            let entered_by = &mut self.facts[to.index()].entered_by;
            if *entered_by & bit == 0 {
                *entered_by |= bit;
                self.add_edge(walker, from, walker.trace.events.len() - 1, to);
            }
            self.arrive(walker, from, to);
            from = to;
        }
        ahead.len()
    }
}
