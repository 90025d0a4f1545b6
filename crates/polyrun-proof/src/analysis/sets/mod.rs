//! The analysis without data: each node of the trie has the set of prefixes that reject below it.
//!
//! The flag depends only on the path to a node, so a node's set is a function of its children's.
//! Sets only grow. A new trace updates them from its end towards the root, and stops at the first
//! that does not change. Equal sets are stored once, so a node costs a byte or four.

use std::sync::Arc;

use polyrun_core::engine::{ActionId, Alphabet, HashMap, IndexMap, IndexSet, NodeId, Path, Trie};
use polyrun_core::{Limit, Limits, index_type};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Node, NodeIx};
use polyrun_monitor::engine::{Class, Table};
use smallvec::{SmallVec, smallvec};

use super::column::Column;
use super::derive::{Reason, Reasons};
use crate::Rule;

index_type!(SetIx);

/// The mark of a node that no analysed trace has passed, and of an empty place in a cache.
const UNSEEN: SetIx = SetIx::new(0);
const EMPTY: SetIx = SetIx::new(1);

/// Monitor nodes that reject, each after its premises, with the operand that made it reject.
type Closure = IndexMap<NodeIx, NodeIx>;

/// What depends on the graph alone.
#[derive(Debug)]
struct Shape {
    graph: Arc<Graph>,
    predecessors: Vec<SmallVec<[NodeIx; 2]>>,
    /// The prefixes with each label, and their continuations.
    prefixes: Vec<Vec<(NodeIx, NodeIx)>>,
    /// What rejects any history that is not empty, without and with the flag.
    base: [Closure; 2],
}

impl Shape {
    /// What rejects at a node where `seeds` do, beyond the base.
    fn close(&self, seeds: impl IntoIterator<Item = NodeIx>, flag: bool) -> Closure {
        let mut closure = Closure::default();
        let mut next = 0;
        for seed in seeds {
            closure.insert(seed, seed);
            while let Some((&operand, _)) = closure.get_index(next) {
                next += 1;
                for user in &self.predecessors[operand.index()] {
                    let rejects = |node: &NodeIx| self.rank(&closure, flag, *node).is_some();
                    let follows = match self.graph.node(*user) {
                        Node::Modal(..) => false,
                        Node::Or(left, right) => flag && rejects(left) && rejects(right),
                        _ => true,
                    };
                    if follows && !rejects(user) {
                        closure.insert(*user, operand);
                    }
                }
            }
        }
        closure
    }

