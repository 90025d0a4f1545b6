//! One monitor in one live run.
//!
//! A claim without a disjunction is `Alone` from the start. One with a disjunction starts as
//! `Compared`, and gives way as memory runs out:
//!
//! ```text
//! Compared ── the history is full ──▶ Private ── the run is too long ──▶ Fallback
//! ```
//!
//! Where runs are compared on a [graph](super::walk), it is `Fallback` from the start.
//!
//! Each change replays the events of the run, which are all kept until the last of them.

use polyrun_core::Action;
use polyrun_logic::LogicError;
use polyrun_monitor::engine::State;
use polyrun_monitor::{RunState, Status};
use polyrun_proof::engine::AnalysedRun;
use polyrun_proof::{Certificate, OpenRun, Prover, ProverError};

use super::local::Caches;
use super::target::Target;

pub(super) enum Track {
    /// Each `no` proves the claim.
    Alone(RunState),
    /// Each `no` goes to the shared history. It sees actions with their fresh names renamed.
    Compared(AnalysedRun),
    /// The run is compared with nothing but itself.
    Private(Box<Private>),
    /// Like `Alone`, for the part of the formula that lies under no disjunction.
    Fallback(RunState),
    /// Nothing more can come of it.
    Over,
}

pub(super) struct Private {
    prover: Prover,
    run: OpenRun,
    /// What the latest event has proved.
    pub(super) certificate: Option<Certificate>,
}

impl Private {
    /// Replays `events`, of which all but the last have been judged already.
    pub(super) fn after<'a>(
        target: &Target,
        mut events: impl DoubleEndedIterator<Item = &'a Action>,
    ) -> Result<Private, ProverError> {
        let mut prover = target.prover()?;
        let mut run = prover.open_run()?;
        let Some(last) = events.next_back() else {
            let certificate = prover.certificate().cloned();
            return Ok(Private {
                prover,
                run,
                certificate,
            });
        };

        for action in events {
            if target.fallback.is_some() {
                prover.observe(&mut run, action)?;
            } else {
                prover.pass(&mut run, action)?;
            }
        }
        let certificate = prover.observe(&mut run, last)?;
        Ok(Private {
            prover,
            run,
            certificate,
        })
    }
}

impl Track {
    pub(super) fn new(target: &Target) -> Result<Track, LogicError> {
        Ok(if target.is_settled() {
            Track::Over
        } else if let (Some(fallback), true) = (&target.fallback, target.is_merged) {
            Track::Fallback(RunState::new(fallback)?)
        } else if target.fallback.is_some() {
            Track::Compared(AnalysedRun::new(&target.automaton)?)
        } else {
            Track::Alone(RunState::new(&target.automaton)?)
        })
    }

    /// Whether it needs every event of the run to be kept.
    #[inline]
    pub(super) fn needs_history(&self) -> bool {
        matches!(self, Track::Compared(_) | Track::Private(_))
    }

    /// Its state in a monitor, if that is all that an event changes.
    #[inline]
    pub(super) fn state(&mut self) -> Option<&mut RunState> {
        match self {
            Track::Alone(state) | Track::Fallback(state) => Some(state),
            Track::Compared(run) => Some(run.state()),
            Track::Private(_) | Track::Over => None,
        }
    }

    /// Puts a track of the whole monitor in `state`, which it has after so many `events`.
    pub(super) fn jump(&mut self, state: &State, events: u64) {
        if state.has_ended() && !state.is_no() {
            *self = Track::Over;
        }
        if let Some(own) = self.state() {
            own.jump(state, events);
        }
    }

    /// Whether only an end, or an action that its formula names, can change it.
    pub(super) fn is_idle(&mut self, caches: &mut Caches) -> bool {
        match self {
            Track::Alone(state) => state.is_idle(&mut caches.whole),
            Track::Compared(run) => run.state().is_idle(&mut caches.whole),
            Track::Fallback(state) => state.is_idle(&mut caches.fallback),
            Track::Private(_) => false,
            Track::Over => true,
        }
    }

    /// Takes an event, and says whether there is now something to settle.
    #[inline]
    pub(super) fn step(
        &mut self,
        caches: &mut Caches,
        action: &Action,
        renamed: &Action,
    ) -> Result<bool, ProverError> {
        let status = match self {
            Track::Alone(state) => state.step(&mut caches.whole, action)?,
            Track::Compared(run) => run.step(&mut caches.whole, renamed)?,
            Track::Fallback(state) => state.step(&mut caches.fallback, action)?,
            Track::Private(private) => {
                private.certificate = private.prover.observe(&mut private.run, action)?;
                return Ok(private.certificate.is_some());
            }
            Track::Over => return Ok(false),
        };

        if status == Status::Ended {
            *self = Track::Over;
        }
        Ok(status == Status::No)
    }

    /// Whether the latest event, or the start of the run, has left something to settle.
    pub(super) fn is_flagged(&self) -> bool {
        match self {
            Track::Alone(state) | Track::Fallback(state) => state.status() == Status::No,
            Track::Compared(run) => run.status() == Status::No,
            Track::Private(private) => private.certificate.is_some(),
            Track::Over => false,
        }
    }

    /// The fallback of `target` after `events`, which have all been judged already.
    pub(super) fn fallback_after<'a>(
        target: &Target,
        caches: &mut Caches,
        events: impl Iterator<Item = &'a Action>,
    ) -> Result<Track, LogicError> {
        let mut state = RunState::new(target.fallback.as_ref().unwrap_or(&target.automaton))?;
        for action in events {
            state.step(&mut caches.fallback, action)?;
        }
        Ok(Track::Fallback(state))
    }
}
