//! Cuts a witness down until no trace can be dropped.

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{Path, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::{Classes, Memory};
use polyrun_monitor::{Automaton, Cache, RunState};

use super::engine::Engine;
use crate::solver::answers::Places;
use crate::solver::stored::{Explanation, Stored};

/// A small history of its own, for trying out a subset of a witness.
#[derive(Clone)]
struct Trial {
    history: Trie,
    engine: Engine,
    is_rejected: bool,
}

struct Search<'a> {
    automaton: &'a Automaton,
    cache: Cache,
    classes: &'a mut Classes,
    alphabet: &'a Alphabet,
}

impl Search<'_> {
    fn extended(&mut self, trial: &Trial, traces: &[&[ActionId]]) -> Result<Trial, LogicError> {
        let mut trial = trial.clone();
        let mut path = Path::default();
        for trace in traces {
            trial.history.insert(trace, &mut path);
            let stored = Stored {
                alphabet: self.alphabet,
                history: &trial.history,
                trace,
                path: &path,
                deterministic: self.alphabet.deterministic_prefix(trace),
                earliest: 0,
                spent: &[],
            };
            trial.is_rejected |= self.add(&mut trial.engine, stored)?;
        }
        Ok(trial)
    }

    /// Takes in all the `no`s of a trace, and says whether that makes the root reject.
    fn add(&mut self, engine: &mut Engine, stored: Stored<'_>) -> Result<bool, LogicError> {
        let answers = match engine {
            Engine::Sets(sets) => {
                self.classes.cover(self.alphabet, stored.trace);
                return Ok(sets.update(self.classes, &stored));
            }
            Engine::Answers(answers) => answers,
        };

        let mut state = RunState::remembering(self.automaton, Memory::Forks)?;
        for action in stored.trace {
            state.step(&mut self.cache, self.alphabet.action(*action))?;
        }
        let run = state.parametric().expect("the monitor has data");
        let places = Places {
            node: &|depth| stored.path.node(depth),
            deterministic: stored.deterministic,
        };
        answers.update(run.take_failures(), run.trail(), &places)
    }

    /// A minimal subset of `candidates` that `trial` needs in order to be rejected, given that all
    /// of them are enough. Halving (Junker's QuickXplain) adds each trace about log n times.
    fn needed<'t>(
        &mut self,
        trial: &Trial,
        candidates: &[&'t [ActionId]],
    ) -> Result<Vec<&'t [ActionId]>, LogicError> {
        if trial.is_rejected {
            return Ok(Vec::new());
        }
        if candidates.len() <= 1 {
            return Ok(candidates.to_vec());
        }

        let (first, second) = candidates.split_at(candidates.len() / 2);
        let with_first = self.extended(trial, first)?;
        let from_second = self.needed(&with_first, second)?;

        let with_second = self.extended(trial, &from_second)?;
        let from_first = self.needed(&with_second, first)?;
        Ok([from_first, from_second].concat())
    }
}

/// An explanation by as few of the traces of `explanation` as will do.
pub(super) fn minimise(
    explanation: Explanation,
    automaton: &Automaton,
    classes: &mut Classes,
    alphabet: &Alphabet,
    history: &Trie,
) -> Result<Explanation, LogicError> {
    let count = explanation.ends.len();
    if count == 1 || count as u64 == automaton.graph().fewest_traces() {
        return Ok(explanation);
    }

    let traces: Vec<Vec<ActionId>> = explanation
        .ends
        .iter()
        .map(|end| history.trace(*end))
        .collect();
    let candidates: Vec<&[ActionId]> = traces.iter().map(Vec::as_slice).collect();
    let empty = Trial {
        history: Trie::default(),
        engine: Engine::new(automaton),
        is_rejected: false,
    };
    let mut search = Search {
        automaton,
        cache: Cache::new(automaton),
        classes,
        alphabet,
    };
    let needed = search.needed(&empty, &candidates)?;
    if needed.len() == count {
        return Ok(explanation);
    }

    drop(explanation);
    let mut trial = search.extended(&empty, &needed)?;
    let smaller = trial
        .engine
        .derive(automaton, classes, alphabet, &trial.history)?;
    Ok(in_terms_of(history, smaller, &trial.history))
}

/// An explanation of the history `trial`, with the nodes that its traces have in `history`.
fn in_terms_of(history: &Trie, explanation: Explanation, trial: &Trie) -> Explanation {
    let mut traces: Vec<Vec<ActionId>> = explanation
        .ends
        .iter()
        .map(|end| trial.trace(*end))
        .collect();

    // A derivation may also end part of the way along a trace; that adds no trace to the witness.
    traces.sort_unstable_by(|left, right| right.cmp(left));
    traces.dedup_by(|shorter, longer| longer.starts_with(shorter));

    let mut ends: Vec<_> = traces
        .iter()
        .filter_map(|trace| history.find(trace))
        .collect();
    ends.sort_unstable();
    Explanation {
        ends,
        derivation: explanation.derivation,
    }
}
