//! Finds the obligations of a formula on one system, and where their modalities lead.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use polyrun_core::engine::{HashMap, IndexMap, IndexSet};
use polyrun_core::{Kind, Limit, LimitError, Limits};
use polyrun_ilts::{LabelId, Lts, StateId};
use smallvec::SmallVec;

use crate::LogicError;
use crate::graph::{Graph, Obligation, Obligations, Shape};
use crate::syntax::Modality;

/// Where a modality leads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Obligation(Obligation),
    /// The search stopped before it got there.
    Unexplored,
}

/// Where each modality goes on each label that it meets.
type Steps = HashMap<(Obligation, LabelId), SmallVec<[Obligation; 2]>>;

pub(super) struct Product {
    pub(super) obligations: Obligations,
    /// For each modality, the labels that lead to each target.
    pub(super) targets: HashMap<Obligation, IndexMap<Target, FixedBitSet>>,
    pub(super) cut_by: Option<LimitError>,
}

fn external_labels(lts: &Lts) -> impl Iterator<Item = LabelId> {
    let all = (0..lts.labels().len()).map(LabelId::new);
    all.filter(|id| lts.label(*id).kind() == Kind::External)
}

impl Product {
    /// With data, only the obligations that can be reached from `starts` are found.
    pub(super) fn new(
        graph: Arc<Graph>,
        lts: &Lts,
        starts: &[StateId],
        limits: &Limits,
    ) -> Result<Product, LogicError> {
        let mut product = Product {
            obligations: Obligations::new(graph.clone())?,
            targets: HashMap::default(),
            cut_by: None,
        };
        if !graph.has_data() {
            product.add_all_nodes(&graph, lts)?;
            return Ok(product);
        }

        let steps = product.explore(lts, starts, limits)?;
        for ((from, label), nexts) in &steps {
            for next in nexts {
                product.add(*from, Target::Obligation(*next), *label);
            }
        }
        if product.cut_by.is_some() {
            product.add_unexplored(lts, &steps);
        }
        Ok(product)
    }

    fn add(&mut self, from: Obligation, to: Target, label: LabelId) {
        let labels = self.targets.entry(from).or_default().entry(to).or_default();
        labels.grow_and_insert(label.index());
    }

    /// Without data, each node is one obligation, and each modality has one target.
    fn add_all_nodes(&mut self, graph: &Graph, lts: &Lts) -> Result<(), LogicError> {
        let mut members = vec![FixedBitSet::new(); graph.labels().len()];
        for id in external_labels(lts) {
            for label in graph.labels_holding(lts.label(id).action()) {
                members[label.index()].grow_and_insert(id.index());
            }
        }

        // Asking for a shape finds more obligations.
        let mut next = 0;
        while next < self.obligations.count() {
            let from = Obligation::new(next);
            if let Shape::Modal(_, label) = self.obligations.shape(from)? {
                let (node, _) = self.obligations.parts(from);
                let to = self
                    .obligations
                    .enter(graph.node(*node).successors()[0], from)?;
                let targets = self.targets.entry(from).or_default();
                targets.insert(Target::Obligation(to), members[label.index()].clone());
            }
            next += 1;
        }
        Ok(())
    }

    /// Finds the values that the variables take in the states where they are needed.
    fn explore(
        &mut self,
        lts: &Lts,
        starts: &[StateId],
        limits: &Limits,
    ) -> Result<Steps, LogicError> {
        // Every obligation gets an equation, which holds a value for every state.
        let cost = 200 + lts.labels().len() + lts.state_count() / 4;
        let mut steps = Steps::default();
        let mut pairs: IndexSet<(Obligation, StateId)> = starts
            .iter()
            .map(|state| (Obligations::ROOT, *state))
            .collect();

        let mut next = 0;
        while let Some(&(obligation, state)) = pairs.get_index(next) {
            next += 1;
            let work = self
                .obligations
                .count()
                .saturating_mul(cost)
                .max(8 * pairs.len());
            if let Err(cause) = limits.check(Limit::Work, work) {
                self.cut_by = Some(cause);
                break;
            }

            let shape = self.obligations.shape(obligation)?;
            match shape {
                Shape::And(left, right) | Shape::Or(left, right) => {
                    pairs.extend([(left, state), (right, state)])
                }
                Shape::Fix(_, body) => pairs.extend([(body, state)]),
                Shape::Constant(_) | Shape::Modal(..) => {}
            }

            for &(id, to) in lts.outgoing(state) {
                let label = lts.label(id);
                if label.kind() != Kind::External {
                    pairs.insert((obligation, to));
                } else if matches!(shape, Shape::Modal(..)) {
                    let nexts = match steps.entry((obligation, id)) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(new) => {
                            new.insert(self.obligations.step(obligation, label.action())?)
                        }
                    };
                    pairs.extend(nexts.iter().map(|next| (*next, to)));
                }
            }
        }
        Ok(steps)
    }

    /// A `<…>` may hold by a step that was not tried. A `[…]` holds anyway without it.
    fn add_unexplored(&mut self, lts: &Lts, steps: &Steps) {
        for from in (0..self.obligations.count()).map(Obligation::new) {
            if let Some(Shape::Modal(Modality::Possibly, _)) = self.obligations.known_shape(from) {
                for label in external_labels(lts) {
                    if !steps.contains_key(&(from, label)) {
                        self.add(from, Target::Unexplored, label);
                    }
                }
            }
        }
    }
}
