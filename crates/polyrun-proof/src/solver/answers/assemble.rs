//! Turns the waypoints of a rejection into a derivation.
//!
//! Values flow backward. At the end of a way, each unknown that is left gets an unseen value of its own.
//! Each waypoint then says what the unknowns of the one before have become, and which values the
//! quantifiers in between took. With all values known, a small search finds the rules from each waypoint
//! to the next.
//!
//! Should that ever fail, the derivation is left unfinished, and the checker refuses it.

use std::collections::BTreeMap;

use polyrun_core::engine::{Env, HashMap, IndexMap, NodeId};
use polyrun_core::{Action, Declarations, Kind, Value};
use polyrun_logic::engine::{Graph, Node, NodeIx};
use polyrun_monitor::engine::Waypoint;
use smallvec::{SmallVec, smallvec};

use super::table::Table;
use super::{Answer, AnswerIx, End};
use crate::{Derivation, Position, Rule};

/// An event, with its place if the proof may merge runs.
pub(super) type Passed<'a> = (&'a Action, Option<Position>);

/// A waypoint, and the events since the one before.
pub(super) struct Leg<'a> {
    pub(super) at: NodeId,
    pub(super) waypoint: &'a Waypoint,
    pub(super) passed: Vec<Passed<'a>>,
}

/// Gives the legs of an answer, in order, from the node at which it starts.
type Legs<'a, 'b> = &'b dyn Fn(&Answer, NodeId) -> Vec<Leg<'a>>;

/// A node of the monitor, with a value for each of its variables.
type Concrete = (NodeIx, Env);

/// The rules that unfold an obligation, each with the value that it takes.
type Unfolding = Vec<(Rule, Option<Value>)>;

/// That `start` rejects below `at`, by an answer whose unknowns have `values`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Goal {
    at: NodeId,
    start: Concrete,
    values: Vec<Value>,
}

/// A premise of a step that waits for a goal.
struct User {
    step: usize,
    premise: usize,
}

/// A waypoint with all its values.
struct Stop<'a> {
    at: NodeId,
    passed: Vec<Passed<'a>>,
    is_arrival: bool,
    obligation: Concrete,
    /// Those of the quantifiers on the way to it.
    chosen: Vec<Value>,
}

struct Assembly<'a, 'b> {
    table: &'a Table,
    graph: &'a Graph,
    declarations: &'a Declarations,
    legs: Legs<'a, 'b>,
    derivation: Derivation,
    goals: BTreeMap<AnswerIx, IndexMap<Goal, Vec<User>>>,
    unseen: u32,
}

/// An answer rests on earlier ones. So with the latest first, every user of a goal is known when its
/// turn comes: it is proved once, and its steps come after theirs.
pub(super) fn assemble<'a>(
    rejection: Option<&Answer>,
    graph: &'a Graph,
    table: &'a Table,
    declarations: &'a Declarations,
    legs: Legs<'a, '_>,
) -> Derivation {
    let mut assembly = Assembly {
        table,
        graph,
        declarations,
        legs,
        derivation: Derivation::default(),
        goals: BTreeMap::new(),
        unseen: 0,
    };
    if let (Some(rejection), Ok(start)) = (rejection, graph.enter(graph.root(), Env::default())) {
        assembly.prove(
            rejection,
            &Goal {
                at: NodeId::ROOT,
                start,
                values: Vec::new(),
            },
        );
    }

    while let Some((answer, goals)) = assembly.goals.pop_last() {
        for (goal, users) in goals {
            let first = assembly.derivation.steps().len();
            for User { step, premise } in users {
                assembly.derivation.set_premise(step, premise, first);
            }
            assembly.prove(table.answer(answer), &goal);
        }
    }
    assembly.derivation
}

