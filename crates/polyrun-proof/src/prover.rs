//! Proves verdicts from runs as they happen, without the runtime.

use std::fmt;
use std::sync::Arc;

use polyrun_core::{Action, Declarations, Limits, Origin};
use polyrun_logic::Formula;
use polyrun_monitor::Automaton;

use crate::certificate::Thesis;
use crate::driver::{
    ActiveRun, Driver, DriverCache, Finding, Knowledge, Plan, Proof, Reporting, Retention,
};
use crate::{Certificate, Claim, ProverError};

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
    plan: Arc<Plan>,
    knowledge: Knowledge,
    cache: DriverCache,
    findings: Vec<Finding>,
    first: Option<Certificate>,
}

/// A run of a [`Prover`]. There is nothing to finish: what it has shown counts at once.
#[derive(Debug)]
pub struct OpenRun {
    /// That of its prover.
    plan: Arc<Plan>,
    run: ActiveRun,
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
        let thesis = Thesis {
            name: name.to_owned(),
            formula: formula.clone(),
            claim: Claim::Violated,
        };
        let claim = Plan::claim_of(thesis, 0, Automaton::new(formula, declarations, limits)?)?;
        let plan = Plan::of_claims(vec![claim], declarations, limits);
        Ok(Prover {
            knowledge: Knowledge::new(&plan),
            plan: Arc::new(plan),
            cache: DriverCache::default(),
            findings: Vec::new(),
            first: None,
        })
    }

    fn driver(&mut self) -> Driver<'_> {
        Driver::new(
            &self.plan,
            &mut self.cache,
            &mut self.knowledge,
            &mut self.findings,
        )
    }

    /// Starts a run, from the same state of the system as every other. A formula such as `ff` has
    /// its [certificate](Self::certificate) from here on.
    ///
    /// # Errors
    /// If the first values of a recursion's parameters cannot be computed.
    pub fn open_run(&mut self) -> Result<OpenRun, ProverError> {
        let mut run = ActiveRun::default();
        self.driver().open(
            &mut run,
            Origin::new(),
            Retention::default(),
            Reporting::Each,
        );
        self.flush(&mut run)?;
        Ok(OpenRun {
            plan: self.plan.clone(),
            run,
        })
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
        if !Arc::ptr_eq(&run.plan, &self.plan) {
            return Err(ProverError::ForeignRun);
        }

        // Once the monitor has ended, only the end of the run is noted, so that an endless run takes no memory.
        let run = &mut run.run;
        if run.is_over(&self.plan) && !action.is_end() {
            return run.check().map(|()| None);
        }
        self.driver().push(run, action)?;
        self.flush(run)
    }

    fn flush(&mut self, run: &mut ActiveRun) -> Result<Option<Certificate>, ProverError> {
        self.driver().flush(run);

        let mut outcome = Ok(None);
        for finding in self.findings.drain(..) {
            match finding {
                Finding::Proved {
                    proof: Proof::Certified(certificate, _),
                    ..
                } => {
                    self.first
                        .get_or_insert_with(|| Certificate::clone(&certificate));
                    outcome = Ok(Some(*certificate));
                }
                Finding::Failed { failure, .. } if matches!(outcome, Ok(None)) => {
                    outcome = Err(failure.cause)
                }
                _ => {}
            }
        }
        if outcome.is_err() {
            _ = run.refuse();
        }
        outcome
    }

    /// The first violation. None of the traces of its witness can be dropped.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.first.as_ref()
    }
}

impl fmt::Debug for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prover")
            .field("name", &self.plan.claims()[0].thesis.name)
            .field("stored_events", &self.knowledge.stored_events())
            .finish_non_exhaustive()
    }
}
