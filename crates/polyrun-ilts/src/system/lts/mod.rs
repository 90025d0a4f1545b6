//! Finite systems.

mod adjacency;
mod builder;
mod ends;
mod explore;
mod label;
mod record;

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use petgraph::graph::{DiGraph, NodeIndex};
use polyrun_core::{Action, ActionSet, Declarations, Kind, LimitError, Limits};
use serde::{Deserialize, Serialize};

use crate::Ilts;

pub use adjacency::Adjacency;
pub use builder::LtsBuilder;
pub use explore::Exploration;
pub use label::{Label, LabelId, StateId};

/// A finite system, stored at eight bytes a transition. Clones share the transitions.
///
/// It may be a part of a larger one: see [`cut_by`](Self::cut_by).
///
/// It serialises with the fields `initial`, `labels`, `states`, `open` and `cut_by`. Each of `states`
/// lists its transitions as pairs of numbers: a label and a target.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "record::Record", into = "record::Record")]
pub struct Lts {
    labels: Vec<Label>,
    /// The edges of a state are distinct, and in the order of their labels.
    adjacency: Arc<Adjacency>,
    initial: StateId,
    open: FixedBitSet,
    cut_by: Option<LimitError>,
}

impl Lts {
    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.adjacency.state_count()
    }

    /// The number of transitions.
    pub fn transition_count(&self) -> usize {
        self.adjacency.edge_count()
    }

    /// The states, in order.
    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + Clone + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    /// The transitions of `state`.
    ///
    /// # Panics
    /// If `state` is not a state of this system.
    #[inline]
    pub fn outgoing(&self, state: StateId) -> &[(LabelId, StateId)] {
        self.adjacency.of(state)
    }

    /// Every transition, as source, label and target.
    pub fn transitions(&self) -> impl Iterator<Item = (StateId, LabelId, StateId)> + Clone + '_ {
        self.states().flat_map(|from| {
            self.outgoing(from)
                .iter()
                .map(move |(label, to)| (from, *label, *to))
        })
    }

    /// The labels, indexed by [`LabelId::index`].
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// The label with this number.
    ///
    /// # Panics
    /// If `id` is not a label of this system.
    #[inline]
    pub fn label(&self, id: LabelId) -> &Label {
        &self.labels[id.index()]
    }

    /// The limit at which exploration stopped, if this is only a part of a system.
    pub fn cut_by(&self) -> Option<LimitError> {
        self.cut_by
    }

    /// Whether the transitions of `state` are unknown, because exploration stopped before it.
    #[inline]
    pub fn is_open(&self, state: StateId) -> bool {
        self.open.contains(state.index())
    }

    /// The same system, with each label observed as `kind` says.
    #[must_use]
    pub fn with_kinds(&self, mut kind: impl FnMut(&Label) -> Kind) -> Lts {
        let relabel = |label: &Label| Label::new(label.action().clone(), kind(label));
        Lts {
            labels: self.labels.iter().map(relabel).collect(),
            ..self.clone()
        }
    }

    /// The system as a graph whose node `n` is state `n`. Neither the initial state nor
    /// the [open](Self::is_open) ones are marked.
    pub fn to_petgraph(&self) -> DiGraph<StateId, Label> {
        let mut graph = DiGraph::with_capacity(self.state_count(), self.transition_count());
        let nodes: Vec<NodeIndex> = self.states().map(|state| graph.add_node(state)).collect();
        for (from, label, to) in self.transitions() {
            graph.add_edge(
                nodes[from.index()],
                nodes[to.index()],
                self.label(label).clone(),
            );
        }
        graph
    }

    /// The system whose state `n` is node `n` of `graph`.
    pub fn from_petgraph<N>(graph: &DiGraph<N, Label>, initial: NodeIndex) -> Lts {
        let state = |node: NodeIndex| StateId::new(node.index());
        let mut builder = LtsBuilder::new();
        for node in graph.node_indices() {
            builder.add_state(state(node));
        }
        for edge in graph.raw_edges() {
            builder.add(state(edge.source()), &edge.weight, state(edge.target()));
        }
        builder.build(state(initial))
    }
}

impl Ilts for Lts {
    type State = StateId;
    type Step = LabelId;

    fn initial(&self) -> StateId {
        self.initial
    }

    fn successors(&self, state: &StateId, out: &mut Vec<(LabelId, StateId)>) {
        out.extend_from_slice(self.outgoing(*state));
    }

    fn action(&self, step: &LabelId) -> Action {
        self.label(*step).action().clone()
    }

    fn declarations(&self) -> Declarations {
        let of_kind = |kind: Kind| {
            let labels = self.labels.iter().filter(|label| label.kind() == kind);
            ActionSet::union(labels.map(|label| label.action().into()))
        };
        Declarations::new()
            .internal(&of_kind(Kind::Internal))
            .silent(&of_kind(Kind::Silent))
    }

    fn cut_at(&self, state: &StateId) -> Option<LimitError> {
        self.cut_by.filter(|_| self.is_open(*state))
    }

    fn describe(&self, state: &StateId) -> String {
        state.index().to_string()
    }

    /// The reachable part. The system is in memory already, so no limit applies.
    fn explore(&self, _limits: &Limits) -> Exploration<StateId> {
        let initial = StateId::new(0);
        let mut numbers: Vec<Option<StateId>> = vec![None; self.state_count()];
        numbers[self.initial.index()] = Some(initial);

        // Breadth first: `states` is the queue, and the adjacency has the states that have left it.
        let mut states = vec![self.initial];
        let mut adjacency = Adjacency::with_capacity(self.transition_count());
        while let Some(state) = states.get(adjacency.state_count()) {
            for (label, to) in self.outgoing(*state) {
                let number = numbers[to.index()].get_or_insert_with(|| {
                    states.push(*to);
                    StateId::new(states.len() - 1)
                });
                adjacency.push(*label, *number);
            }
            adjacency.end_state();
        }

        let reached_open = self.open.ones().filter_map(|state| numbers[state]);
        let lts = Lts {
            adjacency: Arc::new(adjacency),
            initial,
            open: reached_open.map(StateId::index).collect(),
            ..self.clone()
        };
        Exploration {
            lts,
            states,
            is_copy: true,
        }
    }
}
