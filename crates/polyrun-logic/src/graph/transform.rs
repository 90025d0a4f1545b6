//! The transformation T: drops the disjunctions that nondeterminism makes unprovable.
//!
//! The result is the product of the graph with the *flag*, which says whether every action so far
//! was deterministic, since the latest checkpoint.
//! A disjunction without the flag becomes `tt`. If `r` is not deterministic,
//! `max X. [r]X && ([a]ff || [b]ff)` becomes `[r](max X. [r]X && tt) && ([a]ff || [b]ff)`.
//!
//! # Invariant
//! Node `n` of the result is entry `n` of `copies`. The halves of split modalities come after those.
//!
//! # Cost
//! Each node is copied at most once for each value of the flag. Only a modality over a set that is
//! partly deterministic adds to that: it is split in two.

use polyrun_core::engine::IndexSet;
use polyrun_core::{ActionSet, Declarations};

use super::{Graph, LabelIx, Node, NodeIx};
use crate::determinism::{Determinism, Share};
use crate::syntax::Modality;

struct Transformation<'a> {
    graph: &'a Graph,
    /// The actions after which the flag is up, if it was down and if it was up.
    raising: [ActionSet; 2],
    /// For each label of `graph`, its share of each of those.
    shares: Vec<[Share; 2]>,
    /// For each node of `graph`. Where no disjunction lies ahead, one copy serves.
    flag_matters: Vec<bool>,
    copies: IndexSet<(NodeIx, bool)>,
    /// The nodes of the result that are to become the conjunction of two modalities.
    splits: Vec<(NodeIx, [Node; 2])>,
    result: Graph,
}

impl Graph {
    /// A graph that rejects the same histories, and in which every disjunction is reached through
    /// deterministic actions alone.
    pub fn without_unprovable_disjunctions(&self, declarations: &Declarations) -> Graph {
        let determinism = Determinism::new(declarations);
        let keeping = [
            declarations.deterministic_actions(),
            declarations.checkpoint_actions(),
            declarations.read_actions(),
        ]
        .map(|set| set.alternatives());
        let transformation = Transformation {
            graph: self,
            raising: [
                declarations.checkpoint_actions(),
                ActionSet::union(keeping.concat()),
            ],
            shares: self
                .labels()
                .map(|label| {
                    [
                        determinism.share_of_checkpoints(label),
                        determinism.share(label),
                    ]
                })
                .collect(),
            flag_matters: self.needs_flag(&determinism),
            copies: IndexSet::default(),
            splits: Vec::new(),
            result: Graph::empty(&self.source),
        };
        transformation.run()
    }
}

impl Transformation<'_> {
    fn run(mut self) -> Graph {
        self.result.root = self.copy(self.graph.root, true);
        while let Some(&(original, flag)) = self.copies.get_index(self.result.nodes.len()) {
            let node = self.node(original, flag);
            let added = self
                .result
                .add(node, self.graph.origins[original.index()].clone());
            debug_assert_eq!(added, self.copy(original, flag));
        }

        let mut result = self.result;
        for (node, halves) in self.splits {
            let [left, right] =
                halves.map(|half| result.add(half, result.origins[node.index()].clone()));
            result.nodes[node.index()] = Node::And(left, right);
        }
        result.find_live_variables();
        result
    }

    /// The number that `node` has in the result under `flag`.
    fn copy(&mut self, node: NodeIx, flag: bool) -> NodeIx {
        let (position, _) = self
            .copies
            .insert_full((node, flag && self.flag_matters[node.index()]));
        NodeIx::new(position)
    }

    fn node(&mut self, original: NodeIx, flag: bool) -> Node {
        match self.graph.node(original) {
            Node::Constant(truth) => Node::Constant(*truth),
            Node::Or(..) if !flag => Node::Constant(true),
            Node::Or(left, right) => Node::Or(self.copy(*left, flag), self.copy(*right, flag)),
            Node::And(left, right) => Node::And(self.copy(*left, flag), self.copy(*right, flag)),
            Node::Fix(fixpoint, body) => Node::Fix(*fixpoint, self.copy(*body, flag)),
            Node::Call(target, arguments) => {
                Node::Call(self.copy(*target, flag), arguments.clone())
            }
            Node::Unless(guard, next) => Node::Unless(guard.clone(), self.copy(*next, flag)),
            Node::Quantified(quantified, body) => {
                Node::Quantified(quantified.clone(), self.copy(*body, flag))
            }
            Node::Modal(modality, label, next) => self.modal(*modality, *label, *next, flag),
        }
    }

    fn modal(&mut self, modality: Modality, label: LabelIx, next: NodeIx, flag: bool) -> Node {
        let set = self.graph.label(label);
        let share = self.shares[label.index()][usize::from(flag)];
        if !(self.flag_matters[next.index()] && share == Share::Some) {
            return self.step(modality, set, next, share == Share::All);
        }

        let raising = &self.raising[usize::from(flag)];
        let keeping = set.intersection(raising);
        let lowering = set.intersection(&raising.complement());
        let halves = [
            self.step(modality, &keeping, next, true),
            self.step(modality, &lowering, next, false),
        ];
        self.splits
            .push((NodeIx::new(self.result.nodes.len()), halves));
        Node::Constant(true)
    }

    fn step(&mut self, modality: Modality, set: &ActionSet, next: NodeIx, flag: bool) -> Node {
        Node::Modal(modality, self.result.add_label(set), self.copy(next, flag))
    }
}
