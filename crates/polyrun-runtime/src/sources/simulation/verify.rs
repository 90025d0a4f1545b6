//! Model checking, with witnesses that a guided simulation finds.

use std::sync::Arc;

use polyrun_advice::{Advice, MOST_WARNINGS, Occurred};
use polyrun_core::engine::HashSet;
use polyrun_core::{Action, Declarations, Kind, Limits};
use polyrun_ilts::{Ilts, Lts};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Property, Spec, Truth};

use super::guide::{Plan, rejected_runs};
use super::subject::{Explored, Subject};
use super::{Budget, Simulation};
use crate::{Error, ModelVerdict, Options, Verifier, Warning};

/// Model checks each property of `spec` on `system`, for all of recHML.
///
/// If the system is larger than `limits` allow, a property is violated if the explored part shows
/// that, and otherwise unknown.
///
/// # Errors
/// If the system contradicts a `deterministic` declaration, or a guard cannot be evaluated.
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
/// If the system contradicts a `deterministic` declaration.
pub fn verify_each<S: Ilts>(
    system: &S,
    spec: &Spec,
    limits: &Limits,
) -> Result<Vec<Result<ModelVerdict, Error>>, Error> {
    let mut explored = Explored::new(system, spec.declarations(), spec.reading(), limits)?;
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
            let (lts, declarations) = monitorable
                .get_or_insert_with(|| explored.monitorable(spec.declarations(), &mut Vec::new()));
            verdict = violation(property, Arc::new(graph), lts, declarations, limits)?;
        }
        if truth == Truth::Violated && verdict.witness().is_empty() {
            verdict = verdict.with_refutation(
                property
                    .formula()
                    .refutation(&lts, limits)
                    .map_err(&failed)?,
            );
        }
        Ok(verdict.with_guessed_sorts(guesses))
    };

    let mut verdicts = Vec::new();
    for (property, warnings) in spec.properties().iter().zip(warnings(spec, &lts, limits)) {
        verdicts.push(verdict_on(property).map(|verdict| verdict.with_warnings(warnings)));
    }
    Ok(verdicts)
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
        let mut warnings = advice.into_warnings();
        room -= warnings.len();
        if !occurred.has_end() && property.formula().needs_end() {
            warnings.push(Warning::NoEndInModel(property.name().to_owned()));
        }
        all.push(warnings);
    }
    all
}

/// The verdict on a violated property, with runs that show it.
fn violation(
    property: &Property,
    graph: Arc<Graph>,
    lts: &Lts,
    declarations: &Declarations,
    limits: &Limits,
) -> Result<ModelVerdict, Error> {
    let verdict = ModelVerdict::new(property.clone(), Truth::Violated);
    let options = Options::new().approximate().limits(limits);
    let mut simulation: Simulation<'_, Lts> = Simulation {
        subject: Subject::Finite(lts.clone()),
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
    Ok(verdict.with_unproved_witness(plans.iter().map(|plan| trace_of(lts, plan)).collect()))
}

fn trace_of(lts: &Lts, plan: &Plan) -> Vec<Action> {
    let mut trace = Vec::new();
    let mut state = lts.initial();
    for position in plan {
        let (label, to) = lts.outgoing(state)[*position];
        let label = lts.label(label);
        if label.kind() != Kind::Silent {
            trace.push(label.action().clone());
        }
        state = to;
    }
    trace
}
