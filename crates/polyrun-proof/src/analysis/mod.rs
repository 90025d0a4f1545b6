//! The incremental analysis: each new trace updates what is known, and no history is read again.
//!
//! Without data, what is known is a [set of prefixes](sets) at each node of the trie. With data, it
//! is the [values for which each side of a fork has failed](answers).
//!
//! Where `independent` or `checkpoint` is declared, the history is a [graph](observed) instead.
//!
//! A rejected history stays rejected, so that could only ever be news once. To find the next
//! violation, a live run *spends* the `no` that completed one: the analysis is put back as it was,
//! and that `no` of that run never counts again. The next violation is then a rejection that needs
//! no spent `no`.

mod answers;
mod comparisons;
mod knowledge;
mod live;
mod observed;
mod sets;
mod witness;

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Path, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::{BufferedMonitor, Classes};

use crate::Derivation;
pub use comparisons::Comparisons;
use knowledge::{Journal, Knowledge, Stored};
pub use live::{AnalysedRun, Course};
pub use observed::{GraphAnalysis, GraphError, ObservedGraph, Proved, Walker};

/// Why a history is rejected.
#[derive(Debug)]
pub struct Explanation {
    /// The nodes at which the derivation ends, sorted. Their traces are the witness.
    pub ends: Vec<NodeId>,
    /// The proof.
    pub derivation: Derivation,
}

/// What one monitor makes of a history, which the caller keeps.
///
/// All calls must name the same alphabet and the same history.
#[derive(Debug)]
pub struct Analysis {
    automaton: Automaton,
    classes: Classes,
    knowledge: Knowledge,
    is_rejected: bool,
    /// Whether some `no` has been spent.
    has_spent: bool,
    /// That of the latest `no` of a live run, kept for its memory.
    journal: Journal,
}

impl Analysis {
    /// The analysis of an empty history.
    pub fn new(automaton: &Automaton) -> Result<Analysis, LogicError> {
        Ok(Analysis {
            automaton: automaton.clone(),
            classes: Classes::new(automaton.graph()),
            knowledge: Knowledge::new(automaton),
            is_rejected: false,
            has_spent: false,
            journal: Journal::default(),
        })
    }

    /// The monitor.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// Takes in `trace`, which `monitor` has read to its end, and which has just joined `history`
    /// along `path`. Says whether the history is now rejected.
    pub fn add(
        &mut self,
        monitor: &mut BufferedMonitor,
        alphabet: &Alphabet,
        history: &Trie,
        trace: &[ActionId],
        path: &Path,
    ) -> Result<bool, LogicError> {
        if let Some(stored) = Stored::up_to_last_no(monitor, alphabet, history, trace, path) {
            let run = monitor.run_for_analysis(alphabet, stored.trace)?;
            self.is_rejected |= self
                .knowledge
                .update(&mut self.classes, run, &stored, None)?;
        }
        Ok(self.is_rejected)
    }

    /// For a rejected history: a witness from which no trace can be dropped, and a derivation.
    pub fn explain(
        &mut self,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<Explanation, LogicError> {
        let explanation =
            self.knowledge
                .derive(&self.automaton, &self.classes, alphabet, history)?;

        // Without what was spent, a smaller witness might be that of an earlier violation.
        if self.has_spent {
            return Ok(explanation);
        }
        witness::minimise(
            explanation,
            &self.automaton,
            &mut self.classes,
            alphabet,
            history,
        )
    }
}
