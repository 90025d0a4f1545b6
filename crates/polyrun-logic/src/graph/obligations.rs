//! Nodes paired with the values of their variables, numbered as they are met.

use std::sync::Arc;

use polyrun_core::engine::{Env, IndexSet};
use polyrun_core::{Action, Limits, Value, index_type};
use smallvec::SmallVec;

use super::probe::{Naming, new_probe};
use super::{Graph, LabelIx, Node, NodeIx};
use crate::LogicError;
use crate::syntax::{Fixpoint, Modality, Quantifier};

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
    /// What is left of `val(guard) || f`: nothing if the guard holds, and else `f`.
    Unless(Option<Obligation>),
    /// A quantifier; [`Obligations::instance`] gives its body for a value.
    Quantified(Quantifier),
}

/// The obligations of one graph that have been met so far. An unseen value in one is a
/// probe.
#[derive(Clone, Debug)]
pub struct Obligations {
    graph: Arc<Graph>,
    known: IndexSet<(NodeIx, Env)>,
    namings: Vec<Naming>,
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
            namings: Vec::new(),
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
        Obligation::new(self.known.insert_full(parts).0)
    }

    /// The obligation that `node` is under the environment of `from`.
    pub fn enter(&mut self, node: NodeIx, from: Obligation) -> Result<Obligation, LogicError> {
        let parts = self.graph.enter_probing(node, self.parts(from).1.clone())?;
        Ok(self.number(parts))
    }

    /// The outermost operator. `val(guard) && f` is `ff` if the guard is false, and `f` is not touched.
    pub fn shape(&mut self, obligation: Obligation) -> Result<Shape, LogicError> {
        let (node, env) = &self.known[obligation.index()];
        let graph = &self.graph;
        Ok(match *graph.node(*node) {
            Node::Constant(truth) => Shape::Constant(truth),
            Node::And(left, right) => {
                if let Some((guard, _)) = graph.leading_test(*node)
                    && graph.test_probing(left, guard, env, &mut self.namings)? == Some(false)
                {
                    return Ok(Shape::Unless(Some(self.enter(left, obligation)?)));
                }
                Shape::And(
                    self.enter(left, obligation)?,
                    self.enter(right, obligation)?,
                )
            }
            Node::Or(left, right) => Shape::Or(
                self.enter(left, obligation)?,
                self.enter(right, obligation)?,
            ),
            Node::Modal(modality, label, _) => Shape::Modal(modality, label),
            Node::Fix(fixpoint, body) => Shape::Fix(fixpoint, self.enter(body, obligation)?),
            Node::Unless(ref guard, next) => {
                match graph.test_probing(*node, guard, env, &mut self.namings)? {
                    Some(true) => Shape::Unless(None),
                    _ => Shape::Unless(Some(self.enter(next, obligation)?)),
                }
            }
            Node::Quantified(ref quantified, _) => Shape::Quantified(quantified.quantifier()),
            Node::Call(..) => unreachable!("entering a call goes on to its fixed point"),
        })
    }

    /// What probes were compared with since this was last called.
    pub fn take_namings(&mut self) -> Vec<Naming> {
        std::mem::take(&mut self.namings)
    }

    /// The values of a quantifier, if it lists them.
    pub fn listed_values(
        &self,
        quantifier: Obligation,
        limits: &Limits,
    ) -> Result<Option<Vec<Value>>, LogicError> {
        let (node, env) = self.parts(quantifier);
        self.graph.listed_values(*node, env, limits)
    }

    /// The probe of a quantifier that does not list its values.
    pub fn probe(&self, quantifier: Obligation) -> Value {
        new_probe(&self.parts(quantifier).1)
    }

    /// The body of a quantifier for `value`; `None` if its sort lacks that. Any sort has the probes.
    pub fn instance(
        &mut self,
        quantifier: Obligation,
        value: &Value,
    ) -> Result<Option<Obligation>, LogicError> {
        let (node, env) = self.parts(quantifier);
        let Node::Quantified(quantified, body) = self.graph.node(*node) else {
            unreachable!("only a quantifier has instances")
        };
        if value.as_unseen().is_none()
            && !quantified
                .admits(value)
                .map_err(|error| self.graph.error(error, *node))?
        {
            return Ok(None);
        }

        let mut env = env.clone();
        env.set(quantified.variable().slot(), value.clone());
        let parts = self.graph.enter_probing(*body, env)?;
        Ok(Some(self.number(parts)))
    }

    /// Where a modality goes on `action`, as [`Graph::step`] orders it.
    pub fn step(
        &mut self,
        obligation: Obligation,
        action: &Action,
    ) -> Result<SmallVec<[Obligation; 2]>, LogicError> {
        let (node, env) = &self.known[obligation.index()];
        let targets = self
            .graph
            .step_probing(*node, env, action, &mut self.namings)?;
        Ok(targets
            .into_iter()
            .map(|parts| self.number(parts))
            .collect())
    }
}
