//! The one way from an event to a verdict, for a tool of your own. Every verifier of polyrun is built on it.
//!
//! ```text
//! push ─▶ trace ─▶ feed ─▶ monitors ─▶ flush ─▶ history and solvers ─▶ findings
//! ```
//!
//! | part | holds | how many |
//! | --- | --- | --- |
//! | [`Plan`] | how each claim is judged, and which are proved | one, shared |
//! | [`Knowledge`] | the history, and what the solvers make of it | one, which may be under a lock |
//! | [`DriverCache`] | what the monitors have worked out | one a thread |
//! | [`ActiveRun`] | the events that are kept, and the states of the monitors | one an open run |
//!
//! A [`Driver`] brings the first three together for as long as it takes to work on a run. To flush after each event
//! gives the verdict at the event; to flush only by closing the run is quickest. The verdict is the same.
//!
//! ```
//! use polyrun_proof::driver::*;
//! use polyrun_proof::Limits;
//!
//! let spec: polyrun_logic::Spec = "deterministic r; [r]([s]ff || [a]ff)".parse()?;
//! let plan = Plan::new(spec.properties(), spec.declarations(), Precision::Exact, &Limits::default())?;
//! let (mut knowledge, mut cache, mut findings) = (Knowledge::new(&plan), DriverCache::default(), Vec::new());
//! let mut driver = Driver::new(&plan, &mut cache, &mut knowledge, &mut findings);
//!
//! let mut run = ActiveRun::default();
//! for events in [["r", "s"], ["r", "a"]] {
//!     driver.open(&mut run, Default::default(), Retention::default(), Reporting::First);
//!     for event in events {
//!         driver.push(&mut run, &event.into())?;
//!     }
//!     driver.close(&mut run);
//! }
//! assert!(matches!(findings[..], [Finding::Proved { event: 2, .. }]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alone;
mod cache;
mod feed;
mod finding;
mod keep;
mod knowledge;
mod on_graph;
mod on_trie;
mod own;
mod run;

use std::sync::atomic::Ordering::{Acquire, Release};

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::{Action, Kind, Limit, Origin};

use crate::ProverError;
pub use crate::error::Failure;
pub use crate::history::{Comparisons, ForkComparisons};
use crate::plan::{ClaimIx, Method, Wanted};
pub use crate::plan::{Plan, PlanError, Precision, Provable};
use crate::retention::Length;
pub use crate::retention::{Reporting, Retention};
pub use cache::DriverCache;
use cache::{Footing, KnownGround};
pub use finding::{Excerpt, Finding, Kept, Proof, Shortfall, Side, SideId};
pub use knowledge::{Access, Knowledge};
pub use run::ActiveRun;
use run::Intake;

/// Takes runs through the monitors, the history and the solvers, and adds what it finds to a list.
pub struct Driver<'a> {
    plan: &'a Plan,
    cache: &'a mut DriverCache,
    access: &'a mut dyn Access,
    findings: &'a mut Vec<Finding>,
}

/// The alphabet in which the numbers of a trace are read: the thread's copy, if it has one.
#[inline]
fn alphabet<'a>(ground: &'a Option<Box<KnownGround>>, access: &'a mut dyn Access) -> &'a Alphabet {
    match ground {
        Some(ground) => &ground.alphabet,
        None => access.knowledge().alphabet(),
    }
}

impl<'a> Driver<'a> {
    /// A driver of runs under `plan`, for which `cache` and the knowledge have been made.
    #[inline]
    pub fn new(
        plan: &'a Plan,
        cache: &'a mut DriverCache,
        access: &'a mut dyn Access,
        findings: &'a mut Vec<Finding>,
    ) -> Driver<'a> {
        let mut driver = Driver {
            plan,
            cache,
            access,
            findings,
        };

