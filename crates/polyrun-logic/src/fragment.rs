//! Membership in sHML, and in sHML with disjunctions after deterministic actions.

use polyrun_core::Declarations;
use polyrun_core::engine::IndexSet;

use crate::determinism::{Determinism, Share};
use crate::graph::{Graph, LabelIx, Node, NodeIx};
use crate::syntax::{Fixpoint, Modality};
use crate::{Formula, LogicError, LogicErrorKind};

impl Graph {
    /// The node among `nodes` that comes first in the source.
    fn leftmost(&self, nodes: impl Iterator<Item = NodeIx>) -> Option<NodeIx> {
        nodes.min_by_key(|node| self.span(*node).range().start)
    }

    /// Fails at an existential modality or a least fixed point.
    pub fn check_safety(&self) -> Result<(), LogicError> {
        let cause = |node: &Node| match node {
            Node::Modal(Modality::Possibly, ..) => Some(LogicErrorKind::Existential),
            Node::Fix(Fixpoint::Least, _) => Some(LogicErrorKind::LeastFixpoint),
            _ => None,
        };
        let offender = self.leftmost(
            self.nodes()
                .filter(|(_, node)| cause(node).is_some())
                .map(|(ix, _)| ix),
        );
        offender
            .and_then(|node| Some(self.error(cause(self.node(node))?, node)))
            .map_or(Ok(()), Err)
    }

    /// The modalities that lead to a disjunction and may be nondeterministic, in source order.
    fn doubtful_modalities(&self, determinism: &Determinism<'_>) -> Vec<(LabelIx, NodeIx)> {
        let reaches = self.reaches_disjunction();
        let mut shares: Vec<Option<Share>> = vec![None; self.labels().len()];
        let doubtful = |node: NodeIx| match self.node(node) {
            Node::Modal(_, label, next) if reaches[next.index()] => {
                let share = *shares[label.index()]
                    .get_or_insert_with(|| determinism.share(self.label(*label)));
                (share != Share::All).then_some((*label, *next))
            }
            _ => None,
        };
        self.depth_first()
            .0
            .into_iter()
            .filter_map(doubtful)
            .collect()
    }

    fn needs_deterministic(&self, declarations: &Declarations) -> Vec<String> {
        let determinism = Determinism::new(declarations);
        let labels: IndexSet<LabelIx> = self
            .doubtful_modalities(&determinism)
            .iter()
            .map(|found| found.0)
            .collect();
        let mut missing = IndexSet::default();
        labels
            .iter()
            .for_each(|label| determinism.missing(self.label(*label), &mut missing));
        missing.into_iter().collect()
    }

    /// Fails at the operator that puts the formula outside the monitorable fragment.
    pub fn check_monitorable(&self, declarations: &Declarations) -> Result<(), LogicError> {
        self.check_safety()?;
        let doubtful = self.doubtful_modalities(&Determinism::new(declarations));
        let mut reached: IndexSet<NodeIx> = doubtful.iter().map(|found| found.1).collect();
        let mut next = 0;
        while let Some(node) = reached.get_index(next) {
            reached.extend(self.node(*node).successors());
            next += 1;
        }
        let offender = self.leftmost(
            reached
                .into_iter()
                .filter(|node| matches!(self.node(*node), Node::Or(..))),
        );
        offender.map_or(Ok(()), |node| {
            Err(self.error(
                LogicErrorKind::Disjunction(self.needs_deterministic(declarations)),
                node,
            ))
        })
    }
}

impl Formula {
    /// Whether the formula is closed and in sHML: one run is enough to show any violation.
    pub fn is_single_run(&self) -> bool {
        Graph::of(self).is_ok_and(|graph| {
            graph.check_safety().is_ok()
                && graph.nodes().all(|(_, node)| !matches!(node, Node::Or(..)))
        })
    }

    /// Checks that violations can be shown by a set of runs: the formula has no `<…>` and no `min`,
    /// and every action that can lead to a disjunction is declared deterministic.
    ///
    /// The error marks the offending operator. Guards are not analysed: a guarded pattern counts
    /// with every action that it may match.
    pub fn check_monitorable(&self, declarations: &Declarations) -> Result<(), LogicError> {
        Graph::of(self)?.check_monitorable(declarations)
    }

    /// The actions and patterns that lead to a disjunction, but are not declared deterministic.
    pub fn needs_deterministic(&self, declarations: &Declarations) -> Vec<String> {
        Graph::of(&self.weakened()).map_or_else(
            |_| Vec::new(),
            |graph| graph.needs_deterministic(declarations),
        )
    }
}
