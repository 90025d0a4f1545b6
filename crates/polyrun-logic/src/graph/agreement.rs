//! Recognises the formulas that only ask each state to agree with itself, as `single` and `exclusive` do.
//!
//! Each side of such a formula's forks is one step to `ff`, and its action fixes every value that matters. In
//! `forall k. [any*]single(get(k, _))`, the action `get(a,1)` has the *key* `k = a`, and is itself the *answer*. Two
//! actions of one state *disagree* if they are on opposite sides, have one key, and, where the fork has answers, differ
//! in those. The formula is violated if it comes to the fork at that state, with the values of that key.
//!
//! So a solver need keep only the first answer for each state and key. It follows the formula to its forks without
//! any values, and looks at those only once two actions disagree.
//!
//! The shape is read off the graph, and not off the names of patterns, so other wordings have it too.

use polyrun_core::engine::{Env, Expr, Occurrence, Slot, Var};
use polyrun_core::tree::{Atom, Op, Pattern, Set};
use polyrun_core::{Action, ActionSet, Declarations, Value};
use smallvec::SmallVec;

use super::{Graph, Node, NodeIx};

/// A set of the [stops](Agreement::stops) of a formula, with a bit for each.
pub type Stops = u64;

/// The positions of the members of `stops`, from the lowest.
#[inline]
pub fn members(mut stops: Stops) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (stops != 0).then(|| stops.trailing_zeros() as usize)?;
        stops &= stops - 1;
        Some(lowest)
    })
}

/// What tells two answers apart.
#[derive(Clone, Copy, Debug)]
pub enum Answer<'a> {
    /// A value in the action.
    Part(&'a Value),
    /// All of the action.
    Whole(&'a Action),
}

impl Answer<'_> {
    fn to_value(self) -> Value {
        match self {
            Answer::Part(value) => value.clone(),
            Answer::Whole(action) => action.to_value(),
        }
    }
}

impl PartialEq for Answer<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Answer::Part(one), Answer::Part(other)) => one == other,
            (Answer::Whole(one), Answer::Whole(other)) => one == other,
            _ => self.to_value() == other.to_value(),
        }
    }
}

/// What an action says at one side of a fork.
#[derive(Debug)]
pub struct Reply<'a> {
    /// The values of the variables that the two sides share, in the order of their slots.
    pub key: SmallVec<[Option<&'a Value>; 2]>,
    /// `None` if the fork has no answers, so that any two replies disagree.
    pub answer: Option<Answer<'a>>,
}

impl Reply<'_> {
    /// Whether the two violate the fork, if they are of its two sides.
    #[inline]
    pub fn disagrees_with(&self, other: &Reply<'_>) -> bool {
        self.key[..] == other.key[..] && (self.answer.is_none() || self.answer != other.answer)
    }
}

/// One side of a fork.
#[derive(Debug)]
pub struct Side {
    /// Its modality.
    pub node: NodeIx,
    /// Its set, with no guard, and with a reference in the place of a binder of the answer.
    set: Set,
    answer: Option<Slot>,
}

/// A disjunction of two single steps.
#[derive(Debug)]
pub struct Fork {
    /// The left side and the right.
    pub sides: [Side; 2],
    shared: Vec<Slot>,
    /// Whether it has answers, and every action says the same at both sides.
    pub is_symmetric: bool,
}

/// A modality before the forks, or a fork.
#[derive(Debug)]
pub struct Stop {
    /// The node.
    pub node: NodeIx,
    /// For a modality, the stops that are open once it is passed.
    pub after: Stops,
    /// For a disjunction, its sides.
    pub fork: Option<Fork>,
}

/// A formula that only asks each state to agree with itself.
#[derive(Debug)]
pub struct Agreement {
    /// Where the formula waits for an action.
    pub stops: Vec<Stop>,
    /// Those that are open at the start.
    pub start: Stops,
    /// Those that are forks.
    pub forks: Stops,
}