        // A run may bring numbers that it got on another thread.
        let ground = driver.cache.ground.as_ref();
        if ground.is_some_and(|ground| {
            ground.alphabet.actions().len() < plan.common_actions.load(Acquire)
        }) {
            driver.knowledge();
        }
        driver
    }

    /// Its plan.
    pub fn plan(&self) -> &'a Plan {
        self.plan
    }

    /// The actions whose numbers it can [push](Self::push_number).
    #[inline]
    pub fn alphabet(&mut self) -> &Alphabet {
        alphabet(&self.cache.ground, self.access)
    }

    /// Makes `run` a new run, from the same state of the system as every other. Nothing else changes until it is
    /// flushed or closed, so a run that is just dropped is forgotten.
    #[inline]
    pub fn open(
        &mut self,
        run: &mut ActiveRun,
        origin: Origin,
        retention: Retention,
        reporting: Reporting,
    ) {
        (run.retention, run.reporting, run.intake) = (retention, reporting, Intake::Open);
        (run.is_whole, run.is_compared, run.is_cut_short) = (true, true, false);
        (run.digest, run.footing) = (0, Footing::Start);
        (run.in_graph, run.has_missed_graph) = (None, false);
        run.trace.restart(origin);
        run.monitors.restart();
        run.in_trie.restart();
        if !run.claims.is_empty() {
            run.claims.clear();
            run.due.clear();
        }
        if !run.edges.is_empty() {
            run.edges.clear();
        }

        let longest = self.plan.limits().get(Limit::RunLength);
        run.room = retention
            .asked_window()
            .map_or(longest, |window| window.min(longest));
        run.quick_room = run.room;
    }

    /// Adds the next event to `run`. If it gives a number, that stands for the action in every run from now on.
    ///
    /// # Errors
    /// If the event passes a limit, or a declaration looks at one of its fresh arguments. The run then takes no more.
    #[inline]
    pub fn push(
        &mut self,
        run: &mut ActiveRun,
        action: &Action,
    ) -> Result<Option<ActionId>, ProverError> {
        run.check()?;
        let outcome = self.admit(run, action);
        if outcome.is_err() {
            run.refuse()?;
        }
        outcome
    }

    /// The same for an action that has a number.
    ///
    /// # Errors
    /// As [`push`](Self::push).
    pub fn push_number(
        &mut self,
        run: &mut ActiveRun,
        action: ActionId,
    ) -> Result<(), ProverError> {
        if run.try_push(action) {
            return Ok(());
        }
        let action = self.alphabet().action(action).clone();
        self.push(run, &action).map(drop)
    }

    #[inline]
    fn admit(
        &mut self,
        run: &mut ActiveRun,
        action: &Action,
    ) -> Result<Option<ActionId>, ProverError> {
        let declarations = self.plan.declarations();
        let may_be_plain = !declarations.has_fresh() && !action.is_end();
        if may_be_plain
            && run.quick_room > 0
            && let Some(id) = self.alphabet().find(action)
            && run.try_push(id)
        {
            return Ok(Some(id));
        }

        if declarations.kind(action) == Kind::Silent {
            run.trace.pass_silent();
            return Ok(None);
        }
        action.check_length(self.plan.limits())?;
        if run.trace.kept() >= run.room {
            self.make_room(run)?;
        }

        let mut renamed = None;
        if declarations.has_fresh() {
            renamed = run
                .trace
                .renaming
                .rename(declarations.fresh_patterns(), action);
        }
        let traced = renamed.as_ref().unwrap_or(action);
        if renamed.is_some() {
            self.alphabet().admit(traced)?;
        }

        let id = self.number(run, traced)?;
        match id {
            Some(id) => run.trace.numbered.push(id),
            None => {
                run.trace.spelled.push(traced.clone());
                run.quick_room = 0;
            }
        }
        if action.is_end() {
            (run.intake, run.quick_room) = (Intake::Ended, 0);
        }
        Ok(id.filter(|_| renamed.is_none() && !action.is_end()))
    }

    /// The number under which the next event of `run` is kept, unless it is to be spelled out.
    #[inline]
    fn number(
        &mut self,
        run: &ActiveRun,
        action: &Action,
    ) -> Result<Option<ActionId>, ProverError> {
        if !run.trace.spelled.is_empty() {
            return Ok(None);
        }
        if let Some(ground) = &self.cache.ground {
            let known = ground.alphabet.find(action);
            let has_room = ground.alphabet.actions().len() < Alphabet::COMMON;
            let id = match known {
                Some(_) => return Ok(known),
                None if ground.alphabet.has_early_room(action) => {
                    self.knowledge().history.alphabet.intern_common(action)
                }
                None if has_room && self.plan.has_graph() => on_graph::number(self, run, action),
                None => return Ok(None),
            };
            // This copies the new action.
            self.knowledge();
            return Ok(id);
        }

        let alphabet = &mut self.access.knowledge().history.alphabet;
        if run.retention.numbers_all() {
            return Ok(Some(alphabet.intern(action)?));
        }
        Ok(alphabet.intern_common(action))
    }

    /// The knowledge. While the thread has it, it also brings its copy of the common actions up to date.
    #[inline]
    fn knowledge(&mut self) -> &mut Knowledge {
        let knowledge = self.access.knowledge();
        if let Some(ground) = &mut self.cache.ground {
            let copied = ground.alphabet.actions().len();
            ground.alphabet.copy_common(knowledge.alphabet());
            if ground.alphabet.actions().len() > copied {
                self.plan
                    .common_actions
                    .store(ground.alphabet.actions().len(), Release);
            }
        }
        knowledge
    }

    #[cold]
    fn make_room(&mut self, run: &mut ActiveRun) -> Result<(), ProverError> {
        if run.retention.length == Length::Whole {
            return Err(self.plan.limits().exceeded(Limit::RunLength).into());
        }
        self.flush(run);
        keep::make_room(self, run);
        Ok(())
    }

    /// Lets the monitors read the new events of `run`, and says whether more events can still matter to a property
    /// that has no verdict. What they find waits for the next flush.
    pub fn is_watching(&mut self, run: &mut ActiveRun) -> bool {
        feed::feed(self, run);
        let plan = self.plan;
        for (position, claim) in plan.claims().iter().enumerate() {
            let is_watching = claim
                .monitor
                .is_none_or(|monitor| plan.monitors.is_watching(&run.monitors, monitor));
            if claim.is_open()
                && is_watching
                && keep::chosen_prefix(self, run, ClaimIx::new(position)).is_none()
            {
                return true;
            }
        }

        run.is_cut_short = !run.reporting.goes_on();
        !run.is_cut_short
    }

    /// The first failure that the next flush will report of a property without a verdict, with that property.
    pub fn failure<'r>(&self, run: &'r ActiveRun) -> Option<(usize, &'r Failure)> {
        run.due.iter().find_map(|position| {
            let (claim, state) = run.claims.get_index(*position)?;
            let claim = self.plan.claim(*claim);
            Some((
                claim.property,
                state.failure.as_deref().filter(|_| claim.is_open())?,
            ))
        })
    }

    /// Judges the new events of `run`.
    #[inline]
    pub fn flush(&mut self, run: &mut ActiveRun) {
        let start = self.findings.len();
        feed::feed(self, run);
        if !run.due.is_empty() || self.plan.has_graph() {
            self.judge(run, None, start);
        }
    }

    /// Judges the new events of `run`, and from then on compares it only with itself. That is for a source which knows
    /// that another run with the same events may be in another state, although they are all declared deterministic.
    pub fn set_apart(&mut self, run: &mut ActiveRun) {
        self.flush(run);
        run.is_compared = false;
    }

    /// Judges the new events of `run`, which has no more, and keeps what its retention says.
    #[inline]
    pub fn close(&mut self, run: &mut ActiveRun) {
        let start = self.findings.len();
        feed::feed(self, run);

        // The trace is stored first and in one piece: if the history has it already, the solvers have nothing to do.
        let ending = keep::keep(self, run);
        if !run.due.is_empty() || self.plan.has_graph() {
            self.judge(run, Some(ending), start);
        }
        alone::count_forks(self, run, ending.node);
        keep::learn_ground(self, run, ending);
    }

    /// Turns what is due into findings. Those from `start` on are put in the order of their properties.
    fn judge(&mut self, run: &mut ActiveRun, ending: Option<keep::Ending>, start: usize) {
        // A certificate for one run may take long, and needs no lock. So those come before the lock is taken.
        alone::prove(self, run, |method| method == Method::Alone);
        on_trie::flush(
            self,
            run,
            ending.is_some_and(|ending| ending.is_known),
            ending.and_then(|ending| ending.clip),
        );
        on_graph::flush(self, run);
        own::flush(self, run, start);
        alone::prove(self, run, |method| method != Method::Alone);

        for position in run.due.drain(..) {
            let (claim, state) = run
                .claims
                .get_index_mut(position)
                .expect("a claim that is due has an entry");
            state.is_due = false;
            let Some(failure) = state.failure.take() else {
                continue;
            };

            let claim = self.plan.claim(*claim);
            if let Some(monitor) = claim.monitor {
                run.monitors.stop(monitor);
            }
            // If this very run has given the verdict, its failure is not just one of a count.
            let is_decided =
                claim.wanted(run.reporting) != Wanted::Proof && state.proved_at.is_none();
            self.findings.push(Finding::Failed {
                property: Some(claim.property),
                is_decided,
                failure,
            });
        }

        if self.findings.len() > start + 1 {
            self.findings[start..].sort_by_key(Finding::property);
        }
    }

    /// Reports that `run` has completed a proof of `claim` at this `event`.
    fn announce(&mut self, run: &mut ActiveRun, claim: ClaimIx, event: usize, proof: Proof) {
        self.plan.decide(claim);
        run.make_due(claim).proved_at = Some(event);

        let claim = self.plan.claim(claim);
        self.findings.push(Finding::Proved {
            property: claim.property,
            claim: claim.thesis.claim,
            event: event as u64,
            proof,
        });
    }

    /// Reports that the history could not take `run`.
    fn fail_to_store(&mut self, cause: ProverError) {
        let failure = Box::new(Failure::new(cause));
        self.findings.push(Finding::Failed {
            property: None,
            is_decided: false,
            failure,
        });
    }

    /// Gives a certificate to a `finding` that has only an [excerpt](Proof::Excerpt), from the run shown again:
    /// `run` is kept whole, has not been flushed, and ends with the event of the finding.
    ///
    /// # Errors
    /// If the proof passes a limit. The finding then stays as it is.
    pub fn certify(&mut self, run: &ActiveRun, finding: &mut Finding) -> Result<(), Box<Failure>> {
        let Finding::Proved {
            property,
            claim,
            proof,
            ..
        } = finding
        else {
            return Ok(());
        };
        let mut claims = self.plan.claims().iter();
        let planned =
            claims.find(|planned| (planned.property, planned.thesis.claim) == (*property, *claim));
        if let (Some(planned), Proof::Excerpt(excerpt)) = (planned, &*proof) {
            let binders: Vec<u64> = excerpt.binders.iter().map(|(number, _)| *number).collect();
            match own::certify(
                planned,
                (&run.trace, run.trace.len()),
                &binders,
                self.alphabet(),
            ) {
                Ok(Some(certified)) => *proof = certified,
                Ok(None) => {}
                Err(cause) => return Err(Box::new(Failure::new(cause))),
            }
        }
        Ok(())
    }
}

impl std::fmt::Debug for Driver<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Driver")
            .field("findings", &self.findings)
            .finish_non_exhaustive()
    }
}
