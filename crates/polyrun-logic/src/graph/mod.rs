//! A closed formula as a flat graph, in which recursion is a back edge.
//!
//! Everything that runs or measures a formula works on this form. Nothing in it is substituted,
//! and nothing that walks it recurses on its size. `[r*][s]ff` becomes:
//!
//! ```text
//! 2: max ── 4: && ── 1: [s] ── 0: ff
//!    │         └──── 3: [r] ─┐
//!    └───────────────────────┘
//! ```
//!
//! # Invariants
//! - Every cycle passes a fixed point, and a call points to a fixed point.
//! - No call that changes a parameter lies on a cycle without a modality.

mod agreement;
mod checkpoints;
mod hubs;
mod labels;
mod live;
mod lower;
mod obligations;
mod probe;
mod raise;
mod ranges;
mod transform;

use std::sync::{Arc, OnceLock};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use polyrun_core::engine::{Env, Expr, HashMap, IndexSet, Slot, Var};
use polyrun_core::{Action, ActionSet, Diagnostic, Span, index_type};
use smallvec::{SmallVec, smallvec};

use crate::syntax::{Application, Fixpoint, Modality, Quantifier};
use crate::{LogicError, LogicErrorKind};
pub use agreement::{Agreement, Fork, Reply, Stops, members};
use labels::LabelIndex;
pub use obligations::{Obligation, Obligations, Shape};
pub use probe::Naming;
pub use ranges::{Quantified, Range};

index_type!(
    /// A node of a [`Graph`].
    pub NodeIx
);

index_type!(
    /// One of the distinct sets of actions in a [`Graph`].
    pub LabelIx
);

/// One operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    /// `tt` or `ff`; as a monitor, `end` or `no`.
    Constant(bool),
    /// A conjunction.
    And(NodeIx, NodeIx),
    /// A disjunction.
    Or(NodeIx, NodeIx),
    /// A modality over one set of actions.
    Modal(Modality, LabelIx, NodeIx),
    /// A fixed point and its body. A variable without parameters is an edge to this node.
    Fix(Fixpoint, NodeIx),
    /// Gives the parameters of a fixed point their values, and goes there.
    Call(NodeIx, Arc<[(Var, Expr)]>),
    /// `val(guard) || f`. It is no fork, since the guard does not depend on the state.
    Unless(Arc<Expr>, NodeIx),
    /// A quantifier and its body.
    Quantified(Arc<Quantified>, NodeIx),
}

impl Node {
    /// The nodes that this one points to.
    pub fn successors(&self) -> SmallVec<[NodeIx; 2]> {
        match self {
            Node::Constant(_) => smallvec![],
            Node::And(left, right) | Node::Or(left, right) => smallvec![*left, *right],
            Node::Modal(_, _, next)
            | Node::Fix(_, next)
            | Node::Call(next, _)
            | Node::Unless(_, next)
            | Node::Quantified(_, next) => smallvec![*next],
        }
    }

    /// Whether it is a `<…>`, a `min` or an `exists`.
    pub(crate) fn is_beyond_safety(&self) -> bool {
        match self {
            Node::Modal(modality, ..) => *modality == Modality::Possibly,
            Node::Fix(fixpoint, _) => *fixpoint == Fixpoint::Least,
            Node::Quantified(quantified, _) => quantified.head.quantifier == Quantifier::Exists,
            _ => false,
        }
    }

    /// The successors that are reached without an action.
    pub fn unguarded(&self) -> SmallVec<[NodeIx; 2]> {
        if matches!(self, Node::Modal(..)) {
            smallvec![]
        } else {
            self.successors()
        }
    }
}

/// Where a node comes from.
#[derive(Clone, Debug, Default)]
struct Origin {
    span: Span,
    /// The variable of a fixed point that the user wrote.
    name: Option<Arc<str>>,
    /// Smaller for a fixed point than for those inside it.
    rank: usize,
    /// For a fixed point that the user wrote: how many of those are around it.
    depth: Option<usize>,
    /// Whether it is a modality under a `*` or a postfix `+`.
    is_repeated: bool,
}

/// The nodes of a depth-first search from the root.
pub(crate) struct DepthFirst {
    /// As they are first reached.
    pub(crate) preorder: Vec<NodeIx>,
    /// As they are finished.
    pub(crate) postorder: Vec<NodeIx>,
}

