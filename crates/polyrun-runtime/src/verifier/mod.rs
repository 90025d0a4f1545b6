//! Collects runs, and proves verdicts from them.
//!
//! A [`Verifier`] and a [`LiveVerifier`] have the same parts, and give their runs to the same
//! [driver](polyrun_proof::driver). They differ in when they flush a run, and in how they hold their `Results`.

mod event;
mod feeder;
mod handle;
mod intake;
mod live;
mod options;
mod report;
mod results;
mod run;
mod seeded;
mod setting;
#[cfg(feature = "sqlite")]
mod stored;
mod symbols;
mod vocabulary;

use std::fmt;

use polyrun_advice::Sampler;
use polyrun_core::{Action, Declarations, History};
use polyrun_logic::{Property, Spec};
use polyrun_proof::driver::{ActiveRun, DriverCache, Finding, Plan};
use polyrun_report::Verdicts;

use crate::{Error, PropertyReport, Report, Stop, Verdict};
pub(crate) use event::Form;
pub use event::{Event, Observation, Symbol};
pub(crate) use feeder::Feeder;
pub use handle::RunHandle;
use intake::Intake;
#[cfg(feature = "tracing")]
pub(crate) use live::lock;
pub use live::{LiveRun, LiveVerifier};
pub use options::Options;
#[cfg(any(feature = "logs", feature = "tracing"))]
pub(crate) use results::News;
use results::Results;
pub use run::Run;
pub(crate) use seeded::Seeded;
pub(crate) use setting::ModelSetting;
use setting::Setting;
use symbols::Symbols;

/// Checks the properties of a specification against any number of runs of one system.
///
/// It owns its data and is `Send` and `Sync`. Every run must start from the same state of the same system.
///
/// ```
/// # use polyrun_runtime::Verifier;
/// let mut verifier = Verifier::new(&"deterministic r; property p = [r]([s]ff || [a]ff);".parse()?)?;
/// let mut run = verifier.start_run();
/// run.observe("r")?;
/// run.observe("s")?;
/// assert!(run.finish()?.is_inconclusive());
/// assert!(verifier.add_run(["r", "a"])?.is_violated());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Verifier {
    pub(crate) plan: Plan,
    symbols: Symbols,
    pub(crate) results: Results,
    local: Local,
}

/// What one thread needs to drive runs.
#[derive(Debug, Default)]
struct Local {
    intake: Intake,
    cache: DriverCache,
    findings: Vec<Finding>,
    /// A run that has ended, for its memory.
    spare: Option<Box<ActiveRun>>,
}

fn sampler_for(properties: &[PropertyReport], plan: &Plan) -> Sampler {
    Sampler::new(
        properties.iter().map(PropertyReport::formula),
        plan.limits(),
    )
}

impl Verifier {
    /// A verifier with the default options.
    ///
    /// # Errors
    /// If a property is monitorable neither way.
    pub fn new(spec: &Spec) -> Result<Verifier, Error> {
        Verifier::with_options(spec, &Options::new())
    }

    /// A verifier with the default options, for [events of the type](Options::events) `E`.
    ///
    /// # Errors
    /// As [`new`](Self::new); and if the specification names an action that `E` lacks.
    pub fn for_events<E: Event>(spec: &Spec) -> Result<Verifier, Error> {
        Verifier::with_options(spec, &Options::new().events::<E>())
    }

    /// A verifier with these options.
    ///
    /// # Errors
    /// If a property is monitorable neither way and may not be approximated, or passes a limit.
    pub fn with_options(spec: &Spec, options: &Options) -> Result<Verifier, Error> {
        let mut verifier = Verifier::of(spec.properties(), spec.declarations(), options)?;
        verifier.results.setting.reading = spec.reading();
        Ok(verifier)
    }

    pub(crate) fn of(
        properties: &[Property],
        declarations: &Declarations,
        options: &Options,
    ) -> Result<Verifier, Error> {
        vocabulary::check(properties, declarations, options)?;
        let plan = Plan::new(properties, declarations, options.precision, &options.limits);
        let mut plan = plan.map_err(|error| Error::of_plan(properties, error))?;
        plan.prepare_for(options.policy);

        let mut verdicts = Verdicts::new(properties, &plan);
        verdicts.set_listing(options.lists_all);
        let setting = Setting::new(options, &plan);
        let sampler = setting
            .forgets(false)
            .then(|| sampler_for(verdicts.properties(), &plan));
        Ok(Verifier {
            symbols: Symbols::new(),
            results: Results::new(&plan, verdicts, setting),
            local: Local {
                intake: Intake::new(sampler),
                ..Local::default()
            },
            plan,
        })
    }

