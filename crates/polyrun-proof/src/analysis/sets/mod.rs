//! The analysis without data: each node of the trie has the set of prefixes that reject below it.
//!
//! For `[r]([s]ff || [a]ff)`, the trace `r s` puts `[s]ff` in the set of the node of `r`. The trace
//! `r a` adds `[a]ff`, so the disjunction rejects there, and `[r]…` joins the set of the root.
//!
//! # Invariants
//! - The flag depends only on the path to a node, so a node's set is a function of its children's.
//! - Sets only grow, except that an update may be taken back whole.
//!
//! # Cost
//! A new trace updates the sets from its end towards the root, and stops at the first that does not
//! change. Equal sets are stored once, so a node costs a byte or four, and its update one look-up.

mod column;
mod cyclic;
mod derive;
mod equations;

use std::hash::Hash;
use std::sync::Arc;

use polyrun_core::engine::{HashMap, IndexSet, NodeId};
use polyrun_core::{Limit, Limits, index_type};
use polyrun_logic::engine::{Graph, NodeIx};
use polyrun_monitor::engine::{Class, Classes};

use super::knowledge::{Journal, Stored};
use column::Column;
use equations::{Base, Equations};

index_type!(
    /// A set of prefixes.
    pub(super) SetIx
);

/// The set of a node that no analysed trace has passed, and of an empty place in a cache.
const UNSEEN: SetIx = SetIx::new(0);
const EMPTY: SetIx = SetIx::new(1);

#[derive(Clone, Debug)]
pub(super) struct Sets {
    equations: Arc<Equations>,
    /// Sorted sets of prefixes. The first entry stands for `UNSEEN`.
    sets: IndexSet<Option<Arc<[NodeIx]>>>,
    of_node: Column,

    /// What a child's set gives its parent, by set and [`column()`]: dense for the first sets.
    dense: Vec<SetIx>,
    width: usize,
    sparse: HashMap<(SetIx, usize), SetIx>,
    unions: HashMap<(SetIx, SetIx), SetIx>,
    /// The most entries in each of those caches.
    capacity: usize,
}

/// The column of a child that is reached by `class`, and has `flag`.
#[inline]
fn column(class: Class, flag: bool) -> usize {
    2 * class.index() + usize::from(flag)
}

impl Sets {
    pub(super) fn new(graph: &Arc<Graph>, limits: &Limits) -> Sets {
        Sets {
            equations: Arc::new(Equations::new(graph)),
            sets: IndexSet::from_iter([None, Some([].into())]),
            of_node: Column::Narrow(Vec::new()),
            dense: Vec::new(),
            width: 0,
            sparse: HashMap::default(),
            unions: HashMap::default(),
            capacity: limits.get(Limit::Cache) / 64,
        }
    }

    /// Takes in a trace, and says whether that makes the root reject.
    #[inline]
    pub(super) fn update(
        &mut self,
        classes: &Classes,
        stored: &Stored<'_>,
        mut journal: Option<&mut Journal>,
    ) -> bool {
        self.make_room(stored.history.node_bound(), classes);

        let length = stored.trace.len();
        let mut spent = stored.spent;
        let mut gained = EMPTY;
        for (depth, node) in (0..length + 1).rev().zip(stored.path.back_from(length)) {
            let old = self.set_of(node);
            let set = self.union(old, gained);
            // The last node may have been passed with its `no` spent, which this trace's is not.
            if set == old && depth < length {
                return false;
            }
            self.of_node.set(node.index(), set.index());
            if let Some(journal) = &mut journal {
                journal.sets.push((node, old));
            }

            let Some(before) = depth.checked_sub(1) else {
                break;
            };
            let class = classes.by_id()[stored.trace[before].index()];
            let flag = depth <= stored.deterministic;
            gained = match spent.split_last() {
                Some((last, earlier)) if *last == depth => {
                    spent = earlier;
                    self.pull_back(classes, set, class, &Base::spent(flag))
                }
                _ => self.cached_pull_back(classes, set, class, flag),
            };
        }
        self.root_rejects(spent)
    }

