//! Collects runs, and proves verdicts from them.

mod hints;
#[cfg(feature = "logs")]
mod logs;
mod recorder;
mod run;
#[cfg(feature = "sqlite")]
mod stored;
mod watch;

use std::fmt;

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Path, Renaming, Trie, reserve_gently};
use polyrun_core::{Action, Declarations, History, Limit, Limits, Value};
use polyrun_logic::{Property, Spec};
use polyrun_monitor::Policy;
use polyrun_proof::Certificate;

use crate::{Error, Evidence, Origin, PropertyReport, Report, Stop, Verdict, Warning};
use recorder::Recorder;
pub use recorder::Symbol;
pub use run::{Event, Run};
pub(crate) use watch::{Plan, Watcher};

/// How a [`Verifier`] works.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) policy: Policy,
    pub(crate) approximate: bool,
    pub(crate) limits: Limits,
}

impl Options {
    /// The defaults: the policy `All`, exact monitoring, and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// How much of each run joins the history.
    pub fn policy(self, policy: Policy) -> Self {
        Options { policy, ..self }
    }

    /// Monitors a weaker formula for a property outside the monitorable fragment, instead of
    /// refusing it. A violation is still certain, but some can never be found.
    pub fn approximate(self) -> Self {
        Options { approximate: true, ..self }
    }

    /// The limits.
    pub fn limits(self, limits: &Limits) -> Self {
        Options { limits: *limits, ..self }
    }
}

/// Which run added some nodes to the history. It is small, since there may be millions.
#[derive(Debug, Default)]
struct Provenance {
    run: u64,
    /// The rest of its origin, and the original values of its fresh names.
    details: Option<Box<(Origin, Box<[Value]>)>>,
}

impl Provenance {
    fn origin(&self) -> Origin {
        Origin {
            run: Some(self.run),
            ..self.details.as_ref().map(|details| details.0.clone()).unwrap_or_default()
        }
    }

    fn restore(&self, action: &Action) -> Action {
        Renaming::restore(action, self.details.as_ref().map_or(&[], |details| &details.1))
    }
}

/// Whether a trace is all that its run did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// It ends where the monitors lost interest.
    CutShort,
}

/// Checks the properties of a specification against any number of runs of one system.
///
/// It owns its data and is `Send`. Every run must start from the same state of the same system.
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
    /// For each chain of the history, and for its root.
    provenance: Vec<Provenance>,
    first: Provenance,
    properties: Vec<PropertyReport>,
    /// The monitors of the properties that have no verdict yet.
    pub(crate) watchers: Vec<Watcher>,
    /// Under `First`, the monitors that have given a verdict. They still say what is recorded.
    retired: Vec<Watcher>,
    pub(crate) options: Options,
    runs: u64,
    events: u64,
    pub(crate) stop: Option<Stop>,
    pub(crate) warnings: Vec<Warning>,
    #[cfg(feature = "sqlite")]
    store: Option<stored::Attached>,
}

impl Verifier {
    /// A verifier with the default options. It fails if a property is monitorable neither way.
    pub fn new(spec: &Spec) -> Result<Verifier, Error> {
        Verifier::with_options(spec, &Options::new())
    }

    /// A verifier with these options.
    pub fn with_options(spec: &Spec, options: &Options) -> Result<Verifier, Error> {
        Verifier::of(spec.properties(), spec.declarations(), options)
    }

    pub(crate) fn of(
        properties: &[Property],
        declarations: &Declarations,
        options: &Options,
    ) -> Result<Verifier, Error> {
        let (mut reports, mut watchers) = (Vec::new(), Vec::new());
        for (number, property) in properties.iter().enumerate() {
            let (name, formula) = (property.name().to_owned(), property.formula().clone());
            let plan =
                Plan::new(property, declarations, options).map_err(Error::in_property(&name))?;
            for claim in plan.claims {
                watchers.push(
                    Watcher::new(number, claim, &formula, declarations, &options.limits)
                        .map_err(Error::in_property(&name))?,
                );
            }
            reports.push(PropertyReport {
                name,
                formula,
                verdict: Verdict::Inconclusive,
                is_approximate: plan.is_approximate,
            });
        }
        Ok(Verifier {
            recorder: Recorder::new(
                Alphabet::new(declarations.clone(), &options.limits),
                &options.limits,
            ),
            history: Trie::default(),
            path: Path::default(),
            provenance: Vec::new(),
            first: Provenance::default(),
            properties: reports,
            watchers,
            retired: Vec::new(),
            options: options.clone(),
            runs: 0,
            events: 0,
            stop: None,
            warnings: Vec::new(),
            #[cfg(feature = "sqlite")]
            store: None,
        })
    }

