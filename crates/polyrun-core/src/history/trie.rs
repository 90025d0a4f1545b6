//! A set of traces that shares prefixes, at four bytes a node.
//!
//! The part of a trace that is new when it is added becomes a *chain*: consecutive entries of one
//! vector, where each node's child is the next entry. Only the first node of a chain needs a hash
//! look-up, so following a trace is mostly a comparison of slices.
//!
//! After `r s a` and `r c`, with `·` for a gap:
//!
//! ```text
//! node    0 1 2 3 4 5 6 7
//! label   · · r s a · c ·      node 0 is the root; chains start at 2 (from 0) and at 6 (from 2)
//! ```
//!
//! # Invariants
//! - A gap follows the root and every chain, so no comparison runs from one chain into the next.
//! - Nodes never move, and a parent has a smaller number than its children.
//! - `chains` is sorted by first node, and has the same entries as `branches`.
//!
//! # Cost
//! Adding or finding a trace takes time in its length, with one look-up for each chain it enters.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

use super::branches::{Branch, Branches, Prefixes};
use super::ids::{ActionId, NodeId};
use crate::collections::reserve_gently;

/// Stands between two chains, and equals no action.
const GAP: ActionId = ActionId::new(usize::MAX);

/// A prefix of a trace: its length, and its node.
#[derive(Clone, Copy, Debug)]
struct Prefix {
    depth: usize,
    node: NodeId,
}

impl Prefix {
    const EMPTY: Prefix = Prefix {
        depth: 0,
        node: NodeId::ROOT,
    };

    /// The node at `depth`, further along the same chain.
    #[inline]
    fn node_at(self, depth: usize) -> NodeId {
        NodeId::new(self.node.index() + depth - self.depth)
    }
}

/// The nodes along one trace.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// Where each stretch of consecutive nodes starts, but for the root, which is a stretch by itself.
    stretches: Vec<Prefix>,
}

impl Path {
    /// Makes it the path of the empty trace.
    #[inline]
    pub fn clear(&mut self) {
        self.stretches.clear();
    }

    /// The node of the prefix with `depth` actions.
    #[inline]
    pub fn node(&self, depth: usize) -> NodeId {
        self.stretch_at(depth).node_at(depth)
    }

    /// The depth from which the nodes up to that at `depth` are consecutive.
    #[inline]
    pub fn stretch_start(&self, depth: usize) -> usize {
        self.stretch_at(depth).depth
    }