/// A compiled formula.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    origins: Vec<Origin>,
    root: NodeIx,
    labels: IndexSet<ActionSet>,
    label_index: LabelIndex,
    /// Found when a monitor first asks. The graph does not change after that.
    hubs: OnceLock<HashMap<NodeIx, hubs::Hub>>,
    /// The slots that each node can still read, sorted; empty without data.
    live: Vec<Vec<Slot>>,
    /// The uses of definitions whose formulas start at each node, innermost first.
    applications: HashMap<NodeIx, Vec<Application>>,
    source: Arc<str>,
}

impl Graph {
    /// The node of the whole formula.
    pub fn root(&self) -> NodeIx {
        self.root
    }

    /// One node.
    #[inline]
    pub fn node(&self, node: NodeIx) -> &Node {
        &self.nodes[node.index()]
    }

    /// Every node, with its number.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (NodeIx, &Node)> {
        self.nodes
            .iter()
            .enumerate()
            .map(|(position, node)| (NodeIx::new(position), node))
    }

    pub(crate) fn nodes_where(&self, is_wanted: fn(&Node) -> bool) -> impl Iterator<Item = NodeIx> {
        self.nodes()
            .filter(move |(_, node)| is_wanted(node))
            .map(|(ix, _)| ix)
    }

    pub(crate) fn disjunctions(&self) -> impl Iterator<Item = NodeIx> {
        self.nodes_where(|node| matches!(node, Node::Or(..)))
    }

    /// One set of actions.
    pub fn label(&self, label: LabelIx) -> &ActionSet {
        &self.labels[label.index()]
    }

    /// The distinct sets of actions, in the order of their numbers.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &ActionSet> {
        self.labels.iter()
    }

    /// The graph with `tt` for each disjunction. What violates it does so in one run.
    #[must_use]
    pub fn without_disjunctions(&self) -> Graph {
        let mut graph = self.clone();
        graph.hubs.take();
        for node in &mut graph.nodes {
            if let Node::Or(..) = node {
                *node = Node::Constant(true);
            }
        }
        graph
    }

    /// Whether the formula has guards, references, parameters or quantifiers.
    pub fn has_data(&self) -> bool {
        !self.live.is_empty()
    }

    /// Whether some way from the root leads to `ff`.
    pub fn may_fail(&self) -> bool {
        let reached = self.depth_first().postorder;
        reached
            .iter()
            .any(|node| matches!(self.node(*node), Node::Constant(false)))
    }

    /// Whether the formula has a quantifier.
    pub fn has_quantifiers(&self) -> bool {
        self.nodes
            .iter()
            .any(|node| matches!(node, Node::Quantified(..)))
    }

    /// The slots that can still be read at `node`, sorted.
    #[inline]
    pub fn live(&self, node: NodeIx) -> &[Slot] {
        self.live.get(node.index()).map_or(&[], Vec::as_slice)
    }

    /// Whether `node` is a modality under a `*` or a postfix `+`.
    pub fn is_repeated(&self, node: NodeIx) -> bool {
        self.origins[node.index()].is_repeated
    }

    /// The uses of definitions whose formulas start at `node`, innermost first.
    pub fn applications(&self, node: NodeIx) -> &[Application] {
        self.applications.get(&node).map_or(&[], Vec::as_slice)
    }

    /// The labels that hold `action`, in order. The formula has no data.
    pub fn labels_holding(&self, action: &Action) -> Vec<LabelIx> {
        self.labels_where(action, ActionSet::contains)
    }

    /// The labels that hold `action` for some values of the variables, in order.
    pub fn labels_that_may_hold(&self, action: &Action) -> Vec<LabelIx> {
        self.labels_where(action, ActionSet::may_contain)
    }

    /// The labels that hold an action which matches none of their patterns, in order. The formula has no data.
    pub fn labels_holding_others(&self) -> &[LabelIx] {
        &self.label_index.open
    }

    fn labels_where(
        &self,
        action: &Action,
        holds: fn(&ActionSet, &Action) -> bool,
    ) -> Vec<LabelIx> {
        let mut labels = self.label_index.candidates(action);
        labels.retain(|label| holds(self.label(*label), action));
        labels
    }

    /// Moves to `node`: evaluates a call, and forgets the variables that can no longer be read.
    pub fn enter(&self, mut node: NodeIx, mut env: Env) -> Result<(NodeIx, Env), LogicError> {
        if let Node::Call(target, arguments) = self.node(node) {
            // Every argument sees the old values of all the parameters.
            let mut values = Vec::with_capacity(arguments.len());
            for (parameter, argument) in arguments.iter() {
                let value = argument
                    .evaluate(&env)
                    .map_err(|error| self.error(error, node))?;
                values.push((parameter.slot(), value));
            }
            for (slot, value) in values {
                env.set(slot, value);
            }
            node = *target;
        }

        env.retain(self.live(node));
        Ok((node, env))
    }

    /// Where the modality `node` goes on `action`: once for each way in which the action matches.
    pub fn step(
        &self,
        node: NodeIx,
        env: &Env,
        action: &Action,
    ) -> Result<SmallVec<[(NodeIx, Env); 1]>, LogicError> {
        let Node::Modal(_, label, next) = self.node(node) else {
            return Ok(smallvec![]);
        };
        let matches = self
            .label(*label)
            .bind(action, env)
            .map_err(|error| self.error(error, node))?;
        matches
            .into_iter()
            .map(|env| self.enter(*next, env))
            .collect()
    }

    /// An error that marks the operator of `node`.
    pub fn error(&self, kind: impl Into<LogicErrorKind>, node: NodeIx) -> LogicError {
        Diagnostic::new(kind.into()).at(&self.source, self.span(node))
    }

    /// The part of the specification that `node` comes from, if the formula has a text.
    pub fn text_of(&self, node: NodeIx) -> Option<String> {
        let span = self.span(node);
        let text = self.source.get(span.range())?;
        (!text.is_empty()).then(|| Vec::from_iter(text.split_whitespace()).join(" "))
    }

    pub(crate) fn span(&self, node: NodeIx) -> Span {
        self.origins[node.index()].span
    }

    pub(crate) fn depth(&self, node: NodeIx) -> Option<usize> {
        self.origins[node.index()].depth
    }

    pub(crate) fn rank(&self, node: NodeIx) -> usize {
        self.origins[node.index()].rank
    }

    /// Left operands come first.
    pub(crate) fn depth_first(&self) -> DepthFirst {
        enum Visit {
            Enter(NodeIx),
            Leave(NodeIx),
        }

        let mut search = DepthFirst {
            preorder: Vec::new(),
            postorder: Vec::new(),
        };
        let mut seen = vec![false; self.nodes.len()];
        let mut stack = vec![Visit::Enter(self.root)];
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::Enter(node) if seen[node.index()] => {}
                Visit::Enter(node) => {
                    seen[node.index()] = true;
                    search.preorder.push(node);
                    stack.push(Visit::Leave(node));
                    stack.extend(
                        self.node(node)
                            .successors()
                            .into_iter()
                            .rev()
                            .map(Visit::Enter),
                    );
                }
                Visit::Leave(node) => search.postorder.push(node),
            }
        }
        search
    }

    /// The groups of nodes that reach each other without an action, successors first.
    pub(crate) fn unguarded_components(&self) -> Vec<Vec<usize>> {
        let edges = self.nodes().flat_map(|(from, node)| {
            node.unguarded()
                .into_iter()
                .map(move |to| (from.index(), to.index()))
        });
        components(self.nodes.len(), edges)
    }

    /// For each node, the nodes that point to it.
    pub fn predecessors(&self) -> Vec<SmallVec<[NodeIx; 2]>> {
        let mut predecessors = vec![SmallVec::new(); self.nodes.len()];
        for (from, node) in self.nodes() {
            for to in node.successors() {
                predecessors[to.index()].push(from);
            }
        }
        predecessors
    }

    /// For each node, whether a disjunction can be reached from it through labels that `may_pass`.
    pub(crate) fn reaches_disjunction(
        &self,
        mut may_pass: impl FnMut(LabelIx) -> bool,
    ) -> Vec<bool> {
        let predecessors = self.predecessors();
        let mut reaches = vec![false; self.nodes.len()];
        let mut pending: Vec<NodeIx> = self.disjunctions().collect();
        while let Some(node) = pending.pop() {
            if matches!(self.node(node), Node::Modal(_, label, _) if !may_pass(*label)) {
                continue;
            }
            if !std::mem::replace(&mut reaches[node.index()], true) {
                pending.extend(&predecessors[node.index()]);
            }
        }
        reaches
    }
}

/// The strongly connected components of a graph on `0..count`, successors first.
pub(crate) fn components(
    count: usize,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(count, 0);
    let nodes: Vec<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(edges.map(|(from, to)| (nodes[from], nodes[to])));

    kosaraju_scc(&graph)
        .into_iter()
        .map(|component| component.into_iter().map(NodeIndex::index).collect())
        .collect()
}
