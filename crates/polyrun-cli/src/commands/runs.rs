//! The commands about real runs.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use indicatif::{ProgressBar, ProgressStyle};
use polyrun::logs::{Format, Log, LogOptions, Order};
use polyrun::store::Store;
use polyrun::{Limits, Program, Stop, Verifier};
use signal_hook::consts::TERM_SIGNALS;

use crate::args::{self, Monitoring, Policy};
use crate::error::Failure;
use crate::output::{Outcome, Output};

fn log_options(args: &args::Analyse, limits: &Limits) -> LogOptions {
    let order = match args.order_by.as_deref() {
        None => Order::Checked,
        Some("file") => Order::File,
        Some(column) => Order::By(column.to_owned()),
    };
    let mut options = args
        .extraction
        .options(limits)
        .case(&args.case)
        .order(order);

    if let Some(format) = args.format {
        options = options.format(match format {
            args::Format::Runs => Format::Runs,
            args::Format::Jsonl => Format::JsonLines,
            args::Format::Csv => Format::Csv,
            args::Format::Xes => Format::Xes,
        });
    }
    if args.lifecycle {
        options = options.with_lifecycle();
    }
    if args.join_files {
        options = options.join_files();
    }
    if let Some(encoding) = &args.encoding {
        options = options.encoding(encoding);
    }
    options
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
    let mut verifier = Verifier::with_options(&spec, &monitoring.options(Policy::All, limits))?;

    let store = if logs.is_empty() {
        existing_store(monitoring)?
    } else {
        monitoring.store()?
    };
    if let Some(store) = store {
        verifier.attach(store)?;
    }

    verifier.add_log(Log::open(logs, log_options(args, limits)))?;
    output.report(&verifier.report(), monitoring)
}

/// A flag that is set when the user wants us to stop. The programs have process groups of their
/// own, so the terminal's signals reach only us.
fn interrupt_flag() -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGHUP, flag.clone())
        .map_err(Failure::Thread)?;
    for signal in TERM_SIGNALS {
        signal_hook::flag::register(*signal, flag.clone()).map_err(Failure::Thread)?;
    }
    Ok(flag)
}

fn program(args: &args::Run, limits: &Limits) -> Result<Program, Failure> {
    let [name, arguments @ ..] = &args.command[..] else {
        return Err(Failure::Usage("give a program after --"));
    };
    let program = Program::new(name, arguments)
        .runs(args.runs)
        .jobs(args.jobs)
        .output(args.extraction.options(limits))
        .interrupted_by(interrupt_flag()?);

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
    let spec = args.inputs.spec_alone(limits)?;
    let mut verifier =
        Verifier::with_options(&spec, &args.monitoring.options(args.policy, limits))?;
    if let Some(store) = args.monitoring.store()? {
        verifier.attach(store)?;
    }

    let program = program(args, limits)?;
    let progress = progress_bar(args.runs);
    let report = program.run(&mut verifier, |_| progress.inc(1));
    progress.finish_and_clear();

    let report = report?;
    match output.report(&report, &args.monitoring)? {
        Outcome::Clean if report.stop() == Some(Stop::Interrupted) => Err(Failure::Interrupted),
        outcome => Ok(outcome),
    }
}
