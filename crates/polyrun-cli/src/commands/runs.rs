//! The commands about real runs.

use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use polyrun::logs::Log;
use polyrun::store::Store;
use polyrun::{Limits, Options, Program, Stop, Verifier};

use crate::args::{self, Monitoring, Policy};
use crate::error::Failure;
use crate::output::{Outcome, Output};
use crate::progress::with_progress;
use crate::signals::interrupt_flag;

fn listing(options: Options, is_wanted: bool) -> Options {
    if is_wanted {
        options.list_all()
    } else {
        options
    }
}

/// The history of an analysis without logs. Nothing is added, so no id is needed; and a misspelt
/// path must not look like a clean history.
fn existing_store(monitoring: &Monitoring) -> Result<Option<Store>, Failure> {
    let Some(path) = &monitoring.history else {
        return Err(Failure::Usage(
            "give a log after the specification, or --history FILE",
        ));
    };
    let existing = Store::open_existing(path)?;
    if monitoring.system.is_some() {
        monitoring.store()
    } else {
        Ok(Some(existing))
    }
}

pub(super) fn analyse(
    args: &args::Analyse,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let monitoring = &args.monitoring;
    let (spec, logs) = args.inputs.spec(limits)?;
    monitoring.check_outputs(&spec, &args.inputs.paths([]))?;
    let spec = monitoring.adapt(spec);
    let mut verifier = Verifier::with_options(
        &spec,
        &listing(monitoring.options(Policy::All, limits), args.all).forget_runs(),
    )?;

    let options = args.files.options(&args.extraction, limits)?;
    let store = if logs.is_empty() {
        existing_store(monitoring)?
    } else {
        monitoring.store()?
    };
    if let Some(store) = store
        && let Err(error) = verifier.attach(store)
    {
        return Err(output.report_despite(error, &verifier.report(), monitoring));
    }

    if let Err(error) = with_progress(logs, options, |options| {
        verifier.add_log(Log::open(logs, options))
    }) {
        return Err(output.report_despite(error, &verifier.report(), monitoring));
    }
    output.report(&verifier.report(), monitoring)
}

fn program(args: &args::Run, limits: &Limits) -> Result<Program, Failure> {
    let [name, arguments @ ..] = &args.command[..] else {
        return Err(Failure::Usage("give a program after --"));
    };
    let program = Program::new(name, arguments)
        .runs(args.runs)
        .jobs(args.jobs)
        .output(args.extraction.options(None, limits)?)
        .interrupted_by(interrupt_flag().map_err(Failure::Thread)?);

    Ok(match args.timeout {
        Some(timeout) => program.timeout(timeout),
        None => program,
    })
}

fn progress_bar(runs: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {elapsed}");
    let bar = ProgressBar::new(runs).with_style(style.expect("a valid template"));
    bar.tick();
    bar
}

pub(super) fn run(args: &args::Run, limits: &Limits, output: Output) -> Result<Outcome, Failure> {
    let monitoring = &args.monitoring;
    let spec = args.inputs.spec_alone(limits)?;
    // The program, and any file that is among its arguments, is an input too.
    let files = args
        .command
        .iter()
        .map(Path::new)
        .filter(|path| path.is_file());
    monitoring.check_outputs(&spec, &args.inputs.paths(files))?;

    let spec = monitoring.adapt(spec);
    let mut verifier = Verifier::with_options(
        &spec,
        &listing(monitoring.options(args.policy, limits), args.all),
    )?;
    if let Some(store) = monitoring.store()?
        && let Err(error) = verifier.attach(store)
    {
        return Err(output.report_despite(error, &verifier.report(), monitoring));
    }

    let program = program(args, limits)?;
    let progress = progress_bar(args.runs);
    let outcome = program.run(&mut verifier, |_| progress.inc(1));
    progress.finish_and_clear();

    let report =
        outcome.map_err(|error| output.report_despite(error, &verifier.report(), monitoring))?;
    match output.report(&report, monitoring)? {
        Outcome::Clean if report.stop() == Some(Stop::Interrupted) => Err(Failure::Interrupted),
        outcome => Ok(outcome),
    }
}
