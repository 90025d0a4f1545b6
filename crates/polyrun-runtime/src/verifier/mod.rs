//! Collects runs, and proves verdicts from them.

mod comparisons;
mod concerns;
mod decided;
mod event;
mod hints;
mod listing;
mod live;
mod merged;
mod options;
mod provenance;
mod recent;
mod record;
mod recorder;
mod run;
#[cfg(feature = "sqlite")]
mod stored;
mod tally;
mod vocabulary;
mod watch;
mod watchers;

use std::collections::BTreeSet;
use std::fmt;

use polyrun_core::engine::{Alphabet, HashMap, IndexSet, Path, Trie};
use polyrun_core::{Action, ActionSet, Declarations, History};
use polyrun_logic::{Property, Reading, Spec};
use polyrun_monitor::{Automaton, Policy};
use polyrun_report::engine::Totals;

use crate::{Error, PropertyReport, Report, Stop, Verdict, Warning};
use decided::Decided;
pub(crate) use event::Form;
pub use event::{Event, Observation};
use listing::Listing;
#[cfg(feature = "tracing")]
pub(crate) use live::lock;
pub use live::{LiveRun, LiveVerifier};
use merged::{Judge, Merged};
pub use options::Options;
use provenance::Provenances;
use record::{Delivery, Extent};
use recorder::Recorder;
pub use recorder::Symbol;
pub use run::Run;
use tally::Counter;
use watch::Goal;
pub(crate) use watch::{Plan, Watcher};
use watchers::Watchers;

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
    recorder: Recorder,
    history: Trie,
    path: Path,
    provenances: Provenances,
    properties: Vec<PropertyReport>,
    decided: Decided,
    /// All that is monitored, whether or not it has been decided.
    goals: Vec<Goal>,
    /// Some actions of live runs that the history may lack, for the warnings about properties.
    samples: IndexSet<Action>,
    /// The monitors of the properties that have no verdict yet.
    pub(crate) watchers: Watchers,
    /// In place of watchers, for the properties that are judged on a graph.
    merged: Option<Box<Merged>>,
    /// Under `First`, the monitors that have given a verdict. They still say what is recorded.
    retired: Vec<Watcher>,
    /// One for each goal that has been proved; `None` once runs are live, as those count themselves.
    counters: Option<HashMap<usize, Counter>>,
    listing: Option<Listing>,
    pub(crate) options: Options,
    runs: u64,
    pub(crate) events: u64,
    stop: Option<Stop>,
    pub(crate) warnings: Vec<Warning>,
    // What a store is told about the runs.
    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    pub(crate) reading: Reading,
    /// If they are runs of a model: the actions that it makes internal itself.
    pub(crate) model_internal: Option<ActionSet>,
    /// The ways in which their events were turned into actions.
    #[cfg_attr(not(all(feature = "sqlite", feature = "logs")), allow(dead_code))]
    pub(crate) extractions: BTreeSet<String>,
    #[cfg(feature = "sqlite")]
    store: Option<stored::Attached>,
}

