//! The solver for a formula that [only asks each state to agree with itself](Agreement). It keeps the first answer
//! at each state, and compares: one look-up for each new step.
//!
//! It follows the formula to its forks without any values, as one word of [stops](Stops). Only when two actions
//! disagree does it try their values on the way there, which gives the derivation.

mod derive;
mod on_graph;
mod on_trie;
mod table;

use std::sync::Arc;

use polyrun_core::Kind;
use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_logic::engine::{Agreement, Fork, Graph, Node, NodeIx, Stops, members};
use polyrun_monitor::Automaton;

pub(super) use on_graph::{OnGraph, Outcome};
pub(super) use on_trie::{OnTrie, Scan};

/// The formula, and which of its stops each action may pass.
#[derive(Clone, Debug)]
struct Follower {
    graph: Arc<Graph>,
    agreement: Arc<Agreement>,
    /// By the number of an external action: the modalities that may hold it, and the forks with a side that may.
    classes: Vec<Stops>,
}

impl Follower {
    fn new(automaton: &Automaton, agreement: &Arc<Agreement>) -> Follower {
        Follower {
            graph: automaton.graph().clone(),
            agreement: agreement.clone(),
            classes: Vec::new(),
        }
    }

    fn fork(&self, stop: usize) -> &Fork {
        let fork = self.agreement.stops[stop].fork.as_ref();
        fork.expect("the stop is a fork")
    }

    /// Works out the classes of the actions that are new.
    #[inline]
    fn catch_up(&mut self, alphabet: &Alphabet) {
        for action in &alphabet.actions()[self.classes.len()..] {
            let mut class = 0;
            for (position, stop) in self.agreement.stops.iter().enumerate() {
                let may_hold = |node: NodeIx| match self.graph.node(node) {
                    Node::Modal(_, label, _) => self.graph.label(*label).may_contain(action),
                    _ => false,
                };
                let passes = match &stop.fork {
                    Some(fork) if fork.is_symmetric => may_hold(fork.sides[0].node),
                    Some(fork) => fork.sides.iter().any(|side| may_hold(side.node)),
                    None => may_hold(stop.node),
                };
                class |= Stops::from(passes) << position;
            }
            self.classes.push(class);
        }
    }

    /// The forks among `open` at which `action` may be a reply.
    #[inline]
    fn forks(&self, open: Stops, action: ActionId, alphabet: &Alphabet) -> Stops {
        if alphabet.kind(action) != Kind::External {
            return 0;
        }
        open & self.agreement.forks & self.classes[action.index()]
    }

    /// The stops that may be open after `action`, if those were `open`. An internal action changes nothing.
    #[inline]
    fn after(&self, open: Stops, action: ActionId, alphabet: &Alphabet) -> Stops {
        if alphabet.kind(action) != Kind::External {
            return open;
        }
        let passed = members(open & self.classes[action.index()]);
        passed.fold(0, |after, stop| after | self.agreement.stops[stop].after)
    }
}
