//! Finds the proof of a rejection, by reading the traces that it rests on once more.
//!
//! This time the obligations leave waypoints, which would cost too much to keep for every run.

use polyrun_core::Action;
use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::{NodeId, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::Memory;
use polyrun_monitor::{Automaton, Cache, RunState};

use super::assemble::{Leg, Passed, assemble};
use super::{Answer, Answers, Places};
use crate::Derivation;
use crate::solver::stored::Explanation;

impl Answers {
    /// The root rejects.
    pub(in crate::solver) fn explain(
        &self,
        automaton: &Automaton,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<Explanation, LogicError> {
        let mut replayed = Answers::new(&self.graph, &self.limits);
        for end in self.ends() {
            let trace = history.trace(end);
            let mut nodes: Vec<NodeId> =
                std::iter::successors(Some(end), |node| history.parent(*node)).collect();
            nodes.reverse();

            let places = Places {
                node: &|depth| nodes[depth],
                deterministic: alphabet.deterministic_prefix(&trace),
            };
            let actions = trace.iter().map(|id| alphabet.action(*id));
            if replayed.replay(automaton, actions, &places)? {
                break;
            }
        }

        let between = |from: NodeId, to: NodeId| {
            let ids = history.between(from, to).into_iter();
            ids.map(|id| (alphabet.action(id), None)).collect()
        };
        Ok(Explanation {
            ends: replayed.ends(),
            derivation: replayed.derive(automaton, &between),
        })
    }

    /// Takes in the failures at the end of `trace`, and says whether the root then rejects. An earlier failure does
    /// not count, since it may have been spent.
    fn replay<'a>(
        &mut self,
        automaton: &Automaton,
        trace: impl Iterator<Item = &'a Action>,
        places: &Places<'_>,
    ) -> Result<bool, LogicError> {
        let mut cache = Cache::new(automaton);
        let mut state = RunState::remembering(automaton, Memory::Waypoints)?;
        for action in trace {
            if let Some(run) = state.parametric() {
                run.take_failures();
            }
            state.step(&mut cache, action)?;
        }

        let run = state.parametric().expect("the monitor has data");
        self.update(run.take_failures(), run.trail(), places)
    }

    /// The proof of the rejection that has been replayed. `between` gives the events from one node to a later one.
    fn derive<'a>(
        &'a self,
        automaton: &'a Automaton,
        between: &dyn Fn(NodeId, NodeId) -> Vec<Passed<'a>>,
    ) -> Derivation {
        let legs = |answer: &Answer, mut from: NodeId| {
            let mut legs = Vec::new();
            let mut next = answer.way;
            while let Some(way) = next.map(|way| &self.ways[way.index()]) {
                legs.push(Leg {
                    at: way.at,
                    waypoint: &way.waypoint,
                    passed: between(from, way.at),
                });
                (from, next) = (way.at, way.next);
            }
            legs
        };
        let rejection = self.rejection.as_ref();
        assemble(
            rejection,
            &self.graph,
            &self.table,
            automaton.declarations(),
            &legs,
        )
    }
}

/// The derivation by which `trace` alone is rejected at its end, if it is. The monitor has data.
///
/// The monitor sees only the events that `is_read`, and the first of each stretch of others, which brings its
/// obligations to their loops. The derivation takes each of the rest to go round a loop. Where one does not,
/// the derivation stays unfinished, and the checker refuses it.
pub(crate) fn derive_alone(
    automaton: &Automaton,
    trace: &[&Action],
    is_read: &dyn Fn(&Action) -> bool,
) -> Result<Option<Derivation>, LogicError> {
    // The node of a prefix is its length, since there is no other trace.
    let mut lengths = vec![0];
    let mut follows_read = true;
    for (length, action) in (1..).zip(trace) {
        let is_read = is_read(action);
        if std::mem::replace(&mut follows_read, is_read) || is_read {
            lengths.push(length);
        }
    }

    let is_deterministic = |action: &&&Action| automaton.declarations().is_deterministic(action);
    let deterministic = trace.iter().take_while(is_deterministic).count();
    let places = Places {
        node: &|depth| NodeId::new(lengths[depth]),
        deterministic: lengths[1..].partition_point(|length| *length <= deterministic),
    };

    let mut answers = Answers::new(automaton.graph(), automaton.limits());
    let read = lengths[1..].iter().map(|length| trace[length - 1]);
    if !answers.replay(automaton, read, &places)? {
        return Ok(None);
    }
    let between = |from: NodeId, to: NodeId| {
        let actions = trace[from.index()..to.index()].iter();
        actions.map(|action| (*action, None)).collect()
    };
    Ok(Some(answers.derive(automaton, &between)))
}
