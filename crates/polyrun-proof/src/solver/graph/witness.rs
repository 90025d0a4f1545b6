//! Cuts a proof on the graph down to the runs and the merges that it needs.
//!
//! Each edge is credited to the first run that took it, so the first derivation hops between many runs. It is
//! valid as it is. Two searches improve it, each by analysing small graphs of its own:
//!
//! 1. Drop runs, while those that are left still reject, merged wherever they meet.
//! 2. Drop jumps, while the runs still reject, merged only where the jumps that are left say.
//!
//! # Cost
//! Each trial takes time in the events of its runs. The searches stop at a budget, with the best so far.

use std::collections::BTreeMap;

use polyrun_core::Origin;
use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::{HashMap, HashSet, IndexSet, NodeId};
use polyrun_monitor::Automaton;

use super::engine::Engine;
use crate::history::{EdgeIx, Edges, ObservedGraph, Recording};
use crate::{Derivation, Position};

/// The events that all the trials of one proof may go through.
const BUDGET: usize = 8_000_000;

/// The obligations that the analysis of so many `events` may take, where it can be done without.
pub(crate) fn allowance(events: usize) -> usize {
    10_000 + 64 * events
}

/// A run that the witness may have.
pub(super) struct Candidate<'a> {
    pub(super) recording: &'a Recording,
    pub(super) origin: Origin,
    /// For each event, its edge in the graph, unless no proof may use it.
    edges: Vec<Option<EdgeIx>>,
    /// The same, with those that are spent.
    pub(super) taken: Vec<Option<EdgeIx>>,
    /// For each prefix, its node in the graph, if that is shared.
    nodes: Vec<Option<NodeId>>,
    /// For each event, whether it leaves the state as it was.
    is_loop: Vec<bool>,
}

impl<'a> Candidate<'a> {
    /// No proof may use the edges for which `is_spent` holds.
    pub(super) fn new(
        recording: &'a Recording,
        origin: Origin,
        graph: &ObservedGraph,
        is_spent: impl Fn(usize, EdgeIx) -> bool,
    ) -> Self {
        let mut at = (recording.skipped == 0).then_some(NodeId::ROOT);
        let mut candidate = Candidate {
            recording,
            origin,
            edges: Vec::new(),
            taken: Vec::new(),
            nodes: vec![at],
            is_loop: Vec::new(),
        };
        for (position, action) in recording.events.iter().enumerate() {
            let edge = at.and_then(|from| graph.find(from, *action));
            at = edge
                .map(|edge| graph.follow(edge))
                .or_else(|| graph.after_checkpoint(*action));
            let step = edge.map(|edge| graph.edges.get(edge));
            candidate
                .is_loop
                .push(step.is_some_and(|step| step.from == step.to));
            candidate.taken.push(edge);
            candidate
                .edges
                .push(edge.filter(|edge| !is_spent(position, *edge)));
            candidate
                .nodes
                .push(at.filter(|node| !graph.is_private(*node)));
        }
        candidate
    }
}

type Jump = (Position, Position);

/// Where a trial takes its runs to meet.
#[derive(Clone, Copy)]
enum Meeting<'a> {
    Everywhere,
    At(&'a [Jump]),
}

pub(super) struct Search<'a> {
    pub(super) automaton: &'a Automaton,
    pub(super) alphabet: &'a Alphabet,
    pub(super) candidates: &'a [Candidate<'a>],
    /// The traces of its positions are numbers of candidates.
    pub(super) best: Derivation,
    /// The obligations that the first proof took. A trial that takes many more is going round a cycle.
    pub(super) obligations: usize,
    pub(super) spent: usize,
}