impl Fork {
    /// What `action` says at the side with this number. That side's label [may hold](ActionSet::may_contain) it.
    #[inline]
    pub fn reply<'a>(&self, side: usize, action: &'a Action) -> Option<Reply<'a>> {
        let mut reply = Reply {
            key: SmallVec::from_elem(None, self.shared.len()),
            answer: None,
        };
        self.read(&self.sides[side].set, action, &mut reply)
            .then_some(reply)
    }

    /// Says whether `action` is in `set`, for the values that this gives `reply`.
    fn read<'a>(&self, set: &Set, action: &'a Action, reply: &mut Reply<'a>) -> bool {
        match set {
            Set::Any => true,
            Set::Atom(atom) => {
                let mut is_consistent = true;
                let fits = atom.offered(action, |var, value| {
                    is_consistent &= match self.shared.binary_search(&var.slot()) {
                        Ok(position) => *reply.key[position].get_or_insert(value) == value,
                        Err(_) => {
                            *reply.answer.get_or_insert(Answer::Part(value)) == Answer::Part(value)
                        }
                    };
                });
                is_consistent && fits == Ok(true)
            }
            Set::Action(_) => {
                *reply.answer.get_or_insert(Answer::Whole(action)) == Answer::Whole(action)
            }
            Set::Not(inner) => !self.read(inner, action, reply),
            Set::And(sets) => sets.iter().all(|set| self.read(set, action, reply)),
            Set::Or(sets) => sets.iter().any(|set| self.read(set, action, reply)),
            _ => false,
        }
    }

    /// The values of the variables for which `replies`, of the left side and the right, violate the fork.
    pub fn values(&self, replies: [&Reply<'_>; 2]) -> Env {
        let mut env = Env::default();
        for (slot, value) in self.shared.iter().zip(replies[0].key.iter().flatten()) {
            env.set(*slot, Value::clone(value));
        }
        for (side, reply) in self.sides.iter().zip(replies) {
            if let (Some(slot), Some(answer)) = (side.answer, reply.answer) {
                env.set(slot, answer.to_value());
            }
        }
        env
    }
}

/// The two variables of a guard that says that they are equal, or with `is_equal` false, that they differ.
fn compared(guard: &Expr, is_equal: bool) -> Option<[Slot; 2]> {
    match guard {
        Expr::Not(inner) => compared(inner, !is_equal),
        Expr::Chain { first, rest, .. } => match (&**first, &rest[..]) {
            (Expr::Var(left), [(op, Expr::Var(right))])
                if *op == if is_equal { Op::Eq } else { Op::Ne } =>
            {
                Some(ordered([left.slot(), right.slot()]))
            }
            _ => None,
        },
        _ => None,
    }
}

fn ordered(mut slots: [Slot; 2]) -> [Slot; 2] {
    slots.sort_unstable();
    slots
}

/// The slots of the variables that occur in `set` in this way, sorted and distinct.
fn slots(set: &Set, wanted: Occurrence) -> Vec<Slot> {
    let variables = ActionSet::resolved(set.clone()).variables(wanted);
    let mut slots: Vec<Slot> = variables.iter().map(Var::slot).collect();
    slots.sort_unstable();
    slots.dedup();
    slots
}

fn has_guard(set: &Set) -> bool {
    let mut found = false;
    set.clone()
        .rewrite(&mut |part| found |= matches!(part, Set::When(..) | Set::Together(_)));
    found
}

/// Whether each action is in `set` for at most one choice of values, which [`Fork::read`] finds.
fn is_readable(set: &Set) -> bool {
    match set {
        _ if !set.uses_data() => true,
        Set::Atom(_) | Set::Action(_) => true,
        Set::And(sets) => sets.iter().all(is_readable),
        Set::Or(sets) => {
            let mut heads = Vec::new();
            sets.iter().all(|set| match set {
                Set::Atom(atom) if !heads.contains(&atom.head()) => {
                    heads.push(atom.head());
                    true
                }
                _ => false,
            })
        }
        _ => false,
    }
}