    #[inline]
    fn stretch_at(&self, depth: usize) -> Prefix {
        let before = self.stretches.partition_point(|start| start.depth <= depth);
        self.stretches[..before]
            .last()
            .copied()
            .unwrap_or(Prefix::EMPTY)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Chain {
    parent: NodeId,
    first: NodeId,
}

/// A finite set of traces.
#[derive(Clone, Debug)]
pub struct Trie {
    /// The action that leads to each node.
    labels: Vec<ActionId>,
    chains: Vec<Chain>,
    branches: Branches,
    ends: FixedBitSet,
    /// Nodes at which a run has ended, or left off, that came there after another.
    revisited: FixedBitSet,
    len: usize,
}

impl Default for Trie {
    fn default() -> Self {
        Trie {
            labels: vec![GAP, GAP],
            chains: Vec::new(),
            branches: Branches::default(),
            ends: FixedBitSet::new(),
            revisited: FixedBitSet::new(),
            len: 0,
        }
    }
}

impl Trie {
    /// The number of traces.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no trace, not even the empty one.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of non-empty prefixes: the events that are stored.
    pub fn events(&self) -> usize {
        self.labels.len() - self.chains.len() - 2
    }

    /// A number above that of every node.
    pub fn node_bound(&self) -> usize {
        self.labels.len()
    }

    /// Whether nodes can still be numbered after `events` more.
    pub fn has_room_for(&self, events: usize) -> bool {
        self.labels.len() + events < u32::MAX as usize - 1
    }

    /// The longest stored prefix of `trace`, which goes on from `at`. `on_jump` is told where each
    /// chain is entered.
    #[inline]
    fn follow(
        &self,
        mut at: Prefix,
        trace: &[ActionId],
        prefixes: &Prefixes,
        mut on_jump: impl FnMut(Prefix),
    ) -> Prefix {
        let mut following = self.labels[at.node.index() + 1];
        loop {
            if trace.get(at.depth) == Some(&following) {
                let shared = common_prefix(&self.labels[at.node.index() + 1..], &trace[at.depth..]);
                let depth = at.depth + shared;
                at = Prefix {
                    depth,
                    node: at.node_at(depth),
                };
            }

            let Some(action) = trace.get(at.depth) else {
                return at;
            };
            let Some(branch) = self.branches.find(prefixes, at.depth, at.node, *action) else {
                return at;
            };
            debug_assert_eq!(self.label(branch.first), *action);
            at = Prefix {
                depth: at.depth + 1,
                node: branch.first,
            };
            following = branch.following;
            on_jump(at);
        }
    }

    /// The node of `trace`, if it is stored.
    pub fn find(&self, trace: &[ActionId]) -> Option<NodeId> {
        self.find_from((0, NodeId::ROOT), trace)
    }

    /// The same, given the length and the node of a prefix of `trace`.
    pub fn find_from(&self, (depth, node): (usize, NodeId), trace: &[ActionId]) -> Option<NodeId> {
        let stored = self.follow(
            Prefix { depth, node },
            trace,
            &Prefixes::of(trace, depth),
            |_| {},
        );
        (stored.depth == trace.len()).then_some(stored.node)
    }

    /// Adds `trace`, fills `path` with its nodes, and says whether it is new.
    pub fn insert(&mut self, trace: &[ActionId], path: &mut Path) -> bool {
        let end = self.extend(trace, 0, path);
        self.end_at(end)
    }

    /// Makes the prefix of the node `end` a trace, and says whether that is new.
    #[inline]
    pub fn end_at(&mut self, end: NodeId) -> bool {
        if self.ends.len() <= end.index() {
            // Both grow with a new trace, so that a known one allocates nothing.
            self.ends.grow(self.labels.capacity());
            self.revisited.grow(self.labels.capacity());
        }
        let is_new = !self.ends.put(end.index());
        if is_new {
            self.len += 1;
        }
        is_new
    }

    /// Adds the nodes of `trace`, without ending a trace there, and gives the last. Its first
    /// `known` actions lie along `path`, which gets the rest.
    #[inline]
    pub fn extend(&mut self, trace: &[ActionId], known: usize, path: &mut Path) -> NodeId {
        let prefixes = Prefixes::of(trace, known);
        if known == 0 {
            self.branches.warm(&prefixes);
            path.clear();
        }

        let from = Prefix {
            depth: known,
            node: path.node(known),
        };
        let stored = self.follow(from, trace, &prefixes, |start| path.stretches.push(start));
        if stored.depth == trace.len() {
            return stored.node;
        }

        let start = self.add_chain(stored, &trace[stored.depth..], &prefixes);
        path.stretches.push(start);
        start.node_at(trace.len())
    }

    /// Appends `suffix` to the chain that ends in `last`, if that is the latest chain and nothing has come of its
    /// end; says whether it did. This spares a run that is stored piece by piece a chain for each piece.
    #[inline]
    pub fn prolong(&mut self, last: NodeId, suffix: &[ActionId]) -> bool {
        // The branch of a chain has a copy of its second label, so that must be there already.
        let is_open = last.index() + 2 == self.labels.len()
            && self.chains.last().is_some_and(|chain| chain.first < last);
        if !is_open || self.is_end(last) {
            return false;
        }

        reserve_gently(&mut self.labels, suffix.len());
        self.labels.pop();
        self.labels.extend_from_slice(suffix);
        self.labels.push(GAP);
        true
    }

    /// How many of the first actions of `trace` are stored, given that `known` of them lie along `path`.
    pub fn stored_length(&self, trace: &[ActionId], known: usize, path: &Path) -> usize {
        let node = path.node(known);
        let from = Prefix { depth: known, node };
        self.follow(from, trace, &Prefixes::of(trace, known), |_| {})
            .depth
    }

    /// Hangs `suffix`, which is not empty, under `parent`; gives its first node.
    fn add_chain(&mut self, parent: Prefix, suffix: &[ActionId], prefixes: &Prefixes) -> Prefix {
        debug_assert_eq!(self.labels.last(), Some(&GAP));
        debug_assert!(!suffix.contains(&GAP));
        let first = NodeId::new(self.labels.len());
        debug_assert!(parent.node < first);

        let branch = Branch {
            parent: parent.node,
            first,
            following: suffix.get(1).copied().unwrap_or(GAP),
        };
        self.branches.add(prefixes, parent.depth, suffix[0], branch);
        self.chains.push(Chain {
            parent: parent.node,
            first,
        });

        reserve_gently(&mut self.labels, suffix.len() + 1);
        self.labels.extend_from_slice(suffix);
        self.labels.push(GAP);
        Prefix {
            depth: parent.depth + 1,
            node: first,
        }
    }

    /// Whether a trace ends at `node`.
    pub fn is_end(&self, node: NodeId) -> bool {
        self.ends.contains(node.index())
    }

    /// Notes that a second run has come to `node`.
    #[inline]
    pub fn revisit(&mut self, node: NodeId) {
        if self.revisited.len() <= node.index() {
            self.revisited.grow(self.labels.capacity());
        }
        self.revisited.insert(node.index());
    }

    /// The nodes that more than one run has come to: those that were [revisited](Self::revisit) or have
    /// several children, and those before them.
    pub fn visited_again(&self) -> FixedBitSet {
        let mut nodes = self.revisited.clone();
        nodes.grow(self.labels.len());
        let mut end = self.labels.len();
        for (position, chain) in self.chains.iter().enumerate().rev() {
            if let Some(last) = (chain.first.index()..end).rfind(|node| nodes.contains(*node)) {
                nodes.insert_range(chain.first.index()..last);
            }
            end = chain.first.index();

            // A live run may go on from its own last node.
            let is_second_child = self.labels[chain.parent.index() + 1] != GAP
                || self.is_end(chain.parent)
                || chain.parent == NodeId::ROOT;
            if (position > 0 && is_second_child) || nodes.contains(end) {
                nodes.insert(chain.parent.index());
            }
        }
        nodes
    }

    /// Each node but the root, in order, after its parent.
    pub fn edges(&self) -> impl Iterator<Item = (NodeId, NodeId)> + Clone + '_ {
        self.chains.iter().flat_map(move |chain| {
            let nodes = (chain.first.index()..).take_while(|node| self.labels[*node] != GAP);
            nodes.map(move |node| {
                let parent = if node == chain.first.index() {
                    chain.parent
                } else {
                    NodeId::new(node - 1)
                };
                (parent, NodeId::new(node))
            })
        })
    }

    /// The nodes at which traces end.
    pub fn ends(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.ends.ones().map(NodeId::new)
    }

    /// The action that leads to `node`, which is not the root.
    #[inline]
    pub fn label(&self, node: NodeId) -> ActionId {
        self.labels[node.index()]
    }

    /// The action of every stored event.
    pub fn labels(&self) -> impl Iterator<Item = ActionId> + '_ {
        self.labels.iter().copied().filter(|label| *label != GAP)
    }

