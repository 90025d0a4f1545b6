//! Does a run again on the system itself, before anything is made of it.
//!
//! A search takes equal states for one. If the `Eq` of a user's states forgets a field, the search can so piece
//! together a run that the system cannot do.

use polyrun_core::{Action, Kind, Limit, Limits};
use polyrun_ilts::engine::Follower;
use polyrun_ilts::{Ilts, Label, Lts, Mismatch};
use polyrun_logic::Property;

use super::plan::{Plan, digest};
use super::subject::Subject;
use crate::sources::view::View;
use crate::{Error, Evidence, Options, Report, Verifier};

/// Fails unless `system` can do `trace`, which lacks the steps that `view` takes to be silent, if there is a view.
pub(super) fn check_trace(
    system: &impl Ilts,
    trace: &[Action],
    view: Option<&View>,
    limits: &Limits,
) -> Result<(), Error> {
    // The limit on states has cut the exploration, and the runs of a trace may pass just beyond that cut.
    let limits = &limits.with(Limit::States, u64::MAX);
    let view = view.cloned();
    let is_silent = move |action: &Action| {
        view.as_ref()
            .is_some_and(|view| view.kind(action) == Kind::Silent)
    };
    match Follower::new(system, Box::new(is_silent), limits).mismatch(trace)? {
        Some(mismatch) => Err(Error::Unreplayable(Box::new(mismatch))),
        None => Ok(()),
    }
}

/// Fails unless `subject` can take the steps of `plan`. Otherwise the run would just stop short, and miss its bug.
pub(super) fn check_plan<S: Ilts>(subject: &Subject<'_, S>, plan: &Plan) -> Result<(), Error> {
    let mut state = subject.initial();
    for (taken, step) in plan.iter().enumerate() {
        let mut steps = Vec::new();
        subject.successors(&state, &mut steps);
        let (labels, mut targets): (Vec<Label>, Vec<_>) = steps.into_iter().unzip();

        let leads_to = |position: usize, wanted: u64| digest(&targets[position]) == wanted;
        let Some(position) = step.find(&labels, leads_to) else {
            let before: Vec<Action> = plan[..taken]
                .iter()
                .map(|step| step.action.clone())
                .collect();
            let possible = labels.iter().map(|label| label.action().clone()).collect();
            let mismatch = Mismatch::new(taken as u64 + 1, step.action.clone(), &before, possible);
            return Err(Error::Unreplayable(Box::new(mismatch)));
        };
        state = targets.swap_remove(position);
    }
    Ok(())
}

/// The system on which a witness is replayed, and what it takes to start again if that fails.
#[derive(Debug)]
pub(super) struct Original<'a, S> {
    pub(super) system: &'a S,
    pub(super) properties: Vec<Property>,
    pub(super) options: Options,
}

impl<S: Ilts> Original<'_, S> {
    /// Replays each trace that `verifier` would report, and that may have come from `lts`.
    pub(super) fn check(
        &self,
        verifier: &mut Verifier,
        lts: &Lts,
        view: &View,
    ) -> Result<(), Error> {
        let mut traces: Vec<Vec<Action>> = Vec::new();
        let listing = self.options.lists_all.then(|| verifier.report());
        for property in listing
            .as_ref()
            .map_or(verifier.properties(), Report::properties)
        {
            traces.extend_from_slice(property.verdict().evidence().map_or(&[], Evidence::witness));
            for violation in property.violations().unwrap_or_default() {
                traces.extend_from_slice(violation.witness());
            }
        }

        let limits = self.options.limits;
        let has_silent = lts
            .labels()
            .iter()
            .any(|label| label.kind() == Kind::Silent);
        for trace in traces {
            let replayed = check_trace(self.system, &trace, has_silent.then_some(view), &limits);

            // A stored run may be of the real system, and need not be one of its model.
            let is_own =
                || !verifier.results.has_store() || lts.produces(&trace, &limits) != Ok(false);
            if replayed.is_err() && is_own() {
                *verifier = Verifier::of(
                    &self.properties,
                    verifier.plan.declarations(),
                    &self.options,
                )?;
                return replayed;
            }
        }
        Ok(())
    }
}
