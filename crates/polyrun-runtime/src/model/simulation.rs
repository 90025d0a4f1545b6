//! Monitored runs of a model.

use polyrun_core::{Action, Kind, Limit};
use polyrun_ilts::engine::Stepper;
use polyrun_ilts::{Ilts, Label};
use polyrun_logic::{Reading, Spec};
use polyrun_monitor::Policy;

use super::guide::{Failure, rejected_runs, run_showing};
use super::scheduler::Repeat;
use super::subject::{Explored, Subject};
use super::{Replay, Scheduler};
use crate::{Error, Options, Report, Stop, Verifier, Warning};

/// How much a [`Simulation`] may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Budget {
    runs: u64,
    steps: u64,
    steps_per_run: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Budget {
            runs: 1_000,
            steps: 10_000_000,
            steps_per_run: 1_000,
        }
    }
}

impl Budget {
    /// 1,000 runs of at most 1,000 steps each, and 10 million steps in all.
    pub fn new() -> Self {
        Self::default()
    }

    /// No budget, for a scheduler that ends by itself.
    pub fn unlimited() -> Self {
        Budget {
            runs: u64::MAX,
            steps: u64::MAX,
            steps_per_run: u64::MAX,
        }
    }

    /// The most runs.
    pub fn runs(self, runs: u64) -> Self {
        Budget { runs, ..self }
    }

    /// The most steps of all the runs together, silent ones included.
    pub fn steps(self, steps: u64) -> Self {
        Budget { steps, ..self }
    }

    /// The steps after which a run is ended and the next one starts.
    pub fn steps_per_run(self, steps_per_run: u64) -> Self {
        Budget {
            steps_per_run,
            ..self
        }
    }
}

/// A system instrumented with the monitors of a specification.
///
/// The system is explored first. Determinism is then inferred, and a declaration that the system
/// contradicts is an error. If its silent steps are not confluent, they are traced as internal
/// actions. Of a system that is too large, the explored part is simulated; or, if it
/// [promises confluence](Ilts::promises_confluence), all of it, on the fly and on its own promises.
#[derive(Debug)]
pub struct Simulation<'a, S> {
    pub(super) subject: Subject<'a, S>,
    pub(super) verifier: Verifier,
}

impl<'a, S: Ilts> Simulation<'a, S> {
    /// Prepares `system` for monitoring.
    pub fn new(system: &'a S, spec: &Spec, options: &Options) -> Result<Self, Error> {
        let declared = spec.declarations();
        let explored = Explored::new(system, declared, spec.reading(), &options.limits)?;
        let cut_by = explored.lts.cut_by();
        let mut warnings: Vec<Warning> = cut_by.map(Warning::PartialModel).into_iter().collect();
        warnings.extend((declared.fresh_patterns().len() > 0).then_some(Warning::FreshIgnored));
        // Hiding more steps than the system does could break the confluence that it promises.
        let keeps_promises = spec.reading() == Reading::Weak
            && explored.is_unchanged
            && declared.silent_actions().alternatives().is_empty();
        let (subject, declarations) =
            if cut_by.is_some() && system.promises_confluence() && keeps_promises {
                let declarations = system.declarations().internal(&declared.internal_actions());
                (
                    Subject::OnTheFly(system, Box::new(declarations.clone())),
                    declarations,
                )
            } else {
                let (lts, declarations) = explored.into_monitorable(declared, &mut warnings);
                (Subject::Finite(lts), declarations)
            };
        let mut verifier = Verifier::of(spec.properties(), &declarations, options)?;
        verifier.warnings = warnings;
        Ok(Simulation { subject, verifier })
    }

    /// The verifier that the runs go to.
    pub fn verifier(&self) -> &Verifier {
        &self.verifier
    }

    /// Keeps the history in `store`, as [`Verifier::attach`] does.
    #[cfg(feature = "sqlite")]
    pub fn attach(&mut self, store: crate::Store) -> Result<crate::Verdict, Error> {
        match &self.subject {
            Subject::Finite(lts) => lts
                .cut_by()
                .map_or(Ok(()), |cause| Err(Error::PartialModel(cause)))?,
            Subject::OnTheFly(..) => {}
        }
        self.verifier.attach(store)
    }

