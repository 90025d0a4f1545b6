//! Plans the runs that show given traces.

use polyrun_core::{Action, Kind, LimitError, Limits};
use polyrun_ilts::engine::Follower;
use polyrun_ilts::{Ilts, Mismatch};

use super::plan::{Plan, PlannedStep, digest};
use super::subject::Subject;
use crate::sources::view::View;

/// A run of `subject` that shows `trace`, or why there is none. A script may name a silent step, and need not.
pub(super) fn plan_for<S: Ilts>(
    subject: &Subject<'_, S>,
    view: &View,
    trace: &[Action],
    limits: &Limits,
) -> Result<Result<Plan, Mismatch>, LimitError> {
    let (view, tau) = (view.clone(), Action::tau());
    let is_hidden = move |action: &Action| *action == tau || view.kind(action) == Kind::Silent;
    let steps = match Follower::new(subject, Box::new(is_hidden), limits).run_showing(trace)? {
        Ok(steps) => steps,
        Err(mismatch) => return Ok(Err(mismatch)),
    };

    let mut plan = Plan::new();
    let mut state = subject.initial();
    for (action, next) in steps {
        let mut successors = Vec::new();
        subject.successors(&state, &mut successors);
        let position = successors
            .iter()
            .position(|(label, target)| *label.action() == action && *target == next);

        plan.push(PlannedStep {
            action,
            target: digest(&next),
            position: position.unwrap_or_default(),
        });
        state = next;
    }
    Ok(Ok(plan))
}

/// The runs of `log`, each planned as [`plan_for`] does.
#[cfg(feature = "logs")]
pub(super) fn plans_for_log<S: Ilts>(
    subject: &Subject<'_, S>,
    view: &View,
    log: &mut polyrun_logs::Log<'_>,
    limits: &Limits,
) -> Result<Vec<Plan>, crate::Error> {
    use crate::{Deviation, Error};

    let mut plans = Vec::new();
    while let Some(run) = log.next_packed()? {
        let (mut trace, mut lines) = (Vec::new(), Vec::new());
        run.each_event::<Error>(|action, line| {
            trace.push(action.among(log.actions()).clone());
            lines.push(line);
            Ok(())
        })?;

        match plan_for(subject, view, &trace, limits)? {
            Ok(plan) => plans.push(plan),
            Err(mismatch) => {
                let origin = run.origin().with_run(plans.len() as u64 + 1);
                let line = lines[mismatch.event() as usize - 1];
                let deviation = Deviation::new(mismatch, origin, Some(line), 0);
                return Err(Error::ImpossibleScript(Box::new(deviation)));
            }
        }
    }
    Ok(plans)
}
