//! The prefixes and disjunctions of a formula that are open after some actions, with guards and values ignored.

use polyrun_core::engine::{IndexMap, IndexSet};
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};

use super::forks::Fork;

const MOST_SUBSETS: usize = 4_096;
const MOST_TRANSITIONS: usize = 1 << 22;

/// Where a subset goes on a class of actions.
#[derive(Clone, Copy)]
pub(super) struct Transition {
    pub(super) to: u16,
    /// Whether a side of an open disjunction waits for that class, outside any `*`.
    pub(super) is_side: bool,
    /// The number of the list of the open forks whose sides could match that class.
    pub(super) forks: u32,
}

/// The subset construction.
pub(super) struct Subsets<'a> {
    graph: &'a Graph,
    /// The disjunctions that are no operand of another.
    pub(super) outer: IndexMap<NodeIx, Fork>,
    /// Lists of positions in `outer`. The first is empty.
    pub(super) lists: IndexSet<Vec<usize>>,
    /// The open prefixes and disjunctions, sorted. The first is empty.
    subsets: IndexSet<Vec<NodeIx>>,
    /// The labels that may hold the actions of each class; `None` for those that formulas do not see.
    pub(super) classes: IndexSet<Option<Vec<LabelIx>>>,
    /// By subset, and then by class.
    transitions: Vec<Option<Transition>>,
    /// For each disjunction, whether each side has been seen.
    sides: IndexMap<NodeIx, [bool; 2]>,
}

impl<'a> Subsets<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let mut subsets = Subsets {
            graph,
            outer: IndexMap::default(),
            lists: IndexSet::from_iter([Vec::new()]),
            subsets: IndexSet::default(),
            classes: IndexSet::default(),
            transitions: Vec::new(),
            sides: IndexMap::default(),
        };

        let disjunctions = graph
            .nodes()
            .filter(|(_, node)| matches!(node, Node::Or(..)));
        let disjunctions: Vec<NodeIx> = disjunctions.map(|(node, _)| node).collect();
        let operands = disjunctions
            .iter()
            .flat_map(|node| graph.node(*node).successors());
        let operands: IndexSet<NodeIx> = operands.collect();
        for node in disjunctions
            .into_iter()
            .filter(|node| !operands.contains(node))
        {
            let fork = Fork::new(graph, node, &subsets.closure(vec![node]));
            subsets.outer.insert(node, fork);
        }
        subsets
    }

    /// The numbers of the empty subset, and of that at the start. All the classes must be known by now.
    pub(super) fn start(&mut self) -> Option<(u16, u16)> {
        let empty = self.number(Vec::new())?;
        Some((empty, self.number(self.closure(vec![self.graph.root()]))?))
    }

    /// For each subset, the positions in `outer` of its forks.
    pub(super) fn open_forks(&self) -> Vec<Vec<usize>> {
        let forks = |subset: &Vec<NodeIx>| {
            subset
                .iter()
                .filter_map(|node| self.outer.get_index_of(node))
                .collect()
        };
        self.subsets.iter().map(forks).collect()
    }

    /// The nodes that `pending` unfolds to, as far as they are prefixes or disjunctions.
    fn closure(&self, mut pending: Vec<NodeIx>) -> Vec<NodeIx> {
        let mut seen = IndexSet::default();
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                pending.extend(self.graph.node(node).unguarded());
            }
        }
        seen.into_iter()
            .filter(|node| matches!(self.graph.node(*node), Node::Modal(..) | Node::Or(..)))
            .collect()
    }

    fn number(&mut self, mut nodes: Vec<NodeIx>) -> Option<u16> {
        nodes.sort_unstable();
        nodes.dedup();
        let (number, _) = self.subsets.insert_full(nodes);
        let entries = self.subsets.len() * self.classes.len();
        if number >= MOST_SUBSETS || entries > MOST_TRANSITIONS {
            return None;
        }
        self.transitions.resize(entries, None);
        Some(number as u16)
    }

    fn forks(&self, subset: u16) -> impl Iterator<Item = (NodeIx, [NodeIx; 2])> {
        self.subsets[usize::from(subset)]
            .iter()
            .filter_map(|node| match *self.graph.node(*node) {
                Node::Or(left, right) => Some((*node, [left, right])),
                _ => None,
            })
    }

    #[inline]
    pub(super) fn step(&mut self, subset: u16, class: usize) -> Option<Transition> {
        let position = usize::from(subset) * self.classes.len() + class;
        if self.transitions[position].is_none() {
            self.transitions[position] = Some(self.work_out(subset, class)?);
        }
        self.transitions[position]
    }

    #[cold]
    fn work_out(&mut self, subset: u16, class: usize) -> Option<Transition> {
        let Some(labels) = self.classes[class].clone() else {
            return Some(Transition {
                to: subset,
                is_side: false,
                forks: 0,
            });
        };
        let graph = self.graph;
        let after = |prefix: &NodeIx| match graph.node(*prefix) {
            Node::Modal(_, label, next) if labels.binary_search(label).is_ok() => Some(*next),
            _ => None,
        };

        // Of a long disjunction only the leaves are looked at, or each would be once for every level.
        let mut is_side = false;
        for (fork, sides) in self.forks(subset).collect::<Vec<_>>() {
            for (side, node) in sides.into_iter().enumerate() {
                let is_nested = matches!(graph.node(node), Node::Or(..));
                let waits =
                    |prefix: &NodeIx| !graph.is_repeated(*prefix) && after(prefix).is_some();
                let is_seen = !is_nested && self.closure(vec![node]).iter().any(waits);
                self.sides.entry(fork).or_default()[side] |= is_seen;
                is_side |= is_seen;
            }
        }

        let open = self.subsets[usize::from(subset)].iter();
        let open = open.filter_map(|node| self.outer.get_full(node));
        let matching = open.filter(|(_, _, fork)| fork.could_match(&labels));
        let (forks, _) = self
            .lists
            .insert_full(matching.map(|(position, ..)| position).collect());

        let continuations = self.subsets[usize::from(subset)]
            .iter()
            .filter_map(after)
            .collect();
        Some(Transition {
            to: self.number(self.closure(continuations))?,
            is_side,
            forks: forks as u32,
        })
    }

    /// Whether all the operands of some disjunction have been seen.
    pub(super) fn has_both_sides(&self) -> bool {
        self.outer.keys().any(|fork| self.has_all_sides(*fork))
    }

    fn has_all_sides(&self, fork: NodeIx) -> bool {
        let Some(seen) = self.sides.get(&fork) else {
            return false;
        };
        let mut operands = self.graph.node(fork).successors().into_iter().zip(seen);
        operands.all(|(operand, is_seen)| *is_seen || self.has_all_sides(operand))
    }

    pub(super) fn union(&mut self, one: u16, other: u16) -> Option<u16> {
        if one == other || one == 0 || other == 0 {
            return Some(one.max(other));
        }
        self.number(
            [one, other]
                .map(|subset| self.subsets[usize::from(subset)].as_slice())
                .concat(),
        )
    }
}
