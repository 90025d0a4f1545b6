//! A graph that only grows, with the edges into and out of each node in linked lists.

use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::{HashSet, NodeId};
use polyrun_core::index_type;
use smallvec::SmallVec;

use crate::Position;

index_type!(pub(crate) EdgeIx);

/// Ends a list.
const NONE: EdgeIx = EdgeIx::new(usize::MAX);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) action: ActionId,
    /// The point just before an event that took it.
    pub(crate) sighting: Position,
    earlier_in: EdgeIx,
    earlier_out: EdgeIx,
}

#[derive(Clone, Copy, Debug)]
struct Links {
    latest_in: EdgeIx,
    latest_out: EdgeIx,
}

#[derive(Debug)]
pub(crate) struct Edges {
    edges: Vec<Edge>,
    links: Vec<Links>,
}

impl Edges {
    /// Has the root alone.
    pub(crate) fn new() -> Edges {
        let mut edges = Edges {
            edges: Vec::new(),
            links: Vec::new(),
        };
        edges.add_node();
        edges
    }

    pub(crate) fn count(&self) -> usize {
        self.edges.len()
    }

    pub(crate) fn node_count(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub(crate) fn get(&self, edge: EdgeIx) -> &Edge {
        &self.edges[edge.index()]
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, Edge> {
        self.edges.iter()
    }

    #[inline]
    pub(crate) fn add_node(&mut self) -> NodeId {
        self.links.push(Links {
            latest_in: NONE,
            latest_out: NONE,
        });
        NodeId::new(self.links.len() - 1)
    }

    #[inline]
    pub(crate) fn add(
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
    pub(crate) fn warm(&self, node: NodeId) {
        std::hint::black_box(self.links[node.index()].latest_in);
    }

    #[inline]
    fn list(&self, latest: EdgeIx, earlier: fn(&Edge) -> EdgeIx) -> impl Iterator<Item = EdgeIx> {
        let some = |edge: EdgeIx| (edge != NONE).then_some(edge);
        std::iter::successors(some(latest), move |edge| some(earlier(self.get(*edge))))
    }

    /// Latest first.
    #[inline]
    pub(crate) fn outgoing(&self, node: NodeId) -> impl Iterator<Item = EdgeIx> {
        self.list(self.links[node.index()].latest_out, |edge| edge.earlier_out)
    }

    /// Latest first.
    #[inline]
    pub(crate) fn incoming(&self, node: NodeId) -> impl Iterator<Item = EdgeIx> {
        self.list(self.links[node.index()].latest_in, |edge| edge.earlier_in)
    }
}

/// The edges that one analysis goes by.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) edges: &'a Edges,
    /// Those from this number on are yet to come.
    pub(crate) visible: usize,
    /// Those that have completed a violation.
    pub(crate) spent: &'a HashSet<EdgeIx>,
}

impl View<'_> {
    #[inline]
    fn has(self, edge: EdgeIx) -> bool {
        edge.index() < self.visible && (self.spent.is_empty() || !self.spent.contains(&edge))
    }

    /// Earliest first.
    pub(crate) fn outgoing(self, node: NodeId) -> SmallVec<[EdgeIx; 4]> {
        let mut edges: SmallVec<[EdgeIx; 4]> = self
            .edges
            .outgoing(node)
            .filter(|edge| self.has(*edge))
            .collect();
        edges.reverse();
        edges
    }

    #[inline]
    pub(crate) fn incoming(self, node: NodeId) -> impl Iterator<Item = EdgeIx> {
        self.edges
            .incoming(node)
            .filter(move |edge| self.has(*edge))
    }
}
