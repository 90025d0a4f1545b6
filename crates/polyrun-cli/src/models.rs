//! The commands about models.

use std::path::Path;

use polyrun::actor::{ActorSystem, SilentSteps};
use polyrun::ccs::Ccs;
use polyrun::logs::{Log, LogOptions, LogRun};
use polyrun::model::{
    Aut, Budget, Ilts, ModelSummary, ModelVerdict, RandomScheduler, Reading, Simulation, Truth,
};
use polyrun::{Limits, Spec};

use crate::Outcome;
use crate::args::{self, Reduction};
use crate::error::Failure;
use crate::input::{extension, name_of, read_file};
use crate::output::{Output, Properties, say, warn};

enum Model {
    Ccs(Box<Ccs>),
    Aut(Box<Aut>),
    Actors(Box<ActorSystem>),
}

/// Evaluates `$body` with `$system` as whichever kind of system `$model` is.
macro_rules! with_system {
    ($model:expr, $system:ident => $body:expr) => {
        match $model {
            Model::Ccs($system) => $body,
            Model::Aut($system) => $body,
            Model::Actors($system) => $body,
        }
    };
}

/// Silent steps are taken eagerly only where nothing can see them.
fn load(
    path: &Path,
    reduction: &Reduction,
    reading: Reading,
    limits: &Limits,
) -> Result<Model, Failure> {
    let (name, text) = (name_of(path), || read_file(path, limits));
    Ok(match &*extension(path) {
        "ccs" => Model::Ccs(Box::new(
            Ccs::parse(&text()?, limits).map_err(|error| error.in_file(name))?,
        )),
        "aut" => {
            let aut = Aut::parse(&text()?, limits).map_err(|error| error.in_file(&name))?;
            if let surplus @ 1.. = aut.surplus_transitions() {
                warn(format_args!(
                    "{}: it has {surplus} more transition(s) than its header says; all were read",
                    polyrun::errors::Printable(name)
                ));
            }
            Model::Aut(Box::new(aut))
        }
        "actors" => {
            let steps = if reduction.interleave || reading == Reading::Strong {
                SilentSteps::Interleaved
            } else {
                SilentSteps::Eager
            };
            Model::Actors(Box::new(
                ActorSystem::parse(&text()?, limits)
                    .map_err(|error| error.in_file(name))?
                    .with_silent_steps(steps),
            ))
        }
        _ => return Err(Failure::UnknownModel(name)),
    })
}

fn spec_and_model(
    inputs: &args::Inputs,
    reduction: &Reduction,
    limits: &Limits,
) -> Result<(Spec, Model), Failure> {
    let (spec, [path]) = inputs.spec(limits)? else {
        return Err(Failure::Usage("give one model after the specification"));
    };
    load(path, reduction, spec.reading(), limits).map(|model| (spec, model))
}

pub(crate) fn simulate(
    args: args::Simulate,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let (spec, model) = spec_and_model(&args.inputs, &args.reduction, limits)?;
    with_system!(&model, system => simulate_system(&**system, &spec, &args, limits, output))
}

fn simulate_system(
    system: &impl Ilts,
    spec: &Spec,
    args: &args::Simulate,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let mut simulation =
        Simulation::new(system, spec, &args.monitoring.options(args.policy, limits))?;
    args.monitoring
        .store()?
        .map(|store| simulation.attach(store))
        .transpose()?;
    let planned = match (&args.script, args.scheduler) {
        (Some(path), _) => {
            let runs = Log::open([path], LogOptions::new().limits(limits))
                .collect::<Result<Vec<LogRun>, _>>()?;
            Some(simulation.script(runs.iter().map(LogRun::actions))?)
        }
        (None, args::Scheduler::Guided) => Some(simulation.guide()?),
        (None, args::Scheduler::Random) => None,
    };
    // Planned runs are finite, so they get no budget unless one is asked for.
    let budget = if planned.is_some() {
        Budget::unlimited()
    } else {
        Budget::new()
    };
    let budget = args.runs.into_iter().fold(budget, Budget::runs);
    let budget = args.steps.into_iter().fold(budget, Budget::steps);
    let budget = args
        .steps_per_run
        .into_iter()
        .fold(budget, Budget::steps_per_run);
    let report = match planned {
        Some(mut replay) => simulation.run(&mut replay, &budget)?,
        None => simulation.run(&mut RandomScheduler::new(args.seed), &budget)?,
    };
    output.report(&report, &args.monitoring)
}

pub(crate) fn verify(
    args: args::Verify,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let (spec, model) = spec_and_model(&args.inputs, &args.reduction, limits)?;
    let verdicts =
        with_system!(&model, system => polyrun::model::verify(&**system, &spec, limits))?;
    let evidence: Vec<_> = verdicts.iter().filter_map(ModelVerdict::evidence).collect();
    output.with_proofs(
        &Properties {
            properties: &verdicts,
        },
        &evidence,
        &args.proofs,
    )?;
    let is_plain = !output.is_json && !args.proofs.mermaid && args.proofs.dot.is_none();
    for verdict in verdicts.iter().filter(|_| !is_plain) {
        if let Truth::Unknown(cause) = verdict.truth() {
            warn(format_args!(
                "property `{}` is undecided: the search stopped at {cause}",
                verdict.property().name()
            ));
        }
    }
    if matches!(model, Model::Actors(_))
        && verdicts
            .iter()
            .any(|verdict| verdict.truth() == Truth::Satisfied)
    {
        const SCOPE: &str = "`satisfied` holds for the environment that `inputs` declares; other inputs were not tried";
        if is_plain {
            output.text(format_args!("\n{SCOPE}\n"))?
        } else {
            say("note", SCOPE)
        }
    }
    Ok(Outcome::violated_if(
        verdicts
            .iter()
            .any(|verdict| verdict.truth() == Truth::Violated),
    ))
}

pub(crate) fn model(
    args: args::Model,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let reading = if args.declare.strong {
        Reading::Strong
    } else {
        Reading::Weak
    };
    with_system!(&load(&args.model, &args.reduction, reading, limits)?, system => show_system(&**system, &args, reading, limits, output))
}

fn show_system(
    system: &impl Ilts,
    args: &args::Model,
    reading: Reading,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let summary = ModelSummary::new(system, &args.declare.declarations(limits)?, reading, limits)?;
    if let Some(cause) = summary
        .lts()
        .cut_by()
        .filter(|_| args.dot || args.aut || output.is_json)
    {
        warn(format_args!(
            "this is only a part of the model: exploration stopped at {cause}"
        ));
    }
    if args.dot {
        let exploration = system.explore(limits);
        output.text(
            summary
                .lts()
                .to_dot(|state| system.describe(exploration.state(state))),
        )?;
    } else if args.aut {
        output.text(summary.lts().to_aut())?;
    } else {
        output.result(&summary)?;
    }
    Ok(Outcome::Clean)
}
