//! Proves verdicts from runs as they happen, without the runtime.

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::ActionId;
use polyrun_core::engine::{Alphabet, AlphabetError, NodeId, Renaming, Trie};
use polyrun_core::{
    Action, DataError, Declarations, Kind, Limit, LimitError, Limits, Origin, Value,
};
use polyrun_logic::{Formula, LogicError};
use polyrun_monitor::{Automaton, Cache, Status};

use crate::analysis::{
    AnalysedRun, Analysis, Course, Explanation, GraphAnalysis, GraphError, ObservedGraph, Proved,
    Walker,
};
use crate::certificate::Thesis;
use crate::{Certificate, CertificateError, Claim};

/// Why a [`Prover`] refused a formula or an event.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum ProverError {
    /// The formula cannot be monitored, or cannot be evaluated on the event.
    #[error(transparent)]
    Logic(#[from] LogicError),
    /// A declaration looks at an argument that is `fresh`.
    #[error("in a declaration: {0}")]
    Declaration(DataError),
    /// A limit was passed.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The run was opened by another prover.
    #[error("this run belongs to another prover")]
    ForeignRun,
    /// An earlier event of this run was refused. Going on would leave a gap, which could be a false alarm.
    #[error("an earlier event of this run was refused, so the run takes no more")]
    RunBroken,
    /// The run has had its [end](Action::end).
    #[error("this run has ended, so it takes no more events")]
    RunEnded,
    /// The independent checker refused the prover's own proof. Please report it.
    #[error("internal error: the proof of a verdict did not pass the checker: {0}")]
    Unproved(CertificateError),
}

polyrun_core::debug_as_display!(ProverError);

impl From<AlphabetError> for ProverError {
    fn from(error: AlphabetError) -> ProverError {
        match error {
            AlphabetError::Limit(error) => ProverError::Limit(error),
            AlphabetError::Data(error) => ProverError::Declaration(error),
        }
    }
}

/// The incremental prover of one formula. It keeps the traces on which the monitor reaches `no`, and
/// gives a [`Certificate`] at each event that completes a violation.
///
/// Any number of runs can be open, and their events may come in any order. With `independent` or
/// `checkpoint`, it keeps the graph of all that they do.
///
/// ```
/// use polyrun_proof::{Limits, Prover};
///
/// let formula = "[request](<commit>tt => [abort]ff)".parse()?;
/// let declarations = "deterministic request;".parse()?;
/// let mut prover = Prover::new("decided", &formula, &declarations, &Limits::default())?;
///
/// let mut first = prover.open_run()?;
/// let mut second = prover.open_run()?;
/// prover.observe(&mut first, &"request".into())?;
/// prover.observe(&mut second, &"request".into())?;
/// assert!(prover.observe(&mut first, &"commit".into())?.is_none());
///
/// let certificate = prover.observe(&mut second, &"abort".into())?.expect("a fork");
/// assert_eq!(certificate.witness().len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Prover {
    thesis: Arc<Thesis>,
    cache: Cache,
    analysis: Analysis,
    alphabet: Alphabet,
    history: Trie,
    /// For each run that has added a chain, the original values of its fresh names.
    names: Vec<Vec<Value>>,
    /// For each chain of the history, its run's position in `names`.
    run_of_chain: Vec<usize>,
    /// In place of the history and its analysis, where runs may be merged.
    merged: Option<Box<(ObservedGraph, GraphAnalysis)>>,
    first: Option<Certificate>,
}

/// A run of a [`Prover`]. There is nothing to finish: what it has shown counts at once.
#[derive(Debug)]
pub struct OpenRun {
    /// That of its prover.
    thesis: Arc<Thesis>,
    walker: Option<Box<Walker>>,
    run: AnalysedRun,
    course: Course,
    /// The events that the course lacks, with their fresh names renamed.
    waiting: Vec<Action>,
    renaming: Renaming,
    /// Its position in the prover's `names`, once it has added a chain.
    position: Option<usize>,
    is_broken: bool,
    has_ended: bool,
}

