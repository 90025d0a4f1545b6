//! Monitored runs of a model, and the model checking that uses them.

mod budget;
mod explored;
mod footing;
mod guide;
mod plan;
mod prepare;
mod replay;
mod runner;
mod scheduler;
mod script;
mod subject;
mod summary;
mod verify;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, ActionSet, Value};
use polyrun_ilts::Ilts;
use polyrun_logic::engine::Graph;
use polyrun_logic::{Formula, Reading, Spec};
use polyrun_monitor::Policy;

use super::view::View;
use crate::verifier::ModelSetting;
use crate::{Error, Options, Report, Verifier, Warning};
use guide::{Failure, rejected_runs};
use prepare::Prepared;
use replay::Original;
use runner::do_runs;
use scheduler::Repeat;
use subject::Subject;

pub use budget::Budget;
pub use scheduler::{RandomScheduler, Replay, Scheduler};
pub use summary::ModelSummary;
pub use verify::{verify, verify_each};

/// A system instrumented with the monitors of a specification.
///
/// The system is explored first. Determinism is then inferred, and a declaration that the system
/// contradicts is an error. If its silent steps are not confluent, they are traced as internal
/// actions.
///
/// A system that is too large is simulated on the fly, also beyond the explored part. A promise that this part refutes
/// is an error. If the system [promises confluence](Ilts::promises_confluence), only its promises are relied on, and
/// [`on_promises`](Self::on_promises) starts there at once. Otherwise its silent steps are traced, and a run is
/// compared with others for as long as each of its steps is seen or promised to be deterministic.
///
/// ```
/// use polyrun_ilts::Aut;
/// use polyrun_runtime::{Budget, Options, RandomScheduler, Simulation};
///
/// let coin: Aut = "des (0, 3, 3)\n(0, toss, 1)\n(1, heads, 2)\n(1, tails, 2)".parse()?;
/// let spec = "[toss](<heads>tt => [tails]ff)".parse()?;
/// let mut simulation = Simulation::new(&coin, &spec, &Options::new())?;
/// assert!(simulation.run(&mut RandomScheduler::new(1), &Budget::new())?.is_violated());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Simulation<'a, S> {
    subject: Subject<'a, S>,
    view: View,
    verifier: Verifier,
    /// Where a run of the subject may be none of the system.
    original: Option<Original<'a, S>>,
}

impl<'a, S: Ilts> Simulation<'a, S> {
    /// Prepares `system` for monitoring.
    ///
    /// # Errors
    /// If the system contradicts a declaration or a promise, or a property cannot be monitored on it.
    pub fn new(system: &'a S, spec: &Spec, options: &Options) -> Result<Self, Error> {
        let prepared = Prepared::by_exploring(system, spec, &options.limits)?;
        Simulation::of(system, prepared, spec, options)
    }

    fn of(
        system: &'a S,
        prepared: Prepared<'a, S>,
        spec: &Spec,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut verifier = Verifier::of(spec.properties(), &prepared.declarations, options)?;
        let view = View::new(system, spec.declarations(), spec.reading());
        let results = &mut verifier.results;
        results.warnings = prepared.warnings;
        if view.has_fresh() {
            results.warnings.push(Warning::FreshIgnored);
        }

        let mut subject = prepared.subject;
        let may_run_for_ever = match &mut subject {
            Subject::Finite(lts) => prepare::needs_ends(spec) && lts.may_run_for_ever(),
            Subject::OnTheFly(_, terms) => {
                terms.has_forks = verifier.plan.needs_history();
                if terms.part.is_none() {
                    results.verdicts.assume_confluence();
                }
                true
            }
        };
        results.setting.reading = spec.reading();
        results.setting.model = Some(ModelSetting {
            internal: prepared.own_internal,
            may_run_for_ever,
        });

        let original = prepared.needs_replay.then(|| Original {
            system,
            properties: spec.properties().to_vec(),
            options: options.clone(),
        });
        Ok(Simulation {
            subject,
            view,
            verifier,
            original,
        })
    }

    /// Prepares `system` without exploring it, on its [promises](Ilts::promises_confluence) alone. A false promise
    /// can then give a false alarm, and only the determinism that the system itself declares is relied on.
    ///
    /// If it does not promise confluence, or `spec` changes which steps are seen, this is [`new`](Self::new).
    ///
    /// # Errors
    /// If a property cannot be monitored under what the system promises.
    pub fn on_promises(system: &'a S, spec: &Spec, options: &Options) -> Result<Self, Error> {
        let declared = spec.declarations();
        let hidden = ActionSet::union([declared.internal_actions(), declared.silent_actions()]);
        if !system.promises_confluence()
            || spec.reading() != Reading::Weak
            || !hidden.alternatives().is_empty()
        {
            return Simulation::new(system, spec, options);
        }

        Simulation::of(system, Prepared::on_promises(system, spec), spec, options)
    }

    /// The verifier that the runs go to.
    pub fn verifier(&self) -> &Verifier {
        &self.verifier
    }

