//! How much of a history could be compared at all.
//!
//! A disjunction is only ever violated at a state that was visited twice. If hardly any was, an inconclusive
//! verdict says little. This finds the states at which some disjunction is open, by a subset construction
//! over the history in which guards and the values of variables are ignored.
//!
//! # Cost
//! One pass over a trie; over a graph, as many as it takes for nothing to change. Both have a budget.

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{IndexMap, IndexSet, NodeId, Trie};
use polyrun_core::{Action, Kind};
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};

use super::graph::ObservedGraph;

const MOST_SUBSETS: usize = 4_096;
const MOST_TRANSITIONS: usize = 1 << 22;
const MOST_PASSES: usize = 64;
const MOST_SAMPLES: usize = 200;
const MOST_SAMPLED_EVENTS: usize = 200_000;

/// The states at which a formula could fork.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparisons {
    /// How many there are.
    pub states: u64,
    /// How many of them were visited more than once.
    pub revisited: u64,
    /// How many were left by an action that one side of a disjunction waits for.
    pub with_a_side: u64,
    /// How many of those were visited more than once.
    pub with_a_side_revisited: u64,
    /// Whether both sides of one disjunction were seen, anywhere.
    pub has_both_sides: bool,
    /// For some of the states with a side: the events that led there, and then the action of the side.
    pub samples: Vec<Vec<Action>>,
}

/// What is needed of a trie or a graph.
struct Shape<'a, Steps> {
    nodes: usize,
    /// Each edge: from, by and to. The first edge into a node comes before those out of it.
    steps: Steps,
    is_comparable: &'a dyn Fn(NodeId) -> bool,
    is_visited_again: &'a dyn Fn(NodeId) -> bool,
    way_to: &'a dyn Fn(NodeId) -> Vec<ActionId>,
    has_cycles: bool,
}

/// Where a subset goes on a class of actions.
#[derive(Clone, Copy)]
struct Transition {
    to: u16,
    /// Whether a side of an open disjunction waits for that class.
    is_side: bool,
}

/// The subset construction.
struct Subsets<'a> {
    graph: &'a Graph,
    /// The open prefixes and disjunctions, sorted. The first is empty.
    subsets: IndexSet<Vec<NodeIx>>,
    /// The labels that may hold the actions of each class; `None` for those that formulas do not see.
    classes: IndexSet<Option<Vec<LabelIx>>>,
    /// By subset, and then by class.
    transitions: Vec<Option<Transition>>,
    /// For each disjunction, whether each side has been seen.
    sides: IndexMap<NodeIx, [bool; 2]>,
}

