//! Finds the proof of a rejection, by reading the traces that it rests on once more.
//!
//! This time the obligations leave waypoints, which would cost too much to keep for every run.

use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::{NodeId, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::Memory;
use polyrun_monitor::{Automaton, Cache, RunState};

use super::assemble::{Leg, assemble};
use super::{Answer, Answers, Places};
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
        let mut cache = Cache::new(automaton);
        for end in self.ends() {
            let trace = history.trace(end);
            let mut nodes: Vec<NodeId> =
                std::iter::successors(Some(end), |node| history.parent(*node)).collect();
            nodes.reverse();

            // Only the failures at its end count, since an earlier one may have been spent.
            let mut state = RunState::remembering(automaton, Memory::Waypoints)?;
            for action in &trace {
                if let Some(run) = state.parametric() {
                    run.take_failures();
                }
                state.step(&mut cache, alphabet.action(*action))?;
            }

            let run = state.parametric().expect("the monitor has data");
            let places = Places {
                node: &|depth| nodes[depth],
                deterministic: alphabet.deterministic_prefix(&trace),
            };
            if replayed.update(run.take_failures(), run.trail(), &places)? {
                break;
            }
        }

        let legs = |answer: &Answer, start: NodeId| replayed.legs(answer, start, history);
        let derivation = assemble(
            replayed.rejection.as_ref(),
            &self.graph,
            &replayed.table,
            alphabet,
            &legs,
        );
        Ok(Explanation {
            ends: replayed.ends(),
            derivation,
        })
    }

    fn legs(&self, answer: &Answer, mut from: NodeId, history: &Trie) -> Vec<Leg<'_>> {
        let mut legs = Vec::new();
        let mut next = answer.way;
        while let Some(way) = next.map(|way| &self.ways[way.index()]) {
            let passed = history
                .between(from, way.at)
                .into_iter()
                .map(|action| (action, None));
            legs.push(Leg {
                at: way.at,
                waypoint: &way.waypoint,
                passed: passed.collect(),
            });
            from = way.at;
            next = way.next;
        }
        legs
    }
}
