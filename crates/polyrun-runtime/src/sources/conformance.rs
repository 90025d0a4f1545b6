//! Checks runs against a model.

use std::sync::OnceLock;

use polyrun_core::engine::HashSet;
use polyrun_core::{Action, Declarations, Kind, Limit, LimitError, Limits};
use polyrun_ilts::engine::Tracker;
use polyrun_ilts::{Ilts, Mismatch};
use polyrun_logic::Reading;
use polyrun_report::engine::Deviations;

use super::view::View;
use crate::{ConformanceReport, Deviation, Error, Origin, Warning};

/// To name the actions that no run took is only an aside, so it gets a small part of the limits.
const MOST_STATES_LISTED: usize = 100_000;
const MOST_WORK_LISTED: usize = 5_000_000;
const MOST_TAKEN: usize = 100_000;

/// Checks whether a model can do each of some runs.
///
/// A run conforms if the model can do its events in order, with any silent and internal steps between them. It may
/// stop anywhere, unless it has an [end](Action::end), which the model can do only at a state that has no step. The
/// model is followed on the fly, so it may be infinite, and need be neither deterministic nor confluent.
///
/// ```
/// use polyrun_ilts::{Aut, Limits};
/// use polyrun_runtime::Conformance;
///
/// let door: Aut = "des (0, 2, 2)\n(0, open, 1)\n(1, close, 0)".parse()?;
/// let mut conformance = Conformance::new(&door, &Limits::default());
/// assert!(conformance.add_run(["open", "close", "open"])?);
///
/// let mut run = conformance.start_run();
/// assert!(run.observe("open")?);
/// assert!(!run.observe("open")?);
/// assert_eq!(run.mismatch().unwrap().possible(), ["close".into()]);
/// run.finish()?;
/// assert_eq!(conformance.report().violating_runs(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Conformance<'a, S: Ilts> {
    system: &'a S,
    view: View,
    limits: Limits,
    tracker: Tracker<'a, S>,
    runs: u64,
    events: u64,
    deviations: Deviations,
    taken: HashSet<Action>,
    /// The external actions of the model, and whether those are all.
    actions: OnceLock<(Vec<Action>, bool)>,
    warnings: Vec<Warning>,
}

impl<'a, S: Ilts> Conformance<'a, S> {
    /// A check against `system`, with its actions as it declares them. The `limits` apply to each event anew.
    pub fn new(system: &'a S, limits: &Limits) -> Self {
        Conformance::with_declarations(system, &Declarations::new(), Reading::Weak, limits)
    }

    /// The same, with the actions as `declarations` and `reading` see them. A silent event of a run is dropped.
    pub fn with_declarations(
        system: &'a S,
        declarations: &Declarations,
        reading: Reading,
        limits: &Limits,
    ) -> Self {
        let view = View::new(system, declarations, reading);
        let own_view = view.clone();
        let is_hidden = move |action: &Action| own_view.kind(action) != Kind::External;
        Conformance {
            system,
            view,
            limits: *limits,
            tracker: Tracker::new(system, Box::new(is_hidden), limits),
            runs: 0,
            events: 0,
            deviations: Deviations::default(),
            taken: HashSet::default(),
            actions: OnceLock::new(),
            warnings: Vec::new(),
        }
    }

    /// Starts a run. It is counted when it is [finished](ConformanceRun::finish).
    pub fn start_run(&mut self) -> ConformanceRun<'_, 'a, S> {
        self.tracker.start_run();
        ConformanceRun {
            conformance: self,
            origin: Origin::new(),
            events: 0,
            silent: 0,
            stage: Stage::Conforming,
        }
    }

    /// Observes a whole run, and says whether the model can do it.
    ///
    /// # Errors
    /// As [`ConformanceRun::observe`].
    pub fn add_run(
        &mut self,
        events: impl IntoIterator<Item = impl Into<Action>>,
    ) -> Result<bool, Error> {
        let mut run = self.start_run();
        for event in events {
            run.observe(event)?;
        }
        run.finish()
    }

    /// Observes every run of `log`, in memory that does not grow with their lengths.
    ///
    /// # Errors
    /// If the log cannot be read, or as [`ConformanceRun::observe`]. The report then has the runs before the fault.
    #[cfg(feature = "logs")]
    pub fn add_log(&mut self, mut log: polyrun_logs::Log<'_>) -> Result<(), Error> {
        log.spool();
        let outcome = self.add_runs_of(&mut log);
        self.warnings
            .extend(log.warnings().into_iter().map(Warning::Log));
        outcome
    }

    #[cfg(feature = "logs")]
    fn add_runs_of(&mut self, log: &mut polyrun_logs::Log<'_>) -> Result<(), Error> {
        while let Some(recorded) = log.next_packed()? {
            let mut run = self.start_run();
            recorded.each_event(|action, line| {
                let action = action.among(log.actions());
                run.take(action, Some(line), || Some(recorded.origin()))
                    .map(drop)
            })?;
            run.finish()?;
        }
        Ok(())
    }