    /// The position of `node` among all that reject; `None` if it does not.
    fn rank(&self, closure: &Closure, flag: bool, node: NodeIx) -> Option<usize> {
        let base = &self.base[usize::from(flag)];
        base.get_index_of(&node)
            .or_else(|| Some(base.len() + closure.get_index_of(&node)?))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sets {
    shape: Arc<Shape>,
    /// Sorted sets of prefixes. The first entry stands for `UNSEEN`.
    sets: IndexSet<Option<Arc<[NodeIx]>>>,
    of_node: Column,
    /// What a child's set gives its parent, by set, class and flag: dense for the first sets.
    dense: Vec<SetIx>,
    width: usize,
    sparse: HashMap<(SetIx, usize), SetIx>,
    unions: HashMap<(SetIx, SetIx), SetIx>,
    capacity: usize,
}

impl Sets {
    pub(super) fn new(graph: &Arc<Graph>, limits: &Limits) -> Sets {
        let mut prefixes = vec![Vec::new(); graph.labels().len()];
        for (ix, node) in graph.nodes() {
            if let Node::Modal(_, label, next) = node {
                prefixes[label.index()].push((ix, *next));
            }
        }
        let mut shape = Shape {
            graph: graph.clone(),
            predecessors: graph.predecessors(),
            prefixes,
            base: Default::default(),
        };
        let nos = || {
            graph
                .nodes()
                .filter(|(_, node)| **node == Node::Constant(false))
                .map(|(ix, _)| ix)
        };
        shape.base = [false, true].map(|flag| shape.close(nos(), flag));
        Sets {
            shape: Arc::new(shape),
            sets: IndexSet::from_iter([None, Some([].into())]),
            of_node: Column::Narrow(Vec::new()),
            dense: Vec::new(),
            width: 0,
            sparse: HashMap::default(),
            unions: HashMap::default(),
            capacity: limits.get(Limit::Cache) / 64,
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

    /// The prefixes that reject at a node because of one child, whose set is `child`.
    #[cold]
    fn pull_back(&mut self, table: &Table, child: SetIx, class: Class, flag: bool) -> SetIx {
        let column = 2 * class.index() + usize::from(flag);
        if let Some(set) = self.sparse.get(&(child, column)) {
            return *set;
        }
        let set = if class == Class::INTERNAL {
            child
        } else {
            let closure = self.shape.close(self.members(child).iter().copied(), flag);
            let prefixes = table
                .labels(class)
                .iter()
                .flat_map(|label| &self.shape.prefixes[label.index()]);
            let rejecting =
                prefixes.filter(|(_, next)| self.shape.rank(&closure, flag, *next).is_some());
            self.number(rejecting.map(|(prefix, _)| *prefix).collect())
        };
        let end = (child.index() + 1) * self.width;
        if end <= self.capacity {
            self.dense.resize(self.dense.len().max(end), UNSEEN);
            self.dense[child.index() * self.width + column] = set;
        } else {
            remember(&mut self.sparse, (child, column), set, self.capacity);
        }
        set
    }

    fn union(&mut self, old: SetIx, new: SetIx) -> SetIx {
        if old == new || new == EMPTY {
            return old;
        }
        self.unions.get(&(old, new)).copied().unwrap_or_else(|| {
            let set = self.number([self.members(old), self.members(new)].concat());
            remember(&mut self.unions, (old, new), set, self.capacity);
            set
        })
    }

    /// Takes in `trace`, of which the first `deterministic` actions are; says whether the root now rejects.
    pub(super) fn update(
        &mut self,
        table: &Table,
        trace: &[ActionId],
        deterministic: usize,
        path: &Path,
        node_bound: usize,
    ) -> bool {
        self.of_node.grow(node_bound);
        if self.width < 2 * table.class_count() {
            self.width = (2 * table.class_count()).next_power_of_two();
            self.dense.clear();
        }
        let classes = table.classes();
        let mut gained = EMPTY;
        for (depth, node) in (0..trace.len() + 1).rev().zip(path.back_from(trace.len())) {
            let old = self.set_of(node);
            let set = if old == UNSEEN {
                gained
            } else {
                self.union(old, gained)
            };
            if set == old {
                return false;
            }
            self.of_node.set(node.index(), set.index());
            let Some(action) = depth.checked_sub(1).map(|before| trace[before]) else {
                break;
            };
            let (class, flag) = (classes[action.index()], depth <= deterministic);
            gained = match self
                .dense
                .get(set.index() * self.width + 2 * class.index() + usize::from(flag))
            {
                Some(&known) if known != UNSEEN => known,
                _ => self.pull_back(table, set, class, flag),
            };
        }
        let closure = self.shape.close(
            self.members(self.set_of(NodeId::ROOT)).iter().copied(),
            true,
        );
        self.shape
            .rank(&closure, true, self.shape.graph.root())
            .is_some()
    }

    pub(super) fn reasons<'a>(
        &'a self,
        table: &'a Table,
        alphabet: &'a Alphabet,
        history: &'a Trie,
    ) -> impl Reasons + 'a {
        let (children, buffer) = (history.children(), Vec::new());
        SetReasons {
            sets: self,
            table,
            alphabet,
            history,
            children,
            buffer,
            closures: HashMap::default(),
        }
    }
}

fn remember<K: Eq + std::hash::Hash, V>(
    cache: &mut HashMap<K, V>,
    key: K,
    value: V,
    capacity: usize,
) {
    if cache.len() >= capacity {
        cache.clear();
    }
    cache.insert(key, value);
}

struct SetReasons<'a, Children> {
    sets: &'a Sets,
    table: &'a Table,
    alphabet: &'a Alphabet,
    history: &'a Trie,
    children: Children,
    buffer: Vec<NodeId>,
    closures: HashMap<(SetIx, bool), Closure>,
}

impl<Children: Fn(NodeId, &mut Vec<NodeId>)> SetReasons<'_, Children> {
    /// The rank of `monitor` at `at` and the operand that made it reject; `None` if it does not.
    fn find(&mut self, at: NodeId, flag: bool, monitor: NodeIx) -> Option<(usize, NodeIx)> {
        const MOST_CLOSURES: usize = 1024;
        let (sets, shape) = (self.sets, &*self.sets.shape);
        let set = Some(sets.set_of(at)).filter(|set| *set != UNSEEN)?;
        if self.closures.len() > MOST_CLOSURES {
            self.closures.clear();
        }
        let closure = self.closures.entry((set, flag)).or_insert_with(|| {
            // Prefixes that end the proof at once go first, which keeps witnesses short.
            let ends = |prefix: &&NodeIx| {
                shape.base[0].contains_key(&shape.graph.node(**prefix).successors()[0])
            };
            let (ending, others): (Vec<&NodeIx>, Vec<&NodeIx>) =
                sets.members(set).iter().partition(ends);
            shape.close(ending.into_iter().chain(others).copied(), flag)
        });
        Some((
            shape.rank(closure, flag, monitor)?,
            *closure
                .get(&monitor)
                .or(shape.base[usize::from(flag)].get(&monitor))?,
        ))
    }
}