impl Graph {
    /// The side at `node`, and the two variables that it says differ, if it does. One of those is then its answer.
    fn side(&self, node: NodeIx) -> Option<(Side, Option<[Slot; 2]>)> {
        let Node::Modal(_, label, mut next) = *self.node(node) else {
            return None;
        };
        let (mut set, mut differing) = match self.label(label).tree() {
            Set::When(inner, guard) => (Set::clone(inner), Some(compared(guard, false)?)),
            set => (set.clone(), None),
        };
        if let (Node::Unless(guard, otherwise), None) = (self.node(next), differing) {
            (differing, next) = (Some(compared(guard, true)?), *otherwise);
        }

        let mut answer = None;
        if let Some(pair) = differing {
            let binders = slots(&set, Occurrence::Binder);
            answer = Some(pair.into_iter().find(|slot| binders.contains(slot))?);
            set.rewrite(&mut |part| {
                for atom in part.own_atoms_mut() {
                    atom.change_variables(|pattern| match pattern {
                        Pattern::Bind(var) if Some(var.slot()) == answer => {
                            *pattern = Pattern::Ref(var.clone())
                        }
                        _ => {}
                    });
                }
            });
        }

        let used = slots(&set, Occurrence::Use);
        let is_fixed = |slot: &Slot| set.fixes(&|var| var.slot() == *slot);
        let is_simple = *self.node(next) == Node::Constant(false)
            && !has_guard(&set)
            && is_readable(&set)
            && used.iter().all(is_fixed)
            && !slots(&set, Occurrence::Binder)
                .iter()
                .any(|slot| used.contains(slot));
        is_simple.then_some((Side { node, set, answer }, differing))
    }

    /// The disjunction at `node` of these `sides`, if it only asks for agreement.
    fn fork(&self, node: NodeIx, sides: [NodeIx; 2], is_on_cycle: &[bool]) -> Option<Fork> {
        let ((left, left_pair), (right, right_pair)) = (self.side(sides[0])?, self.side(sides[1])?);
        let mut sides = [left, right];
        let used = sides
            .each_ref()
            .map(|side| slots(&side.set, Occurrence::Use));
        let shared: Vec<Slot> = used[0]
            .iter()
            .copied()
            .filter(|slot| used[1].contains(slot))
            .collect();

        let own =
            used.map(|used| Vec::from_iter(used.into_iter().filter(|slot| !shared.contains(slot))));
        let answers = match (&own[0][..], &own[1][..]) {
            ([], []) => None,
            ([left], [right]) => Some([*left, *right]),
            _ => return None,
        };
        let is_guarded_inside = match (left_pair, right_pair) {
            (None, None) => false,
            (Some(pair), None) | (None, Some(pair)) if Some(pair) == answers.map(ordered) => true,
            _ => return None,
        };
        for (side, slot) in sides.iter_mut().zip(answers.into_iter().flatten()) {
            side.answer = Some(slot);
        }

        // Only an answer may be a whole action.
        let mut is_readable = true;
        let general = sides.each_ref().map(|side| {
            let mut set = side.set.clone();
            set.rewrite(&mut |part| {
                is_readable &= !matches!(part, Set::Action(var) if shared.contains(&var.slot()))
            });
            set.visit_vars(&mut |_, var| {
                if Some(var.slot()) == side.answer {
                    *var = Var::in_slot(Slot::new(usize::MAX), "".into());
                }
            });
            set
        });

        let fork = Fork {
            is_symmetric: answers.is_some() && general[0] == general[1],
            sides,
            shared,
        };
        let answers = answers.map(ordered);
        let guarded = answers.filter(|_| !is_guarded_inside);
        (is_readable && self.is_decided_by_replies(node, &fork, (answers, guarded), is_on_cycle))
            .then_some(fork)
    }