    #[inline]
    fn make_room(&mut self, nodes: usize, classes: &Classes) {
        self.of_node.grow(nodes);
        if self.width < 2 * classes.count() {
            self.width = (2 * classes.count()).next_power_of_two();
            self.dense.clear();
        }
    }

    fn root_rejects(&self, spent: &[usize]) -> bool {
        let empty = Base::spent(true);
        let base = if spent.first() == Some(&0) {
            &empty
        } else {
            self.equations.base(true)
        };

        let seeds = self.members(self.set_of(NodeId::ROOT)).iter().copied();
        let solution = self.equations.solve(base, seeds);
        base.find(&solution, self.equations.graph.root()).is_some()
    }

    pub(super) fn undo(&mut self, journal: &Journal) {
        for (node, set) in journal.sets.iter().rev() {
            self.of_node.set(node.index(), set.index());
        }
    }

    #[inline]
    fn set_of(&self, node: NodeId) -> SetIx {
        SetIx::new(self.of_node.get(node.index()))
    }

    fn members(&self, set: SetIx) -> &[NodeIx] {
        self.sets[set.index()].as_deref().unwrap_or(&[])
    }

    fn number(&mut self, mut members: Vec<NodeIx>) -> SetIx {
        members.sort_unstable();
        members.dedup();
        SetIx::new(self.sets.insert_full(Some(members.into())).0)
    }

    /// The prefixes that reject at a node because of one child, which has `set` and `base`.
    #[cold]
    fn pull_back(&mut self, classes: &Classes, set: SetIx, class: Class, base: &Base) -> SetIx {
        if class == Class::UNSEEN {
            return set;
        }

        let solution = self
            .equations
            .solve(base, self.members(set).iter().copied());
        let mut rejecting = Vec::new();
        for label in classes.labels(class) {
            for prefix in self.equations.prefixes(*label) {
                if base.find(&solution, prefix.continuation).is_some() {
                    rejecting.push(prefix.node);
                }
            }
        }
        self.number(rejecting)
    }

    #[inline]
    fn cached_pull_back(
        &mut self,
        classes: &Classes,
        set: SetIx,
        class: Class,
        flag: bool,
    ) -> SetIx {
        match self
            .dense
            .get(set.index() * self.width + column(class, flag))
        {
            Some(&known) if known != UNSEEN => known,
            _ => self.fill(classes, set, class, flag),
        }
    }

    #[cold]
    fn fill(&mut self, classes: &Classes, set: SetIx, class: Class, flag: bool) -> SetIx {
        let column = column(class, flag);
        if let Some(known) = self.sparse.get(&(set, column)) {
            return *known;
        }

        let equations = self.equations.clone();
        let gained = self.pull_back(classes, set, class, equations.base(flag));

        let end = (set.index() + 1) * self.width;
        if end <= self.capacity {
            self.dense.resize(self.dense.len().max(end), UNSEEN);
            self.dense[set.index() * self.width + column] = gained;
        } else {
            remember(&mut self.sparse, (set, column), gained, self.capacity);
        }
        gained
    }

    #[inline]
    fn union(&mut self, old: SetIx, new: SetIx) -> SetIx {
        if old == UNSEEN {
            return new;
        }
        if old == new || new == EMPTY {
            return old;
        }
        if let Some(known) = self.unions.get(&(old, new)) {
            return *known;
        }

        let set = self.number([self.members(old), self.members(new)].concat());
        remember(&mut self.unions, (old, new), set, self.capacity);
        set
    }
}

fn remember<K: Eq + Hash, V>(cache: &mut HashMap<K, V>, key: K, value: V, capacity: usize) {
    if cache.len() >= capacity {
        cache.clear();
    }
    cache.insert(key, value);
}
