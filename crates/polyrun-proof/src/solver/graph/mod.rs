//! The solver on the observed graph. It takes in the graph's new edges.
//!
//! A rejection is turned into a [witness] of real runs. Where runs go on after a violation, the edge that has
//! completed it is spent, and each run that takes that edge again completes a violation again.

mod engine;
mod witness;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Limit, Limits, Origin};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;

use super::stored::{Stuck, Witnessed};
use crate::certificate::Thesis;
use crate::error::Failure;
use crate::history::{EdgeIx, End, GraphCursor, History};
use crate::{Derivation, ProverError};
use engine::Engine;
use witness::{Candidate, Search};

/// What one monitor makes of the graph. All calls must name the same history.
#[derive(Debug)]
pub(crate) struct GraphSolver {
    automaton: Automaton,
    /// The most obligations that it may keep.
    allowance: usize,
    engine: Engine,
    /// What has made the root reject, until that is undone.
    cause: Option<Cause>,
    /// Whether the formula is violated with no event at all, so that there is no edge to spend.
    is_hopeless: bool,
}

#[derive(Clone, Copy, Debug)]
enum Cause {
    /// The graph without any edge.
    Start,
    /// The latest event of a run, which took this edge.
    Edge(EdgeIx),
    /// Many edges, which came together.
    Edges,
}

impl GraphSolver {
    /// The solver of an empty graph.
    pub(crate) fn new(automaton: &Automaton, limits: &Limits) -> Result<GraphSolver, LogicError> {
        let allowance = limits.get(Limit::GraphObligations);
        Ok(GraphSolver {
            automaton: automaton.clone(),
            allowance,
            engine: Engine::within(automaton, allowance)?,
            cause: None,
            is_hopeless: false,
        })
    }

    /// The obligations that a graph of so many `events` is given, where its answer can be done without.
    pub(crate) fn allowance(events: usize) -> usize {
        witness::allowance(events)
    }

    /// Takes in all the new edges together, and says whether the root rejects. The caller must then
    /// [undo](Self::undo) that.
    #[inline]
    pub(crate) fn add_all(&mut self, history: &History) -> bool {
        let edges = &history.graph.edges;
        let rejects = self
            .engine
            .catch_up(edges, edges.count(), &history.alphabet);
        self.cause = rejects.then_some(Cause::Edges);
        rejects
    }

    /// Takes in the latest event of a run, or its start, and says whether that completes a violation. The caller
    /// must then [undo](Self::undo) it.
    pub(crate) fn add_latest(&mut self, history: &History, cursor: &GraphCursor) -> bool {
        let (edges, alphabet) = (&history.graph.edges, &history.alphabet);
        if self.engine.taken().is_none() && self.engine.catch_up(edges, 0, alphabet) {
            self.cause = Some(Cause::Start);
            return true;
        }
        if self.is_hopeless {
            return false;
        }

        // The other new edges are copies of a private chain, or date from before the solver started anew. A violation
        // that one of them completes has therefore been reported, so it is spent in silence.
        let known = self.engine.taken().unwrap_or(0);
        for edge in (known..edges.count()).map(EdgeIx::new) {
            if Some(edge) != cursor.taken && self.engine.attempt(edge, edges, alphabet) {
                self.engine.spend(edge, edges);
            }
        }

        let latest = cursor
            .taken
            .filter(|edge| edge.index() >= known || self.is_spent(*edge));
        self.cause = latest
            .filter(|edge| self.engine.attempt(*edge, edges, alphabet))
            .map(Cause::Edge);
        self.cause.is_some()
    }

    /// Whether `edge` counts, and nothing about it is left to do.
    pub(crate) fn has_taken_in(&self, edge: EdgeIx) -> bool {
        self.is_hopeless || (self.engine.taken() > Some(edge.index()) && !self.is_spent(edge))
    }

    fn is_spent(&self, edge: EdgeIx) -> bool {
        self.engine.spent.contains(&edge)
    }

    /// Takes back what has made the root reject.
    pub(crate) fn undo(&mut self, history: &History) {
        match self.cause.take() {
            Some(Cause::Start) => self.is_hopeless = true,
            Some(Cause::Edge(edge)) => self.engine.spend(edge, &history.graph.edges),
            // It is not known which edge to spend, so the next event takes them all in again, one by one.
            Some(Cause::Edges) => {
                self.engine = Engine::within(&self.automaton, self.allowance)
                    .expect("it has been made before");
            }
            None => {}
        }
    }