impl Prover {
    /// A prover of violations of `formula`, which its certificates call `name`.
    ///
    /// # Errors
    /// If the formula is [not monitorable](Formula::check_monitorable), or passes one of `limits`.
    pub fn new(
        name: &str,
        formula: &Formula,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Prover, ProverError> {
        let automaton = Automaton::new(formula, declarations, limits)?;
        let thesis = Thesis {
            name: name.to_owned(),
            formula: formula.clone(),
            claim: Claim::Violated,
        };
        let mut prover = Prover::on_trie(thesis.clone(), &automaton)?;
        if declarations.has_merges() && automaton.needs_history() {
            prover.merged = Some(Box::new((
                ObservedGraph::default(),
                GraphAnalysis::new(thesis, &automaton)?,
            )));
        }
        Ok(prover)
    }

    /// A prover of `thesis`, whose [monitor](Claim::monitored) is `automaton`. It merges no runs.
    #[doc(hidden)]
    pub fn on_trie(thesis: Thesis, automaton: &Automaton) -> Result<Prover, LogicError> {
        Ok(Prover {
            thesis: Arc::new(thesis),
            cache: Cache::new(automaton),
            analysis: Analysis::new(automaton)?,
            alphabet: Alphabet::new(automaton.declarations().clone(), automaton.limits()),
            history: Trie::default(),
            names: Vec::new(),
            run_of_chain: Vec::new(),
            merged: None,
            first: None,
        })
    }

    /// Starts a run, from the same state of the system as every other. A formula such as `ff` has
    /// its [certificate](Self::certificate) from here on.
    ///
    /// # Errors
    /// If the first values of a recursion's parameters cannot be computed.
    pub fn open_run(&mut self) -> Result<OpenRun, ProverError> {
        let mut run = OpenRun {
            thesis: self.thesis.clone(),
            walker: self
                .merged
                .as_ref()
                .map(|merged| Box::new(merged.0.walker(usize::MAX))),
            run: AnalysedRun::new(self.analysis.automaton())?,
            course: Course::default(),
            waiting: Vec::new(),
            renaming: Renaming::default(),
            position: None,
            is_broken: false,
            has_ended: false,
        };
        match &mut run.walker {
            Some(walker) => self.walk(walker, None)?,
            None => self.analyse(&mut run)?,
        };
        Ok(run)
    }

    /// Takes the next event of `run`, and gives a certificate if it completes a violation. The
    /// prover can go on, and will give another for each later event that completes one.
    ///
    /// # Errors
    /// If a guard cannot be evaluated, a limit is passed, or the run is another prover's. The run
    /// then takes no more. What it has shown until then still counts.
    pub fn observe(
        &mut self,
        run: &mut OpenRun,
        action: &Action,
    ) -> Result<Option<Certificate>, ProverError> {
        if !Arc::ptr_eq(&run.thesis, &self.thesis) {
            return Err(ProverError::ForeignRun);
        }
        if run.is_broken {
            return Err(ProverError::RunBroken);
        }

        if std::mem::replace(&mut run.has_ended, action.is_end()) {
            run.has_ended = true;
            return Err(ProverError::RunEnded);
        }
        let outcome = match &mut run.walker {
            Some(walker) => self.walk(walker, Some(action)),
            None => match self.step(run, action) {
                Ok(Status::No) => self.analyse(run),
                other => other.map(|_| None),
            },
        };
        run.is_broken = outcome.is_err();
        outcome
    }

    /// Takes an event whose `no`, if it has one, has been reported already.
    #[doc(hidden)]
    pub fn pass(&mut self, run: &mut OpenRun, action: &Action) -> Result<(), ProverError> {
        if self.step(run, action)? == Status::No {
            run.run.spend();
        }
        Ok(())
    }

    /// The first violation. None of the traces of its witness can be dropped.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.first.as_ref()
    }

