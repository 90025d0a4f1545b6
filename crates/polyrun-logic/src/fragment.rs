//! Membership in sHML, and in sHML with disjunctions after deterministic actions.

use polyrun_core::Declarations;
use polyrun_core::engine::IndexSet;

use crate::determinism::{Determinism, Share};
use crate::graph::{Graph, LabelIx, Node, NodeIx};
use crate::{Formula, LogicError, LogicErrorKind};

/// A modality that may be nondeterministic, and from which a disjunction can be reached.
struct Doubtful {
    label: LabelIx,
    next: NodeIx,
}

impl Graph {
    /// The node among `nodes` that comes first in the source.
    fn leftmost(&self, nodes: impl Iterator<Item = NodeIx>) -> Option<NodeIx> {
        nodes.min_by_key(|node| self.span(*node).range().start)
    }

    /// Fails at an existential modality or quantifier, or at a least fixed point.
    pub fn check_safety(&self) -> Result<(), LogicError> {
        let Some(offender) = self.leftmost(self.nodes_where(Node::is_beyond_safety)) else {
            return Ok(());
        };

        let kind = match self.node(offender) {
            Node::Modal(..) => LogicErrorKind::Existential,
            Node::Quantified(..) => LogicErrorKind::Exists,
            _ => LogicErrorKind::LeastFixpoint,
        };
        Err(self.error(kind, offender))
    }

    /// For each node, whether a disjunction can be reached from it without a checkpoint on the way.
    pub(crate) fn needs_flag(&self, determinism: &Determinism<'_>) -> Vec<bool> {
        let mut raises: Vec<Option<bool>> = vec![None; self.labels().len()];
        self.reaches_disjunction(|label| {
            !*raises[label.index()].get_or_insert_with(|| {
                determinism.share_of_checkpoints(self.label(label)) == Share::All
            })
        })
    }

    /// In source order.
    fn doubtful_modalities(&self, determinism: &Determinism<'_>) -> Vec<Doubtful> {
        let reaches = self.needs_flag(determinism);
        let mut shares: Vec<Option<Share>> = vec![None; self.labels().len()];

        let mut doubtful = Vec::new();
        for node in self.depth_first().preorder {
            if let Node::Modal(_, label, next) = *self.node(node)
                && reaches[next.index()]
            {
                let share = shares[label.index()]
                    .get_or_insert_with(|| determinism.share(self.label(label)));
                if *share != Share::All {
                    doubtful.push(Doubtful { label, next });
                }
            }
        }
        doubtful
    }

    fn needs_deterministic(&self, declarations: &Declarations) -> Vec<String> {
        let determinism = Determinism::new(declarations);
        let doubtful = self.doubtful_modalities(&determinism);
        let labels: IndexSet<LabelIx> = doubtful.iter().map(|modality| modality.label).collect();

        let mut missing = IndexSet::default();
        for label in labels {
            determinism.missing(self.label(label), &mut missing);
        }
        missing.into_iter().collect()
    }

    /// Fails at the operator that puts the formula outside the monitorable fragment.
    pub fn check_monitorable(&self, declarations: &Declarations) -> Result<(), LogicError> {
        self.check_safety()?;
        self.check_sorts_are_known()?;
        if self.disjunctions().next().is_some() {
            self.check_checkpoints(declarations)?;
        }

        let determinism = Determinism::new(declarations);
        let needs_flag = self.needs_flag(&determinism);
        let doubtful = self.doubtful_modalities(&determinism);
        let mut reached: IndexSet<NodeIx> = doubtful.iter().map(|modality| modality.next).collect();
        let mut next = 0;
        while let Some(node) = reached.get_index(next) {
            let successors = self.node(*node).successors();
            reached.extend(
                successors
                    .into_iter()
                    .filter(|next| needs_flag[next.index()]),
            );
            next += 1;
        }

        let offenders = reached
            .into_iter()
            .filter(|node| matches!(self.node(*node), Node::Or(..)));
        let Some(offender) = self.leftmost(offenders) else {
            return Ok(());
        };
        let missing = self.needs_deterministic(declarations);
        Err(self.error(LogicErrorKind::Disjunction(missing), offender))
    }
}

impl Formula {
    /// Whether the formula is closed and in sHML: one run is enough to show any violation.
    pub fn is_single_run(&self) -> bool {
        Graph::of(self).is_ok_and(|graph| {
            graph.check_safety().is_ok() && graph.disjunctions().next().is_none()
        })
    }

    /// Checks that violations can be shown by a set of runs: the formula has no `<…>`, `min` or `exists`,
    /// and every action that can lead to a disjunction, since the latest checkpoint, is declared deterministic.
    ///
    /// Guards are not analysed: a guarded pattern counts with every action that it may match.
    ///
    /// # Errors
    /// At the operator that puts the formula outside that fragment.
    pub fn check_monitorable(&self, declarations: &Declarations) -> Result<(), LogicError> {
        Graph::of(self)?.check_monitorable(declarations)
    }

    /// The actions and patterns that lead to a disjunction, but are not declared deterministic.
    pub fn needs_deterministic(&self, declarations: &Declarations) -> Vec<String> {
        match Graph::of(&self.weakened()) {
            Ok(graph) => graph.needs_deterministic(declarations),
            Err(_) => Vec::new(),
        }
    }
}