    /// Whether the key of two replies fixes each value on the way to the `fork` at `node`, and whether all that
    /// matters of their `answers` is that they differ. If they are `guarded`, that way must say so.
    fn is_decided_by_replies(
        &self,
        node: NodeIx,
        fork: &Fork,
        (answers, guarded): (Option<[Slot; 2]>, Option<[Slot; 2]>),
        is_on_cycle: &[bool],
    ) -> bool {
        let before = self.nodes_before(node, |_| true);
        let sets = |wanted: Occurrence| {
            let labels = before
                .iter()
                .filter_map(move |node| match self.node(*node) {
                    Node::Modal(_, label, _) => {
                        Some((*node, slots(self.label(*label).tree(), wanted)))
                    }
                    _ => None,
                });
            labels.flat_map(|(node, slots)| slots.into_iter().map(move |slot| (node, slot)))
        };
        let is_answer = |slot: Slot| answers.is_some_and(|answers| answers.contains(&slot));

        // A variable on a cycle takes other values in other rounds.
        let matters =
            |(node, slot): (NodeIx, Slot)| fork.shared.contains(&slot) && is_on_cycle[node.index()];
        if sets(Occurrence::Use).any(|(_, slot)| !fork.shared.contains(&slot))
            || sets(Occurrence::Binder).any(|binder| matters(binder) || is_answer(binder.1))
        {
            return false;
        }

        let is_simple = |node: &NodeIx| match self.node(*node) {
            Node::Modal(_, label, _) => !has_guard(self.label(*label).tree()),
            Node::Unless(guard, _) => guarded.is_some() && compared(guard, true) == guarded,
            Node::Quantified(quantified, _) => {
                quantified.takes_any_value() && !is_on_cycle[node.index()]
            }
            Node::Call(..) => false,
            _ => true,
        };
        let unguarded = self.nodes_before(node, |node| !matches!(node, Node::Unless(..)));
        before.iter().all(is_simple) && (guarded.is_none() || !unguarded.contains(&self.root))
    }

    /// `last`, and the nodes that lead to it through nodes that `may_pass`, and are such themselves.
    fn nodes_before(&self, last: NodeIx, may_pass: impl Fn(&Node) -> bool) -> Vec<NodeIx> {
        let predecessors = self.predecessors();
        let mut found = vec![last];
        let mut next = 0;
        while let Some(node) = found.get(next) {
            next += 1;
            for earlier in &predecessors[node.index()] {
                if may_pass(self.node(*earlier)) && !found.contains(earlier) {
                    found.push(*earlier);
                }
            }
        }
        found
    }

    /// Whether no fresh name is ever compared with another kind of value. That is an error, which only a monitor
    /// with data notices.
    fn keeps_names_apart(&self, forks: &[&Fork], declarations: &Declarations) -> bool {
        let is_plain = |item: &Pattern| matches!(item, Pattern::Any | Pattern::Bind(_));
        if !declarations
            .fresh_patterns()
            .all(|fresh| fresh.args().items().iter().all(is_plain))
        {
            return false;
        }

        // The slots that get values other than names, and those that get names.
        let mut kinds: [Vec<Slot>; 2] = Default::default();
        for atom in self.labels().flat_map(ActionSet::atoms) {
            for (position, item) in atom.args().items().iter().enumerate() {
                let alone = Set::Atom(Atom::new("_", [item.clone()]));
                let variables =
                    [Occurrence::Binder, Occurrence::Use].map(|wanted| slots(&alone, wanted));
                match (is_renamed(atom, position, declarations), item) {
                    (_, Pattern::Any) => {}
                    (Some(false), _) => kinds[0].extend(variables.concat()),
                    (Some(true), Pattern::Bind(_) | Pattern::Ref(_)) => {
                        kinds[1].extend(variables.concat())
                    }
                    _ => return false,
                }
            }
        }

        let has_names = |side: &Side| side.answer.is_some_and(|slot| kinds[1].contains(&slot));
        !kinds[0].iter().any(|slot| kinds[1].contains(slot))
            && forks
                .iter()
                .all(|fork| has_names(&fork.sides[0]) == has_names(&fork.sides[1]))
    }

