//! Finds the nodes whose obligations most events leave as they are.
//!
//! A node *loops* if an action that matches none of its atoms leads back to it and nowhere else.
//! `[(!close(x))*.open(x)]ff` does: only `close(x)` and `open(x)` can change anything. Each of those
//! atoms is a *trigger*, and the variables that it refers to are its *key*.

use std::borrow::Cow;

use polyrun_core::engine::{Atom, AtomIndex, Expr, IndexSet, Occurrence, Precision, Slot, Var};
use polyrun_core::{Action, Declarations};
use polyrun_logic::engine::{Graph, Node, NodeIx};

use super::LoopIx;
use super::thresholds::{Threshold, guarded_atoms};

/// Some of the live variables of a node: a bit for each, in the order of their slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Variables(u64);

impl Variables {
    pub(super) const NONE: Variables = Variables(0);
    pub(super) const ALL: Variables = Variables(u64::MAX);
    const MOST: usize = 64;

    pub(super) fn with(self, position: usize) -> Variables {
        Variables(self.0 | 1 << position)
    }

    pub(super) fn without(self, other: Variables) -> Variables {
        Variables(self.0 & !other.0)
    }

    pub(super) fn has(self, position: usize) -> bool {
        self.0 >> position & 1 == 1
    }
}

/// What a node that loops unfolds to.
#[derive(Debug)]
pub(super) struct Loop {
    /// The prefix that leads back to it.
    pub(super) back: NodeIx,
    /// The other prefixes that conjunctions and recursion alone lead to.
    prefixes: Vec<NodeIx>,
    /// If those are many, and none holds an action that it does not name: their positions, by their patterns.
    by_pattern: Option<AtomIndex<usize>>,
    /// Its parts that take more than that to unfold.
    pub(super) others: Vec<NodeIx>,
    /// The keys of its triggers.
    pub(super) keys: Vec<Variables>,
    /// The positions of the variables that their thresholds order.
    pub(super) ordered: Vec<usize>,
}

impl Loop {
    /// Those of its other prefixes that `action` may match, in order.
    #[inline]
    pub(super) fn prefixes_for(&self, action: &Action) -> Cow<'_, [NodeIx]> {
        let Some(index) = &self.by_pattern else {
            return Cow::Borrowed(&self.prefixes);
        };

        let mut positions: Vec<usize> = index.candidates(action).copied().collect();
        positions.sort_unstable();
        positions.dedup();
        positions
            .into_iter()
            .map(|position| self.prefixes[position])
            .collect()
    }
}

#[derive(Debug)]
pub(super) struct Trigger {
    pub(super) of: LoopIx,
    pub(super) atom: Atom,
    pub(super) key: Variables,
    /// The live slots of the node.
    pub(super) slots: Box<[Slot]>,
    /// If it has no key, and a match only counts under a guard that orders a variable.
    pub(super) threshold: Option<Threshold>,
}

/// What the parametric monitor works out from the formula alone.
#[derive(Debug)]
pub(crate) struct Loops {
    loops: Vec<Loop>,
    of_node: Vec<Option<LoopIx>>,
    triggers: AtomIndex<Trigger>,
    precision: Precision,
    /// For each node, whether there are several ways to come to it without an action.
    is_join: Vec<bool>,
    /// For each label, whether it has a binder.
    has_binders: Vec<bool>,
}