    fn step(&mut self, run: &mut OpenRun, action: &Action) -> Result<Status, ProverError> {
        let automaton = self.analysis.automaton();
        let declarations = automaton.declarations();
        if run.run.status() == Status::Ended {
            return Ok(Status::Ended);
        }
        if declarations.kind(action) == Kind::Silent {
            return Ok(Status::Watching);
        }

        let limits = automaton.limits();
        limits.check(
            Limit::RunLength,
            run.course.stored() + run.waiting.len() + 1,
        )?;
        let action = run.renaming.admit(declarations, limits, action)?;

        let status = run.run.step(&mut self.cache, &action)?;
        run.waiting.push(action);
        Ok(status)
    }

    /// Takes the start of a run, or its next event, where runs may be merged.
    fn walk(
        &mut self,
        walker: &mut Walker,
        action: Option<&Action>,
    ) -> Result<Option<Certificate>, ProverError> {
        let Some((graph, analysis)) = self.merged.as_deref_mut() else {
            return Ok(None);
        };
        if let Some(action) = action {
            if self.alphabet.declarations().kind(action) == Kind::Silent {
                return Ok(None);
            }
            analysis
                .automaton()
                .limits()
                .check(Limit::RunLength, walker.events() + 1)?;
            graph.step(walker, &mut self.alphabet, action, usize::MAX)?;
            graph.record(walker, |origins| origins.push(0, None));
        }

        let taken = analysis.take(graph, walker, &self.alphabet, Origin::new);
        match (taken, analysis.check(graph, &self.alphabet)) {
            (Ok(Some(Proved { certificate, .. })), _) => {
                self.first.get_or_insert_with(|| certificate.clone());
                Ok(Some(certificate))
            }
            (Ok(None), Ok(())) => Ok(None),
            (Err(GraphError::Logic(cause, _)), _) | (_, Err(GraphError::Logic(cause, _))) => {
                Err(cause.into())
            }
            (Err(GraphError::Unproved(cause)), _) | (_, Err(GraphError::Unproved(cause))) => {
                Err(ProverError::Unproved(cause))
            }
        }
    }

    fn analyse(&mut self, run: &mut OpenRun) -> Result<Option<Certificate>, ProverError> {
        if run.run.status() != Status::No {
            return Ok(None);
        }

        let events = run
            .waiting
            .drain(..)
            .map(|action| self.alphabet.intern(&action));
        let events: Vec<ActionId> = events.collect::<Result<_, _>>()?;
        run.course
            .store(&events, &self.alphabet, &mut self.history)?;
        if self.run_of_chain.len() < self.history.chain_count() {
            let position = *run.position.get_or_insert_with(|| {
                self.names.push(Vec::new());
                self.names.len() - 1
            });
            run.renaming.add_new_originals(&mut self.names[position]);
            self.run_of_chain.push(position);
        }

        let found =
            self.analysis
                .add_no(&mut run.run, &run.course, &self.alphabet, &self.history)?;
        let Some(explanation) = found else {
            return Ok(None);
        };
        let certificate = self.certify(explanation).map_err(ProverError::Unproved)?;
        self.first.get_or_insert_with(|| certificate.clone());
        Ok(Some(certificate))
    }

    fn certify(&self, explanation: Explanation) -> Result<Certificate, CertificateError> {
        let automaton = self.analysis.automaton();
        let witness = explanation.ends.iter().map(|end| self.trace_to(*end));
        Certificate::new(
            &self.thesis.name,
            &self.thesis.formula,
            self.thesis.claim,
            automaton.declarations(),
            witness.collect(),
            explanation.derivation,
            automaton.limits(),
        )
    }

    /// The trace that leads to `node`, as the first run that got there showed it.
    fn trace_to(&self, node: NodeId) -> Vec<Action> {
        let Some(chain) = self.history.chain_of(node) else {
            return Vec::new();
        };
        let names = &self.names[self.run_of_chain[chain]];
        let trace = self.history.trace(node).into_iter();
        trace
            .map(|id| Renaming::restore(self.alphabet.action(id), names))
            .collect()
    }
}

impl fmt::Debug for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prover")
            .field("name", &self.thesis.name)
            .field("stored_events", &self.history.events())
            .finish_non_exhaustive()
    }
}
