//! A graph that only grows, with the edges into and out of each node in linked lists.

use polyrun_core::engine::{ActionId, HashSet, NodeId};
use polyrun_core::index_type;
use smallvec::SmallVec;

use crate::Position;

index_type!(pub(in crate::analysis) EdgeIx);

/// Ends a list.
const NONE: EdgeIx = EdgeIx::new(usize::MAX);

#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct Edge {
    pub(in crate::analysis) from: NodeId,
    pub(in crate::analysis) to: NodeId,
    pub(in crate::analysis) action: ActionId,
    /// The point just before an event that took it.
    pub(in crate::analysis) sighting: Position,
    earlier_in: EdgeIx,
    earlier_out: EdgeIx,
}

#[derive(Clone, Copy, Debug)]
struct Links {
    latest_in: EdgeIx,
    latest_out: EdgeIx,
}

#[derive(Debug)]
pub(in crate::analysis) struct Edges {
    edges: Vec<Edge>,
    links: Vec<Links>,
}

impl Edges {
    /// Has the root alone.
    pub(super) fn new() -> Edges {
        let mut edges = Edges {
            edges: Vec::new(),
            links: Vec::new(),
        };
        edges.add_node();
        edges
    }

    pub(in crate::analysis) fn count(&self) -> usize {
        self.edges.len()
    }

    pub(in crate::analysis) fn node_count(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub(in crate::analysis) fn get(&self, edge: EdgeIx) -> &Edge {
        &self.edges[edge.index()]
    }

    pub(in crate::analysis) fn iter(&self) -> std::slice::Iter<'_, Edge> {
        self.edges.iter()
    }

    #[inline]
    pub(super) fn add_node(&mut self) -> NodeId {
        self.links.push(Links {
            latest_in: NONE,
            latest_out: NONE,
        });
        NodeId::new(self.links.len() - 1)
    }

    #[inline]
    pub(super) fn add(
        &mut self,
        from: NodeId,
        action: ActionId,
        to: NodeId,
        sighting: Position,
    ) -> EdgeIx {
        let edge = EdgeIx::new(self.edges.len());
        let earlier_out = std::mem::replace(&mut self.links[from.index()].latest_out, edge);
        let earlier_in = std::mem::replace(&mut self.links[to.index()].latest_in, edge);
        self.edges.push(Edge {
            from,
            to,
            action,
            sighting,
            earlier_in,
            earlier_out,
        });
        edge
    }

    /// Brings the lists of `node` into the processor's cache.
    #[inline]
    pub(super) fn warm(&self, node: NodeId) {
        std::hint::black_box(self.links[node.index()].latest_in);
    }

    #[inline]
    fn list(&self, latest: EdgeIx, earlier: fn(&Edge) -> EdgeIx) -> impl Iterator<Item = EdgeIx> {
        let some = |edge: EdgeIx| (edge != NONE).then_some(edge);
        std::iter::successors(some(latest), move |edge| some(earlier(self.get(*edge))))
    }

    /// Latest first.
    #[inline]
    pub(super) fn outgoing(&self, node: NodeId) -> impl Iterator<Item = EdgeIx> {
        self.list(self.links[node.index()].latest_out, |edge| edge.earlier_out)
    }

    /// Latest first.
    #[inline]
    pub(in crate::analysis) fn incoming(&self, node: NodeId) -> impl Iterator<Item = EdgeIx> {
        self.list(self.links[node.index()].latest_in, |edge| edge.earlier_in)
    }
}

/// The edges that one analysis goes by.
#[derive(Clone, Copy)]
pub(in crate::analysis) struct View<'a> {
    pub(in crate::analysis) edges: &'a Edges,
    /// Those from this number on are yet to come.
    pub(super) visible: usize,
    /// Those that have completed a violation.
    pub(super) aside: &'a HashSet<EdgeIx>,
}

impl View<'_> {
    #[inline]
    fn has(self, edge: EdgeIx) -> bool {
        edge.index() < self.visible && (self.aside.is_empty() || !self.aside.contains(&edge))
    }

    /// Earliest first.
    pub(in crate::analysis) fn outgoing(self, node: NodeId) -> SmallVec<[EdgeIx; 4]> {
        let mut edges: SmallVec<[EdgeIx; 4]> = self
            .edges
            .outgoing(node)
            .filter(|edge| self.has(*edge))
            .collect();
        edges.reverse();
        edges
    }

    #[inline]
    pub(in crate::analysis) fn incoming(self, node: NodeId) -> impl Iterator<Item = EdgeIx> {
        self.edges
            .incoming(node)
            .filter(move |edge| self.has(*edge))
    }
}