impl Loops {
    pub(crate) fn new(graph: &Graph, declarations: &Declarations) -> Loops {
        let count = graph.nodes().len();
        let mut entries = IndexSet::from_iter([target(graph, graph.root())]);
        let mut ways_in = vec![0_usize; count];
        for (_, node) in graph.nodes() {
            if let Node::Modal(_, _, next) = node {
                entries.insert(target(graph, *next));
            }
            for operand in node.unguarded() {
                ways_in[operand.index()] += 1;
            }
        }
        for entry in &entries {
            ways_in[entry.index()] += 1;
        }
        for (call, node) in graph.nodes() {
            if let Node::Call(fix, _) = node {
                ways_in[fix.index()] += ways_in[call.index()].saturating_sub(1);
            }
        }

        let mut all = Loops {
            loops: Vec::new(),
            of_node: vec![None; count],
            triggers: AtomIndex::default(),
            precision: Precision::under(declarations),
            is_join: ways_in.into_iter().map(|ways| ways > 1).collect(),
            has_binders: graph
                .labels()
                .map(|set| !set.variables(Occurrence::Binder).is_empty())
                .collect(),
        };
        // In `a*.b*.c*…` each node unfolds to all that follows. A node that is passed over only never parks.
        let mut budget = 100_000 + 16 * count;
        for entry in entries {
            if let Some(unfolding) = Unfolding::of(graph, entry, &mut budget) {
                all.add(graph, entry, unfolding);
            }
        }
        all
    }

    fn add(&mut self, graph: &Graph, node: NodeIx, unfolding: Unfolding) {
        let Some(back) = unfolding.back else { return };
        let number = LoopIx::new(self.loops.len());
        let slots = graph.live(node);

        let mut triggers: IndexSet<(&Atom, Variables, Option<Threshold>)> = IndexSet::default();
        for prefix in &unfolding.all_prefixes {
            let Node::Modal(_, label, _) = graph.node(*prefix) else {
                continue;
            };
            let set = graph.label(*label);
            let local: Vec<Slot> = set
                .variables(Occurrence::Binder)
                .iter()
                .map(Var::slot)
                .collect();
            let is_own = |slot: Slot| {
                slots
                    .binary_search(&slot)
                    .ok()
                    .filter(|_| !local.contains(&slot) && !unfolding.written.contains(&slot))
            };
            for (atom, guard) in guarded_atoms(set.tree()) {
                let referred = atom.references().into_iter().map(Var::slot);
                let key = referred
                    .filter_map(is_own)
                    .fold(Variables::NONE, Variables::with);
                triggers.insert((
                    atom,
                    key,
                    guard.and_then(|guard| Threshold::of(atom, guard, is_own)),
                ));
            }
        }

        let mut keys: IndexSet<Variables> = IndexSet::default();
        let mut ordered: IndexSet<usize> = IndexSet::default();
        for (atom, key, threshold) in triggers {
            match &threshold {
                Some(threshold) => ordered.insert(threshold.position),
                None => keys.insert(key),
            };
            let trigger = Trigger {
                of: number,
                atom: atom.clone(),
                key,
                slots: slots.into(),
                threshold,
            };
            self.triggers.insert_under(self.precision, atom, trigger);
        }
        self.of_node[node.index()] = Some(number);
        self.loops.push(Loop {
            back,
            by_pattern: self.index(graph, &unfolding.prefixes),
            prefixes: unfolding.prefixes,
            others: unfolding.others,
            keys: keys.into_iter().collect(),
            ordered: ordered.into_iter().collect(),
        });
    }

    fn index(&self, graph: &Graph, prefixes: &[NodeIx]) -> Option<AtomIndex<usize>> {
        const FEW: usize = 8;
        if prefixes.len() <= FEW {
            return None;
        }

        let mut index = AtomIndex::default();
        for (position, prefix) in prefixes.iter().enumerate() {
            let Node::Modal(_, label, _) = graph.node(*prefix) else {
                unreachable!("a prefix is a modality")
            };
            let set = Some(graph.label(*label)).filter(|set| set.holds_others() == Some(false))?;
            for atom in set.atoms() {
                index.insert_under(self.precision, atom, position);
            }
        }
        Some(index)
    }

    #[inline]
    pub(super) fn at(&self, node: NodeIx) -> Option<LoopIx> {
        self.of_node[node.index()]
    }

    #[inline]
    pub(super) fn get(&self, number: LoopIx) -> &Loop {
        &self.loops[number.index()]
    }

