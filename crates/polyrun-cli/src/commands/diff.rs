//! The command that compares executions.

use std::sync::atomic::Ordering::Relaxed;

use polyrun::diff::{Diff, DiffReport};
use polyrun::errors::Printable;
use polyrun::{Limits, Program, Warning};

use crate::args;
use crate::console::{relay, say, warn};
use crate::error::Failure;
use crate::hints;
use crate::input::action_sets;
use crate::output::{Outcome, Output};
use crate::signals::interrupt_flag;

pub(super) fn diff(args: &args::Diff, limits: &Limits, output: Output) -> Result<Outcome, Failure> {
    let mut diff = Diff::new().options(args.extraction.options(args.format, limits)?);
    for pattern in &args.ignore {
        diff = diff.ignore(pattern)?;
    }
    for pattern in &args.fresh {
        diff = diff.fresh(pattern)?;
    }
    for actions in action_sets("--silent", &args.silent, limits)? {
        diff = diff.silent(&actions);
    }

    for path in &args.logs {
        diff.add_file(path)?;
    }
    let mut is_interrupted = false;
    if let [name, arguments @ ..] = &args.command[..] {
        let interrupt = interrupt_flag().map_err(Failure::Thread)?;
        let mut program = Program::new(name, arguments)
            .runs(args.runs)
            .interrupted_by(interrupt.clone());
        if let Some(timeout) = args.timeout {
            program = program.timeout(timeout);
        }
        program.compare(&mut diff)?;
        is_interrupted = interrupt.load(Relaxed);
    }

    // A difference stands even if not all the runs were made. But to agree takes all of them.
    let report = diff.report();
    if is_interrupted && !report.as_ref().is_ok_and(DiffReport::differs) {
        return Err(Failure::Interrupted);
    }
    let report = report?;
    warn_of(&report);
    output.print(&report, &report)?;
    for hint in hints::for_differences(&report) {
        say("hint", hint);
    }
    Ok(Outcome::violated_if(report.differs()))
}

fn warn_of(report: &DiffReport) {
    for warning in report.warnings() {
        relay(&Warning::Log(warning.clone()));
    }
    if let cut @ 1.. = report.cut_off().len() {
        warn(format_args!(
            "{cut} run(s) timed out or left their output open, and were compared only as far as they came"
        ));
    }
    if !report.differs() && !report.unused_columns().is_empty() {
        let columns = report.unused_columns().join(", ");
        warn(format_args!(
            "these columns were not compared: {:.200}",
            Printable(columns).to_string()
        ));
        say(
            "hint",
            "name those that should agree with --field, or compare whole lines with --format lines",
        );
    }
}
