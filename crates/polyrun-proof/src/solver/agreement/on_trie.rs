//! Agreement in a trie, where one way leads to each state.

use std::sync::Arc;

use polyrun_core::Kind;
use polyrun_core::engine::{HashSet, NodeId};
use polyrun_logic::engine::{Agreement, Stops, members};
use polyrun_monitor::Automaton;

use super::Follower;
use super::derive::Event;
use super::table::{Disagreement, Entry, Table};
use crate::solver::stored::{Explanation, Stored};

/// How far the solver has followed one run.
#[derive(Clone, Copy, Debug)]
pub(in crate::solver) struct Scan {
    depth: usize,
    open: Stops,
    /// The depth after its latest external event, which is where any open fork stands.
    fork_depth: usize,
}

#[derive(Debug)]
pub(in crate::solver) struct OnTrie {
    follower: Follower,
    table: Table,
    /// The entries whose fork the formula does not come to with their key, by their places and stops.
    harmless: HashSet<(u32, u8, u8)>,
    /// Why the root rejects, until that is undone.
    pub(in crate::solver) explanation: Option<Explanation>,
}

impl OnTrie {
    pub(in crate::solver) fn new(automaton: &Automaton, agreement: &Arc<Agreement>) -> OnTrie {
        OnTrie {
            follower: Follower::new(automaton, agreement),
            table: Table::default(),
            harmless: HashSet::default(),
            explanation: None,
        }
    }

    /// Takes in the new replies of `stored`, up to the first that completes a violation, and gives the depth after it.
    #[inline]
    pub(in crate::solver) fn add(
        &mut self,
        stored: Stored<'_>,
        scan: &mut Option<Scan>,
    ) -> Option<usize> {
        self.follower.catch_up(stored.alphabet);
        let scan = scan.get_or_insert(Scan {
            depth: 0,
            open: self.follower.agreement.start,
            fork_depth: 0,
        });

        while let Some(&action) = stored.trace.get(scan.depth)
            && scan.fork_depth <= stored.deterministic
        {
            let forks = self.follower.forks(scan.open, action, stored.alphabet);
            let fork_depth = scan.fork_depth;
            scan.depth += 1;
            scan.open = self.follower.after(scan.open, action, stored.alphabet);
            if stored.alphabet.kind(action) == Kind::External {
                scan.fork_depth = scan.depth;
            }
            if forks == 0
                || scan.depth < stored.earliest
                || stored.spent.binary_search(&scan.depth).is_ok()
            {
                continue;
            }

            self.table.mark();
            for stop in members(forks) {
                let entry = Entry {
                    state: stored.path.node(fork_depth),
                    action,
                    place: stored.path.node(scan.depth).index() as u32,
                    stop: stop as u8,
                    side: 0,
                };
                let found = self
                    .table
                    .add(self.follower.fork(stop), entry, stored.alphabet);
                if found
                    .into_iter()
                    .flatten()
                    .any(|found| self.is_violation(found, stored, fork_depth))
                {
                    return Some(scan.depth);
                }
            }
        }
        None
    }

    /// Says whether the formula comes to the fork of `found`, which stands at this `depth` of `stored`.
    #[cold]
    fn is_violation(&mut self, found: Disagreement, stored: Stored<'_>, depth: usize) -> bool {
        // That depends on the key alone, so it is asked once, and not for each further answer.
        let names = found.map(|entry| (entry.place, entry.stop, entry.side));
        if names.iter().any(|name| self.harmless.contains(name)) {
            return false;
        }

        let ends = found.map(|entry| NodeId::new(entry.place as usize));
        let traces = ends.map(|end| {
            let actions = stored.history.trace(end).into_iter();
            Vec::<Event>::from_iter(actions.map(|action| (action, None)))
        });
        let (way, sides) = (
            &traces[0][..depth],
            [&traces[0][depth..], &traces[1][depth..]],
        );
        let Some(derivation) =
            self.follower
                .derive(way, found[0].stop.into(), sides, stored.alphabet)
        else {
            self.harmless.extend(names);
            return false;
        };

        let mut ends = Vec::from(ends);
        ends.sort_unstable();
        ends.dedup();
        self.explanation = Some(Explanation { ends, derivation });
        true
    }

    /// Takes back the event that has completed a violation.
    pub(in crate::solver) fn undo(&mut self) {
        self.explanation = None;
        self.table.undo();
    }
}
