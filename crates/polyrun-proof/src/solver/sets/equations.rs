//! The Boolean equations that hold at one node of the trie.
//!
//! A conjunction rejects if either side does, a recursion if its body does, and a disjunction if
//! both sides do and the flag is up. Given the prefixes that reject, this finds the least solution.

use std::sync::Arc;

use polyrun_core::engine::IndexMap;
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};
use smallvec::SmallVec;

/// Nodes of the monitor that reject, each after its premises, with the operand that made it reject.
pub(super) type Solution = IndexMap<NodeIx, NodeIx>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Prefix {
    pub(super) node: NodeIx,
    pub(super) continuation: NodeIx,
}

/// What holds at a node before any of its children is known.
#[derive(Debug)]
pub(super) struct Base {
    flag: bool,
    rejecting: Solution,
}

impl Base {
    /// The base of a node whose `no` is spent: nothing rejects there by itself.
    pub(super) fn spent(flag: bool) -> Base {
        Base {
            flag,
            rejecting: Solution::default(),
        }
    }

    pub(super) fn rejects(&self, node: NodeIx) -> bool {
        self.rejecting.contains_key(&node)
    }

    /// The position of `node` among all that reject, and the operand that made it; `None` if it
    /// does not.
    pub(super) fn find(&self, solution: &Solution, node: NodeIx) -> Option<(usize, NodeIx)> {
        if let Some((rank, _, operand)) = self.rejecting.get_full(&node) {
            return Some((rank, *operand));
        }
        let (rank, _, operand) = solution.get_full(&node)?;
        Some((self.rejecting.len() + rank, *operand))
    }
}

/// What depends on the graph alone.
#[derive(Debug)]
pub(super) struct Equations {
    pub(super) graph: Arc<Graph>,
    users: Vec<SmallVec<[NodeIx; 2]>>,
    prefixes_by_label: Vec<Vec<Prefix>>,
    /// Without and with the flag.
    bases: [Base; 2],
}

impl Equations {
    pub(super) fn new(graph: &Arc<Graph>) -> Equations {
        let mut prefixes_by_label = vec![Vec::new(); graph.labels().len()];
        let mut nos = Vec::new();
        for (node, operator) in graph.nodes() {
            match *operator {
                Node::Modal(_, label, continuation) => {
                    prefixes_by_label[label.index()].push(Prefix { node, continuation });
                }
                Node::Constant(false) => nos.push(node),
                _ => {}
            }
        }

        let mut equations = Equations {
            graph: graph.clone(),
            users: graph.predecessors(),
            prefixes_by_label,
            bases: [false, true].map(Base::spent),
        };
        equations.bases = [false, true].map(|flag| Base {
            flag,
            rejecting: equations.solve(&Base::spent(flag), nos.iter().copied()),
        });
        equations
    }

    /// What rejects any history that is not empty.
    pub(super) fn base(&self, flag: bool) -> &Base {
        &self.bases[usize::from(flag)]
    }

    pub(super) fn prefixes(&self, label: LabelIx) -> &[Prefix] {
        &self.prefixes_by_label[label.index()]
    }

    /// What rejects at a node where `seeds` do, beyond `base`.
    pub(super) fn solve(&self, base: &Base, seeds: impl IntoIterator<Item = NodeIx>) -> Solution {
        let mut solution = Solution::default();
        self.extend(base, &mut solution, seeds);
        solution
    }

    /// Adds to `solution` what follows from more `seeds`.
    pub(super) fn extend(
        &self,
        base: &Base,
        solution: &mut Solution,
        seeds: impl IntoIterator<Item = NodeIx>,
    ) {
        let mut next = solution.len();
        for seed in seeds {
            solution.insert(seed, seed);
            while let Some((&operand, _)) = solution.get_index(next) {
                next += 1;
                for user in &self.users[operand.index()] {
                    let rejects = |node: NodeIx| base.find(solution, node).is_some();
                    let follows = match *self.graph.node(*user) {
                        Node::Modal(..) => false,
                        Node::Or(left, right) => base.flag && rejects(left) && rejects(right),
                        _ => true,
                    };
                    if follows && !rejects(*user) {
                        solution.insert(*user, operand);
                    }
                }
            }
        }
    }
}