impl Search<'_> {
    pub(super) fn improve(&mut self) {
        let all: Vec<usize> = (0..self.candidates.len()).collect();
        self.try_with(&all, Meeting::Everywhere);
        let runs = shrink(all, |fewer| {
            !fewer.is_empty() && self.try_with(fewer, Meeting::Everywhere)
        });
        shrink(jumps(&self.best), |fewer| {
            self.try_with(&runs, Meeting::At(fewer))
        });
    }

    /// Whether `runs` reject. If they do, their proof is the best so far.
    fn try_with(&mut self, runs: &[usize], meeting: Meeting<'_>) -> bool {
        if self.spent > BUDGET {
            return false;
        }
        let edges = self.graph_of(runs, meeting);
        let Ok(mut engine) = Engine::within(
            self.automaton,
            2 * self.obligations + allowance(edges.count()),
        ) else {
            return false;
        };
        self.spent += self.automaton.graph().nodes().len()
            + runs
                .iter()
                .map(|run| self.candidates[*run].edges.len())
                .sum::<usize>();

        let rejects = engine.catch_up(&edges, edges.count(), self.alphabet);
        self.spent += engine.size();
        if rejects {
            self.best = engine.derive(&edges, self.alphabet);
        }
        rejects
    }

    fn graph_of(&self, runs: &[usize], meeting: Meeting<'_>) -> Edges {
        let groups = match meeting {
            Meeting::At(jumps) => groups(jumps),
            Meeting::Everywhere => HashMap::default(),
        };
        let mut edges = Edges::new();
        let mut of_node: HashMap<NodeId, NodeId> =
            HashMap::from_iter([(NodeId::ROOT, NodeId::ROOT)]);
        let starts = groups.iter().filter(|(point, _)| point.events() == 0);
        let mut of_group: HashMap<Position, NodeId> =
            starts.map(|(_, group)| (*group, NodeId::ROOT)).collect();
        let mut seen: HashSet<EdgeIx> = HashSet::default();

        for run in runs {
            let candidate = &self.candidates[*run];
            let mut from = NodeId::ROOT;
            for (events, edge) in candidate.edges.iter().enumerate() {
                let point = Position::new(*run, events);
                let shared = candidate.nodes[events + 1];
                let to = match (meeting, shared, groups.get(&point.next())) {
                    (Meeting::Everywhere, Some(node), _) => {
                        *of_node.entry(node).or_insert_with(|| edges.add_node())
                    }
                    (Meeting::Everywhere, None, _) if candidate.is_loop[events] => from,
                    (_, _, Some(group)) => {
                        *of_group.entry(*group).or_insert_with(|| edges.add_node())
                    }
                    _ => edges.add_node(),
                };

                let may_repeat = matches!(meeting, Meeting::Everywhere)
                    && shared.is_some()
                    && candidate.nodes[events].is_some();
                if edge.is_some_and(|edge| !may_repeat || seen.insert(edge)) {
                    edges.add(from, candidate.recording.events[events], to, point);
                }
                from = to;
            }
        }
        edges
    }
}

/// For each end of one of `jumps`, one point that stands for all that it is joined to.
fn groups(jumps: &[Jump]) -> HashMap<Position, Position> {
    let mut neighbours: BTreeMap<Position, Vec<Position>> = BTreeMap::new();
    for (from, to) in jumps {
        neighbours.entry(*from).or_default().push(*to);
        neighbours.entry(*to).or_default().push(*from);
    }

    let mut groups = HashMap::default();
    while let Some(first) = neighbours.keys().next().copied() {
        let mut pending = vec![first];
        while let Some(point) = pending.pop() {
            groups.insert(point, first);
            pending.extend(neighbours.remove(&point).unwrap_or_default());
        }
    }
    groups
}

/// Where `derivation` goes on from another point than the one that it has come to.
fn jumps(derivation: &Derivation) -> Vec<Jump> {
    let mut jumps = IndexSet::default();
    let mut arrivals: BTreeMap<usize, IndexSet<Position>> =
        BTreeMap::from([(0, IndexSet::from_iter([Position::START]))]);
    for (number, step) in derivation.steps().enumerate() {
        let mut points = arrivals.remove(&number).unwrap_or_default();
        if let Some(to) = step.position() {
            jumps.extend(
                points
                    .drain(..)
                    .filter(|from| !from.is_same_as(to))
                    .map(|from| (from, to)),
            );
            points.insert(to.next());
        }
        for premise in step.premises() {
            arrivals.entry(premise).or_default().extend(&points);
        }
    }
    jumps.into_iter().collect()
}

/// Drops ever shorter stretches of `items`, as long as the rest `suffices`. In the end none can be dropped.
fn shrink<T: Copy>(mut items: Vec<T>, mut suffices: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let mut stretch = items.len();
    while stretch > 0 {
        let mut start = 0;
        while start < items.len() {
            let end = items.len().min(start + stretch);
            let rest = [&items[..start], &items[end..]].concat();
            if suffices(&rest) {
                items = rest;
            } else {
                start = end;
            }
        }
        stretch /= 2;
    }
    items
}
