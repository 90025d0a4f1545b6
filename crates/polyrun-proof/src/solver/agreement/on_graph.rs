//! Agreement in a graph, where the stops that are open at a node grow as more ways lead there.
//!
//! # Invariants
//! - Each edge that has been taken in has been offered each stop that is open at its source.
//! - An arrival comes from stops that earlier arrivals have opened, so to follow them back ends at the root.

use std::sync::Arc;

use polyrun_core::Kind;
use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::NodeId;
use polyrun_logic::engine::{Agreement, Stops, members};
use polyrun_monitor::Automaton;

use super::Follower;
use super::derive::Event;
use super::table::{Disagreement, Entry, Table};
use crate::Derivation;
use crate::history::{EdgeIx, Edges, View};

/// No arrival.
const NONE: u32 = u32::MAX;

/// An edge has opened more stops at its target.
#[derive(Clone, Copy, Debug)]
struct Arrival {
    /// All that are open there from then on.
    open: Stops,
    edge: EdgeIx,
    /// The position of the arrival before it at that node.
    earlier: u32,
}

/// What some edges have brought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::solver) enum Outcome {
    Agreed,
    Rejected,
    /// This solver cannot say, now or later. Two actions disagree, and the first way to their state does not have their
    /// values, although another may; or the sides of a fork would have to be followed through internal steps.
    Undecided,
}

#[derive(Debug)]
pub(in crate::solver) struct OnGraph {
    follower: Follower,
    table: Table,
    arrivals: Vec<Arrival>,
    /// For each node, the position of its latest arrival.
    latest: Vec<u32>,
    /// The number of arrivals before the latest edge.
    mark: usize,
    /// Why the root rejects, until that is undone.
    pub(in crate::solver) derivation: Option<Derivation>,
}

impl OnGraph {
    pub(in crate::solver) fn new(automaton: &Automaton, agreement: &Arc<Agreement>) -> OnGraph {
        OnGraph {
            follower: Follower::new(automaton, agreement),
            table: Table::default(),
            arrivals: Vec::new(),
            latest: Vec::new(),
            mark: 0,
            derivation: None,
        }
    }

    /// The stops that were open at `node` after the `arrival` at this position.
    #[inline]
    fn open(&self, node: NodeId, arrival: u32) -> Stops {
        match self.arrivals.get(arrival as usize) {
            Some(arrival) => arrival.open,
            None if node == NodeId::ROOT => self.follower.agreement.start,
            None => 0,
        }
    }

    /// Takes in `edge`. All the other edges of `view` have been taken in.
    #[inline]
    pub(in crate::solver) fn add(
        &mut self,
        edge: EdgeIx,
        view: View<'_>,
        alphabet: &Alphabet,
    ) -> Outcome {
        self.follower.catch_up(alphabet);
        self.latest.resize(view.edges.node_count(), NONE);
        self.table.mark();
        self.mark = self.arrivals.len();

        let from = view.edges.get(edge).from;
        let open = self.open(from, self.latest[from.index()]);
        let mut outcome = self.offer(edge, open, view.edges, alphabet);

        // The new arrivals are the queue of the nodes whose edges are yet to be offered what is new there.
        let mut next = self.mark;
        while let (Some(&arrival), Outcome::Agreed) = (self.arrivals.get(next), outcome) {
            next += 1;
            let node = view.edges.get(arrival.edge).to;
            let new = arrival.open & !self.open(node, arrival.earlier);
            let outgoing = view.outgoing(node).into_iter();
            let mut outcomes = outgoing.map(|edge| self.offer(edge, new, view.edges, alphabet));
            outcome = outcomes
                .find(|found| *found != Outcome::Agreed)
                .unwrap_or(outcome);
        }
        outcome
    }

    /// Offers `edge` to `stops`, which are open at its source.
    #[inline]
    fn offer(&mut self, edge: EdgeIx, stops: Stops, edges: &Edges, alphabet: &Alphabet) -> Outcome {
        let step = edges.get(edge);
        if alphabet.kind(step.action) != Kind::External
            && stops & self.follower.agreement.forks != 0
        {
            return Outcome::Undecided;
        }

        for stop in members(self.follower.forks(stops, step.action, alphabet)) {
            let entry = Entry {
                state: step.from,
                action: step.action,
                place: edge.index() as u32,
                stop: stop as u8,
                side: 0,
            };
            let [left, right] = self.table.add(self.follower.fork(stop), entry, alphabet);
            if let Some(found) = left.or(right) {
                self.derivation = self.derive(found, edges, alphabet);
                return match self.derivation {
                    Some(_) => Outcome::Rejected,
                    None => Outcome::Undecided,
                };
            }
        }

        let earlier = self.latest[step.to.index()];
        let known = self.open(step.to, earlier);
        let open = known | self.follower.after(stops, step.action, alphabet);
        if open != known {
            self.latest[step.to.index()] = self.arrivals.len() as u32;
            self.arrivals.push(Arrival {
                open,
                edge,
                earlier,
            });
        }
        Outcome::Agreed
    }

    /// The proof for `found`, by the way that first opened its fork.
    #[cold]
    fn derive(
        &self,
        found: Disagreement,
        edges: &Edges,
        alphabet: &Alphabet,
    ) -> Option<Derivation> {
        let event = |edge: EdgeIx| (edges.get(edge).action, Some(edges.get(edge).sighting));
        let mut way: Vec<Event> = Vec::new();
        let (mut node, mut wanted): (NodeId, Stops) = (found[0].state, 1 << found[0].stop);
        loop {
            // This is the first arrival at the node after which some stop that is wanted was open.
            let mut first = self.latest[node.index()];
            while let Some(arrival) = self.arrivals.get(first as usize)
                && self.open(node, arrival.earlier) & wanted != 0
            {
                first = arrival.earlier;
            }
            let Some(arrival) = self.arrivals.get(first as usize) else {
                break;
            };

            let step = edges.get(arrival.edge);
            let opened = arrival.open & wanted;
            let leads_on =
                |stop: &usize| self.follower.after(1 << stop, step.action, alphabet) & opened != 0;
            let stops = (0..self.follower.agreement.stops.len()).filter(leads_on);
            (node, wanted) = (step.from, stops.fold(0, |wanted, stop| wanted | 1 << stop));
            way.push(event(arrival.edge));
        }
        way.reverse();

        let [left, right] = found.map(|entry| [event(EdgeIx::new(entry.place as usize))]);
        self.follower
            .derive(&way, found[0].stop.into(), [&left, &right], alphabet)
    }

    /// Takes back the latest edge.
    pub(in crate::solver) fn undo(&mut self, edges: &Edges) {
        self.derivation = None;
        self.table.undo();
        for arrival in self.arrivals.drain(self.mark..).rev() {
            self.latest[edges.get(arrival.edge).to.index()] = arrival.earlier;
        }
    }
}