    /// The counts, the runs that the model cannot do, and else the actions that no run took.
    pub fn report(&self) -> ConformanceReport {
        let mut warnings = self.warnings.clone();
        if self.events == 0 {
            warnings.push(Warning::NoEvents);
        }

        let mut untaken = (Vec::new(), false);
        if self.deviations.is_empty() && self.taken.len() < MOST_TAKEN {
            let (actions, is_complete) = self.actions.get_or_init(|| self.list_actions());
            let actions = actions.iter().filter(|action| !self.taken.contains(action));
            untaken = (actions.cloned().collect(), *is_complete);
        }
        self.deviations
            .report((self.runs, self.events), untaken, warnings)
    }

    fn list_actions(&self) -> (Vec<Action>, bool) {
        let mut limits = self.limits;
        for (limit, most) in [
            (Limit::States, MOST_STATES_LISTED),
            (Limit::Work, MOST_WORK_LISTED),
        ] {
            limits = limits.with(limit, limits.get(limit).min(most) as u64);
        }
        let lts = self.system.explore(&limits).into_lts();

        // A finite system may have labels that only unreachable states use.
        let mut is_used = vec![false; lts.labels().len()];
        for (_, label, _) in lts.transitions() {
            is_used[label.index()] = true;
        }
        let mut actions = Vec::new();
        for (label, is_used) in lts.labels().iter().zip(is_used) {
            if is_used && self.view.kind(label.action()) == Kind::External {
                actions.push(label.action().clone());
            }
        }
        actions.sort();
        actions.dedup();
        (actions, lts.cut_by().is_none())
    }
}

#[derive(Debug)]
enum Stage {
    Conforming,
    Deviated(Box<Deviation>),
    Ended,
    /// A limit has kept an event from being judged.
    Broken,
}

/// A run that is being checked against a model. One that is dropped without [`finish`](Self::finish) is not counted.
#[derive(Debug)]
#[must_use = "a run is counted only when it is finished"]
pub struct ConformanceRun<'c, 'a, S: Ilts> {
    conformance: &'c mut Conformance<'a, S>,
    origin: Origin,
    events: u64,
    silent: u64,
    stage: Stage,
}

impl<S: Ilts> ConformanceRun<'_, '_, S> {
    /// Says where the run comes from, for reports.
    pub fn with_origin(self, origin: Origin) -> Self {
        ConformanceRun { origin, ..self }
    }

    /// Observes the next event, and says whether the model can do the run so far.
    ///
    /// # Errors
    /// If a limit is reached before that is known, or the run has had its end. It then takes no more.
    #[inline]
    pub fn observe(&mut self, event: impl Into<Action>) -> Result<bool, Error> {
        self.take(&event.into(), None, || None)
    }

    /// Takes an event on this `line`. The `origin` that it gives, if any, is that of the run.
    #[inline]
    fn take(
        &mut self,
        action: &Action,
        line: Option<u64>,
        origin: impl FnOnce() -> Option<Origin>,
    ) -> Result<bool, Error> {
        self.events += u64::from(!action.is_end());
        match self.stage {
            Stage::Conforming => {}
            Stage::Deviated(_) => return Ok(false),
            Stage::Ended => return Err(Error::RunEnded),
            Stage::Broken => return Err(Error::RunBroken),
        }

        let conformance = &mut *self.conformance;
        if !conformance.tracker.skip(action) {
            if conformance.view.kind(action) == Kind::Silent && !action.is_end() {
                self.silent += 1;
                return Ok(true);
            }
            let outcome = conformance.tracker.search(action).transpose();
            if let Some(outcome) = outcome {
                let origin = origin().unwrap_or_else(|| self.origin.clone());
                return self.fail(outcome, action, line, origin).map(|()| false);
            }
            if conformance.taken.len() < MOST_TAKEN {
                conformance.taken.insert(action.clone());
            }
        }
        if action.is_end() {
            self.stage = Stage::Ended;
        }
        Ok(true)
    }

    #[cold]
    fn fail(
        &mut self,
        outcome: Result<Mismatch, LimitError>,
        action: &Action,
        line: Option<u64>,
        origin: Origin,
    ) -> Result<(), Error> {
        let origin = origin.with_run(self.conformance.runs + 1);
        match outcome {
            Ok(mismatch) => {
                let deviation = Deviation::new(mismatch, origin, line, self.silent);
                self.stage = Stage::Deviated(Box::new(deviation));
                Ok(())
            }
            Err(cause) => {
                self.stage = Stage::Broken;
                Err(Error::Undecided {
                    origin: Box::new(line.into_iter().fold(origin, Origin::with_line)),
                    number: self.conformance.tracker.events() + 1,
                    action: action.clone(),
                    cause,
                })
            }
        }
    }

    /// The first event that the model cannot do, if there has been one.
    pub fn mismatch(&self) -> Option<&Mismatch> {
        match &self.stage {
            Stage::Deviated(deviation) => Some(deviation.mismatch()),
            _ => None,
        }
    }

    /// Counts the run, and says whether the model can do it.
    ///
    /// # Errors
    /// If a limit has kept that from being known. The run is then not counted.
    pub fn finish(self) -> Result<bool, Error> {
        if matches!(self.stage, Stage::Broken) {
            return Err(Error::RunBroken);
        }

        self.conformance.runs += 1;
        self.conformance.events += self.events;
        let Stage::Deviated(deviation) = self.stage else {
            return Ok(true);
        };
        self.conformance.deviations.add(*deviation);
        Ok(false)
    }
}