    /// The formula as one that only asks each state to agree with itself, if it has that shape.
    pub fn agreement(&self, declarations: &Declarations) -> Option<Agreement> {
        // Some of the checks take time in the square of this.
        const MOST_NODES: usize = 500;
        if self.nodes.len() > MOST_NODES || self.without_disjunctions().may_fail() {
            return None;
        }

        let edges = self.nodes().flat_map(|(from, node)| {
            let successors = node.successors().into_iter();
            successors.map(move |to| (from.index(), to.index()))
        });
        let mut is_on_cycle = vec![false; self.nodes.len()];
        for component in super::components(self.nodes.len(), edges) {
            for node in &component {
                is_on_cycle[*node] = component.len() > 1;
            }
        }

        let mut nodes = Vec::new();
        let start = self.stops_from(self.root, &mut nodes)?;
        let mut agreement = Agreement {
            stops: Vec::new(),
            start,
            forks: 0,
        };
        while let Some(&node) = nodes.get(agreement.stops.len()) {
            let (after, fork) = match *self.node(node) {
                Node::Or(left, right) => (0, Some(self.fork(node, [left, right], &is_on_cycle)?)),
                Node::Modal(_, _, next) => (self.stops_from(next, &mut nodes)?, None),
                _ => unreachable!("a stop is a modality or a disjunction"),
            };
            agreement.forks |= Stops::from(fork.is_some()) << agreement.stops.len();
            agreement.stops.push(Stop { node, after, fork });
        }

        let forks: Vec<&Fork> = agreement.stops.iter().flat_map(|stop| &stop.fork).collect();
        (!forks.is_empty() && self.keeps_names_apart(&forks, declarations)).then_some(agreement)
    }

    /// The stops that `first` unfolds to, which are added to those that are `known`; `None` if those get too many.
    fn stops_from(&self, first: NodeIx, known: &mut Vec<NodeIx>) -> Option<Stops> {
        let mut stops = 0;
        let mut reached = vec![first];
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            if !matches!(self.node(node), Node::Modal(..) | Node::Or(..)) {
                let new = self.node(node).successors().into_iter();
                reached.extend(Vec::from_iter(new.filter(|node| !reached.contains(node))));
                continue;
            }

            let position = known
                .iter()
                .position(|stop| *stop == node)
                .unwrap_or(known.len());
            known.extend((position == known.len()).then_some(node));
            stops |= Stops::checked_shl(1, position as u32)?;
        }
        Some(stops)
    }

    /// A formula without data that reaches `ff` wherever this one may, for some values. It has no parameters.
    #[must_use]
    pub fn without_data(&self) -> Graph {
        let mut graph = Graph::empty(&self.source);
        for (position, node) in self.nodes() {
            let node = match *node {
                Node::Modal(modality, label, next) => {
                    let set = ActionSet::resolved(widened(self.label(label).tree()));
                    Node::Modal(modality, graph.add_label(&set), next)
                }
                Node::Unless(_, next) | Node::Quantified(_, next) | Node::Call(next, _) => {
                    Node::And(next, next)
                }
                _ => node.clone(),
            };
            graph.add(node, self.origins[position.index()].clone());
        }
        graph.root = self.root;
        graph
    }
}

/// Whether the argument at `position` of the actions that match `atom` is renamed; `None` if only that of some is.
fn is_renamed(atom: &Atom, position: usize, declarations: &Declarations) -> Option<bool> {
    let count = atom.args().items().len();
    let mut is_renamed = false;
    for fresh in declarations
        .fresh_patterns()
        .filter(|fresh| fresh.head() == atom.head())
    {
        let marks = fresh.args().items();
        if !matches!(marks.get(position), Some(Pattern::Bind(_))) {
            continue;
        }
        match (atom.args().is_open(), fresh.args().is_open()) {
            (_, true) if marks.len() <= count => is_renamed = true,
            (true, _) => return None,
            (false, _) => is_renamed |= marks.len() == count,
        }
    }
    Some(is_renamed)
}

/// A set without data that has all the actions that `set` may have.
fn widened(set: &Set) -> Set {
    match set {
        Set::Atom(atom) => Set::Atom(atom.generalised()),
        Set::And(sets) => Set::And(sets.iter().map(widened).collect()),
        Set::Or(sets) => Set::Or(sets.iter().map(widened).collect()),
        Set::When(inner, _) => widened(inner),
        _ if set.uses_data() => Set::Any,
        _ => set.clone(),
    }
}