    /// The first thing since the last call that could not be evaluated. The solver goes on without it.
    #[inline]
    pub(crate) fn take_failure(&mut self, history: &History) -> Option<Failure> {
        let Stuck { cause, edge } = self.engine.stuck.take()?;
        let failure = Failure::new(cause.into());
        let Some(edge) = edge else {
            return Some(failure);
        };

        let sighting = history.graph.edges.get(edge).sighting;
        let (recording, origin) = history.recording(sighting.trace());
        let number = sighting.events() + 1;
        let action = recording.shown(number, &history.alphabet).pop()?;
        Some(failure.at(origin, recording.skipped + number as u64, action))
    }

    /// The proof of the violation that has just been completed by the run at `cursor`, which is from `origin`.
    pub(crate) fn explain(
        &self,
        history: &History,
        thesis: &Thesis,
        (cursor, origin): (&GraphCursor, Origin),
    ) -> Result<Witnessed, ProverError> {
        let History {
            graph, alphabet, ..
        } = history;
        let mut derivation = self.engine.derive(&graph.edges, alphabet);
        let positions = derivation.steps().filter_map(|step| step.position());
        let mut recordings: IndexSet<usize> = positions.map(|position| position.trace()).collect();
        recordings.sort_unstable();
        derivation
            .renumber_traces(|recording| recordings.get_index_of(&recording).unwrap_or_default());

        // The witness is to end with the event that has completed the violation. So only that event may take its edge.
        let completing = match self.cause {
            Some(Cause::Edge(edge)) => Some(edge),
            _ => None,
        };
        let is_spent = |edge: EdgeIx| self.is_spent(edge) || Some(edge) == completing;
        let mut candidates = Vec::new();
        for number in recordings {
            let (recording, origin) = history.recording(number);
            candidates.push(Candidate::new(recording, origin, graph, |_, edge| {
                is_spent(edge)
            }));
        }
        if completing.is_some() {
            let is_earlier = |position: usize| position + 1 < cursor.trace.events.len();
            let is_barred = |position: usize, edge: EdgeIx| is_earlier(position) && is_spent(edge);
            candidates.push(Candidate::new(
                &cursor.trace,
                origin.clone(),
                graph,
                is_barred,
            ));
        }

        let mut search = Search {
            automaton: &self.automaton,
            alphabet,
            candidates: &candidates,
            best: derivation,
            obligations: self.engine.size(),
            spent: 0,
        };
        search.improve();
        self.certify(history, thesis, search.best, &candidates, origin)
    }

    /// The certificate of `derivation`, with as much of each candidate as it uses.
    fn certify(
        &self,
        history: &History,
        thesis: &Thesis,
        mut derivation: Derivation,
        candidates: &[Candidate<'_>],
        current: Origin,
    ) -> Result<Witnessed, ProverError> {
        let mut lengths = vec![0; candidates.len()];
        for position in derivation.steps().filter_map(|step| step.position()) {
            lengths[position.trace()] = lengths[position.trace()].max(position.events() + 1);
        }
        let used: Vec<usize> = (0..candidates.len())
            .filter(|number| lengths[*number] > 0)
            .collect();
        derivation.renumber_traces(|number| used.partition_point(|other| *other < number));

        let mut witness: Vec<Vec<Action>> = Vec::new();
        let (mut origins, mut ends, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
        for number in used {
            let (candidate, length) = (&candidates[number], lengths[number]);
            witness.push(candidate.recording.shown(length, &history.alphabet));
            origins.push(candidate.origin.clone());
            ends.push(End::Edge(candidate.taken[length - 1]));
            skipped.push(candidate.recording.skipped);
        }
        if witness.is_empty() {
            witness.push(Vec::new());
            origins.push(current);
            ends.push(End::Edge(None));
        }

        let certificate = thesis.certify(&self.automaton, witness, skipped, derivation)?;
        Ok(Witnessed {
            certificate,
            origins,
            ends,
        })
    }
}
