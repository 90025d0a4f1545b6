//! What happens when a monitor of a live run reaches `no`.

use polyrun_core::Action;
use polyrun_proof::{Certificate, ProverError};

use super::Shared;
use super::events::DEFAULT_WINDOW;
use super::hub::Hub;
use super::progress::Progress;
use super::target::Target;
use super::track::{Private, Track};
use crate::{Error, Evidence, Verdict, Violation, Window};

/// A certificate takes time in the length of its run. So in a run that is longer than this, only a
/// property's first verdict gets one.
const LONGEST_CERTIFIED_AGAIN: usize = 10_000;

impl Progress {
    /// Turns the flags of the tracks into verdicts, and adds the violations to `found`.
    #[cold]
    pub(super) fn settle(&mut self, shared: &Shared, found: &mut Vec<Violation>) {
        for (position, target) in shared.targets.iter().enumerate() {
            if target.is_settled() {
                self.tracks[position] = Track::Over;
            }
            if self.tracks[position].is_flagged()
                && let Err(error) = self.settle_track(shared, position, found)
            {
                self.tracks[position] = Track::Over;
                self.fail(error);
            }
        }
    }

    fn settle_track(
        &mut self,
        shared: &Shared,
        position: usize,
        found: &mut Vec<Violation>,
    ) -> Result<(), Error> {
        let target = &shared.targets[position];
        let origin = Progress::origin_of_trace(&self.origin, &self.events);
        if let (Track::Compared(run), Some(comparison)) =
            (&mut self.tracks[position], &mut self.comparison)
        {
            // The lock is held until the verdict is in, since the analysis has spent this `no`.
            let mut hub = shared.hub();
            if hub.store(shared, comparison, &self.events, self.number, &origin)? {
                self.stored = comparison.course.stored();
                if let Some(evidence) = hub.add_no(target, run, &comparison.course)? {
                    self.announce(shared, &mut hub, target, Verdict::of(evidence), found);
                }
                return Ok(());
            }
            drop(hub);

            shared.note_full_history();
            let private = Private::after(target, self.events.kept(&shared.joint));
            let private = private.map_err(|cause| Error::of_prover(&target.name, cause))?;
            self.tracks[position] = Track::Private(Box::new(private));
        }

        if let Some(verdict) = self.own_verdict(shared, position)? {
            let mut hub = shared.hub();
            self.announce(shared, &mut hub, target, verdict, found);
            if target.fallback.is_none() && !self.has_decided.contains(&target.property) {
                self.has_decided.push(target.property);
                hub.count_deciding(target);
            }
        }
        Ok(())
    }

    /// Gives the hub a verdict that the latest event has proved, and adds a violation to `found`.
    pub(super) fn announce(
        &self,
        shared: &Shared,
        hub: &mut Hub,
        target: &Target,
        verdict: Verdict,
        found: &mut Vec<Violation>,
    ) {
        if let Some(report) = hub.decide(target, verdict) {
            let completed_by = (self.origin.clone(), self.events.traced());
            found.push(Violation::new(report, Some(completed_by)));
        }
        shared.publish(hub);
    }

    /// What this run alone has just proved.
    fn own_verdict(&mut self, shared: &Shared, position: usize) -> Result<Option<Verdict>, Error> {
        let target = &shared.targets[position];
        let state = match &mut self.tracks[position] {
            Track::Alone(state) | Track::Fallback(state) => state,
            Track::Private(private) => {
                let certificate = private.certificate.take();
                return Ok(certificate.map(|certificate| self.certified(certificate)));
            }
            Track::Compared(_) | Track::Over => return Ok(None),
        };
        let binders = state.binders().iter();
        let binders: Vec<(u64, Action)> = binders
            .map(|binder| (binder.event(), binder.action().clone()))
            .collect();

        if let Some(certificate) = self.certificate(shared, target)? {
            return Ok(Some(self.certified(certificate)));
        }
        let window = shared.options.window.unwrap_or(DEFAULT_WINDOW);
        let recent: Vec<Action> = self.events.latest(&shared.joint, window).cloned().collect();
        Ok(Some(Verdict::Uncertified(Window::new(
            target.claim,
            self.traced_origin(),
            self.events.traced(),
            recent.into_iter(),
            &binders,
            &shared.declarations,
        ))))
    }

    /// A certificate for the `no` of a claim without a disjunction, if one can be had.
    fn certificate(&self, shared: &Shared, target: &Target) -> Result<Option<Certificate>, Error> {
        if !self.events.is_whole()
            || (target.has_verdict() && self.events.len() > LONGEST_CERTIFIED_AGAIN)
        {
            return Ok(None);
        }
        match Private::after(target, self.events.kept(&shared.joint)) {
            Ok(private) => Ok(private.certificate),
            Err(ProverError::Unproved(cause)) => Err(Error::Unproved(cause)),
            // The proof passes a limit, or looks into a fresh name. The run did what it did all the same.
            Err(_) => Ok(None),
        }
    }

    fn certified(&self, certificate: Certificate) -> Verdict {
        let origins = vec![self.traced_origin(); certificate.witness().len()];
        Verdict::of(Evidence::new(certificate, origins))
    }
}
