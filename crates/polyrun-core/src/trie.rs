//! A set of traces that shares prefixes, at four bytes a node.
//!
//! The part of a trace that is new when it is added becomes a *chain*: consecutive entries of one
//! vector, where each node's child is the next entry. Only the first node of a chain needs a hash
//! look-up, so following a trace is mostly a comparison of slices. Nodes never move, and a parent
//! always has a smaller number than its children.

use fixedbitset::FixedBitSet;

use crate::alphabet::ActionId;
use crate::branches::{Branch, Branches, Prefixes};
use crate::engine::reserve_gently;

crate::index_type!(
    /// A node of a [`Trie`]: a prefix of one of its traces.
    pub NodeId
);

impl NodeId {
    /// The empty prefix.
    pub const ROOT: NodeId = NodeId::new(0);
}

/// Stands between two chains, and equals no action.
const GAP: ActionId = ActionId::new(usize::MAX);

/// The nodes along one trace.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// The depth and the number of the first node of each stretch of consecutive nodes.
    stretches: Vec<(usize, NodeId)>,
}

impl Path {
    /// The node of the prefix with `depth` actions.
    pub fn node(&self, depth: usize) -> NodeId {
        let (start, first) =
            self.stretches[self.stretches.partition_point(|stretch| stretch.0 <= depth) - 1];
        NodeId::new(first.index() + depth - start)
    }

    /// The nodes from that at `depth` back to the root.
    #[inline]
    pub fn back_from(&self, depth: usize) -> impl Iterator<Item = NodeId> + '_ {
        let mut stretch = self.stretches.partition_point(|stretch| stretch.0 <= depth) - 1;
        (0..depth + 1).rev().map(move |depth| {
            stretch -= usize::from(depth < self.stretches[stretch].0);
            let (start, first) = self.stretches[stretch];
            NodeId::new(first.index() + depth - start)
        })
    }
}

/// A finite set of traces.
#[derive(Clone, Debug)]
pub struct Trie {
    /// The action that leads to each node.
    labels: Vec<ActionId>,
    /// The first node of each chain, and its parent.
    chains: Vec<(NodeId, NodeId)>,
    branches: Branches,
    ends: FixedBitSet,
    len: usize,
}

impl Default for Trie {
    fn default() -> Self {
        Trie {
            labels: vec![GAP, GAP],
            chains: Vec::new(),
            branches: Branches::default(),
            ends: FixedBitSet::new(),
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

    /// Follows `trace` as far as it is stored, from the node of its first `depth` actions, telling
    /// `on_jump` where each chain is entered.
    #[inline]
    fn follow(
        &self,
        (mut depth, mut node): (usize, NodeId),
        trace: &[ActionId],
        prefixes: &Prefixes,
        mut on_jump: impl FnMut(usize, NodeId),
    ) -> (usize, NodeId) {
        let mut following = self.labels[node.index() + 1];
        loop {
            if trace.get(depth) == Some(&following) {
                let shared = common_prefix(&self.labels[node.index() + 1..], &trace[depth..]);
                depth += shared;
                node = NodeId::new(node.index() + shared);
            }
            let Some(branch) = trace
                .get(depth)
                .and_then(|action| self.branches.find(prefixes, depth, node, *action))
            else {
                return (depth, node);
            };
            (depth, node, following) = (depth + 1, branch.first, branch.following);
            on_jump(depth, node);
        }
    }

    /// The node of `trace`, if it is stored.
    pub fn find(&self, trace: &[ActionId]) -> Option<NodeId> {
        self.find_from((0, NodeId::ROOT), trace)
    }

    /// The same, given the length and the node of a prefix of `trace`.
    pub fn find_from(&self, prefix: (usize, NodeId), trace: &[ActionId]) -> Option<NodeId> {
        let (depth, node) = self.follow(prefix, trace, &Prefixes::of(trace), |_, _| {});
        (depth == trace.len()).then_some(node)
    }

    /// Adds `trace`, fills `path` with its nodes, and says whether it is new.
    pub fn insert(&mut self, trace: &[ActionId], path: &mut Path) -> bool {
        let prefixes = Prefixes::of(trace);
        self.branches.warm(&prefixes);
        path.stretches.clear();
        path.stretches.push((0, NodeId::ROOT));
        let (depth, mut node) = self.follow((0, NodeId::ROOT), trace, &prefixes, |depth, node| {
            path.stretches.push((depth, node))
        });
        if let suffix @ [action, rest @ ..] = &trace[depth..] {
            let (first, following) = (
                NodeId::new(self.labels.len()),
                rest.first().copied().unwrap_or(GAP),
            );
            self.branches.add(
                &prefixes,
                depth,
                Branch {
                    parent: node,
                    action: *action,
                    first,
                    following,
                },
            );
            self.chains.push((first, node));
            path.stretches.push((depth + 1, first));
            reserve_gently(&mut self.labels, suffix.len() + 1);
            self.labels.extend_from_slice(suffix);
            node = NodeId::new(self.labels.len() - 1);
            self.labels.push(GAP);
        }
        if self.ends.len() <= node.index() {
            self.ends.grow(self.labels.capacity());
        }
        let is_new = !self.ends.put(node.index());
        self.len += usize::from(is_new);
        is_new
    }

    /// Whether a trace ends at `node`.
    pub fn is_end(&self, node: NodeId) -> bool {
        self.ends.contains(node.index())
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
            .partition_point(|chain| chain.0 <= node)
            .checked_sub(1)
    }

    /// The parent of `node`; `None` for the root.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        let before = node.index().checked_sub(1)?;
        if self.labels[before] == GAP {
            Some(self.chains[self.chain_of(node)?].1)
        } else {
            Some(NodeId::new(before))
        }
    }

    /// The trace that leads to `node`.
    pub fn trace(&self, node: NodeId) -> Vec<ActionId> {
        let nodes = std::iter::successors(Some(node), |node| self.parent(*node));
        let mut trace: Vec<ActionId> = nodes
            .filter(|node| *node != NodeId::ROOT)
            .map(|node| self.label(node))
            .collect();
        trace.reverse();
        trace
    }

    /// A function that lists a node's children. Making it takes time in the number of traces.
    pub fn children(&self) -> impl Fn(NodeId, &mut Vec<NodeId>) + '_ {
        let mut forks: Vec<(NodeId, NodeId)> = self
            .chains
            .iter()
            .map(|(first, parent)| (*parent, *first))
            .collect();
        forks.sort_unstable();
        move |node, children| {
            children.clear();
            children.extend(
                Some(NodeId::new(node.index() + 1)).filter(|next| self.label(*next) != GAP),
            );
            let from = forks.partition_point(|fork| fork.0 < node);
            children.extend(
                forks[from..]
                    .iter()
                    .take_while(|fork| fork.0 == node)
                    .map(|fork| fork.1),
            );
        }
    }
}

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
