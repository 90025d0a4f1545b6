//! The transformation T: drops the disjunctions that nondeterminism makes unprovable.

use polyrun_core::engine::IndexSet;
use polyrun_core::{ActionSet, Declarations};

use super::{Graph, Node, NodeIx};
use crate::determinism::{Determinism, Share};

impl Graph {
    /// A graph that rejects the same histories, and in which every disjunction is reached through
    /// deterministic actions alone.
    ///
    /// Each node is copied at most once for each value of the flag. Only a modality over a set
    /// that is partly deterministic adds to that: it is split in two.
    pub fn without_unprovable_disjunctions(&self, declarations: &Declarations) -> Graph {
        let determinism = Determinism::new(declarations);
        let deterministic = declarations.deterministic_actions();
        let shares: Vec<Share> = self
            .labels()
            .map(|label| determinism.share(label))
            .collect();
        // Where no disjunction lies ahead the flag does not matter, and one copy serves.
        let flag_matters = self.reaches_disjunction();
        let mut copies: IndexSet<(NodeIx, bool)> =
            IndexSet::from_iter([(self.root, flag_matters[self.root.index()])]);
        let mut result = Graph::empty(&self.source);
        let mut splits: Vec<(NodeIx, [Node; 2])> = Vec::new();
        while let Some((original, flag)) = copies.get_index(result.nodes.len()).copied() {
            let mut copy = |node: NodeIx, flag: bool| {
                NodeIx::new(
                    copies
                        .insert_full((node, flag && flag_matters[node.index()]))
                        .0,
                )
            };
            let node = match self.node(original) {
                Node::Constant(truth) => Node::Constant(*truth),
                Node::Or(..) if !flag => Node::Constant(true),
                Node::Or(left, right) => Node::Or(copy(*left, flag), copy(*right, flag)),
                Node::And(left, right) => Node::And(copy(*left, flag), copy(*right, flag)),
                Node::Fix(fixpoint, body) => Node::Fix(*fixpoint, copy(*body, flag)),
                Node::Call(target, arguments) => Node::Call(copy(*target, flag), arguments.clone()),
                Node::Modal(modality, label, next) => {
                    let (set, share) = (self.label(*label), shares[label.index()]);
                    let mut modal = |set: &ActionSet, flag: bool| {
                        Node::Modal(*modality, result.add_label(set), copy(*next, flag))
                    };
                    if flag && flag_matters[next.index()] && share == Share::Some {
                        let halves = [
                            (deterministic.clone(), true),
                            (deterministic.complement(), false),
                        ];
                        let halves =
                            halves.map(|(half, flag)| modal(&set.intersection(&half), flag));
                        splits.push((NodeIx::new(result.nodes.len()), halves));
                        Node::Constant(true)
                    } else {
                        modal(set, flag && share == Share::All)
                    }
                }
            };
            result.add(node, self.origins[original.index()].clone());
        }
        for (node, halves) in splits {
            let [left, right] =
                halves.map(|half| result.add(half, result.origins[node.index()].clone()));
            result.nodes[node.index()] = Node::And(left, right);
        }
        result.find_live_variables();
        result
    }
}
