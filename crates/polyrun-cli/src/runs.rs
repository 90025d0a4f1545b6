//! The commands about specifications and real runs.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use indicatif::{ProgressBar, ProgressStyle};
use polyrun::errors::Printable;
use polyrun::logs::{Format, Log, LogOptions, Order};
use polyrun::monitor::monitor_to_dot;
use polyrun::proof::Certificate;
use polyrun::store::Store;
use polyrun::{Limits, Options, Program, PropertyCheck, Stop, Verifier};

use crate::Outcome;
use crate::args::{self, Policy};
use crate::error::Failure;
use crate::input::{name_of, read_file};
use crate::output::{Output, Properties};

pub(crate) fn check(
    args: args::Check,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let options = Options::new().limits(limits);
    let checks = polyrun::check(
        &args.inputs.spec_alone(limits)?,
        &if args.approximate {
            options.approximate()
        } else {
            options
        },
    )?;
    if args.dot || output.is_json {
        checks
            .iter()
            .filter_map(|check| Some((check.property().name(), check.refusal()?)))
            .for_each(|(name, why)| crate::output::say(name, why));
    }
    if args.dot {
        checks
            .iter()
            .filter_map(PropertyCheck::watched)
            .try_for_each(|formula| output.text(monitor_to_dot(&formula, limits)?))?;
    } else {
        output.result(&Properties {
            properties: &checks,
        })?;
    }
    Ok(Outcome::violated_if(
        checks.iter().any(|check| check.refusal().is_some()),
    ))
}

fn log_options(args: &args::Analyse, limits: &Limits) -> LogOptions {
    let mut options =
        args.extraction
            .options(limits)
            .case(&args.case)
            .order(match args.order_by.as_deref() {
                None => Order::Checked,
                Some("file") => Order::File,
                Some(column) => Order::By(column.to_owned()),
            });
    if let Some(format) = args.format {
        options = options.format(match format {
            args::Format::Runs => Format::Runs,
            args::Format::Jsonl => Format::JsonLines,
            args::Format::Csv => Format::Csv,
            args::Format::Xes => Format::Xes,
        });
    }
    options = if args.lifecycle {
        options.with_lifecycle()
    } else {
        options
    };
    options = if args.join_files {
        options.join_files()
    } else {
        options
    };
    args.encoding.iter().fold(options, LogOptions::encoding)
}

pub(crate) fn analyse(
    args: args::Analyse,
    limits: &Limits,
    output: &Output,
) -> Result<Outcome, Failure> {
    let ((spec, logs), monitoring) = (args.inputs.spec(limits)?, &args.monitoring);
    let mut verifier = Verifier::with_options(&spec, &monitoring.options(Policy::All, limits))?;
    let store = match (logs, &monitoring.history) {
        ([], None) => {
            return Err(Failure::Usage(
                "give a log after the specification, or --history FILE",
            ));
        }
        // Nothing is added, so no id is needed; and a misspelt path must not look like a clean history.
        ([], Some(path)) => {
            let existing = Store::open_existing(path)?;
            if monitoring.system.is_some() {
                monitoring.store()?
            } else {
                Some(existing)
            }
        }
        _ => monitoring.store()?,
    };
    store.map(|store| verifier.attach(store)).transpose()?;
    verifier.add_log(Log::open(logs, log_options(&args, limits)))?;
    output.report(&verifier.report(), monitoring)
}

pub(crate) fn run(args: args::Run, limits: &Limits, output: &Output) -> Result<Outcome, Failure> {
    let mut verifier = Verifier::with_options(
        &args.inputs.spec_alone(limits)?,
        &args.monitoring.options(args.policy, limits),
    )?;
    args.monitoring
        .store()?
        .map(|store| verifier.attach(store))
        .transpose()?;
    // The programs have process groups of their own, so the terminal's signals reach only us.
    let interrupt = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGHUP, interrupt.clone())
        .map_err(Failure::Thread)?;
    for signal in signal_hook::consts::TERM_SIGNALS {
        signal_hook::flag::register(*signal, interrupt.clone()).map_err(Failure::Thread)?;
    }
    let (program, arguments) = args
        .command
        .split_first()
        .ok_or(Failure::Usage("give a program after --"))?;
    let program = Program::new(program, arguments)
        .runs(args.runs)
        .jobs(args.jobs)
        .output(args.extraction.options(limits))
        .interrupted_by(interrupt);
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {elapsed}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let progress = ProgressBar::new(args.runs).with_style(style);
    progress.tick();
    let report = args
        .timeout
        .into_iter()
        .fold(program, Program::timeout)
        .run(&mut verifier, |_| progress.inc(1));
    progress.finish_and_clear();
    let report = report?;
    match output.report(&report, &args.monitoring)? {
        Outcome::Clean if report.stop() == Some(Stop::Interrupted) => Err(Failure::Interrupted),
        outcome => Ok(outcome),
    }
}

pub(crate) fn recheck(file: &Path, limits: &Limits, output: &Output) -> Result<Outcome, Failure> {
    let certificate = Certificate::from_json(&read_file(file, limits)?, limits)
        .map_err(|error| Failure::Certificate(name_of(file), error))?;
    let assumes: Vec<String> = certificate
        .assumptions()
        .iter()
        .map(ToString::to_string)
        .collect();
    let (name, verdict, steps) = (
        certificate.name(),
        certificate.claim(),
        certificate.derivation().steps().len(),
    );
    if output.is_json {
        let result = serde_json::json!({ "valid": true, "name": name, "formula": certificate.formula(), "verdict": verdict, "assumes": assumes, "steps": steps });
        output.json_lines([result])?;
    } else {
        let assumes = if assumes.is_empty() {
            "nothing".to_owned()
        } else {
            assumes.join(", ")
        };
        let (name, formula, traces, assumes) = (
            Printable(name),
            certificate.formula(),
            certificate.witness().len(),
            Printable(assumes),
        );
        output.text(format_args!("valid: {traces} trace(s) prove in {steps} step(s) that property {name} is {verdict}\n  {formula}\n  assumes: {assumes}\n"))?;
    }
    Ok(Outcome::Clean)
}