    /// A scheduler that does one run for each of `traces`, which list internal actions too.
    /// It fails if the system cannot do one of them.
    pub fn script<'t>(
        &self,
        traces: impl IntoIterator<Item = &'t [Action]>,
    ) -> Result<Replay, Error> {
        let plan = |(number, trace): (usize, &[Action])| {
            run_showing(&self.subject, trace, &self.verifier.options.limits)?
                .pop()
                .ok_or(Error::ImpossibleRun(number + 1))
        };
        Ok(Replay::new(
            traces
                .into_iter()
                .enumerate()
                .map(plan)
                .collect::<Result<_, _>>()?,
            Repeat::Once,
            None,
        ))
    }

    /// A scheduler that searches the system and each monitor together for a rejected history, and
    /// does its runs. If there is such a history, and the limits allow, it is found.
    pub fn guide(&self) -> Result<Replay, Error> {
        let (mut plans, mut cut_by, verifier) = (Vec::new(), None, &self.verifier);
        for watcher in &verifier.watchers {
            match rejected_runs(
                &self.subject,
                watcher.prover.graph(),
                |action| verifier.declarations().is_deterministic(action),
                &verifier.options.limits,
            ) {
                Ok(found) => plans.extend(found),
                Err(Failure::Limit(cause)) => cut_by = Some(cause),
                Err(Failure::Logic(cause)) => {
                    return Err(Error::in_property(
                        verifier.properties()[watcher.property].name(),
                    )(cause));
                }
            }
        }
        Ok(Replay::new(
            plans,
            if verifier.options.policy == Policy::First {
                Repeat::WhileHistoryGrows
            } else {
                Repeat::Once
            },
            cut_by,
        ))
    }

    /// Does runs until every property has its verdict, or the budget or the scheduler is used up.
    /// The report [says which](Report::stop).
    pub fn run(&mut self, scheduler: &mut dyn Scheduler, budget: &Budget) -> Result<Report, Error> {
        let stop = self
            .verifier
            .batch(|verifier| repeat(&self.subject, verifier, scheduler, budget))?;
        Ok(self.verifier.end_loop(stop))
    }
}

fn repeat<S: Ilts<Step = Label>>(
    system: &S,
    verifier: &mut Verifier,
    scheduler: &mut dyn Scheduler,
    budget: &Budget,
) -> Result<Stop, Error> {
    let mut stepper = Stepper::new(system, &verifier.options.limits);
    let (mut successors, mut labels) = (Vec::new(), Vec::new());
    let (mut steps_left, mut history_grew) = (budget.steps, false);
    for _ in 0..budget.runs {
        if verifier.is_decided() || !scheduler.start_run(history_grew) {
            return Ok(scheduler.cut_by().map_or(Stop::Scheduler, Stop::Limit));
        }
        let (traces, mut state, mut stop) = (verifier.trace_count(), system.initial(), None);
        let mut run = verifier.start_run();
        for _ in 0..budget.steps_per_run {
            // A state that is too large only ends this run.
            if let Err(cause) = stepper.successors(&state, &mut successors) {
                stop = (cause.limit() != Limit::StateSize).then_some(Stop::Limit(cause));
                break;
            }
            if successors.is_empty() || !run.is_watching()? {
                break;
            }
            labels.clear();
            labels.extend(successors.iter().map(|(label, _)| label.clone()));
            let Some(position) = scheduler
                .choose(&labels)
                .filter(|position| *position < labels.len())
            else {
                break;
            };
            if steps_left == 0 {
                stop = Some(Stop::Steps);
                break;
            }
            steps_left -= 1;
            if labels[position].kind() != Kind::Silent {
                run.observe(labels[position].action())?;
            }
            state = successors.swap_remove(position).1;
        }
        run.finish()?;
        history_grew = verifier.trace_count() > traces;
        if let Some(stop) = stop {
            return Ok(stop);
        }
    }
    Ok(Stop::Runs)
}