/// A report without a verdict for each property, and the claims that runs could prove of them.
fn goals_of(
    properties: &[Property],
    declarations: &Declarations,
    options: &Options,
) -> Result<(Vec<PropertyReport>, Vec<Goal>), Error> {
    let mut reports = Vec::new();
    let mut goals = Vec::new();
    for (number, property) in properties.iter().enumerate() {
        let failed = Error::in_property(property.name());
        let plan = Plan::new(property, declarations, options).map_err(&failed)?;
        for claim in plan.claims {
            let automaton = Automaton::of_weakened(
                &claim.monitored(property.formula()),
                declarations,
                &options.limits,
            )
            .map_err(&failed)?;
            goals.push(Goal {
                number: goals.len(),
                property: number,
                claim,
                automaton,
            });
        }

        let mut report = PropertyReport::inconclusive(property);
        if plan.is_approximate {
            report.set_approximate();
        }
        reports.push(report);
    }
    Ok((reports, goals))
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
        verifier.reading = spec.reading();
        Ok(verifier)
    }

    pub(crate) fn of(
        properties: &[Property],
        declarations: &Declarations,
        options: &Options,
    ) -> Result<Verifier, Error> {
        let limits = &options.limits;
        vocabulary::check(properties, declarations, options)?;
        let (reports, goals) = goals_of(properties, declarations, options)?;

        let mut watchers = Vec::new();
        let mut merged: Option<Box<Merged>> = None;
        let mut options = options.clone();
        if options.lists_all {
            options.policy = Policy::All;
        }
        for goal in &goals {
            let property = &reports[goal.property];
            if goal.is_merged() {
                merged
                    .get_or_insert_default()
                    .judges
                    .push(Judge::new(goal.clone(), property)?);
                options.policy = Policy::All;
                watchers.push(None);
            } else {
                watchers.push(Some(
                    Watcher::new(goal).map_err(Error::in_property(property.name()))?,
                ));
            }
        }
        let watchers = Watchers::new(&goals, watchers, options.policy == Policy::All);

        Ok(Verifier {
            recorder: Recorder::new(Alphabet::new(declarations.clone(), limits), limits),
            history: Trie::default(),
            path: Path::default(),
            provenances: Provenances::default(),
            properties: reports,
            decided: Decided::default(),
            goals,
            merged,
            samples: IndexSet::default(),
            watchers,
            retired: Vec::new(),
            counters: Some(HashMap::default()),
            listing: options.lists_all.then(Listing::default),
            options,
            runs: 0,
            events: 0,
            stop: None,
            warnings: Vec::new(),
            reading: Reading::Weak,
            model_internal: None,
            extractions: BTreeSet::new(),
            #[cfg(feature = "sqlite")]
            store: None,
        })
    }

    /// A handle for an action, which makes observing it as cheap as a push to a vector.
    ///
    /// # Errors
    /// If the action is too long, or there are too many.
    pub fn intern(&mut self, action: impl Into<Action>) -> Result<Symbol, Error> {
        self.recorder.intern(&action.into())
    }

    /// Starts a run. It joins the history when it is [finished](Run::finish).
    pub fn start_run(&mut self) -> Run<'_> {
        self.restart();
        Run::new(self)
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

    /// Observes a run up to the first event that is refused, and then gives that error.
    #[cfg(feature = "logs")]
    #[inline]
    pub(crate) fn add_what_is_accepted(
        &mut self,
        events: impl IntoIterator<Item = impl Event>,
        origin: crate::Origin,
    ) -> Result<(), Error> {
        let mut run = self.start_run().with_origin(origin);
        let observed = run.observe_all(events);
        run.finish().and(observed)
    }

    /// The verdict on the whole specification: that of the first violated property; else
    /// satisfied if every property is, with the evidence for the first; else inconclusive.
    pub fn verdict(&self) -> Verdict {
        self.decided.verdict(&self.properties)
    }

    /// The verdict on each property, in the order of the specification.
    pub fn properties(&self) -> &[PropertyReport] {
        &self.properties
    }

    /// Whether every property has its verdict, so that more runs can change nothing. They can always add to a
    /// [list of violations](Options::list_all).
    pub fn is_decided(&self) -> bool {
        self.watchers.is_empty() && self.is_graph_decided() && self.listing.is_none()
    }

    fn is_graph_decided(&self) -> bool {
        self.merged
            .as_ref()
            .is_none_or(|merged| merged.is_decided(&self.properties))
    }

    /// The verdicts, with counts and warnings. It takes time in the size of the history.
    pub fn report(&self) -> Report {
        let totals = Totals {
            runs: self.runs,
            events: self.events,
            traces: self.history.len(),
            has_store: self.has_store(),
        };
        let mut properties = self.properties.clone();
        self.add_tallies(&mut properties);
        let uncompared = self.add_comparisons(&mut properties);
        self.add_listings(&mut properties);
        Report::counted(totals, properties)
            .with_stop(self.stop)
            .with_warnings(self.warnings.iter().cloned())
            .with_warnings(self.hints())
            .with_warnings(uncompared)
    }

    /// A copy of the traces recorded so far.
    pub fn history(&self) -> History {
        self.history
            .ends()
            .map(|end| self.trace_to(end).0)
            .collect()
    }

    /// Notes why a loop of runs stopped: at the verdict if there is one, else for `reason`.
    pub(crate) fn end_loop(&mut self, reason: Stop) -> Report {
        self.stop = Some(if self.is_decided() {
            Stop::Verdict
        } else {
            reason
        });
        self.report()
    }

    pub(crate) fn declarations(&self) -> &Declarations {
        self.recorder.alphabet.declarations()
    }

    /// Whether some property names the end of a run.
    #[cfg(any(feature = "process", feature = "tracing"))]
    pub(crate) fn needs_ends(&self) -> bool {
        self.properties
            .iter()
            .any(|property| property.formula().needs_end())
    }

    pub(crate) fn trace_count(&self) -> usize {
        self.history.len()
    }

    /// Makes room for so many `more` distinct actions.
    #[cfg(feature = "logs")]
    pub(crate) fn reserve_actions(&mut self, more: usize) {
        self.recorder.alphabet.reserve(more);
    }

    #[cfg(not(feature = "sqlite"))]
    fn has_store(&self) -> bool {
        false
    }

    /// With `Some`, runs wait for [`write_waiting`](Self::write_waiting), and the store gives up
    /// waiting for a lock once the flag is set. With `None`, each is written as it ends.
    #[cfg(feature = "logs")]
    #[cfg_attr(not(feature = "sqlite"), allow(unused_variables))]
    pub(crate) fn set_pace(
        &mut self,
        interrupt: Option<std::sync::Arc<std::sync::atomic::AtomicBool>>,
    ) {
        #[cfg(feature = "sqlite")]
        {
            self.set_batching(interrupt.is_some());
            self.interrupt_store_by(interrupt.unwrap_or_default());
        }
    }

    /// Exchanges runs with the store, if there is one.
    #[cfg(feature = "logs")]
    pub(crate) fn write_waiting(&mut self) -> Result<(), Error> {
        #[cfg(feature = "sqlite")]
        self.sync()?;
        Ok(())
    }

    fn restart(&mut self) {
        self.recorder.restart();
        self.watchers.restart();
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
        #[cfg(feature = "sqlite")]
        return self.batched(add);
        #[cfg(not(feature = "sqlite"))]
        add(self)
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("runs", &self.runs)
            .field("properties", &self.properties)
            .finish_non_exhaustive()
    }
}
