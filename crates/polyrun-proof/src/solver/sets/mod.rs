//! The analysis without data: each node of the trie has the set of prefixes that reject below it.
//!
//! For `[r]([s]ff || [a]ff)`, the trace `r s` puts `[s]ff` in the set of the node of `r`. The trace
//! `r a` adds `[a]ff`, so the disjunction rejects there, and `[r]…` joins the set of the root.
//!
//! # Invariants
//! - The flag depends only on the path to a node, and so do the prefixes that the monitor has there. Of those, a
//!   node's set has exactly the ones that reject below it. It may lack others, which no proof can ask for.
//! - Sets only grow, except that an update may be taken back whole.
//!
//! # Cost
//! A new trace updates the sets from its end towards the root, and stops at the first that does not
//! change. Equal sets are stored once, so a node costs a byte or four, and its update one look-up.

mod column;
mod cyclic;
mod derive;
mod equations;
mod growing;

use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use polyrun_core::engine::{Children, HashMap, IndexSet, NodeId};
use polyrun_core::{Limit, Limits, index_type};
use polyrun_logic::engine::{Graph, NodeIx};
use polyrun_monitor::engine::{Class, Classes};

use super::stored::Stored;
use column::Column;
use equations::{Base, Equations, Solution};
use growing::{Growing, MANY};

index_type!(
    /// A set of prefixes.
    pub(super) SetIx
);

/// The set of a node that no analysed trace has passed, and of an empty place in a cache.
const UNSEEN: SetIx = SetIx::new(0);
const EMPTY: SetIx = SetIx::new(1);

/// What a [`SetIx`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Members {
    Unseen,
    /// These, sorted.
    Sorted(Arc<[NodeIx]>),
    /// The first so many of the growing set at this position.
    Start {
        growing: usize,
        length: usize,
    },
}

/// What the latest update changed, so that it can be taken back.
#[derive(Clone, Debug, Default)]
struct Journal {
    /// Nodes, with the sets that they had.
    sets: Vec<(NodeId, SetIx)>,
    /// Consecutive nodes that had none.
    unseen: Vec<Range<usize>>,
}