    /// A handle for an action, which makes observing it as cheap as a push to a vector.
    ///
    /// # Errors
    /// If the action is too long, or there are too many.
    pub fn intern(&mut self, action: impl Into<Action>) -> Result<Symbol, Error> {
        // A run takes a symbol unseen. So where runs are forgotten, its action is taken to occur.
        let action = action.into();
        self.local.intake.sample(&action);
        self.symbols
            .intern(action, &self.plan, &mut self.results.knowledge)
    }

    /// Starts a run. It joins the history when it is [finished](Run::finish).
    #[inline]
    pub fn start_run(&mut self) -> Run<'_> {
        Run::new(Feeder::new(self))
    }

    /// Observes a whole run.
    ///
    /// # Errors
    /// As [`Run::observe`] and [`Run::finish`].
    pub fn add_run(
        &mut self,
        events: impl IntoIterator<Item = impl Event>,
    ) -> Result<Verdict, Error> {
        let mut run = self.start_run();
        run.observe_all(events)?;
        run.finish()
    }

    /// The verdict on the whole specification: that of the first violated property; else
    /// satisfied if every property is, with the evidence for the first; else inconclusive.
    #[inline]
    pub fn verdict(&self) -> Verdict {
        self.results.verdicts.whole()
    }

    /// The verdict on each property, in the order of the specification.
    pub fn properties(&self) -> &[PropertyReport] {
        self.results.verdicts.properties()
    }

    /// Whether every property has its verdict, so that more runs can change nothing. They can always add to a
    /// [list of violations](Options::list_all).
    pub fn is_decided(&self) -> bool {
        self.results.verdicts.are_final()
    }

    /// The verdicts, with counts and warnings. It takes time in the size of the history.
    pub fn report(&self) -> Report {
        report::report(&self.results, &self.plan)
    }

    /// A copy of the traces recorded so far.
    pub fn history(&self) -> History {
        self.results
            .knowledge
            .traces()
            .map(|(trace, _)| trace)
            .collect()
    }

    /// Loads the traces of `store`, and from now on writes each new one to it. Verdicts are always
    /// recomputed from the traces, so the properties and declarations may differ from last time.
    /// Traces that the verifier already has are written too.
    ///
    /// # Errors
    /// If the silent actions differ; if the stored runs are a model's, and the reading differs or
    /// [its declarations](crate::Store::declarations) are lacking; or as [`sync`](Self::sync). The store is
    /// then not attached.
    #[cfg(feature = "sqlite")]
    pub fn attach(&mut self, store: crate::Store) -> Result<Verdict, Error> {
        self.results.attach(&self.plan, store)?;
        Ok(self.verdict())
    }

    /// Writes what is waiting to the store, and loads what other processes have added to it.
    /// Finishing a run does this too.
    ///
    /// # Errors
    /// If the store fails, or a stored run cannot be analysed.
    #[cfg(feature = "sqlite")]
    pub fn sync(&mut self) -> Result<Verdict, Error> {
        self.results.sync(&self.plan)?;
        Ok(self.verdict())
    }

    /// Runs `add`. With a history store, the runs that it adds are written together at its end, which
    /// is much faster than one by one; if `add` fails, they wait for the next write.
    ///
    /// # Errors
    /// The error of `add`, or of the store.
    pub fn batch<T, E: From<Error>>(
        &mut self,
        add: impl FnOnce(&mut Verifier) -> Result<T, E>,
    ) -> Result<T, E> {
        let was_batching = self.results.set_batching(true);
        let outcome = add(self);
        self.results.set_batching(was_batching);

        let value = outcome?;
        self.results.sync_unless_batching(&self.plan)?;
        Ok(value)
    }

    /// Notes why a loop of runs stopped: at the verdict if there is one, else for `reason`.
    pub(crate) fn end_loop(&mut self, reason: Stop) -> Report {
        self.results.stop = Some(if self.is_decided() {
            Stop::Verdict
        } else {
            reason
        });
        self.report()
    }

    /// Whether some property names the end of a run.
    #[cfg(any(feature = "process", feature = "tracing"))]
    pub(crate) fn needs_ends(&self) -> bool {
        self.properties()
            .iter()
            .any(|property| property.formula().needs_end())
    }

    pub(crate) fn trace_count(&self) -> usize {
        self.results.knowledge.trace_count()
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("runs", &self.results.runs)
            .field("properties", &self.properties())
            .finish_non_exhaustive()
    }
}
