//! The first replies at each state.
//!
//! # Invariant
//! For one state, fork, key and side, the table has the first reply, and the first with another answer. A new reply
//! that disagrees with any earlier one therefore disagrees with one of those.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{Digests, NodeId};
use polyrun_logic::engine::{Fork, Reply};

/// An action that a state has done at a fork.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) state: NodeId,
    pub(super) action: ActionId,
    /// Where the history has it: the number of the node after it in a trie, or of its edge in a graph.
    pub(super) place: u32,
    /// The position of the fork among the stops.
    pub(super) stop: u8,
    pub(super) side: u8,
}

/// Two entries that disagree, of the left side and of the right.
pub(super) type Disagreement = [Entry; 2];

#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    entries: Vec<Entry>,
    /// The positions of the entries, by their states, forks and keys.
    positions: Digests<u32>,
    hasher: RandomState,
    /// The digests of the latest entries, since the [mark](Self::mark).
    journal: Vec<u32>,
}

impl Table {
    /// Takes in what the action of `entry` says at each side of `fork`, but gives what disagrees in place of keeping it.
    #[inline]
    pub(super) fn add(
        &mut self,
        fork: &Fork,
        entry: Entry,
        alphabet: &Alphabet,
    ) -> [Option<Disagreement>; 2] {
        let action = alphabet.action(entry.action);
        let entries = [0, 1].map(|side| Entry { side, ..entry });
        let replies = [
            fork.reply(0, action),
            (!fork.is_symmetric)
                .then(|| fork.reply(1, action))
                .flatten(),
        ];

        // An action that disagrees with itself needs no second run, so that comes first.
        if let [Some(one), Some(other)] = &replies
            && one.disagrees_with(other)
        {
            return [Some(entries), None];
        }
        [0, 1].map(|side| self.add_reply(fork, entries[side], replies[side].as_ref()?, alphabet))
    }

    #[inline]
    fn add_reply(
        &mut self,
        fork: &Fork,
        new: Entry,
        reply: &Reply<'_>,
        alphabet: &Alphabet,
    ) -> Option<Disagreement> {
        let digest = self.hasher.hash_one((new.state, new.stop, &reply.key[..])) as u32;
        let mut own_answers = 0;
        let mut is_known = false;
        let mut opponent: Option<u32> = None;
        for position in self.positions.all(digest) {
            let old = self.entries[position as usize];
            if (old.state, old.stop) != (new.state, new.stop) {
                continue;
            }
            if (old.action, old.side) == (new.action, new.side) {
                is_known = true;
                continue;
            }

            let earlier = fork.reply(old.side.into(), alphabet.action(old.action));
            let Some(earlier) = earlier.filter(|earlier| earlier.key[..] == reply.key[..]) else {
                continue;
            };
            if (fork.is_symmetric || old.side != new.side) && earlier.disagrees_with(reply) {
                opponent = Some(opponent.map_or(position, |other| other.min(position)));
            } else if old.side == new.side {
                own_answers += 1;
                is_known |= earlier.answer == reply.answer;
            }
        }

        if let Some(position) = opponent {
            let old = self.entries[position as usize];
            return Some(if old.side == 0 {
                [old, new]
            } else {
                [new, old]
            });
        }
        if !is_known && own_answers < 2 {
            self.positions.insert(digest, self.entries.len() as u32);
            self.entries.push(new);
            self.journal.push(digest);
        }
        None
    }

    /// Makes all that it has so far safe from [`undo`](Self::undo).
    #[inline]
    pub(super) fn mark(&mut self) {
        self.journal.clear();
    }

    pub(super) fn undo(&mut self) {
        while let Some(digest) = self.journal.pop() {
            self.entries.pop();
            let position = self.entries.len() as u32;
            self.positions.remove(digest, |own| own == position);
        }
    }
}