    /// Keeps the history in `store`, as [`Verifier::attach`] does.
    ///
    /// # Errors
    /// As that; and if determinism was inferred from only a part of the model.
    #[cfg(feature = "sqlite")]
    pub fn attach(&mut self, store: crate::Store) -> Result<crate::Verdict, Error> {
        if let Subject::OnTheFly(_, terms) = &self.subject
            && let Some(cause) = terms.part.as_ref().and_then(|part| part.lts.cut_by())
        {
            return Err(Error::PartialModel(cause));
        }
        self.verifier.attach(store)
    }

    /// A scheduler that does one run for each of `traces`, which list internal actions too.
    ///
    /// # Errors
    /// If the system cannot do one of them, or the search for it passes a limit. [`Ilts::first_mismatch`] says why
    /// it cannot.
    pub fn script<'t>(
        &self,
        traces: impl IntoIterator<Item = &'t [Action]>,
    ) -> Result<Replay, Error> {
        let mut plans = Vec::new();
        for trace in traces {
            let plan = script::plan_for(
                &self.subject,
                &self.view,
                trace,
                self.verifier.plan.limits(),
            )?;
            plans.push(plan.map_err(|_| Error::ImpossibleRun(plans.len() + 1))?);
        }
        Ok(Replay::new(plans, Repeat::Once, None))
    }

    /// The same for the runs of `log`.
    ///
    /// # Errors
    /// As [`script`](Self::script), but with the event, its line, and what the system could have done there; or if
    /// the log cannot be read.
    #[cfg(feature = "logs")]
    pub fn script_log(&self, mut log: polyrun_logs::Log<'_>) -> Result<Replay, Error> {
        let limits = self.verifier.plan.limits();
        let plans = script::plans_for_log(&self.subject, &self.view, &mut log, limits)?;
        Ok(Replay::new(plans, Repeat::Once, None))
    }

    /// A scheduler that searches the system and each monitor together for a rejected history, and
    /// does its runs. If there is such a history, and the limits allow, it is found.
    ///
    /// # Errors
    /// If a guard cannot be evaluated, or the system cannot do a run that the search has found.
    pub fn guide(&self) -> Result<Replay, Error> {
        let verifier = &self.verifier;
        let limits = verifier.plan.limits();
        let is_deterministic =
            |action: &Action| verifier.plan.declarations().is_deterministic(action);

        let mut plans = Vec::new();
        let mut cut_by = None;
        for (property, claim, automaton) in verifier.plan.open_claims() {
            let graph = automaton.graph();
            let monitored = claim.monitored(verifier.properties()[property].formula());
            match rejected_runs(
                &self.subject,
                graph,
                self.values_to_try(&monitored, graph),
                &is_deterministic,
                limits,
            ) {
                Ok(found) => plans.extend(found),
                Err(Failure::Limit(cause)) => cut_by = Some(cause),
                Err(Failure::Logic(cause)) => {
                    let name = verifier.properties()[property].name().to_owned();
                    return Err(Error::Property { name, cause });
                }
            }
        }

        for plan in &plans {
            replay::check_plan(&self.subject, plan)?;
        }

        let repeat = match verifier.results.setting.policy {
            Policy::First => Repeat::WhileHistoryGrows,
            _ => Repeat::Once,
        };
        Ok(Replay::new(plans, repeat, cut_by))
    }

    /// Values for the quantifiers of `formula`, which is `graph`, that the model checker finds to violate
    /// it. They only save the guide a search, so a failure here is left for that to meet.
    fn values_to_try(&self, formula: &Formula, graph: &Graph) -> IndexSet<Value> {
        let Subject::Finite(lts) = &self.subject else {
            return IndexSet::default();
        };
        if !graph.has_quantifiers() {
            return IndexSet::default();
        }
        let mut values = formula
            .refuting_values(lts, self.verifier.plan.limits())
            .unwrap_or_default();
        values.retain(|value| value.as_unseen().is_none());
        values
    }

    /// Does runs until every property has its verdict, or the budget or the scheduler is used up.
    /// The report [says which](Report::stop).
    ///
    /// # Errors
    /// If a run cannot be recorded. The [verifier](Self::verifier) then still has all that was proved.
    /// It is also an error if the system [cannot do](Error::Unreplayable) a witness that its explored states show.
    /// Nothing that rests on those can then be trusted, so the verifier is emptied.
    pub fn run(&mut self, scheduler: &mut dyn Scheduler, budget: &Budget) -> Result<Report, Error> {
        let Simulation {
            subject,
            view,
            verifier,
            original,
        } = self;

        // A store gets the runs only once the batch has succeeded.
        let stop = verifier.batch(|verifier| {
            let stop = do_runs(subject, verifier, scheduler, budget);
            if let (Some(original), Subject::Finite(lts)) = (&original, &*subject) {
                original.check(verifier, lts, view)?;
            }
            stop
        })?;
        Ok(verifier.end_loop(stop))
    }
}
