//! Obligations at the nodes of a graph, and lists of them that can be taken back.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;
use polyrun_core::engine::{HashMap, NodeId};
use polyrun_logic::engine::{NodeIx, Valuations};
use smallvec::SmallVec;

use super::WayIx;
use super::table::SideIx;

/// What the failure of an obligation is a failure of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Root,
    Side(SideIx),
}

/// An obligation at a node of the graph.
#[derive(Clone, Debug)]
pub(super) struct Task {
    pub(super) owner: Owner,
    pub(super) at: NodeId,
    pub(super) node: NodeIx,
    pub(super) valuations: Valuations,
    /// Its latest stop.
    pub(super) way: Option<WayIx>,
}

impl Task {
    pub(super) fn with(&self, (node, valuations): (NodeIx, Valuations)) -> Task {
        Task {
            owner: self.owner,
            at: self.at,
            node,
            valuations,
            way: self.way,
        }
    }

    /// As [`Valuations::digests`].
    pub(super) fn digests(&self) -> impl Iterator<Item = u64> {
        let mut hasher = FixedState::default().build_hasher();
        self.place().hash(&mut hasher);
        self.valuations.digests(hasher)
    }

    pub(super) fn place(&self) -> (Owner, NodeId, NodeIx) {
        (self.owner, self.at, self.node)
    }
}

/// Tasks, listed under keys.
#[derive(Debug)]
pub(super) struct Filed<Key> {
    pub(super) tasks: Vec<(Key, Task)>,
    lists: HashMap<Key, SmallVec<[u32; 2]>>,
}

impl<Key: Copy + Eq + Hash> Filed<Key> {
    pub(super) fn new() -> Self {
        Filed {
            tasks: Vec::new(),
            lists: HashMap::default(),
        }
    }

    pub(super) fn push(&mut self, key: Key, task: Task) -> usize {
        self.lists
            .entry(key)
            .or_default()
            .push(self.tasks.len() as u32);
        self.tasks.push((key, task));
        self.tasks.len() - 1
    }

    pub(super) fn positions(&self, key: Key) -> impl Iterator<Item = usize> {
        self.lists
            .get(&key)
            .into_iter()
            .flatten()
            .map(|position| *position as usize)
    }

    pub(super) fn get(&self, position: usize) -> &Task {
        &self.tasks[position].1
    }

    pub(super) fn truncate(&mut self, length: usize) {
        for (key, _) in self.tasks.drain(length..) {
            let list = self.lists.entry(key).or_default();
            list.pop();
            if list.is_empty() {
                self.lists.remove(&key);
            }
        }
    }
}