#[derive(Clone, Debug)]
pub(super) struct Sets {
    equations: Arc<Equations>,
    sets: IndexSet<Members>,
    growing: Vec<Growing>,
    of_node: Column,
    journal: Journal,
    /// Those of the trie, as of the latest explanation.
    children: Children,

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
            sets: IndexSet::from_iter([Members::Unseen, Members::Sorted([].into())]),
            growing: Vec::new(),
            of_node: Column::Narrow(Vec::new()),
            journal: Journal::default(),
            children: Children::default(),
            dense: Vec::new(),
            width: 0,
            sparse: HashMap::default(),
            unions: HashMap::default(),
            capacity: limits.get(Limit::Cache) / 64,
        }
    }

    /// Takes in a trace, and says whether that makes the root reject.
    #[inline]
    pub(super) fn update(&mut self, classes: &Classes, stored: &Stored<'_>) -> bool {
        self.begin_update(stored.history.node_bound(), classes);

        let length = stored.trace.len();
        let mut spent = stored.spent;
        let mut gained = EMPTY;
        let mut depth = length;
        loop {
            let passed = self.pass_unseen(
                classes,
                stored,
                depth,
                spent.last().copied().unwrap_or(0),
                &mut gained,
            );
            let node = stored.path.node(depth - passed);
            if passed > 0 {
                let end = stored.path.node(depth).index() + 1;
                self.journal.unseen.push(end - passed..end);
            }
            depth -= passed;

            // Above the new `no`s, a node can only gain from its child.
            if depth < stored.earliest && gained == EMPTY {
                return false;
            }

            let old = self.set_of(node);
            let set = self.union(old, gained);

            // The last node may have been passed with its `no` spent, which this trace's is not.
            if set == old && depth < length {
                return false;
            }
            self.of_node.set(node.index(), set.index());
            self.journal.sets.push((node, old));
            let Some(before) = depth.checked_sub(1) else {
                return self.root_rejects(spent);
            };

            let class = classes
                .of(stored.trace[before])
                .expect("the trace is covered");
            let flag = depth <= stored.deterministic;
            gained = match spent.split_last() {
                Some((last, earlier)) if *last == depth => {
                    spent = earlier;
                    self.pull_back(classes, set, class, flag, true)
                }
                _ => self.cached_pull_back(classes, set, class, flag),
            };
            depth = before;
        }
    }

    /// Most of a new trace is consecutive nodes that no other has passed, and whose steps are in the cache. This updates
    /// those from `depth` on, but not that at `lowest`, and says how many they were. `gained` moves along.
    #[inline]
    fn pass_unseen(
        &mut self,
        classes: &Classes,
        stored: &Stored<'_>,
        depth: usize,
        lowest: usize,
        gained: &mut SetIx,
    ) -> usize {
        let Column::Narrow(sets) = &mut self.of_node else {
            return 0;
        };
        let lowest = lowest.max(stored.path.stretch_start(depth)).min(depth);
        let end = stored.path.node(depth).index() + 1;
        let nodes = sets[end - (depth - lowest)..end]
            .iter_mut()
            .zip(&stored.trace[lowest..depth]);

        let mut passed = 0;
        for (slot, action) in nodes.rev() {
            let (0, Ok(set), Some(class)) = (
                *slot,
                u8::try_from(gained.index()),
                classes.by_id().get(action.index()),
            ) else {
                break;
            };
            if depth - passed < stored.earliest && *gained == EMPTY {
                break;
            }
            let column = column(*class, depth - passed <= stored.deterministic);
            let Some(next) = self
                .dense
                .get(gained.index() * self.width + column)
                .filter(|next| **next != UNSEEN)
            else {
                break;
            };
            *slot = set;
            *gained = *next;
            passed += 1;
        }
        passed
    }

    #[inline]
    fn begin_update(&mut self, nodes: usize, classes: &Classes) {
        self.journal.sets.clear();
        self.journal.unseen.clear();
        self.of_node.grow(nodes);
        if self.width < 2 * classes.count() {
            self.width = (2 * classes.count()).next_power_of_two();
            self.dense.clear();
        }
    }

    fn root_rejects(&mut self, spent: &[usize]) -> bool {
        let root = self.equations.graph.root();
        self.with_solution(
            self.set_of(NodeId::ROOT),
            true,
            spent.first() == Some(&0),
            |_, base, solution| base.find(solution, root).is_some(),
        )
    }

    /// Looks at what rejects at a node that has `set` and `flag`, and whose `no` may be spent.
    fn with_solution<T>(
        &mut self,
        set: SetIx,
        flag: bool,
        is_spent: bool,
        look: impl FnOnce(&Equations, &Base, &Solution) -> T,
    ) -> T {
        let equations = &*self.equations;
        let empty = Base::spent(flag);
        let base = if is_spent {
            &empty
        } else {
            equations.base(flag)
        };

        if let Members::Start { growing, length } = self.sets[set.index()]
            && !is_spent
            && length == self.growing[growing].members().len()
        {
            return look(
                equations,
                base,
                self.growing[growing].solution(equations, flag),
            );
        }
        look(
            equations,
            base,
            &equations.solve(base, self.members(set).iter().copied()),
        )
    }

    /// Takes back the latest update.
    pub(super) fn undo(&mut self) {
        for node in self.journal.unseen.drain(..).flatten() {
            self.of_node.set(node, UNSEEN.index());
        }
        for (node, set) in self.journal.sets.drain(..).rev() {
            self.of_node.set(node.index(), set.index());
        }
    }

    #[inline]
    fn set_of(&self, node: NodeId) -> SetIx {
        SetIx::new(self.of_node.get(node.index()))
    }

    fn members(&self, set: SetIx) -> &[NodeIx] {
        match &self.sets[set.index()] {
            Members::Unseen => &[],
            Members::Sorted(members) => members,
            Members::Start { growing, length } => &self.growing[*growing].members()[..*length],
        }
    }

    fn number(&mut self, mut members: Vec<NodeIx>) -> SetIx {
        members.sort_unstable();
        members.dedup();
        SetIx::new(self.sets.insert_full(Members::Sorted(members.into())).0)
    }

    /// The prefixes that reject at a node because of one child, which has `set` and `flag`.
    #[cold]
    fn pull_back(
        &mut self,
        classes: &Classes,
        set: SetIx,
        class: Class,
        flag: bool,
        is_spent: bool,
    ) -> SetIx {
        if class == Class::UNSEEN {
            return set;
        }

        let rejecting = self.with_solution(set, flag, is_spent, |equations, base, solution| {
            let prefixes = classes
                .labels(class)
                .iter()
                .flat_map(|label| equations.prefixes(*label));
            prefixes
                .filter(|prefix| base.find(solution, prefix.continuation).is_some())
                .map(|prefix| prefix.node)
                .collect()
        });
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

        let gained = self.pull_back(classes, set, class, flag, false);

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

        let set = if self.members(old).len() < MANY {
            self.number([self.members(old), self.members(new)].concat())
        } else {
            self.grow(old, new)
        };
        remember(&mut self.unions, (old, new), set, self.capacity);
        set
    }

    /// The union of a large set and another. It grows in place, unless something else has grown from it.
    fn grow(&mut self, old: SetIx, new: SetIx) -> SetIx {
        let length = self.members(old).len();
        let growing = match self.sets[old.index()] {
            Members::Start { growing, .. } if self.growing[growing].members().len() == length => {
                growing
            }
            _ if self.is_within(new, old) => return old,
            _ => {
                self.growing.push(Growing::new(self.members(old)));
                self.growing.len() - 1
            }
        };

        let added = self.members(new).to_vec();
        self.growing[growing].extend(&added);
        let length = self.growing[growing].members().len();
        SetIx::new(self.sets.insert_full(Members::Start { growing, length }).0)
    }

    fn is_within(&self, inner: SetIx, outer: SetIx) -> bool {
        self.members(inner)
            .iter()
            .all(|prefix| match &self.sets[outer.index()] {
                Members::Unseen => false,
                Members::Sorted(members) => members.binary_search(prefix).is_ok(),
                Members::Start { growing, length } => self.growing[*growing]
                    .position(*prefix)
                    .is_some_and(|position| position < *length),
            })
    }
}

fn remember<K: Eq + Hash, V>(cache: &mut HashMap<K, V>, key: K, value: V, capacity: usize) {
    if cache.len() >= capacity {
        cache.clear();
    }
    cache.insert(key, value);
}
