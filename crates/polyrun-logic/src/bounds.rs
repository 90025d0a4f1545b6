//! The syntactic lower bound `lb`, and the normal form in which it is one.

use polyrun_core::ActionSet;
use polyrun_core::engine::samples;

use crate::Formula;
use crate::graph::{Graph, LabelIx, Node, NodeIx};

impl Graph {
    /// A number of traces that every rejected history has at least.
    pub fn fewest_traces(&self) -> u64 {
        match self.lb() {
            Some(lb) if self.is_normal_form() => lb.saturating_add(1),
            _ => 1,
        }
    }

    fn lb(&self) -> Option<u64> {
        // A variable is an edge to a node that is not finished yet, so it counts as infinite.
        let mut bounds: Vec<Option<u64>> = vec![None; self.nodes().len()];
        for node in self.depth_first().postorder {
            let of = |node: &NodeIx| bounds[node.index()];
            bounds[node.index()] = match self.node(node) {
                Node::Constant(true) => None,
                Node::Constant(false) => Some(0),
                Node::And(left, right) => [of(left), of(right)].into_iter().flatten().min(),
                Node::Or(left, right) => match (of(left), of(right)) {
                    (Some(left), Some(right)) => Some(left.saturating_add(right).saturating_add(1)),
                    _ => None,
                },
                Node::Modal(_, _, next)
                | Node::Fix(_, next)
                | Node::Call(next, _)
                | Node::Unless(_, next)
                | Node::Quantified(_, next) => of(next),
            };
        }
        bounds[self.root().index()]
    }

    fn is_normal_form(&self) -> bool {
        let mut is_inner = vec![false; self.nodes().len()];
        for disjunction in self.disjunctions() {
            for side in self.node(disjunction).successors() {
                is_inner[side.index()] = true;
            }
        }

        // A disjunction inside another is judged with the outer one.
        self.nodes().all(|(ix, node)| match node {
            _ if node.is_beyond_safety() => false,
            Node::Or(..) => {
                is_inner[ix.index()]
                    || self
                        .disjuncts(ix)
                        .is_some_and(|labels| self.are_disjoint(&labels))
            }
            _ => true,
        })
    }

    /// The labels of a disjunction of modalities; `None` if it has another operand.
    fn disjuncts(&self, node: NodeIx) -> Option<Vec<LabelIx>> {
        let mut labels = Vec::new();
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            match self.node(node) {
                Node::Or(left, right) => pending.extend([left, right]),
                Node::Modal(_, label, _) => labels.push(*label),
                _ => return None,
            }
        }
        Some(labels)
    }

    fn are_disjoint(&self, labels: &[LabelIx]) -> bool {
        let sets: Vec<&ActionSet> = labels.iter().map(|label| self.label(*label)).collect();
        let Some(actions) = samples(sets.iter().flat_map(|set| set.atoms())) else {
            return false;
        };

        // Distinct single actions give a sample each, beside the one that matches nothing.
        if sets.iter().all(|set| set.as_action().is_some()) {
            return actions.len() == sets.len() + 1;
        }
        actions
            .iter()
            .all(|action| sets.iter().filter(|set| set.may_contain(action)).count() <= 1)
    }
}

impl Formula {
    /// The paper's `lb`; `None` is infinite, as it is for a formula that is not closed.
    ///
    /// In [normal form](Self::is_normal_form), a violation needs at least `lb + 1` traces. Outside
    /// it this is no bound: see [`min_traces`](Self::min_traces).
    pub fn lb(&self) -> Option<u64> {
        Graph::of(&self.weakened()).ok()?.lb()
    }

    /// Whether the formula is closed, has no `<…>` and no `min`, and each disjunction is one of
    /// modalities that share no action.
    pub fn is_normal_form(&self) -> bool {
        Graph::of(self).is_ok_and(|graph| graph.is_normal_form())
    }
}
