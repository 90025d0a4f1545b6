//! Does the runs that a scheduler chooses.

use polyrun_core::Kind;
use polyrun_ilts::engine::{Stepper, Steps};
use polyrun_ilts::{Ilts, Label};

use super::budget::Budget;
use super::plan::digest;
use super::scheduler::Scheduler;
use super::subject::{State, Subject};
use crate::error::Deferred;
use crate::{Error, Run, Stop, Verifier};

struct Runner<'a, S: Ilts> {
    system: &'a Subject<'a, S>,
    stepper: Stepper<'a, Subject<'a, S>>,
    scheduler: &'a mut dyn Scheduler,
    steps_per_run: u64,
    steps_left: u64,
    /// The steps of the current state, and their labels alone.
    successors: Vec<(Label, State<S::State>)>,
    labels: Vec<Label>,
    failure: Deferred,
}

/// Feeds `verifier` runs of `system`, and says why it stopped.
pub(super) fn do_runs<S: Ilts>(
    system: &Subject<'_, S>,
    verifier: &mut Verifier,
    scheduler: &mut dyn Scheduler,
    budget: &Budget,
) -> Result<Stop, Error> {
    let mut runner = Runner {
        system,
        stepper: Stepper::new(system, verifier.plan.limits()),
        scheduler,
        steps_per_run: budget.steps_per_run,
        steps_left: budget.steps,
        successors: Vec::new(),
        labels: Vec::new(),
        failure: Deferred::default(),
    };
    let outcome = runner.take_runs(verifier, budget.runs);
    runner.failure.or(outcome)
}

impl<S: Ilts> Runner<'_, S> {
    fn take_runs(&mut self, verifier: &mut Verifier, runs: u64) -> Result<Stop, Error> {
        let mut history_grew = false;
        for _ in 0..runs {
            if verifier.is_decided() || !self.scheduler.start_run(history_grew) {
                return Ok(self.scheduler.cut_by().map_or(Stop::Scheduler, Stop::Limit));
            }

            let traces = verifier.trace_count();
            let mut run = verifier.start_run();
            let stop = self.take_steps(&mut run)?;
            self.failure.take(run.finish())?;
            if let Some(stop) = stop {
                return Ok(stop);
            }
            history_grew = verifier.trace_count() > traces;
        }
        Ok(Stop::Runs)
    }

    /// Does one run. It gives a reason if no more runs may follow.
    fn take_steps(&mut self, run: &mut Run<'_>) -> Result<Option<Stop>, Error> {
        let mut state = self.system.initial();
        let mut has_failed = false;
        for taken in 0..=self.steps_per_run {
            match self.stepper.successors(&state, &mut self.successors) {
                Ok(Steps::Known) => {}
                Ok(Steps::Unknown(_)) => break,
                Err(cause) => return Ok(Some(Stop::Limit(cause))),
            }

            // The end is no choice and no step, so it is seen even if the scheduler or the budget stops here.
            if let [(label, _)] = &self.successors[..]
                && label.action().is_end()
            {
                run.observe(label.action())?;
                break;
            }
            if self.successors.is_empty() || taken == self.steps_per_run {
                break;
            }

            // Once a property has failed, the run goes on for the others without asking.
            if !has_failed {
                match self.failure.take(run.is_watching())? {
                    Some(true) => {}
                    Some(false) => break,
                    None => has_failed = true,
                }
            }

            let Some(position) = self.choose() else { break };
            if self.steps_left == 0 {
                return Ok(Some(Stop::Steps));
            }
            self.steps_left -= 1;

            let (label, next) = self.successors.swap_remove(position);
            if label.kind() != Kind::Silent {
                run.observe(label.action())?;
            }
            if label.action().is_end() {
                break;
            }
            if next.is_doubtful() {
                has_failed |= self.failure.take(run.set_apart())?.is_none();
            }
            state = next;
        }
        Ok(None)
    }

    fn choose(&mut self) -> Option<usize> {
        self.labels.clear();
        self.labels
            .extend(self.successors.iter().map(|(label, _)| label.clone()));
        let target = |position: usize| {
            self.successors
                .get(position)
                .map_or(0, |(_, to)| digest(to))
        };
        self.scheduler
            .choose_by_target(&self.labels, &target)
            .filter(|position| *position < self.labels.len())
    }
}
