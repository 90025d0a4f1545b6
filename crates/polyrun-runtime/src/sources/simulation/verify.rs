//! Model checking, with witnesses that a guided simulation finds.

use std::sync::Arc;

use polyrun_advice::{Advice, MOST_WARNINGS, Occurred};
use polyrun_core::engine::HashSet;
use polyrun_core::{Action, Declarations, Kind, Limits};
use polyrun_ilts::{Ilts, Lts};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Property, Spec, Truth};

use super::explored::Explored;
use super::guide::rejected_runs;
use super::plan::Plan;
use super::replay::check_trace;
use super::subject::Subject;
use super::{Budget, Simulation};
use crate::sources::view::View;
use crate::{Error, ModelVerdict, Options, Verifier, Warning};

/// Model checks each property of `spec` on `system`, for all of recHML.
///
/// If the system is larger than `limits` allow, a property is violated or satisfied if the explored
/// part proves that, and otherwise unknown. No verdict rests on a promise.
///
/// # Errors
/// If the explored part contradicts a `deterministic` declaration or a promise; if a guard cannot be evaluated; or if
/// the system [cannot do](Error::Unreplayable) a witness that its explored states show.
pub fn verify<S: Ilts>(
    system: &S,
    spec: &Spec,
    limits: &Limits,
) -> Result<Vec<ModelVerdict>, Error> {
    verify_each(system, spec, limits)?.into_iter().collect()
}

/// As [`verify`], but a property that fails does not hide the verdicts of the others.
///
/// # Errors
/// If the explored part contradicts a `deterministic` declaration or a promise.
pub fn verify_each<S: Ilts>(
    system: &S,
    spec: &Spec,
    limits: &Limits,
) -> Result<Vec<Result<ModelVerdict, Error>>, Error> {
    let view = View::new(system, spec.declarations(), spec.reading());
    let mut explored = Explored::new(system, &view, limits)?;
    let lts = explored.lts.clone();
    // Only a witness needs the axioms, which can cost more than the check.
    let mut monitorable = None;

    let mut verdict_on = |property: &Property| {
        let failed = Error::in_property(property.name());
        let guesses = property.formula().guess_sorts(&lts, limits).into_iter();
        let guesses = guesses
            .map(|(sort, values)| (sort.to_string(), values.into_iter().collect()))
            .collect();
        let property = &property.with_guessed_sorts(&lts, limits);
        let truth = property.formula().truth_in(&lts, limits).map_err(&failed)?;
        let graph = Graph::new(property.formula(), limits).map_err(&failed)?;
        let mut verdict = ModelVerdict::new(property.clone(), truth);
        if truth == Truth::Violated && graph.check_safety().is_ok() {
            let declarations =
                monitorable.get_or_insert_with(|| explored.make_monitorable(spec.declarations()));
            verdict = violation(
                property,
                Arc::new(graph),
                (&explored.lts, declarations),
                &view,
                limits,
            )?;
        }
        if truth == Truth::Violated && verdict.witness().is_empty() {
            verdict = verdict.with_refutation(
                property
                    .formula()
                    .refutation(&lts, limits)
                    .map_err(&failed)?,
            );
        }
        if explored.needs_replay {
            replay(system, &verdict, (&explored.lts, &view), limits)?;
        }
        Ok(verdict.with_guessed_sorts(guesses))
    };

    let mut verdicts = Vec::new();
    for (property, mut warnings) in spec.properties().iter().zip(warnings(spec, &lts, limits)) {
        if view.has_fresh() && verdicts.is_empty() {
            warnings.push(Warning::FreshIgnored);
        }
        verdicts.push(verdict_on(property).map(|verdict| {
            let is_open = verdict.truth() != Truth::Violated && property.formula().needs_end();
            if is_open && lts.may_run_for_ever() {
                warnings.push(Warning::NoEndInModel(property.name().to_owned()));
            }
            verdict.with_warnings(warnings)
        }));
    }
    Ok(verdicts)
}

/// Fails unless `system` can do the runs that `verdict` shows, which are those of `lts`.
fn replay(
    system: &impl Ilts,
    verdict: &ModelVerdict,
    (lts, view): (&Lts, &View),
    limits: &Limits,
) -> Result<(), Error> {
    let has_silent = lts
        .labels()
        .iter()
        .any(|label| label.kind() == Kind::Silent);
    for trace in verdict.witness() {
        check_trace(system, trace, has_silent.then_some(view), limits)?;
    }
    match verdict.refutation() {
        Some(found) => check_trace(
            system,
            &[found.path(), found.cycle()].concat(),
            None,
            limits,
        ),
        None => Ok(()),
    }
}

/// Those of each property. What a model lacks is known only if all of it was explored.
fn warnings(spec: &Spec, lts: &Lts, limits: &Limits) -> Vec<Vec<Warning>> {
    let occurred = Occurred::new(lts.labels().iter().map(|label| label.action()));
    let hidden = lts
        .labels()
        .iter()
        .filter(|label| label.kind() != Kind::External);
    let hidden: HashSet<&Action> = hidden.map(|label| label.action()).collect();

    let mut room = MOST_WARNINGS;
    let mut all = Vec::new();
    for property in spec.properties() {
        let mut advice = Advice::new(property.name(), property.formula(), limits, room);
        if lts.cut_by().is_none() {
            advice.compare(&occurred, |action| !hidden.contains(action));
        }
        let warnings = advice.into_warnings();
        room -= warnings.len();
        all.push(warnings);
    }
    all
}

/// The verdict on a violated property, with runs that show it.
fn violation(
    property: &Property,
    graph: Arc<Graph>,
    (lts, declarations): (&Lts, &Declarations),
    view: &View,
    limits: &Limits,
) -> Result<ModelVerdict, Error> {
    let verdict = ModelVerdict::new(property.clone(), Truth::Violated);
    let options = Options::new().approximate().limits(limits);
    let mut simulation: Simulation<'_, Lts> = Simulation {
        subject: Subject::Finite(if property.formula().needs_end() {
            lts.with_ends()
        } else {
            lts.clone()
        }),
        view: view.clone(),
        original: None,
        verifier: Verifier::of(std::slice::from_ref(property), declarations, &options)?,
    };

    simulation.run(&mut simulation.guide()?, &Budget::unlimited())?;
    if let Some(evidence) = simulation.verifier.verdict().evidence() {
        return Ok(verdict.with_evidence(evidence.clone()));
    }

    // No traces prove it, so the runs may fork after any step.
    let values = simulation.values_to_try(property.formula(), &graph);
    let plans =
        rejected_runs(&simulation.subject, &graph, values, &|_| true, limits).unwrap_or_default();
    let silent = lts.declarations();
    let trace_of = |plan: Plan| {
        let actions = plan.into_iter().map(|step| step.action);
        actions
            .filter(|action| silent.kind(action) != Kind::Silent)
            .collect()
    };
    Ok(verdict.with_unproved_witness(plans.into_iter().map(trace_of).collect()))
}
