//! The incremental analysis: each new trace updates what is known, and no history is read again.

mod column;
mod derive;
mod marks;
mod sets;

use std::sync::Arc;

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Path, Trie};
use polyrun_core::{Declarations, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::Graph;
use polyrun_monitor::engine::{CompiledMonitor, Engine};

use crate::Derivation;
use derive::derive;
use marks::Marks;
use sets::Sets;

/// What is known about one history. Its variant is that of the monitor's engine.
#[derive(Clone, Debug)]
enum Knowledge {
    Sets(Box<Sets>),
    Marks(Marks),
}

#[derive(Clone, Debug)]
struct Analysis {
    knowledge: Knowledge,
    is_rejected: bool,
}

impl Analysis {
    /// Takes in the trace that `monitor` has just read to its end, and that lies along `path`.
    fn update(
        &mut self,
        monitor: &mut CompiledMonitor,
        alphabet: &Alphabet,
        trace: &[ActionId],
        path: &Path,
        node_bound: usize,
    ) {
        // A derivation ends where the monitor reaches `no`, so the rest of the trace is of no use.
        let Some(trace) = monitor.last_no().map(|length| &trace[..length]) else {
            return;
        };
        let deterministic = trace
            .iter()
            .take_while(|action| alphabet.is_deterministic(**action))
            .count();
        self.is_rejected |= match (&mut self.knowledge, monitor.engine()) {
            (Knowledge::Sets(sets), Engine::Table(table)) => {
                sets.update(table, trace, deterministic, path, node_bound)
            }
            (Knowledge::Marks(marks), Engine::Tracker(tracker)) => {
                marks.update(tracker, deterministic, path)
            }
            _ => unreachable!("an analysis is made for its engine"),
        };
    }

    fn derive(
        &self,
        monitor: &mut CompiledMonitor,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<(Vec<NodeId>, Derivation), LogicError> {
        match (&self.knowledge, monitor.engine()) {
            (Knowledge::Sets(sets), Engine::Table(table)) => {
                derive(sets.reasons(table, alphabet, history), alphabet, history)
            }
            (Knowledge::Marks(marks), Engine::Tracker(tracker)) => {
                derive(marks.reasons(tracker, alphabet, history), alphabet, history)
            }
            _ => unreachable!("an analysis is made for its engine"),
        }
    }
}

/// A small history of its own, for trying out subsets of a witness.
#[derive(Clone)]
struct Trial {
    history: Trie,
    analysis: Analysis,
}

/// A compiled monitor with the analysis of its history.
#[derive(Debug)]
pub struct Prover {
    monitor: CompiledMonitor,
    analysis: Analysis,
    blank: Analysis,
    graph: Arc<Graph>,
}

impl Prover {
    /// A prover whose history is empty.
    pub fn new(
        graph: Arc<Graph>,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Prover, LogicError> {
        let mut monitor = CompiledMonitor::new(graph.clone(), declarations, limits)?;
        let knowledge = match monitor.engine() {
            Engine::Table(_) => Knowledge::Sets(Box::new(Sets::new(&graph, limits))),
            Engine::Tracker(_) => Knowledge::Marks(Marks::default()),
        };
        let blank = Analysis {
            knowledge,
            is_rejected: false,
        };
        Ok(Prover {
            monitor,
            analysis: blank.clone(),
            blank,
            graph,
        })
    }

    /// The formula that is monitored.
    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// The monitor, which must read a trace to its end before [`add`](Self::add).
    #[inline]
    pub fn monitor(&mut self) -> &mut CompiledMonitor {
        &mut self.monitor
    }

    /// Analyses `trace`, which has just joined `history` along `path`; says whether that is now rejected.
    pub fn add(
        &mut self,
        alphabet: &Alphabet,
        history: &Trie,
        trace: &[ActionId],
        path: &Path,
    ) -> bool {
        self.analysis.update(
            &mut self.monitor,
            alphabet,
            trace,
            path,
            history.node_bound(),
        );
        self.analysis.is_rejected
    }

    /// For a rejected history: the ends of a witness from which no trace can be dropped, and a derivation.
    pub fn explain(
        &mut self,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Result<(Vec<NodeId>, Derivation), LogicError> {
        let (leaves, derivation) = self.analysis.derive(&mut self.monitor, alphabet, history)?;
        if leaves.len() == 1 || leaves.len() as u64 == self.graph.fewest_traces() {
            return Ok((leaves, derivation));
        }
        let candidates: Vec<Vec<ActionId>> =
            leaves.iter().map(|leaf| history.trace(*leaf)).collect();
        let candidates: Vec<&[ActionId]> = candidates.iter().map(Vec::as_slice).collect();
        let empty = Trial {
            history: Trie::default(),
            analysis: self.blank.clone(),
        };
        let needed = self.needed(alphabet, &empty, &candidates)?;
        if needed.len() == candidates.len() {
            return Ok((leaves, derivation));
        }
        drop(derivation);
        let trial = self.extended(alphabet, &empty, &needed)?;
        let (leaves, derivation) =
            trial
                .analysis
                .derive(&mut self.monitor, alphabet, &trial.history)?;
        let mut traces: Vec<Vec<ActionId>> = leaves
            .iter()
            .map(|leaf| trial.history.trace(*leaf))
            .collect();
        // A derivation may also end part of the way along a trace; that adds no trace to the witness.
        traces.sort_unstable_by(|left, right| right.cmp(left));
        traces.dedup_by(|shorter, longer| longer.starts_with(shorter));
        let mut ends: Vec<NodeId> = traces
            .iter()
            .filter_map(|trace| history.find(trace))
            .collect();
        ends.sort_unstable();
        Ok((ends, derivation))
    }

    fn extended(
        &mut self,
        alphabet: &Alphabet,
        trial: &Trial,
        traces: &[&[ActionId]],
    ) -> Result<Trial, LogicError> {
        let (mut trial, mut path) = (trial.clone(), Path::default());
        for trace in traces {
            self.monitor.restart();
            self.monitor.read_all(alphabet, trace)?;
            trial.history.insert(trace, &mut path);
            trial.analysis.update(
                &mut self.monitor,
                alphabet,
                trace,
                &path,
                trial.history.node_bound(),
            );
        }
        Ok(trial)
    }

    /// A minimal subset of `candidates` that `trial` needs in order to be rejected, given that all
    /// of them are enough. Halving (Junker's QuickXplain) adds each trace about log n times.
    fn needed<'t>(
        &mut self,
        alphabet: &Alphabet,
        trial: &Trial,
        candidates: &[&'t [ActionId]],
    ) -> Result<Vec<&'t [ActionId]>, LogicError> {
        if trial.analysis.is_rejected || candidates.len() <= 1 {
            return Ok(if trial.analysis.is_rejected {
                Vec::new()
            } else {
                candidates.to_vec()
            });
        }
        let (first, second) = candidates.split_at(candidates.len() / 2);
        let with_first = self.extended(alphabet, trial, first)?;
        let from_second = self.needed(alphabet, &with_first, second)?;
        let with_second = self.extended(alphabet, trial, &from_second)?;
        Ok([self.needed(alphabet, &with_second, first)?, from_second].concat())
    }
}
