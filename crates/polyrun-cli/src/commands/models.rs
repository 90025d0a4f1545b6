//! The commands about models.

use std::path::Path;

use polyrun::actor::{ActorSystem, SilentSteps};
use polyrun::ccs::Ccs;
use polyrun::errors::Printable;
use polyrun::logs::{Log, LogOptions};
use polyrun::model::{
    Aut, AutLoss, Budget, Conformance, Ilts, ModelSummary, ModelVerdict, RandomScheduler, Reading,
    Simulation, Truth,
};
use polyrun::{Limits, Spec, Warning};

use crate::args::{self, Reduction};
use crate::console::{fail, relay, say, warn};
use crate::error::{Failure, name_of};
use crate::input::{extension, read_file};
use crate::output::{Outcome, Output, Properties, paragraphs, print_text};
use crate::progress::with_progress;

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

fn load(
    path: &Path,
    reduction: &Reduction,
    reading: Reading,
    limits: &Limits,
) -> Result<Model, Failure> {
    let name = name_of(path);
    match &*extension(path) {
        "ccs" => {
            let ccs = Ccs::parse(&read_file(path, limits)?, limits);
            Ok(Model::Ccs(Box::new(
                ccs.map_err(|error| error.in_file(name))?,
            )))
        }
        "aut" => {
            let aut = Aut::parse(&read_file(path, limits)?, limits);
            let aut = aut.map_err(|error| error.in_file(&name))?;
            if let surplus @ 1.. = aut.surplus_transitions() {
                warn(format_args!(
                    "{}: it has {surplus} more transition(s) than its header says; all were read",
                    Printable(name)
                ));
            }
            Ok(Model::Aut(Box::new(aut)))
        }
        "actors" => {
            let system = ActorSystem::parse(&read_file(path, limits)?, limits);
            let mut system = system.map_err(|error| error.in_file(name))?;
            // Silent steps are taken eagerly only where nothing can see them.
            if reduction.interleave || reading == Reading::Strong {
                system = system.with_silent_steps(SilentSteps::Interleaved);
            }
            Ok(Model::Actors(Box::new(system)))
        }
        _ => Err(Failure::UnknownModel(name)),
    }
}

fn spec_and_model(
    inputs: &args::Inputs,
    reduction: &Reduction,
    limits: &Limits,
) -> Result<(Spec, Model), Failure> {
    let (spec, [path]) = inputs.spec(limits)? else {
        return Err(Failure::Usage("give one model after the specification"));
    };
    let model = load(path, reduction, spec.reading(), limits)?;
    Ok((spec, model))
}

pub(super) fn simulate(
    args: &args::Simulate,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let (spec, model) = spec_and_model(&args.inputs, &args.reduction, limits)?;
    args.monitoring
        .check_outputs(&spec, &args.inputs.paths(args.script.as_deref()))?;
    let spec = args.monitoring.adapt(spec);
    with_system!(&model, system => simulate_system(&**system, &spec, args, limits, output))
}

/// `budget`, with what the arguments change.
fn adjusted(mut budget: Budget, args: &args::Simulate) -> Budget {
    if let Some(runs) = args.runs {
        budget = budget.runs(runs);
    }
    if let Some(steps) = args.steps {
        budget = budget.steps(steps);
    }
    if let Some(steps) = args.steps_per_run {
        budget = budget.steps_per_run(steps);
    }
    budget
}

fn simulate_system(
    system: &impl Ilts,
    spec: &Spec,
    args: &args::Simulate,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let mut simulation =
        Simulation::new(system, spec, &args.monitoring.options(args.policy, limits))?;
    if let Some(store) = args.monitoring.store()?
        && let Err(error) = simulation.attach(store)
    {
        return Err(output.report_despite(
            error,
            &simulation.verifier().report(),
            &args.monitoring,
        ));
    }

    let planned = match (&args.script, args.scheduler) {
        (Some(path), _) => {
            let log = Log::open([path], LogOptions::new().limits(limits));
            Some(simulation.script_log(log)?)
        }
        (None, args::Scheduler::Guided) => Some(simulation.guide()?),
        (None, args::Scheduler::Random) => None,
    };

    // Planned runs are finite, so they get no budget unless one is asked for.
    let outcome = match planned {
        Some(mut replay) => simulation.run(&mut replay, &adjusted(Budget::unlimited(), args)),
        None => simulation.run(
            &mut RandomScheduler::new(args.seed),
            &adjusted(Budget::new(), args),
        ),
    };
    let report = outcome.map_err(|error| {
        output.report_despite(error, &simulation.verifier().report(), &args.monitoring)
    })?;
    output.report(&report, &args.monitoring)
}

