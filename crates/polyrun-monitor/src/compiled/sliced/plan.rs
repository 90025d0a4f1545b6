//! Decides whether a formula can be sliced, and how.
//!
//! Its conjuncts are grouped by their variables, and each group is a *slice*. It can be sliced if in each of those:
//!
//! - there are only boxes, conjunctions, recursion without parameters and `forall` without a sort, and no guard;
//! - no path gives a variable a value twice, so that `?x` means the same as `forall x` at the very start;
//! - an event that matches no pattern changes no state, so that it need touch no instance;
//! - only a pattern with all the variables can tell an instance from the default.

use polyrun_core::engine::{IndexMap, IndexSet, Occurrence, Slot, Var};
use polyrun_core::tree::Set;
use polyrun_core::{ActionSet, Declarations};
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};

use super::slice::Slice;

/// Planning is quadratic in the nodes.
const MOST_NODES: usize = 300;

#[derive(Debug)]
pub(crate) struct Plan {
    pub(super) slices: Vec<Slice>,
}

impl Plan {
    /// `None` if the formula cannot be sliced. A comparison with a fresh name may be an error, which slices cannot say.
    pub(crate) fn new(graph: &Graph, declarations: &Declarations) -> Option<Plan> {
        if graph.nodes().len() > MOST_NODES || declarations.has_fresh() {
            return None;
        }
        let nodes = reachable(graph, &[graph.root()]);
        if !nodes
            .iter()
            .all(|node| is_plain(graph, *node) && !is_written_again(graph, *node))
        {
            return None;
        }

        let mut by_variables: IndexMap<Vec<Slot>, Vec<NodeIx>> = IndexMap::default();
        for conjunct in conjuncts(graph) {
            let sets = labels(graph, &[conjunct])
                .into_iter()
                .map(|label| graph.label(label));
            let mut slots: Vec<Slot> = sets
                .flat_map(|set| {
                    [Occurrence::Binder, Occurrence::Use]
                        .map(|occurrence| set.variables(occurrence))
                })
                .flatten()
                .map(|var| var.slot())
                .collect();
            slots.sort_unstable();
            slots.dedup();
            by_variables.entry(slots).or_default().push(conjunct);
        }

        let slices = by_variables
            .into_iter()
            .map(|(variables, roots)| Slice::new(graph, variables, &labels(graph, &roots), roots));
        Some(Plan {
            slices: slices.collect::<Option<_>>()?,
        })
    }
}

fn reachable(graph: &Graph, roots: &[NodeIx]) -> IndexSet<NodeIx> {
    let mut nodes: IndexSet<NodeIx> = roots.iter().copied().collect();
    let mut next = 0;
    while let Some(&node) = nodes.get_index(next) {
        nodes.extend(graph.node(node).successors());
        next += 1;
    }
    nodes
}

/// The labels that can be reached from `roots`, sorted.
fn labels(graph: &Graph, roots: &[NodeIx]) -> Vec<LabelIx> {
    let mut labels = Vec::new();
    for node in reachable(graph, roots) {
        if let Node::Modal(_, label, _) = graph.node(node) {
            labels.push(*label);
        }
    }
    labels.sort_unstable();
    labels.dedup();
    labels
}

/// The nodes that the outermost conjunctions and quantifiers lead to.
fn conjuncts(graph: &Graph) -> Vec<NodeIx> {
    let is_outer = |node: NodeIx| matches!(graph.node(node), Node::And(..) | Node::Quantified(..));
    let mut nodes = IndexSet::from_iter([graph.root()]);
    let mut next = 0;
    while let Some(&node) = nodes.get_index(next) {
        if is_outer(node) {
            nodes.extend(graph.node(node).successors());
        }
        next += 1;
    }
    nodes.into_iter().filter(|node| !is_outer(*node)).collect()
}

fn is_plain(graph: &Graph, node: NodeIx) -> bool {
    match graph.node(node) {
        Node::Constant(_) | Node::And(..) | Node::Fix(..) => true,
        Node::Modal(_, label, _) => is_plain_set(graph.label(*label).tree(), true),
        Node::Quantified(quantified, _) => quantified.takes_any_value(),
        Node::Or(..) | Node::Call(..) | Node::Unless(..) => false,
    }
}

fn is_plain_set(set: &Set, may_bind: bool) -> bool {
    match set {
        Set::Any | Set::None => true,
        Set::Atom(_) => {
            may_bind
                || ActionSet::resolved(set.clone())
                    .variables(Occurrence::Binder)
                    .is_empty()
        }
        Set::Not(inner) => is_plain_set(inner, false),
        Set::And(sets) | Set::Or(sets) => sets.iter().all(|set| is_plain_set(set, may_bind)),
        _ => false,
    }
}

fn written(graph: &Graph, node: NodeIx) -> Vec<Slot> {
    match graph.node(node) {
        Node::Modal(_, label, _) => graph
            .label(*label)
            .variables(Occurrence::Binder)
            .iter()
            .map(Var::slot)
            .collect(),
        Node::Quantified(quantified, _) => vec![quantified.variable().slot()],
        _ => Vec::new(),
    }
}

/// Whether a variable that `node` gives a value can get another later.
fn is_written_again(graph: &Graph, node: NodeIx) -> bool {
    let own = written(graph, node);
    !own.is_empty()
        && reachable(graph, &graph.node(node).successors())
            .into_iter()
            .any(|later| written(graph, later).iter().any(|slot| own.contains(slot)))
}
