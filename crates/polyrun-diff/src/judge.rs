//! Finds the event at which the executions of a case first part. That is a specification on polyrun's driver.

use polyrun_core::{Action, Limit, Limits, Origin, Value};
use polyrun_logic::Spec;
use polyrun_monitor::Policy;
use polyrun_proof::driver::{
    ActiveRun, Driver, DriverCache, Finding, Knowledge, Plan, Precision, Reporting, Retention,
};

use crate::error::DiffError;
use crate::execution::{CaseKey, Execution};
use crate::normal::{Allowances, Names};

/// A run is the number of its case, and then its events. After the same start, the same must come next.
const SPECIFICATION: &str = "deterministic any; [any.any*]single(any || $end)";

/// Cases have nothing to do with each other, so the history starts anew once it has so many events.
const LARGEST_HISTORY: usize = 100_000;

/// What is compared between executions.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject<'a> {
    Case(&'a CaseKey),
    ExitStatus,
}

pub(crate) struct Judge<'a> {
    allowances: &'a Allowances,
    plan: Plan,
    knowledge: Knowledge,
    cache: DriverCache,
    run: ActiveRun,
    subjects: i64,
    /// The events that have been compared.
    pub(crate) events: u64,
}

impl<'a> Judge<'a> {
    pub(crate) fn new(allowances: &'a Allowances, limits: &Limits) -> Judge<'a> {
        // A user's limits on formulas are not meant for this one, and the reader has checked the lengths of actions.
        // A run has two events more than its case.
        let limits = [Limit::Actions, Limit::RunLength]
            .into_iter()
            .fold(Limits::default(), |own, limit| {
                own.with(limit, limits.get(limit) as u64 + 2)
            })
            .with(Limit::ActionLength, u64::MAX);
        let spec: Spec = SPECIFICATION.parse().expect("the specification is valid");
        let plan = Plan::new(
            spec.properties(),
            spec.declarations(),
            Precision::Exact,
            &limits,
        )
        .expect("the specification is monitorable");
        Judge {
            allowances,
            knowledge: Knowledge::new(&plan),
            plan,
            cache: DriverCache::default(),
            run: ActiveRun::default(),
            subjects: 0,
            events: 0,
        }
    }

    /// How many events of `subject` all the `executions` share, unless they agree on all of it.
    pub(crate) fn first_difference(
        &mut self,
        subject: Subject<'_>,
        executions: &[Execution],
    ) -> Result<Option<usize>, DiffError> {
        if self.knowledge.stored_events() > LARGEST_HISTORY {
            (self.knowledge, self.cache) = (Knowledge::new(&self.plan), DriverCache::default());
            self.run = ActiveRun::default();
        }
        self.subjects += 1;

        let mut findings = Vec::new();
        for execution in executions {
            self.add(subject, execution, &mut findings)?;
        }

        let mut first: Option<usize> = None;
        for finding in findings {
            match finding {
                // The first event is the number of the case, and the last is the one that differs.
                Finding::Rejected(events) => {
                    let shared = events as usize - 2;
                    first = Some(first.map_or(shared, |first| first.min(shared)));
                }
                Finding::Failed { failure, .. } => return Err(failure.cause.into()),
                _ => {}
            }
        }
        Ok(first)
    }

    fn add(
        &mut self,
        subject: Subject<'_>,
        execution: &Execution,
        findings: &mut Vec<Finding>,
    ) -> Result<(), DiffError> {
        let mut driver = Driver::new(&self.plan, &mut self.cache, &mut self.knowledge, findings);
        let run = &mut self.run;
        driver.open(
            run,
            Origin::new(),
            Retention::whole(Policy::All),
            Reporting::Rejection,
        );
        driver.push(run, &Action::new("case", [Value::Int(self.subjects)]))?;

        // An execution that was cut off might have gone on in any way, so it gets no end.
        let end = match subject {
            Subject::ExitStatus => execution.fate.status.as_deref().map(Action::end),
            Subject::Case(case) => {
                let mut names = Names::default();
                execution.each_event::<DiffError>(case, |action, _| {
                    self.events += 1;
                    if self.allowances.are_none() {
                        driver.push(run, action)?;
                    } else if let Some(line) = action.as_verbatim()
                        && let Some(normal) = self.allowances.normalise(line, &mut names)
                    {
                        driver.push(run, &normal.action())?;
                    }
                    Ok(())
                })?;
                execution.fate.is_whole.then(|| Action::end(0))
            }
        };
        if let Some(end) = end {
            driver.push(run, &end)?;
        }
        driver.close(run);
        Ok(())
    }
}
