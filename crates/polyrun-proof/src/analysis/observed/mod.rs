//! The history as a graph, where `independent` or `checkpoint` says that different prefixes reach one state.
//!
//! Under `independent v(?); checkpoint idle`, the runs `v(a) v(b) commit idle` and `v(b) v(a) abort` give:
//!
//! ```text
//!         ┌─ v(a) ─ • ─ v(b) ─┐     ┌─ commit ─ • ─ idle ─ •
//! root • ─┤                   ├─ • ─┤
//!         └─ v(b) ─ • ─ v(a) ─┘     └─ abort ─ •
//! ```
//!
//! If the declarations are true, the system can do every path of the graph, and one state of it can do all the
//! edges of one node. So a formula without diamonds that is false at the root is false of the system.
//!
//! The [graph] is shared by all properties, and each has a [solver] that takes in its new edges. A rejection
//! is turned into a [witness] of real runs. For a live run, an edge that completes a violation is *set aside*:
//! the solver is put back as it was, and each run that takes the edge again completes a violation again.

mod edges;
mod graph;
mod interleavings;
mod recording;
mod solver;
mod witness;

use polyrun_core::engine::{Alphabet, IndexSet};
use polyrun_core::{Action, Origin};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;

use crate::certificate::Thesis;
use crate::{Certificate, CertificateError, Derivation, Prover};
pub(super) use edges::{EdgeIx, Edges, View};
pub use graph::{ObservedGraph, Walker};
use solver::Solver;
pub(super) use solver::Stuck;
use witness::{Candidate, Search};

/// A certificate, with an origin for each trace of its witness.
#[derive(Debug)]
pub struct Proved {
    /// The proof.
    pub certificate: Certificate,
    /// Where its traces are from.
    pub origins: Vec<Origin>,
}

/// Why an analysis of a graph may be incomplete.
#[derive(Debug)]
pub enum GraphError {
    /// Something could not be evaluated: if it was an event, then in this run, with this number and action.
    /// The analysis goes on without it.
    Logic(LogicError, Option<Box<(Origin, u64, Action)>>),
    /// The checker refused the proof.
    Unproved(CertificateError),
}

/// What one monitor makes of an [`ObservedGraph`], which the caller keeps.
///
/// All calls must name the same alphabet and the same graph. `origin` gives that of the current run.
#[derive(Debug)]
pub struct GraphAnalysis {
    thesis: Thesis,
    automaton: Automaton,
    solver: Solver,
    /// Whether the formula is violated with no event at all, so that there is no edge to set aside.
    is_hopeless: bool,
}

impl GraphAnalysis {
    /// The analysis of an empty graph, for the monitor of `thesis`.
    pub fn new(thesis: Thesis, automaton: &Automaton) -> Result<GraphAnalysis, LogicError> {
        automaton
            .graph()
            .check_checkpoints(automaton.declarations())?;
        Ok(GraphAnalysis {
            thesis,
            automaton: automaton.clone(),
            solver: Solver::new(automaton)?,
            is_hopeless: false,
        })
    }

    /// The monitor.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// Takes in all that is new in `graph`, and says whether it is rejected. Nothing is set aside, so the
    /// analysis can then only be [proved](Self::prove).
    #[inline]
    pub fn rejects(&mut self, graph: &ObservedGraph, alphabet: &Alphabet) -> bool {
        self.solver
            .catch_up(&graph.edges, graph.edges.count(), alphabet)
    }

    /// Whether it is quickly found that `automaton` rejects `graph`.
    pub fn rejects_at_once(
        automaton: &Automaton,
        graph: &ObservedGraph,
        alphabet: &Alphabet,
    ) -> bool {
        let solver = Solver::within(automaton, witness::allowance(graph.size()));
        solver.is_ok_and(|mut solver| solver.catch_up(&graph.edges, graph.edges.count(), alphabet))
    }

    /// After [`rejects`](Self::rejects): the proof. The analysis starts anew, so that live runs can go on.
    pub fn prove(
        &mut self,
        graph: &ObservedGraph,
        alphabet: &Alphabet,
        origin: Origin,
    ) -> Result<Proved, GraphError> {
        let proved = self.certify(graph, alphabet, None, origin)?;
        self.solver =
            Solver::new(&self.automaton).map_err(|cause| GraphError::Logic(cause, None))?;
        Ok(proved)
    }

    /// Takes in the latest event of a live run, or its start, and gives a proof if that completes a violation.
    pub fn take(
        &mut self,
        graph: &ObservedGraph,
        walker: &Walker,
        alphabet: &Alphabet,
        origin: impl FnOnce() -> Origin,
    ) -> Result<Option<Proved>, GraphError> {
        if self.solver.taken().is_none() && self.solver.catch_up(&graph.edges, 0, alphabet) {
            self.is_hopeless = true;
            return self.certify(graph, alphabet, None, origin()).map(Some);
        }
        if self.is_hopeless {
            return Ok(None);
        }

        // A violation that another edge completes is an old one: that edge is a copy, or has been judged before.
        let known = self.solver.taken().unwrap_or(0);
        for edge in (known..graph.edges.count())
            .map(EdgeIx::new)
            .filter(|edge| Some(*edge) != walker.taken)
        {
            if let Some(undo) = self.solver.attempt(edge, &graph.edges, alphabet) {
                self.solver.set_aside(edge, &undo);
            }
        }

        let Some(edge) = walker
            .taken
            .filter(|edge| edge.index() >= known || self.solver.aside.contains(edge))
        else {
            return Ok(None);
        };
        let Some(undo) = self.solver.attempt(edge, &graph.edges, alphabet) else {
            return Ok(None);
        };
        let proved = self.certify(graph, alphabet, Some(walker), origin());
        self.solver.set_aside(edge, &undo);
        proved.map(Some)
    }

