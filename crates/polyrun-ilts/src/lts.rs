//! Finite systems.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use petgraph::graph::{DiGraph, NodeIndex};
use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, ActionSet, Declarations, Kind, LimitError, Limits, index_type};

use crate::{Exploration, Ilts};

index_type!(
    /// A state of an [`Lts`].
    pub StateId
);

index_type!(
    /// A label of an [`Lts`].
    pub LabelId
);

/// An action, and how it is observed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    action: Action,
    kind: Kind,
}

impl Label {
    /// A label.
    pub fn new(action: Action, kind: Kind) -> Self {
        Label { action, kind }
    }

    /// The action.
    pub fn action(&self) -> &Action {
        &self.action
    }

    /// How it is observed.
    pub fn kind(&self) -> Kind {
        self.kind
    }
}

/// For each state, a list of labels and neighbours, all in one vector.
#[derive(Clone, Debug)]
pub struct Adjacency {
    offsets: Vec<usize>,
    edges: Vec<(LabelId, StateId)>,
}

impl Adjacency {
    /// Groups `edges` by their first state, keeping their order.
    pub fn new(
        states: usize,
        edges: impl Iterator<Item = (StateId, LabelId, StateId)> + Clone,
    ) -> Self {
        let mut offsets = vec![0; states + 2];
        edges
            .clone()
            .for_each(|edge| offsets[edge.0.index() + 2] += 1);
        for state in 2..offsets.len() {
            offsets[state] += offsets[state - 1];
        }
        let mut sorted = vec![(LabelId::new(0), StateId::new(0)); offsets[states + 1]];
        edges.for_each(|(from, label, to)| {
            let slot = &mut offsets[from.index() + 1];
            sorted[*slot] = (label, to);
            *slot += 1;
        });
        offsets.pop();
        Adjacency {
            offsets,
            edges: sorted,
        }
    }

    /// The edges of `state`.
    #[inline]
    pub fn of(&self, state: StateId) -> &[(LabelId, StateId)] {
        &self.edges[self.offsets[state.index()]..self.offsets[state.index() + 1]]
    }
}

/// A finite system, stored at eight bytes a transition. Clones share the transitions.
///
/// It may be a part of a larger one: see [`cut_by`](Self::cut_by).
#[derive(Clone, Debug)]
pub struct Lts {
    labels: Vec<Label>,
    adjacency: Arc<Adjacency>,
    initial: StateId,
    open: FixedBitSet,
    cut_by: Option<LimitError>,
}

impl Lts {
    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.adjacency.offsets.len() - 1
    }

    /// The number of transitions.
    pub fn transition_count(&self) -> usize {
        self.adjacency.edges.len()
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
        let labels = self
            .labels
            .iter()
            .map(|label| Label::new(label.action.clone(), kind(label)))
            .collect();
        Lts {
            labels,
            ..self.clone()
        }
    }

    /// The system as a graph whose node `n` is state `n`. The initial state is not marked.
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
        let mut builder = LtsBuilder::new();
        builder.states = graph.node_count();
        for edge in graph.raw_edges() {
            builder.add(
                StateId::new(edge.source().index()),
                &edge.weight,
                StateId::new(edge.target().index()),
            );
        }
        builder.build(StateId::new(initial.index()))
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
        self.label(*step).action.clone()
    }

    fn declarations(&self) -> Declarations {
        let of_kind = |kind: Kind| {
            ActionSet::union(
                self.labels
                    .iter()
                    .filter(|label| label.kind == kind)
                    .map(|label| (&label.action).into()),
            )
        };
        Declarations::new()
            .internal(&of_kind(Kind::Internal))
            .silent(&of_kind(Kind::Silent))
    }

    fn describe(&self, state: &StateId) -> String {
        state.index().to_string()
    }

    /// The reachable part. The system is in memory already, so no limit applies.
    fn explore(&self, _limits: &Limits) -> Exploration<StateId> {
        let mut numbers: Vec<Option<StateId>> = vec![None; self.state_count()];
        numbers[self.initial.index()] = Some(StateId::new(0));
        let mut states = vec![self.initial];
        let mut adjacency = Adjacency {
            offsets: vec![0],
            edges: Vec::with_capacity(self.transition_count()),
        };
        while let Some(state) = states.get(adjacency.offsets.len() - 1) {
            for (label, to) in self.outgoing(*state) {
                let number = numbers[to.index()].get_or_insert_with(|| {
                    states.push(*to);
                    StateId::new(states.len() - 1)
                });
                adjacency.edges.push((*label, *number));
            }
            adjacency.offsets.push(adjacency.edges.len());
        }
        let open = self
            .open
            .ones()
            .filter_map(|state| numbers[state])
            .map(StateId::index)
            .collect();
        let lts = Lts {
            adjacency: Arc::new(adjacency),
            initial: StateId::new(0),
            open,
            ..self.clone()
        };
        Exploration { lts, states }
    }
}

/// Collects the transitions of an [`Lts`]. Its states are the numbers up to the largest mentioned.
#[derive(Clone, Debug, Default)]
pub struct LtsBuilder {
    labels: IndexSet<Label>,
    pub(crate) transitions: Vec<(StateId, LabelId, StateId)>,
    states: usize,
    open: FixedBitSet,
    cut_by: Option<LimitError>,
}

impl LtsBuilder {
    /// A builder without transitions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a transition.
    pub fn add(&mut self, from: StateId, label: &Label, to: StateId) -> &mut Self {
        let label = self.label(&label.action, label.kind);
        self.push(from, label, to);
        self
    }

    /// Adds a state, which may have no transition.
    pub fn add_state(&mut self, state: StateId) -> &mut Self {
        self.states = self.states.max(state.index() + 1);
        self
    }

    pub(crate) fn label(&mut self, action: &Action, kind: Kind) -> LabelId {
        LabelId::new(self.labels.insert_full(Label::new(action.clone(), kind)).0)
    }

    #[inline]
    pub(crate) fn push(&mut self, from: StateId, label: LabelId, to: StateId) {
        self.transitions.push((from, label, to));
    }

    pub(crate) fn leave_open(&mut self, states: Range<usize>, cause: LimitError) {
        self.open.grow(states.end);
        self.open.insert_range(states);
        self.cut_by = Some(cause);
    }

    /// The system that starts in `initial`. A transition that was added twice counts once.
    pub fn build(self, initial: StateId) -> Lts {
        let mentioned = self
            .transitions
            .iter()
            .map(|(from, _, to)| *from.max(to))
            .fold(initial, Ord::max);
        let states = self.states.max(mentioned.index() + 1);
        let Adjacency {
            mut offsets,
            mut edges,
        } = Adjacency::new(states, self.transitions.iter().copied());
        let (mut start, mut kept) = (0, 0);
        for end in &mut offsets[1..] {
            edges[start..*end].sort_unstable();
            let first = kept;
            for position in start..*end {
                if kept == first || edges[kept - 1] != edges[position] {
                    edges[kept] = edges[position];
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept);
        }
        edges.truncate(kept);
        let adjacency = Arc::new(Adjacency { offsets, edges });
        Lts {
            labels: self.labels.into_iter().collect(),
            adjacency,
            initial,
            open: self.open,
            cut_by: self.cut_by,
        }
    }
}
