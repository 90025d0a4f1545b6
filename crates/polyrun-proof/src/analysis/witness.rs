//! Cuts a witness down until no trace can be dropped.

use polyrun_core::engine::{ActionId, Alphabet, Path, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::{BufferedMonitor, Classes};

use super::Explanation;
use super::knowledge::{Knowledge, Stored};

/// A small history of its own, for trying out a subset of a witness.
#[derive(Clone)]
struct Trial {
    history: Trie,
    knowledge: Knowledge,
    is_rejected: bool,
}

struct Search<'a> {
    monitor: BufferedMonitor,
    classes: &'a mut Classes,
    alphabet: &'a Alphabet,
}

impl Search<'_> {
    fn extended(&mut self, trial: &Trial, traces: &[&[ActionId]]) -> Result<Trial, LogicError> {
        let mut trial = trial.clone();
        let mut path = Path::default();
        for trace in traces {
            self.monitor.restart();
            self.monitor.read_all(self.alphabet, trace)?;
            trial.history.insert(trace, &mut path);

            let history = &trial.history;
            let stored = Stored::up_to_last_no(&self.monitor, self.alphabet, history, trace, &path);
            if let Some(stored) = stored {
                let run = self.monitor.run_for_analysis(self.alphabet, stored.trace)?;
                trial.is_rejected |= trial.knowledge.update(self.classes, run, &stored, None)?;
            }
        }
        Ok(trial)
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
        knowledge: Knowledge::new(automaton),
        is_rejected: false,
    };
    let mut search = Search {
        monitor: BufferedMonitor::new(automaton)?,
        classes,
        alphabet,
    };
    let needed = search.needed(&empty, &candidates)?;
    if needed.len() == count {
        return Ok(explanation);
    }

    drop(explanation);
    let trial = search.extended(&empty, &needed)?;
    let smaller = trial
        .knowledge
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