    /// Gives the first failure since the last call.
    #[inline]
    pub fn check(&mut self, graph: &ObservedGraph, alphabet: &Alphabet) -> Result<(), GraphError> {
        let Some(Stuck { cause, edge }) = self.solver.stuck.take() else {
            return Ok(());
        };
        Err(GraphError::Logic(
            cause,
            edge.map(|edge| Box::new(graph.event_of(edge, alphabet))),
        ))
    }

    /// The solver rejects. If it does so by the latest event of a live run, the witness ends with that.
    fn certify(
        &self,
        graph: &ObservedGraph,
        alphabet: &Alphabet,
        live: Option<&Walker>,
        origin: Origin,
    ) -> Result<Proved, GraphError> {
        let mut derivation = self.solver.derive(&graph.edges, alphabet);
        let mut recordings: IndexSet<usize> = derivation
            .steps()
            .filter_map(|step| Some(step.position()?.trace()))
            .collect();
        recordings.sort_unstable();
        derivation
            .renumber_traces(|recording| recordings.get_index_of(&recording).unwrap_or_default());

        let completing = live.and_then(|walker| walker.taken);
        let is_aside = |edge: EdgeIx| self.solver.aside.contains(&edge) || Some(edge) == completing;
        let mut candidates = Vec::new();
        for (recording, origin) in recordings.iter().map(|number| &graph.recordings[*number]) {
            candidates.push(Candidate::new(
                recording,
                graph.origins.get(*origin),
                graph,
                |_, edge| is_aside(edge),
            ));
        }
        if let Some(Walker { trace, .. }) = live {
            let is_earlier = |position: usize| position + 1 < trace.events.len();
            candidates.push(Candidate::new(
                trace,
                origin.clone(),
                graph,
                |position, edge| is_earlier(position) && is_aside(edge),
            ));
        }

        let mut search = Search {
            automaton: &self.automaton,
            alphabet,
            candidates: &candidates,
            best: derivation,
            obligations: self.solver.size(),
            spent: 0,
        };
        search.improve();
        self.certificate(search.best, &candidates, alphabet, origin)
            .map_err(GraphError::Unproved)
    }

    /// The certificate of `derivation`, with as much of each candidate as it uses.
    fn certificate(
        &self,
        mut derivation: Derivation,
        candidates: &[Candidate<'_>],
        alphabet: &Alphabet,
        current: Origin,
    ) -> Result<Proved, CertificateError> {
        let mut lengths = vec![0; candidates.len()];
        for position in derivation.steps().filter_map(|step| step.position()) {
            lengths[position.trace()] = lengths[position.trace()].max(position.events() + 1);
        }
        let used: Vec<usize> = (0..candidates.len())
            .filter(|number| lengths[*number] > 0)
            .collect();
        derivation.renumber_traces(|number| used.partition_point(|other| *other < number));

        let mut witness: Vec<Vec<Action>> = used
            .iter()
            .map(|number| {
                candidates[*number]
                    .recording
                    .shown(lengths[*number], alphabet)
            })
            .collect();
        let mut origins: Vec<Origin> = used
            .iter()
            .map(|number| candidates[*number].origin.clone())
            .collect();
        let skipped: Vec<u64> = used
            .iter()
            .map(|number| candidates[*number].recording.skipped)
            .collect();
        if witness.is_empty() {
            witness.push(Vec::new());
            origins.push(current);
        }

        let automaton = &self.automaton;
        let certificate = Certificate::of_excerpts(
            self.thesis.clone(),
            automaton.declarations(),
            witness,
            skipped,
            derivation,
            automaton.limits(),
        )?;
        let proved = Proved {
            certificate,
            origins,
        };
        Ok(self.by_prefixes(&proved).unwrap_or(proved))
    }

    /// The same verdict by the paper's rules alone, if `proved` has no merge and those can give it.
    fn by_prefixes(&self, proved: &Proved) -> Option<Proved> {
        let traces = proved.certificate.witness();
        if !proved.certificate.merges().is_empty() {
            return None;
        }

        // The violation that is wanted is the one that the last event completes.
        let mut prover = Prover::on_trie(self.thesis.clone(), &self.automaton).ok()?;
        let mut latest = None;
        for trace in traces {
            let mut run = prover.open_run().ok()?;
            for action in trace {
                latest = prover.observe(&mut run, action).ok()?.or(latest);
            }
        }

        let certificate = latest?;
        let origin_of = |prefix: &Vec<Action>| {
            Some(proved.origins[traces.iter().rposition(|trace| trace == prefix)?].clone())
        };
        Some(Proved {
            origins: certificate
                .witness()
                .iter()
                .map(origin_of)
                .collect::<Option<_>>()?,
            certificate,
        })
    }
}
