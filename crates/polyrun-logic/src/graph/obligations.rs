//! Nodes paired with the values of their variables, numbered as they are met.

use std::sync::Arc;

use polyrun_core::engine::{Env, IndexSet};
use polyrun_core::{Action, index_type};
use smallvec::SmallVec;

use super::{Graph, LabelIx, Node, NodeIx};
use crate::LogicError;
use crate::syntax::{Fixpoint, Modality};

index_type!(
    /// A node with an environment: a closed subformula.
    pub Obligation
);

/// The outermost operator of an [`Obligation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `tt` or `ff`.
    Constant(bool),
    /// A conjunction.
    And(Obligation, Obligation),
    /// A disjunction.
    Or(Obligation, Obligation),
    /// A modality; [`Obligations::step`] says where it leads.
    Modal(Modality, LabelIx),
    /// A fixed point and its unfolding.
    Fix(Fixpoint, Obligation),
}

impl Shape {
    /// What it unfolds to without an action, from left to right.
    #[inline]
    pub fn operands(self) -> impl DoubleEndedIterator<Item = Obligation> {
        let operands = match self {
            Shape::And(left, right) | Shape::Or(left, right) => [Some(left), Some(right)],
            Shape::Fix(_, body) => [Some(body), None],
            Shape::Constant(_) | Shape::Modal(..) => [None, None],
        };
        operands.into_iter().flatten()
    }
}

/// The obligations of one graph that have been met so far.
#[derive(Clone, Debug)]
pub struct Obligations {
    graph: Arc<Graph>,
    known: IndexSet<(NodeIx, Env)>,
    shapes: Vec<Option<Shape>>,
}

impl Obligations {
    /// The whole formula.
    pub const ROOT: Obligation = Obligation::new(0);

    /// Knows [`ROOT`](Self::ROOT) alone.
    pub fn new(graph: Arc<Graph>) -> Result<Self, LogicError> {
        let root = graph.enter(graph.root(), Env::default())?;
        Ok(Obligations {
            graph,
            known: IndexSet::from_iter([root]),
            shapes: vec![None],
        })
    }

    /// The graph.
    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// How many have been met.
    pub fn count(&self) -> usize {
        self.known.len()
    }

    /// The node and the environment.
    pub fn parts(&self, obligation: Obligation) -> &(NodeIx, Env) {
        &self.known[obligation.index()]
    }

    fn number(&mut self, parts: (NodeIx, Env)) -> Obligation {
        let obligation = Obligation::new(self.known.insert_full(parts).0);
        self.shapes.resize(self.known.len(), None);
        obligation
    }

    /// The number here of an obligation of `other`, which is a table of the same graph.
    pub fn adopt(&mut self, other: &Obligations, obligation: Obligation) -> Obligation {
        debug_assert!(Arc::ptr_eq(&self.graph, &other.graph));
        self.number(other.parts(obligation).clone())
    }

    /// The obligation that `node` is under the environment of `from`.
    pub fn enter(&mut self, node: NodeIx, from: Obligation) -> Result<Obligation, LogicError> {
        let parts = self.graph.enter(node, self.parts(from).1.clone())?;
        Ok(self.number(parts))
    }

    /// Whether the outermost operator is a disjunction. This unfolds nothing.
    pub fn is_disjunction(&self, obligation: Obligation) -> bool {
        matches!(self.graph.node(self.parts(obligation).0), Node::Or(..))
    }

    /// The outermost operator, if [`shape`](Self::shape) has been asked for it.
    #[inline]
    pub fn known_shape(&self, obligation: Obligation) -> Option<Shape> {
        self.shapes[obligation.index()]
    }

    /// The outermost operator.
    pub fn shape(&mut self, obligation: Obligation) -> Result<Shape, LogicError> {
        if let Some(shape) = self.known_shape(obligation) {
            return Ok(shape);
        }

        let shape = match *self.graph.node(self.parts(obligation).0) {
            Node::Constant(truth) => Shape::Constant(truth),
            Node::And(left, right) => Shape::And(
                self.enter(left, obligation)?,
                self.enter(right, obligation)?,
            ),
            Node::Or(left, right) => Shape::Or(
                self.enter(left, obligation)?,
                self.enter(right, obligation)?,
            ),
            Node::Modal(modality, label, _) => Shape::Modal(modality, label),
            Node::Fix(fixpoint, body) => Shape::Fix(fixpoint, self.enter(body, obligation)?),
            Node::Call(..) => unreachable!("entering a call goes on to its fixed point"),
        };
        self.shapes[obligation.index()] = Some(shape);
        Ok(shape)
    }

    /// Where a modality goes on `action`, as [`Graph::step`] orders it.
    pub fn step(
        &mut self,
        obligation: Obligation,
        action: &Action,
    ) -> Result<SmallVec<[Obligation; 2]>, LogicError> {
        let (node, env) = self.parts(obligation);
        let targets = self.graph.step(*node, env, action)?;
        Ok(targets
            .into_iter()
            .map(|parts| self.number(parts))
            .collect())
    }
}