pub(super) fn verify(
    args: &args::Verify,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let (spec, model) = spec_and_model(&args.inputs, &args.reduction, limits)?;
    args.proofs.check_outputs(&spec, &args.inputs.paths([]))?;
    let mut verdicts = Vec::new();
    let mut failures = Vec::new();
    for outcome in
        with_system!(&model, system => polyrun::model::verify_each(&**system, &spec, limits))?
    {
        match outcome {
            Ok(verdict) => verdicts.push(verdict),
            Err(error) => failures.push(Failure::from(error)),
        }
    }
    if !verdicts.is_empty() {
        print_verdicts(&verdicts, &model, args, output)?;
    }
    let Some(last) = failures.pop() else {
        return Ok(Outcome::violated_if(
            verdicts
                .iter()
                .any(|verdict| verdict.truth() == Truth::Violated),
        ));
    };
    for failure in &failures {
        fail(failure);
    }
    Err(last)
}

fn print_verdicts(
    verdicts: &[ModelVerdict],
    model: &Model,
    args: &args::Verify,
    output: Output,
) -> Result<(), Failure> {
    const SCOPE: &str =
        "`satisfied` holds for the environment that `inputs` declares; other inputs were not tried";
    for warning in verdicts.iter().flat_map(ModelVerdict::warnings) {
        relay(warning);
    }

    let evidence: Vec<_> = verdicts.iter().filter_map(ModelVerdict::evidence).collect();
    let json = Properties {
        properties: verdicts.iter().map(ModelVerdict::brief).collect(),
    };
    output.print_with_proofs(paragraphs(verdicts), json, &evidence, &args.proofs)?;

    // What only the plain report has room for goes to standard error otherwise.
    let is_plain = output == Output::Text && args.proofs.drawing().is_none();
    for verdict in verdicts {
        if let Truth::Unknown(cause) = verdict.truth()
            && !is_plain
        {
            let name = verdict.property().name();
            warn(format_args!(
                "property `{name}` is undecided: the search stopped at {cause}"
            ));
        }
    }
    if matches!(model, Model::Actors(_))
        && verdicts
            .iter()
            .any(|verdict| verdict.truth() == Truth::Satisfied)
    {
        if is_plain {
            print_text(format_args!("\n{SCOPE}\n"))?;
        } else {
            say("note", SCOPE);
        }
    }

    Ok(())
}

pub(super) fn model(
    args: &args::Model,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let reading = args.declare.reading();
    let model = load(&args.model, &args.reduction, reading, limits)?;
    with_system!(&model, system => show_system(&**system, args, reading, limits, output))
}

fn show_system(
    system: &impl Ilts,
    args: &args::Model,
    reading: Reading,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let summary = ModelSummary::new(system, &args.declare.declarations(limits)?, reading, limits)?;
    let is_plain = !args.dot && !args.aut && output == Output::Text;
    if let Some(cause) = summary.lts().cut_by()
        && !is_plain
        && !args.aut
    {
        warn(format_args!(
            "this is only a part of the model: exploration stopped at {cause}"
        ));
    }

    if args.dot {
        let exploration = system.explore(limits);
        print_text(
            summary
                .lts()
                .to_dot(|state| system.describe(exploration.state(state))),
        )?;
    } else if args.aut {
        for loss in summary.lts().aut_losses() {
            match loss {
                AutLoss::Silenced(_) if reading == Reading::Strong => {}
                AutLoss::Silenced(_) => warn(format_args!("{loss}; read it with --strong")),
                _ => warn(loss),
            }
        }
        print_text(summary.lts().to_aut())?;
    } else {
        output.print(&summary, &summary)?;
    }
    Ok(Outcome::Clean)
}

pub(super) fn conform(
    args: &args::Conform,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let model = load(&args.model, &args.reduction, args.declare.reading(), limits)?;
    with_system!(&model, system => conform_to_system(&**system, args, limits, output))
}

fn conform_to_system(
    system: &impl Ilts,
    args: &args::Conform,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let declarations = args.declare.declarations(limits)?;
    let mut conformance =
        Conformance::with_declarations(system, &declarations, args.declare.reading(), limits);
    let options = args.files.options(&args.extraction, limits)?;
    let outcome = with_progress(&args.logs, options, |options| {
        conformance.add_log(Log::open(&args.logs, options))
    });

    // A run that has failed before an error has failed all the same. But to pass takes all of the runs.
    let report = conformance.report();
    for warning in report.warnings() {
        if outcome.is_ok() || matches!(warning, Warning::Log(_)) {
            relay(warning);
        }
    }
    if outcome.is_ok() || !report.conforms() {
        output.print(&report, &report)?;
    }
    outcome?;
    Ok(Outcome::violated_if(!report.conforms()))
}
