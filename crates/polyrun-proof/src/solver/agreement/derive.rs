//! The derivation for two actions that disagree, if the formula comes to their fork with their values.
//!
//! # Cost
//! Linear in the way to the state.

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{Env, HashMap, IndexMap};
use polyrun_core::{Kind, Value};
use polyrun_logic::engine::{Node, NodeIx, Stops, members};

use super::Follower;
use crate::{Derivation, Position, Rule};

/// An event, and in a graph, where it was sighted.
pub(super) type Event = (ActionId, Option<Position>);

struct Builder<'a> {
    follower: &'a Follower,
    alphabet: &'a Alphabet,
    /// The value of each variable that matters.
    values: Env,
    /// The rules that unfold one node to another, each with the node that it applies to.
    unfoldings: HashMap<(NodeIx, NodeIx), Vec<(Rule, NodeIx)>>,
    derivation: Derivation,
}

impl Follower {
    /// The proof that the fork at `stop` is violated after the events of `way`. Each of `sides` has any internal events
    /// and then a reply, and the two disagree.
    pub(super) fn derive(
        &self,
        way: &[Event],
        stop: usize,
        sides: [&[Event]; 2],
        alphabet: &Alphabet,
    ) -> Option<Derivation> {
        let fork = self.fork(stop);
        let reply = |side: usize| fork.reply(side, alphabet.action(sides[side].last()?.0));
        let mut builder = Builder {
            follower: self,
            alphabet,
            values: fork.values([&reply(0)?, &reply(1)?]),
            unfoldings: HashMap::default(),
            derivation: Derivation::default(),
        };

        let mut node = self.graph.root();
        for (event, waiting) in way.iter().zip(builder.stops_along(way, stop)?) {
            let modality = self.agreement.stops[usize::from(waiting)].node;
            builder.unfold(node, modality);
            node = builder.pass(modality, *event);
        }
        builder.unfold(node, self.agreement.stops[stop].node);

        let disjunction = builder.derivation.push(Rule::ParO, None, 0);
        for (number, (side, events)) in fork.sides.iter().zip(sides).enumerate() {
            let first = builder.derivation.steps().len();
            builder.derivation.set_premise(disjunction, number, first);
            let last = events
                .iter()
                .fold(side.node, |node, event| builder.pass(node, *event));
            if matches!(self.graph.node(last), Node::Unless(..)) {
                builder.derivation.push(Rule::Val, None, 0);
            }
            builder.derivation.push(Rule::No, None, 0);
        }
        Some(builder.derivation)
    }
}

impl Builder<'_> {
    /// For each event of `way`, the modality that passes it, so that the `last` stop is then open.
    fn stops_along(&self, way: &[Event], last: usize) -> Option<Vec<u8>> {
        let agreement = &self.follower.agreement;
        let mut open = agreement.start;
        let mut passing: Vec<Stops> = Vec::with_capacity(way.len());
        let after = |stop: usize, action: ActionId| match self.alphabet.kind(action) {
            Kind::External => agreement.stops[stop].after,
            _ => 1 << stop,
        };
        for (action, _) in way {
            let mut passed = open & !agreement.forks;
            if self.alphabet.kind(*action) == Kind::External {
                let candidates = members(passed & self.follower.classes[action.index()]);
                let matching = candidates
                    .filter(|stop| self.choice(agreement.stops[*stop].node, *action).is_some());
                passed = matching.fold(0, |passed, stop| passed | 1 << stop);
            }
            open = members(passed).fold(0, |open, stop| open | after(stop, *action));
            passing.push(passed);
        }
        if open & 1 << last == 0 {
            return None;
        }

        let mut stops = vec![0; way.len()];
        let mut wanted = last;
        for (position, (action, _)) in way.iter().enumerate().rev() {
            wanted =
                members(passing[position]).find(|stop| after(*stop, *action) & 1 << wanted != 0)?;
            stops[position] = wanted as u8;
        }
        Some(stops)
    }

    /// Which of the ways in which `action` matches `modality` has the values, if one does. Its label may hold it.
    fn choice(&self, modality: NodeIx, action: ActionId) -> Option<u16> {
        let graph = &self.follower.graph;
        let Node::Modal(_, label, next) = *graph.node(modality) else {
            return None;
        };
        if graph.label(label).holds_others() == Some(true) && graph.label(label).atoms().is_empty()
        {
            return Some(0);
        }

        let matches = graph
            .label(label)
            .bind(self.alphabet.action(action), &self.values)
            .ok()?;
        let has_values = |env: &Env| {
            let mut live = graph.live(next).iter();
            live.all(|slot| {
                self.values
                    .get(*slot)
                    .is_none_or(|value| env.get(*slot) == Some(value))
            })
        };
        matches
            .iter()
            .position(has_values)
            .map(|choice| choice as u16)
    }

    /// Adds the step in which `modality` passes `event`, and gives the node after that.
    fn pass(&mut self, modality: NodeIx, (action, position): Event) -> NodeIx {
        let (rule, choice, next) = match (
            self.alphabet.kind(action),
            self.follower.graph.node(modality),
        ) {
            (Kind::External, Node::Modal(_, _, next)) => {
                (Rule::Act, self.choice(modality, action).unwrap_or(0), *next)
            }
            _ => (Rule::ActI, 0, modality),
        };
        let step = self
            .derivation
            .push(rule, Some(self.alphabet.action(action)), choice);
        self.derivation.set_position(step, position);
        next
    }

    /// Adds the steps that unfold the node `from` to the stop `to`.
    fn unfold(&mut self, from: NodeIx, to: NodeIx) {
        let graph = &self.follower.graph;
        let rules = self.unfoldings.entry((from, to)).or_insert_with(|| {
            let mut reached: IndexMap<NodeIx, Option<(Rule, NodeIx)>> =
                IndexMap::from_iter([(from, None)]);
            let mut next = 0;
            while let Some((&node, _)) = reached.get_index(next) {
                next += 1;
                let rules: &[Rule] = match graph.node(node) {
                    Node::And(..) => &[Rule::ParAL, Rule::ParAR],
                    Node::Fix(..) => &[Rule::Rec],
                    Node::Unless(..) => &[Rule::Val],
                    Node::Quantified(..) => &[Rule::Forall],
                    _ => &[],
                };
                for (rule, successor) in rules.iter().zip(graph.node(node).successors()) {
                    reached.entry(successor).or_insert(Some((*rule, node)));
                }
            }

            let mut rules = Vec::from_iter(std::iter::successors(reached[&to], |(_, node)| {
                reached[node]
            }));
            rules.reverse();
            rules
        });

        for (rule, node) in rules.iter() {
            match graph.node(*node) {
                Node::Quantified(quantified, _) => {
                    let value = self.values.get(quantified.variable().slot());
                    self.derivation
                        .push_forall(value.unwrap_or(&Value::unseen(0)))
                }
                _ => self.derivation.push(*rule, None, 0),
            };
        }
    }
}