impl Subsets<'_> {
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
    fn step(&mut self, subset: u16, class: usize) -> Option<Transition> {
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

        let continuations = self.subsets[usize::from(subset)]
            .iter()
            .filter_map(after)
            .collect();
        Some(Transition {
            to: self.number(self.closure(continuations))?,
            is_side,
        })
    }

    /// Whether all the operands of some disjunction have been seen.
    fn has_both_sides(&self) -> bool {
        let nested: IndexSet<NodeIx> = self
            .sides
            .keys()
            .flat_map(|fork| self.graph.node(*fork).successors())
            .collect();
        self.sides
            .keys()
            .any(|fork| !nested.contains(fork) && self.has_all_sides(*fork))
    }

    fn has_all_sides(&self, fork: NodeIx) -> bool {
        let Some(seen) = self.sides.get(&fork) else {
            return false;
        };
        let mut operands = self.graph.node(fork).successors().into_iter().zip(seen);
        operands.all(|(operand, is_seen)| *is_seen || self.has_all_sides(operand))
    }

    fn union(&mut self, one: u16, other: u16) -> Option<u16> {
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

impl Comparisons {
    /// Those of `formula` on a trie; `None` if they take too long to count.
    pub(super) fn of_trie(
        formula: &Graph,
        history: &Trie,
        alphabet: &Alphabet,
    ) -> Option<Comparisons> {
        let visited_again = history.visited_again();
        let mut has_flag = visited_again.clone();
        has_flag.clear();
        has_flag.insert(NodeId::ROOT.index());
        for (parent, node) in history.edges() {
            has_flag.set(
                node.index(),
                has_flag[parent.index()] && alphabet.is_deterministic(history.label(node)),
            );
        }

        let shape = Shape {
            nodes: history.node_bound(),
            steps: history
                .edges()
                .map(|(parent, node)| (parent, history.label(node), node)),
            is_comparable: &|node| has_flag[node.index()],
            is_visited_again: &|node| visited_again[node.index()],
            way_to: &|node| history.trace(node),
            has_cycles: false,
        };
        Comparisons::of(formula, &shape, alphabet)
    }

    /// The same on a graph.
    pub(super) fn of_graph(
        formula: &Graph,
        graph: &ObservedGraph,
        alphabet: &Alphabet,
    ) -> Option<Comparisons> {
        let shape = Shape {
            nodes: graph.edges.node_count(),
            steps: graph
                .edges
                .iter()
                .map(|edge| (edge.from, edge.action, edge.to)),
            is_comparable: &|node| !graph.is_private(node),
            is_visited_again: &|node| graph.is_visited_again(node),
            way_to: &|node| graph.way_to(node).to_vec(),
            has_cycles: true,
        };
        Comparisons::of(formula, &shape, alphabet)
    }

    fn of<Steps: Iterator<Item = (NodeId, ActionId, NodeId)> + Clone>(
        formula: &Graph,
        shape: &Shape<'_, Steps>,
        alphabet: &Alphabet,
    ) -> Option<Comparisons> {
        let mut subsets = Subsets {
            graph: formula,
            subsets: IndexSet::default(),
            classes: IndexSet::default(),
            transitions: Vec::new(),
            sides: IndexMap::default(),
        };
        let mut class_of = Vec::with_capacity(alphabet.actions().len());
        for id in (0..alphabet.actions().len()).map(ActionId::new) {
            let labels = (alphabet.kind(id) == Kind::External)
                .then(|| formula.labels_that_may_hold(alphabet.action(id)));
            class_of.push(subsets.classes.insert_full(labels).0 as u32);
        }
        let class = |action: ActionId| class_of[action.index()] as usize;

        let mut open = vec![subsets.number(Vec::new())?; shape.nodes];
        open[NodeId::ROOT.index()] = subsets.number(subsets.closure(vec![formula.root()]))?;
        for pass in 1.. {
            let mut has_changed = false;
            for (from, action, to) in shape.steps.clone() {
                let arriving = subsets.step(open[from.index()], class(action))?.to;
                let joined = subsets.union(open[to.index()], arriving)?;
                has_changed |= std::mem::replace(&mut open[to.index()], joined) != joined;
            }
            match (has_changed && shape.has_cycles, pass) {
                (false, _) => break,
                (true, MOST_PASSES) => return None,
                (true, _) => {}
            }
        }

        let has_fork: Vec<bool> = (0..subsets.subsets.len())
            .map(|subset| subsets.forks(subset as u16).next().is_some())
            .collect();
        let mut comparisons = Comparisons::default();
        for node in (0..shape.nodes).map(NodeId::new) {
            if has_fork[usize::from(open[node.index()])] && (shape.is_comparable)(node) {
                comparisons.states += 1;
                comparisons.revisited += u64::from((shape.is_visited_again)(node));
            }
        }

        let mut sampled = 0;
        for (from, action, _) in shape.steps.clone() {
            if !subsets.step(open[from.index()], class(action))?.is_side
                || !(shape.is_comparable)(from)
            {
                continue;
            }

            // A state counts once, so it has nothing open from here on.
            open[from.index()] = 0;
            comparisons.with_a_side += 1;
            comparisons.with_a_side_revisited += u64::from((shape.is_visited_again)(from));
            if comparisons.samples.len() < MOST_SAMPLES && sampled < MOST_SAMPLED_EVENTS {
                let sample = [(shape.way_to)(from), vec![action]].concat();
                sampled += sample.len();
                let actions = sample.iter().map(|id| alphabet.action(*id).clone());
                comparisons.samples.push(actions.collect());
            }
        }
        comparisons.has_both_sides = subsets.has_both_sides();
        Some(comparisons)
    }
}