    /// A handle for an action, which makes observing it as cheap as a push to a vector.
    pub fn intern(&mut self, action: impl Into<Action>) -> Result<Symbol, Error> {
        self.recorder.intern(&action.into())
    }

    /// Starts a run. It joins the history when it is [finished](Run::finish).
    pub fn start_run(&mut self) -> Run<'_> {
        self.restart();
        Run::new(self)
    }

    /// Observes a whole run.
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
    pub fn verdict(&self) -> Verdict {
        let verdicts = || self.properties.iter().map(|property| &property.verdict);
        let telling = verdicts()
            .find(|verdict| verdict.is_violated())
            .or_else(|| verdicts().find(|verdict| verdict.is_inconclusive()));
        telling.or(verdicts().next()).cloned().unwrap_or(Verdict::Inconclusive)
    }

    /// The verdict on each property, in the order of the specification.
    pub fn properties(&self) -> &[PropertyReport] {
        &self.properties
    }

    /// Whether every property has its verdict, so that more runs can change nothing.
    pub fn is_decided(&self) -> bool {
        self.watchers.is_empty()
    }

    /// The verdicts, with counts and warnings. It takes time in the size of the history.
    pub fn report(&self) -> Report {
        let warnings = self.warnings.iter().cloned().chain(self.hints()).collect();
        let (runs, events, traces, stop) = (self.runs, self.events, self.history.len(), self.stop);
        Report {
            runs,
            events,
            traces,
            has_store: self.has_store(),
            stop,
            properties: self.properties.clone(),
            warnings,
        }
    }

    /// A copy of the traces recorded so far.
    pub fn history(&self) -> History {
        self.history.ends().map(|end| self.trace_to(end).0).collect()
    }

    pub(crate) fn declarations(&self) -> &Declarations {
        self.recorder.alphabet.declarations()
    }

    pub(crate) fn trace_count(&self) -> usize {
        self.history.len()
    }

    #[cfg(not(feature = "sqlite"))]
    fn has_store(&self) -> bool {
        false
    }

    fn restart(&mut self) {
        self.recorder.restart();
        self.watchers.iter_mut().for_each(|watcher| watcher.prover.monitor().restart());
    }

    /// The trace that leads to `node`, as the first run that got there showed it.
    fn trace_to(&self, node: NodeId) -> (Vec<Action>, Origin) {
        let provenance =
            self.history.chain_of(node).map_or(&self.first, |chain| &self.provenance[chain]);
        let restore = |action: ActionId| provenance.restore(self.recorder.alphabet.action(action));
        (self.history.trace(node).into_iter().map(restore).collect(), provenance.origin())
    }

    /// Lets each monitor read the first `length` events of the current run, by `policy`; gives the
    /// lengths of the prefixes that the policy `First` records.
    fn read(
        &mut self,
        policy: Policy,
        length: usize,
        origin: impl Fn() -> Origin,
    ) -> Result<Vec<usize>, Error> {
        let (alphabet, trace) = (&self.recorder.alphabet, &self.recorder.trace[..length]);
        let mut recorded = Vec::new();
        for watcher in &mut self.watchers {
            let monitor = watcher.prover.monitor();
            let outcome = match policy {
                Policy::First => monitor
                    .read_first(alphabet, &self.history, trace)
                    .map(|length| recorded.extend(length)),
                _ => monitor.read_all(alphabet, trace),
            };
            outcome.map_err(|cause| {
                let property = self.properties[watcher.property].name.clone();
                let Some(action) = trace.get(monitor.position()) else {
                    return Error::Property { name: property, cause };
                };
                let action = Renaming::restore(
                    alphabet.action(*action),
                    &self.recorder.renaming.originals(),
                );
                Error::Event {
                    property,
                    origin: Box::new(origin()),
                    number: monitor.position() + 1,
                    action,
                    cause,
                }
            })?;
        }
        Ok(recorded)
    }

    /// Adds the first `length` events of the current run, which every monitor has read, to the
    /// history; says whether that trace is new.
    fn insert(&mut self, length: usize, run: u64, origin: Option<&Origin>) -> Result<bool, Error> {
        if !self.history.has_room_for(length) {
            return Err(self
                .options
                .limits
                .with(Limit::RunLength, u64::MAX)
                .exceeded(Limit::RunLength)
                .into());
        }
        let provenance = || {
            let names = self.recorder.renaming.originals();
            Provenance {
                run,
                details: (origin.is_some() || !names.is_empty())
                    .then(|| Box::new((origin.cloned().unwrap_or_default(), names))),
            }
        };
        if self.history.is_empty() {
            self.first = provenance();
        }
        let trace = &self.recorder.trace[..length];
        if !self.history.insert(trace, &mut self.path) {
            return Ok(false);
        }
        if self.provenance.len() < self.history.chain_count() {
            reserve_gently(&mut self.provenance, 1);
            self.provenance.push(provenance());
        }
        let rejects = |watcher: &mut Watcher| {
            watcher.prover.add(&self.recorder.alphabet, &self.history, trace, &self.path)
        };
        let rejecting: Vec<Watcher> = self.watchers.extract_if(.., rejects).collect();
        rejecting.into_iter().try_for_each(|watcher| self.conclude(watcher)).map(|()| true)
    }

    /// Turns a rejection into a verdict. No verdict is given that the independent checker refuses.
    fn conclude(&mut self, mut watcher: Watcher) -> Result<(), Error> {
        let PropertyReport { name, formula, .. } = &self.properties[watcher.property];
        let (ends, derivation) = watcher
            .prover
            .explain(&self.recorder.alphabet, &self.history)
            .map_err(Error::in_property(name))?;
        let (witness, origins) = ends.into_iter().map(|end| self.trace_to(end)).unzip();
        let certificate = Certificate::new(
            name,
            formula,
            watcher.claim,
            self.declarations(),
            witness,
            derivation,
            &self.options.limits,
        );
        self.properties[watcher.property].verdict =
            Verdict::of(Evidence::new(certificate.map_err(Error::Unproved)?, origins));
        self.watchers.retain(|other| other.property != watcher.property);
        self.retired.extend((self.options.policy == Policy::First).then_some(watcher));
        Ok(())
    }

    /// Ends the current run, and records what the policy takes of it.
    fn finish_run(&mut self, origin: Option<&Origin>, extent: Extent) -> Result<Verdict, Error> {
        let (run, length, policy) = (self.runs + 1, self.recorder.trace.len(), self.options.policy);
        let place = || Origin { run: Some(run), ..origin.cloned().unwrap_or_default() };
        let mut prefixes = self.read(policy, length, place)?;
        self.runs = run;
        self.events += (length + self.recorder.silent) as u64;
        self.watchers.iter_mut().for_each(|watcher| watcher.count_run(&self.recorder.trace));
        if policy != Policy::First {
            self.record(length, run, origin, extent)?;
        }
        for monitor in self.retired.iter_mut().map(|watcher| watcher.prover.monitor()) {
            monitor.restart();
            // Its verdict stands, so a guard that fails now only means that it records nothing.
            prefixes.extend(
                monitor
                    .read_first(&self.recorder.alphabet, &self.history, &self.recorder.trace)
                    .ok()
                    .flatten(),
            );
        }
        // Every property analyses every recorded trace, since all judge by the one history what is new.
        prefixes.sort_unstable();
        for prefix in prefixes {
            self.watchers.iter_mut().for_each(|watcher| watcher.prover.monitor().restart());
            self.read(Policy::All, prefix, place)?;
            self.record(
                prefix,
                run,
                origin,
                if prefix < length { Extent::CutShort } else { extent },
            )?;
        }
        #[cfg(feature = "sqlite")]
        self.sync_unless_batching()?;
        Ok(self.verdict())
    }

    #[cfg(not(feature = "sqlite"))]
    fn record(
        &mut self,
        length: usize,
        run: u64,
        origin: Option<&Origin>,
        _: Extent,
    ) -> Result<(), Error> {
        self.insert(length, run, origin).map(|_| ())
    }

    /// Runs `add`. With a history store, the runs that it adds are written together at its end, which
    /// is much faster than one by one; if `add` fails, they wait for the next write.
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
