//! What is known about one history, in the form that suits the monitor's engine.

use std::ops::Range;

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Path, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::{BufferedMonitor, CauseIx, Classes};
use polyrun_monitor::{Automaton, RunState};

use super::Explanation;
use super::answers::{Answers, Places};
use super::sets::{SetIx, Sets};

/// A trace of the history, at whose end the monitor reached `no`.
pub(super) struct Stored<'a> {
    pub(super) alphabet: &'a Alphabet,
    pub(super) history: &'a Trie,
    pub(super) trace: &'a [ActionId],
    pub(super) path: &'a Path,
    /// How many of its first actions are deterministic. The flag holds down to that depth.
    pub(super) deterministic: usize,
    /// The depths, in order, at which its `no` is spent.
    pub(super) spent: &'a [usize],
}

impl<'a> Stored<'a> {
    /// A derivation ends where the monitor reaches `no`, so the rest of a trace is of no use.
    pub(super) fn up_to_last_no(
        monitor: &BufferedMonitor,
        alphabet: &'a Alphabet,
        history: &'a Trie,
        trace: &'a [ActionId],
        path: &'a Path,
    ) -> Option<Stored<'a>> {
        let trace = &trace[..monitor.last_no()?];
        Some(Stored {
            alphabet,
            history,
            trace,
            path,
            deterministic: alphabet.deterministic_prefix(trace),
            spent: &[],
        })
    }
}

/// What one update changed, so that it can be taken back.
#[derive(Clone, Debug, Default)]
pub(super) struct Journal {
    /// Nodes, with the sets that they had.
    pub(super) sets: Vec<(NodeId, SetIx)>,
    /// Consecutive nodes that had none.
    pub(super) unseen: Vec<Range<usize>>,
    /// The number of answers that were added.
    pub(super) answers: usize,
    /// The causes of the run that were noted as failed.
    pub(super) failed: Vec<CauseIx>,
}

impl Journal {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.sets.clear();
        self.unseen.clear();
        self.answers = 0;
        self.failed.clear();
    }
}

#[derive(Clone, Debug)]
pub(super) enum Knowledge {
    Sets(Box<Sets>),
    Answers(Box<Answers>),
}

impl Knowledge {
    pub(super) fn new(automaton: &Automaton) -> Knowledge {
        let graph = automaton.graph();
        if automaton.is_parametric() {
            Knowledge::Answers(Box::new(Answers::new(graph, automaton.limits())))
        } else {
            Knowledge::Sets(Box::new(Sets::new(graph, automaton.limits())))
        }
    }

    /// Takes in a trace that `run` has read, and says whether that makes the root reject.
    #[inline]
    pub(super) fn update(
        &mut self,
        classes: &mut Classes,
        run: &mut RunState,
        stored: &Stored<'_>,
        journal: Option<&mut Journal>,
    ) -> Result<bool, LogicError> {
        match (self, run.parametric()) {
            (Knowledge::Sets(sets), None) => {
                classes.cover(stored.alphabet, stored.trace);
                Ok(sets.update(classes, stored, journal))
            }
            (Knowledge::Answers(answers), Some(run)) => {
                let places = Places {
                    node: &|depth| stored.path.node(depth),
                    deterministic: stored.deterministic,
                };
                answers.update(run.take_failures(), run.trail(), &places, journal)
            }
            _ => unreachable!("an analysis and its runs have the same automaton"),
        }
    }

    /// Takes back the latest update.
    pub(super) fn undo(&mut self, run: &mut RunState, journal: &Journal) {
        match (self, run.parametric()) {
            (Knowledge::Sets(sets), None) => sets.undo(journal),
            (Knowledge::Answers(answers), Some(run)) => answers.undo(run.trail(), journal),
            _ => unreachable!("an analysis and its runs have the same automaton"),
        }
    }

    /// The root rejects.
    pub(super) fn derive(
        &self,
        automaton: &Automaton,
        classes: &Classes,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<Explanation, LogicError> {
        match self {
            Knowledge::Sets(sets) => Ok(sets.explain(classes, alphabet, history)),
            Knowledge::Answers(answers) => answers.explain(automaton, alphabet, history),
        }
    }
}