impl<Children: Fn(NodeId, &mut Vec<NodeId>)> Reasons for SetReasons<'_, Children> {
    type Monitor = NodeIx;

    fn root(&self) -> NodeIx {
        self.sets.shape.graph.root()
    }

    fn rank(&mut self, at: NodeId, flag: bool, monitor: NodeIx) -> usize {
        self.find(at, flag, monitor).map_or(0, |found| found.0)
    }

    fn reason(
        &mut self,
        at: NodeId,
        flag: bool,
        monitor: NodeIx,
    ) -> Result<Reason<NodeIx>, LogicError> {
        let (label, next) = match *self.sets.shape.graph.node(monitor) {
            Node::Modal(_, label, next) => (label, next),
            Node::And(left, _)
                if self
                    .find(at, flag, monitor)
                    .is_some_and(|found| found.1 == left) =>
            {
                return Ok(Reason::Here(Rule::ParAL, smallvec![left]));
            }
            Node::And(_, right) => return Ok(Reason::Here(Rule::ParAR, smallvec![right])),
            Node::Or(left, right) => return Ok(Reason::Here(Rule::ParO, smallvec![left, right])),
            Node::Fix(_, body) => return Ok(Reason::Here(Rule::Rec, smallvec![body])),
            Node::Constant(_) | Node::Call(..) => return Ok(Reason::Here(Rule::No, smallvec![])),
        };
        (self.children)(at, &mut self.buffer);
        for position in 0..self.buffer.len() {
            let (to, action) = (
                self.buffer[position],
                self.history.label(self.buffer[position]),
            );
            let next = match self.table.classes().get(action.index()) {
                Some(&Class::INTERNAL) => monitor,
                Some(class) if self.table.labels(*class).binary_search(&label).is_ok() => next,
                _ => continue,
            };
            if self
                .find(to, flag && self.alphabet.is_deterministic(action), next)
                .is_some()
            {
                return Ok(Reason::Below {
                    to,
                    next,
                    lead: Vec::new(),
                    choice: 0,
                });
            }
        }
        unreachable!("a prefix joins a node's set only because of a child")
    }
}
