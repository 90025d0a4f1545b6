//! Monitored runs of a model, and the model checking that uses them.

mod budget;
mod guide;
mod runner;
mod scheduler;
mod subject;
mod summary;
mod verify;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, ActionSet, Value};
use polyrun_ilts::Ilts;
use polyrun_logic::engine::Graph;
use polyrun_logic::{Formula, Reading, Spec};
use polyrun_monitor::Policy;

use crate::{Error, Options, Report, Verifier, Warning};
use guide::{Failure, rejected_runs, run_showing};
use runner::do_runs;
use scheduler::Repeat;
use subject::{Explored, Subject};

pub use budget::Budget;
pub use scheduler::{RandomScheduler, Replay, Scheduler};
pub use summary::ModelSummary;
pub use verify::{verify, verify_each};

/// A system instrumented with the monitors of a specification.
///
/// The system is explored first. Determinism is then inferred, and a declaration that the system
/// contradicts is an error. If its silent steps are not confluent, they are traced as internal
/// actions. Of a system that is too large, the explored part is simulated; or, if it
/// [promises confluence](Ilts::promises_confluence), all of it, on the fly and on its own promises.
/// [`on_promises`](Self::on_promises) starts there at once.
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
    verifier: Verifier,
}

impl<'a, S: Ilts> Simulation<'a, S> {
    /// Prepares `system` for monitoring.
    ///
    /// # Errors
    /// If the system contradicts a declaration, or a property cannot be monitored on it.
    pub fn new(system: &'a S, spec: &Spec, options: &Options) -> Result<Self, Error> {
        let declared = spec.declarations();
        let mut explored = Explored::new(system, declared, spec.reading(), &options.limits)?;
        let cut_by = explored.lts.cut_by();

        let mut warnings = Vec::new();
        if let Some(cause) = cut_by {
            warnings.push(Warning::PartialModel(cause));
        }
        if declared.has_fresh() {
            warnings.push(Warning::FreshIgnored);
        }

        // Hiding more steps than the system does could break the confluence that it promises.
        let keeps_promises = spec.reading() == Reading::Weak
            && explored.is_unchanged
            && declared.silent_actions().alternatives().is_empty();
        let (subject, declarations) =
            if cut_by.is_some() && system.promises_confluence() && keeps_promises {
                explored.own_internal = system.declarations().internal_actions();
                let declarations = system
                    .declarations()
                    .without_merges()
                    .internal(&declared.internal_actions());
                (
                    Subject::OnTheFly(system, Box::new(declarations.clone())),
                    declarations,
                )
            } else {
                let (lts, declarations) = explored.monitorable(declared, &mut warnings);
                (Subject::Finite(lts), declarations)
            };

        let mut verifier = Verifier::of(spec.properties(), &declarations, options)?;
        verifier.results.warnings = warnings;
        verifier.results.setting.reading = spec.reading();
        verifier.results.setting.model_internal = Some(explored.own_internal);
        Ok(Simulation { subject, verifier })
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

        let declarations = system.declarations().without_merges();
        let mut verifier = Verifier::of(spec.properties(), &declarations, options)?;
        if declared.has_fresh() {
            verifier.results.warnings.push(Warning::FreshIgnored);
        }
        verifier.results.setting.model_internal = Some(declarations.internal_actions());
        Ok(Simulation {
            subject: Subject::OnTheFly(system, Box::new(declarations)),
            verifier,
        })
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
        if let Subject::Finite(lts) = &self.subject
            && let Some(cause) = lts.cut_by()
        {
            return Err(Error::PartialModel(cause));
        }
        self.verifier.attach(store)
    }

    /// A scheduler that does one run for each of `traces`, which list internal actions too.
    ///
    /// # Errors
    /// If the system cannot do one of them, or the search for it passes a limit.
    pub fn script<'t>(
        &self,
        traces: impl IntoIterator<Item = &'t [Action]>,
    ) -> Result<Replay, Error> {
        let mut plans = Vec::new();
        for trace in traces {
            let plan = run_showing(&self.subject, trace, self.verifier.plan.limits())?;
            plans.push(plan.ok_or(Error::ImpossibleRun(plans.len() + 1))?);
        }
        Ok(Replay::new(plans, Repeat::Once, None))
    }

    /// A scheduler that searches the system and each monitor together for a rejected history, and
    /// does its runs. If there is such a history, and the limits allow, it is found.
    ///
    /// # Errors
    /// If a guard cannot be evaluated.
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
    pub fn run(&mut self, scheduler: &mut dyn Scheduler, budget: &Budget) -> Result<Report, Error> {
        let stop = self
            .verifier
            .batch(|verifier| do_runs(&self.subject, verifier, scheduler, budget))?;
        Ok(self.verifier.end_loop(stop))
    }
}