impl<'a> Assembly<'a, '_> {
    /// `terms` with `values` for their unknowns. One that has been forgotten gets a new unseen value.
    fn resolve(&mut self, terms: &[Value], values: &[Value]) -> Vec<Value> {
        let mut forgotten: HashMap<u32, Value> = HashMap::default();
        let mut resolved = terms.to_vec();
        for term in &mut resolved {
            let Some(number) = term.as_unseen() else {
                continue;
            };
            *term = values.get(number as usize).cloned().unwrap_or_else(|| {
                let value = forgotten.entry(number).or_insert_with(|| {
                    self.unseen += 1;
                    Value::unseen(self.unseen - 1)
                });
                value.clone()
            });
        }
        resolved
    }

    fn prove(&mut self, answer: &Answer, goal: &Goal) -> Option<()> {
        let way = (self.legs)(answer, goal.at);
        let unknowns = way.last()?.waypoint.unknowns;

        let mut values = goal.values.clone();
        let mut of_sides = Vec::new();
        if let End::Fork(_, tracked) = &answer.end {
            values = self.resolve(tracked, &values);
            of_sides = values.split_off(unknowns as usize);
        }

        let mut here = (goal.at, goal.start.clone());
        for stop in self.stops(way, values, answer.valuations.shared().len()) {
            self.pass(&here.1, &stop)?;
            here = (stop.at, stop.obligation);
        }

        let End::Fork(sides, _) = &answer.end else {
            self.derivation.push(Rule::No, None, 0);
            return Some(());
        };
        let step = self.derivation.push(Rule::ParO, None, 0);
        let (at, (node, env)) = here;
        for (premise, (side, operand)) in sides
            .iter()
            .zip(self.graph.node(node).successors())
            .enumerate()
        {
            let count = self.table.answer(*side).valuations.unknown_count() as usize;
            let goal = Goal {
                at,
                start: self.graph.enter(operand, env.clone()).ok()?,
                values: of_sides.drain(..count).collect(),
            };
            self.goals
                .entry(*side)
                .or_default()
                .entry(goal)
                .or_default()
                .push(User { step, premise });
        }
        Some(())
    }

    /// The waypoints of `way`, given the `values` of the unknowns of the last. There were `shared` unknowns
    /// before the first.
    fn stops(
        &mut self,
        mut way: Vec<Leg<'a>>,
        mut values: Vec<Value>,
        shared: usize,
    ) -> Vec<Stop<'a>> {
        let mut stops = Vec::with_capacity(way.len());
        while let Some(Leg {
            at,
            waypoint,
            passed,
        }) = way.pop()
        {
            let mut env = waypoint.env.clone();
            for value in env.values_mut() {
                if let Some(number) = value.as_unseen() {
                    *value = values[number as usize].clone();
                }
            }

            let before = way
                .last()
                .map_or(shared, |before| before.waypoint.unknowns as usize);
            values = self.resolve(&waypoint.tracked, &values);
            stops.push(Stop {
                at,
                passed,
                is_arrival: waypoint.is_arrival,
                obligation: (waypoint.node, env),
                chosen: values.split_off(before),
            });
        }
        stops.reverse();
        stops
    }

    /// Adds the steps from an obligation at a node to `stop`. On each action but the one that it
    /// arrives by, the obligation goes round its loop.
    fn pass(&mut self, start: &Concrete, stop: &Stop<'a>) -> Option<()> {
        let actions = &stop.passed;
        let mut round: Option<(Unfolding, Concrete)> = None;
        let mut internal = 0;
        for (position, &(action, _)) in actions.iter().enumerate() {
            if self.declarations.kind(action) != Kind::External {
                internal += 1;
                continue;
            }

            let is_arrival = stop.is_arrival && position + 1 == actions.len();
            let (target, chosen) = if is_arrival {
                (&stop.obligation, &stop.chosen[..])
            } else {
                (start, &[][..])
            };
            let choice = |prefix: &Concrete| choice(self.graph, prefix, action, target);
            let usual = round.as_ref().filter(|_| !is_arrival);
            let mut way = usual.and_then(|(_, prefix)| choice(prefix));
            if way.is_none() {
                let is_passed = |prefix: &Concrete| choice(prefix).is_some();
                let (unfolding, prefix) = unfold(self.graph, start, chosen, is_passed)?;
                way = choice(&prefix);
                round = Some((unfolding, prefix));
            }

            let (unfolding, _) = round.as_ref()?;
            self.push(unfolding);
            self.push_internal(&actions[position - std::mem::take(&mut internal)..position]);
            let step = self.derivation.push(Rule::Act, Some(action), way?);
            self.derivation.set_position(step, actions[position].1);
        }

        if !stop.is_arrival {
            let (unfolding, _) = unfold(self.graph, start, &stop.chosen, |reached| {
                *reached == stop.obligation
            })?;
            self.push(&unfolding);
            self.push_internal(&actions[actions.len() - internal..]);
        }
        Some(())
    }

    fn push_internal(&mut self, events: &[Passed<'a>]) {
        for (action, position) in events {
            let step = self.derivation.push(Rule::ActI, Some(action), 0);
            self.derivation.set_position(step, *position);
        }
    }

    fn push(&mut self, unfolding: &Unfolding) {
        for (rule, value) in unfolding {
            match value {
                Some(value) => self.derivation.push_forall(value),
                None => self.derivation.push(*rule, None, 0),
            };
        }
    }
}

