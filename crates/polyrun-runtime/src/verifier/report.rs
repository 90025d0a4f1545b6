//! Makes a report of what a verifier has found out, with the advice that goes with it.

use polyrun_advice::{Advice, MOST_WARNINGS, Occurred, Undecided, doubts_about};
use polyrun_core::Kind;
use polyrun_monitor::Policy;
use polyrun_proof::driver::Plan;

use super::results::Results;
use crate::{Report, Warning};

/// The events and actions that may be gone through to count comparisons, for all the properties but the first.
const COMPARISONS_BUDGET: usize = 20_000_000;

/// The verdicts, with counts and warnings. It takes time in the size of the history.
pub(super) fn report(results: &Results, plan: &Plan) -> Report {
    let mut report = results
        .verdicts
        .report(results.runs, results.events, &results.knowledge);
    report.set_store(results.has_store());
    let uncompared = add_comparisons(results, plan, &mut report);
    report
        .with_stop(results.stop)
        .with_warnings(results.warnings.iter().cloned())
        .with_warnings(advice(results, plan))
        .with_warnings(uncompared)
}

/// Gives the undecided properties with `||` their counts of states, and warnings for those that were hardly
/// ever compared.
fn add_comparisons(results: &Results, plan: &Plan, report: &mut Report) -> Vec<Warning> {
    let mut warnings = Vec::new();

    // Under `First` the history does not show which runs were repeated.
    if results.setting.policy == Policy::First {
        return warnings;
    }

    let cost = 1 + results.knowledge.stored_events() + results.knowledge.alphabet().actions().len();
    let counted = results
        .knowledge
        .comparisons(plan)
        .take(1 + COMPARISONS_BUDGET / cost);
    for (position, comparisons) in counted.flatten() {
        report.set_comparisons(position, &comparisons);
        let undecided = Undecided {
            plan,
            knowledge: &results.knowledge,
            position,
            property: &report.properties()[position],
            takes_declarations: results.setting.model.is_none(),
            has_all_runs: plan.has_graph() || !results.setting.has_window(),
        };

        // Without any event, another warning says that nothing was checked.
        let has_events = results.events > 0 || results.knowledge.stored_events() > 0;
        if has_events && warnings.len() < MOST_WARNINGS {
            warnings.extend(undecided.warnings(&comparisons));
        }
    }
    warnings.truncate(MOST_WARNINGS);
    warnings
}

/// The warnings about how the properties fit the runs.
fn advice(results: &Results, plan: &Plan) -> Vec<Warning> {
    let properties = results.verdicts.properties();
    let is_model = results.setting.model.is_some();
    let has_events =
        results.events > 0 || results.knowledge.stored_events() > 0 || !results.samples.is_empty();
    let occurred = has_events.then(|| occurred(results));

    let mut warnings = Vec::new();
    for property in properties {
        let room = MOST_WARNINGS - warnings.len();
        let mut advice = Advice::new(property.name(), property.formula(), plan.limits(), room);
        if let Some(occurred) = &occurred {
            advice.compare(occurred, |action| {
                plan.declarations().kind(action) == Kind::External
            });
        }
        warnings.extend(advice.into_warnings());
    }

    let undecided = || {
        properties
            .iter()
            .enumerate()
            .filter(|(_, property)| property.verdict().is_inconclusive())
    };
    let lacks_ends = match &results.setting.model {
        Some(model) => model.may_run_for_ever,
        None => !occurred.as_ref().is_some_and(Occurred::has_end),
    };
    if lacks_ends {
        let warning = if is_model {
            Warning::NoEndInModel
        } else {
            Warning::NoEnd
        };
        let lacking = undecided().filter(|(_, property)| property.formula().needs_end());
        warnings.extend(
            lacking
                .take(MOST_WARNINGS)
                .map(|(_, property)| warning(property.name().to_owned())),
        );
    }
    if !has_events && !results.verdicts.are_final() {
        warnings.push(Warning::NoEvents);
    }
    for (position, property) in undecided() {
        for actions in property.formula().wanted_sometimes() {
            warnings.push(Warning::never_shown(property.name(), actions));
        }
        let departures = results.departures.get(&position);
        warnings.extend(
            departures
                .and_then(|departures| departures.warning(property, results.runs, plan.limits())),
        );
    }

    // What holds of a model was inferred, and not declared.
    if !is_model {
        for property in properties {
            warnings.extend(doubts_about(property, &results.knowledge));
        }
    }
    warnings
}

fn occurred(results: &Results) -> Occurred<'_> {
    // An action may have been interned and never observed. Under `First` the history cannot tell.
    if results.setting.policy == Policy::First {
        return Occurred::new(
            results
                .knowledge
                .alphabet()
                .actions()
                .iter()
                .chain(&results.samples),
        );
    }
    Occurred::new(results.knowledge.stored_actions().chain(&results.samples))
}
