//! What the runs have shown: their traces in a trie, and where runs may be merged, in a graph too.
//!
//! The history is the only keeper of the origins of runs and of the original values of their fresh names. It knows
//! nothing of properties.

mod comparisons;
mod graph;
mod provenance;
mod trace;
mod trie;

use std::convert::Infallible;

use polyrun_core::alphabet::{Alphabet, AlphabetError};
use polyrun_core::engine::{HashMap, NodeId, OriginIx, Renaming, Trie, reserve_gently};
use polyrun_core::{Action, Limit, LimitError, Origin};
use polyrun_logic::engine::Graph;

pub use comparisons::{Comparisons, ForkComparisons};
pub(crate) use graph::{
    EdgeIx, Edges, GraphCursor, KnownStep, KnownSteps, ObservedGraph, Recording, Room, View,
};
use provenance::Provenance;
pub(crate) use trace::Trace;
pub(crate) use trie::TrieCursor;

/// The edges that a graph can number, less room for one run.
const MOST_EDGES: usize = 1 << 30;

/// Where a trace ends: at a node of the trie, or with an edge of the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum End {
    Node(NodeId),
    Edge(Option<EdgeIx>),
}

#[derive(Debug)]
pub(crate) struct History {
    pub(crate) alphabet: Alphabet,
    pub(crate) trie: Trie,
    /// It stays empty unless some claim is judged on it.
    pub(crate) graph: ObservedGraph,
    provenance: Provenance,
    /// The run that came to the root of the trie first, and that which added each chain.
    root: Option<OriginIx>,
    chains: Vec<OriginIx>,
    /// For a list of violations: how many runs were each trace of the trie, or took each edge of the graph.
    visits: HashMap<End, u64>,
}

impl History {
    pub(crate) fn new(alphabet: Alphabet) -> History {
        History {
            alphabet,
            trie: Trie::default(),
            graph: ObservedGraph::default(),
            provenance: Provenance::default(),
            root: None,
            chains: Vec::new(),
            visits: HashMap::default(),
        }
    }

    /// Puts the first `length` events of `trace` in the trie, unless that would then have more than `budget`.
    #[inline]
    pub(crate) fn store(
        &mut self,
        cursor: &mut TrieCursor,
        trace: &Trace,
        length: usize,
        budget: usize,
    ) -> Result<Room, AlphabetError> {
        let bound = self.trie.node_bound();
        if let Some(count @ 1..) = length.checked_sub(cursor.stored()) {
            // The alphabet must not grow where the trie does not, so the budget is checked first.
            let room = budget.saturating_sub(self.trie.events());
            if count > room {
                self.find_numbers(cursor, trace, length);
                if length - cursor.known(&self.trie, trace, length) > room {
                    return Ok(Room::Lacking);
                }
            }
            if !self.trie.has_room_for(count) {
                return Err(LimitError::fixed(Limit::RunLength, u32::MAX.into()).into());
            }

            cursor.number(trace, length, |action| {
                self.alphabet.intern(action).map(Some)
            })?;
            cursor.store(&mut self.trie, &self.alphabet, trace, length);
        }

        if self.trie.node_bound() > bound || cursor.noted.is_some() || self.root.is_none() {
            let origin = self.provenance.note_origin(&mut cursor.noted, trace);
            self.provenance.note_names(origin, trace);
            self.root.get_or_insert(origin);
            if self.chains.len() < self.trie.chain_count() {
                reserve_gently(&mut self.chains, 1);
                self.chains.push(origin);
            }
        }
        debug_assert_eq!(self.chains.len(), self.trie.chain_count());
        Ok(Room::Enough)
    }

    /// Gives `cursor` the numbers that the first `length` events of `trace` have already.
    pub(crate) fn find_numbers(&self, cursor: &mut TrieCursor, trace: &Trace, length: usize) {
        let Ok(()) =
            cursor.number::<Infallible>(trace, length, |action| Ok(self.alphabet.find(action)));
    }