/// Which of the ways in which `action` matches `prefix` leads to `target`.
fn choice(
    graph: &Graph,
    (node, env): &Concrete,
    action: &Action,
    target: &Concrete,
) -> Option<u16> {
    let targets = graph.step(*node, env, action).ok()?;
    Some(targets.iter().position(|other| other == target)? as u16)
}

/// The fewest rules that unfold `start` to an obligation that `is_wanted`, and that one. The quantifiers on
/// the way take the values `chosen`, in order.
fn unfold(
    graph: &Graph,
    start: &Concrete,
    chosen: &[Value],
    is_wanted: impl Fn(&Concrete) -> bool,
) -> Option<(Unfolding, Concrete)> {
    // Each obligation, with how many values have been taken; and where it was reached from, by which rule.
    let mut reached: IndexMap<(Concrete, usize), (usize, Rule)> =
        IndexMap::from_iter([((start.clone(), 0), (0, Rule::Rec))]);
    let mut position = 0;
    loop {
        let ((obligation, taken), _) = reached.get_index(position)?;
        if *taken == chosen.len() && is_wanted(obligation) {
            break;
        }

        let taken = *taken;
        for (rule, next) in premises(graph, obligation, chosen.get(taken)) {
            reached
                .entry((next, taken + usize::from(rule == Rule::Forall)))
                .or_insert((position, rule));
        }
        position += 1;
    }

    let found = reached.get_index(position)?.0.0.clone();
    let mut unfolding = Unfolding::new();
    while position > 0 {
        let ((_, taken), (before, rule)) = reached.get_index(position)?;
        unfolding.push((
            *rule,
            (*rule == Rule::Forall).then(|| chosen[taken - 1].clone()),
        ));
        position = *before;
    }
    unfolding.reverse();
    Some((unfolding, found))
}

/// The rules with one premise that need no action. What cannot be evaluated is not the way that was taken.
fn premises(
    graph: &Graph,
    (node, env): &Concrete,
    value: Option<&Value>,
) -> SmallVec<[(Rule, Concrete); 2]> {
    let mut env = env.clone();
    let rules: SmallVec<[(Rule, NodeIx); 2]> = match (graph.node(*node), value) {
        (Node::And(left, right), _) => smallvec![(Rule::ParAL, *left), (Rule::ParAR, *right)],
        (Node::Fix(_, body), _) => smallvec![(Rule::Rec, *body)],
        (Node::Unless(guard, next), _) if guard.holds(&env) == Ok(false) => {
            smallvec![(Rule::Val, *next)]
        }
        (Node::Quantified(quantified, body), Some(value))
            if quantified.admits(value) == Ok(true) =>
        {
            env.set(quantified.variable().slot(), value.clone());
            smallvec![(Rule::Forall, *body)]
        }
        _ => smallvec![],
    };
    let entered = rules
        .into_iter()
        .filter_map(|(rule, next)| Some((rule, graph.enter(next, env.clone()).ok()?)));
    entered.collect()
}