    /// The number of chains: of the traces that added nodes.
    pub fn chain_count(&self) -> usize {
        self.chains.len()
    }

    /// Which of the traces that added nodes added this one; `None` for the root.
    pub fn chain_of(&self, node: NodeId) -> Option<usize> {
        self.chains
            .partition_point(|chain| chain.first <= node)
            .checked_sub(1)
    }

    /// The parent of `node`; `None` for the root.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        let before = node.index().checked_sub(1)?;
        if self.labels[before] == GAP {
            Some(self.chains[self.chain_of(node)?].parent)
        } else {
            Some(NodeId::new(before))
        }
    }

    /// The trace that leads to `node`.
    pub fn trace(&self, node: NodeId) -> Vec<ActionId> {
        self.between(NodeId::ROOT, node)
    }

    /// The actions from `from` down to `to`.
    pub fn between(&self, from: NodeId, mut to: NodeId) -> Vec<ActionId> {
        let mut actions = Vec::new();
        while to != from
            && let Some(parent) = self.parent(to)
        {
            actions.push(self.label(to));
            to = parent;
        }
        actions.reverse();
        actions
    }
}

/// The children of the nodes of one trie. Only a proof needs them, so the trie does not keep them itself.
#[derive(Clone, Debug, Default)]
pub struct Children(BTreeSet<Chain>);

impl Children {
    /// Takes in the chains that `trie` has got since the last call.
    pub fn catch_up(&mut self, trie: &Trie) {
        if self.0.is_empty() {
            // To build a tree at once is many times quicker than to insert each chain.
            self.0 = trie.chains.iter().copied().collect();
        }
        self.0.extend(&trie.chains[self.0.len()..]);
    }

    /// Fills `children` with those of `node`, in order.
    pub fn list(&self, trie: &Trie, node: NodeId, children: &mut Vec<NodeId>) {
        children.clear();
        let next = NodeId::new(node.index() + 1);
        if trie.label(next) != GAP {
            children.push(next);
        }

        let chains = self.0.range(
            Chain {
                parent: node,
                first: NodeId::ROOT,
            }..,
        );
        children.extend(
            chains
                .take_while(|chain| chain.parent == node)
                .map(|chain| chain.first),
        );
    }
}

/// The length of the common prefix. Whole blocks are compared without a branch, which vectorises.
#[inline]
fn common_prefix(left: &[ActionId], right: &[ActionId]) -> usize {
    const BLOCK: usize = 16;
    let same = |x: &[ActionId; BLOCK], y: &[ActionId; BLOCK]| {
        x.iter().zip(y).fold(true, |same, (x, y)| same & (x == y))
    };
    let blocks = left.as_chunks().0.iter().zip(right.as_chunks().0);
    let start = BLOCK * blocks.take_while(|(x, y)| same(x, y)).count();

    start
        + left[start..]
            .iter()
            .zip(&right[start..])
            .take_while(|(x, y)| x == y)
            .count()
}