    /// Takes `cursor` through the graph, as far as the first `length` events of `trace`. The graph grows only up to
    /// the size `budget`.
    #[inline]
    pub(crate) fn walk(
        &mut self,
        cursor: &mut GraphCursor,
        trace: &Trace,
        length: usize,
        budget: usize,
    ) -> Result<Room, AlphabetError> {
        let start = cursor.events();
        if budget > MOST_EDGES && self.graph.size() + (length - start) > MOST_EDGES {
            return Err(LimitError::fixed(Limit::History, MOST_EDGES as u64).into());
        }

        let (numbered, _) = trace.slice(start..length);
        if numbered.len() > 1 && trace.renaming.is_empty() && budget == usize::MAX {
            self.graph.step_through(cursor, &self.alphabet, numbered);
        }

        let has_fresh = self.alphabet.declarations().has_fresh();
        let mut outcome = Ok(Room::Enough);
        for number in cursor.events() + 1..=length {
            // The graph numbers fresh names anew after each checkpoint, so it then takes each action as it was shown.
            let stepped = match trace.action_number(number) {
                Some(id) if !has_fresh => {
                    Ok(self
                        .graph
                        .step_by_number(cursor, &self.alphabet, id, budget))
                }
                _ => {
                    let action = trace.event(number, &self.alphabet);
                    let action = action.expect("the event is kept");
                    self.graph.step(cursor, &mut self.alphabet, &action, budget)
                }
            };
            match stepped {
                Ok(Room::Enough) => {}
                other => outcome = other,
            }
            if outcome.is_err() {
                break;
            }
        }
        self.graph
            .record(cursor, |noted| self.provenance.note_origin(noted, trace));
        outcome
    }

    /// The trace that leads to `node` of the trie, as the first run that got there showed it.
    pub(crate) fn trace_to(&self, node: NodeId) -> (Vec<Action>, Origin) {
        let chain = self.trie.chain_of(node).map(|chain| self.chains[chain]);
        let Some(origin) = chain.or(self.root) else {
            return (Vec::new(), Origin::new());
        };

        let names = self.provenance.names(origin);
        let trace = self.trie.trace(node).into_iter();
        let trace = trace.map(|id| Renaming::restore(self.alphabet.action(id), names));
        (trace.collect(), self.provenance.origin(origin))
    }

    /// The recording of the graph that has this `number`, and where its run came from.
    pub(crate) fn recording(&self, number: usize) -> (&Recording, Origin) {
        let (recording, origin) = &self.graph.recordings[number];
        (recording, self.provenance.origin(*origin))
    }

    /// Some of the runs, or their starts, as they showed themselves, with about so many `events` in all.
    pub(crate) fn some_runs(&self, events: usize) -> Vec<Vec<Action>> {
        const MOST_RUNS: usize = 200;
        let traces = self.trie.ends().map(|end| self.trace_to(end).0);
        let recorded = self
            .graph
            .recordings
            .iter()
            .filter(|_| self.trie.is_empty());
        let recorded =
            recorded.map(|(run, _)| run.shown(run.events.len().min(events), &self.alphabet));

        let mut runs = Vec::new();
        let mut left = events;
        for mut run in traces.chain(recorded).take(MOST_RUNS) {
            // To compare takes two, so no one run gets all the room.
            run.truncate(left.min(events / 2));
            left -= run.len();
            runs.push(run);
            if left == 0 {
                break;
            }
        }
        runs
    }

    /// Counts a run that was the trace with this `end` in the trie, or that took this edge.
    pub(crate) fn count_visit(&mut self, end: End) {
        *self.visits.entry(end).or_default() += 1;
    }

    /// A function that says how many of the counted runs came to an end. To make it takes time in the size of the trie.
    pub(crate) fn visitors(&self) -> impl Fn(End) -> u64 {
        let mut through = vec![0; self.trie.node_bound()];
        for node in self.trie.ends() {
            through[node.index()] = self.visits.get(&End::Node(node)).copied().unwrap_or(1);
        }
        let edges: Vec<(NodeId, NodeId)> = self.trie.edges().collect();
        for (parent, node) in edges.into_iter().rev() {
            through[parent.index()] += through[node.index()];
        }

        move |end| match end {
            End::Node(node) => through[node.index()].max(1),
            End::Edge(_) => self.visits.get(&end).copied().unwrap_or(1),
        }
    }

    /// How much of the trie could be compared under `formula`; `None` if that takes too long to count.
    pub(crate) fn comparisons_on_trie(&self, formula: &Graph) -> Option<Comparisons> {
        Comparisons::of_trie(formula, &self.trie, &self.alphabet)
    }

    /// The same on the graph.
    pub(crate) fn comparisons_on_graph(&self, formula: &Graph) -> Option<Comparisons> {
        Comparisons::of_graph(formula, &self.graph, &self.alphabet)
    }
}