    /// The triggers that `action` may match.
    #[inline]
    pub(super) fn triggers(&self, action: &Action) -> impl Iterator<Item = &Trigger> + use<'_> {
        self.triggers.candidates(action)
    }

    #[inline]
    pub(super) fn is_join(&self, node: NodeIx) -> bool {
        self.is_join[node.index()]
    }

    /// Whether the label of `prefix` has a binder.
    #[inline]
    pub(super) fn has_binders(&self, graph: &Graph, prefix: NodeIx) -> bool {
        matches!(graph.node(prefix), Node::Modal(_, label, _) if self.has_binders[label.index()])
    }
}

/// The node that entering `node` leads to.
fn target(graph: &Graph, node: NodeIx) -> NodeIx {
    match graph.node(node) {
        Node::Call(fix, _) => *fix,
        _ => node,
    }
}

/// Whether `node` hands its environment on as it is, and asks for no more than one of its operands.
fn is_plain(node: &Node) -> bool {
    match node {
        Node::Call(_, arguments) => arguments
            .iter()
            .all(|(parameter, argument)| matches!(argument, Expr::Var(var) if var == parameter)),
        Node::Or(..) | Node::Unless(..) | Node::Quantified(..) => false,
        _ => true,
    }
}

/// What a node unfolds to without an action.
#[derive(Default)]
struct Unfolding {
    back: Option<NodeIx>,
    prefixes: Vec<NodeIx>,
    others: Vec<NodeIx>,
    /// Also those under `others`.
    all_prefixes: Vec<NodeIx>,
    /// The slots that get new values on the way.
    written: IndexSet<Slot>,
}

impl Unfolding {
    /// `None` if `start` can fail by itself, or if an action that it does not name can lead elsewhere.
    /// That includes a loop under a disjunction, each round of which needs another run as well.
    fn of(graph: &Graph, start: NodeIx, budget: &mut usize) -> Option<Unfolding> {
        if graph.live(start).len() > Variables::MOST {
            return None;
        }

        let mut unfolding = Unfolding::default();
        // Each part, with whether the way to it is plain.
        let mut parts = IndexSet::from_iter([(start, true)]);
        let mut next = 0;
        while let Some(&(node, is_plainly_reached)) = parts.get_index(next) {
            next += 1;
            *budget = budget.checked_sub(1)?;

            let operator = graph.node(node);
            match operator {
                Node::Constant(false) => return None,
                Node::Modal(_, label, after) => {
                    let holds_others = graph.label(*label).holds_others()?;
                    let is_call = matches!(graph.node(*after), Node::Call(..));
                    let leads_back = target(graph, *after) == start
                        && (!is_call || is_plain(graph.node(*after)));
                    if holds_others && !(leads_back && is_plainly_reached) {
                        return None;
                    }
                    unfolding.add_prefix(node, holds_others, is_plainly_reached);
                }
                Node::Call(_, arguments) if !is_plain(operator) => {
                    unfolding
                        .written
                        .extend(arguments.iter().map(|(parameter, _)| parameter.slot()));
                }
                Node::Quantified(quantified, _) => {
                    unfolding.written.insert(quantified.variable().slot());
                }
                _ => {}
            }

            if is_plainly_reached && !is_plain(operator) {
                unfolding.others.push(node);
            }
            let is_still_plain = is_plainly_reached && is_plain(operator);
            parts.extend(
                operator
                    .unguarded()
                    .into_iter()
                    .map(|operand| (operand, is_still_plain)),
            );
        }
        Some(unfolding)
    }

    fn add_prefix(&mut self, prefix: NodeIx, holds_others: bool, is_plainly_reached: bool) {
        self.all_prefixes.push(prefix);
        if holds_others && self.back.is_none() {
            self.back = Some(prefix);
        } else if is_plainly_reached {
            self.prefixes.push(prefix);
        }
    }
}
