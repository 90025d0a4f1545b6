//! The command for a log that is still being written.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use polyrun::logs::LogStream;
use polyrun::{
    Limits, LiveVerifier, Notice, PropertyReport, Report, Stop, Verifier, Violation, Warning, Watch,
};

use crate::args::{self, Policy};
use crate::console::{fail, relay, warn};
use crate::error::Failure;
use crate::output::{Outcome, Output, conclude, despite};
use crate::signals::interrupt_flag;

/// Prints each violation as it is found, and gives a flag that says whether any was.
///
/// In JSON those lines take the place of the report. So the violations that are `known` from a stored history, which
/// only the report would have, go before the first of them.
fn print_violations(live: &LiveVerifier, known: Vec<Violation>, output: Output) -> Arc<AtomicBool> {
    let has_printed = Arc::new(AtomicBool::new(false));
    let flag = has_printed.clone();
    live.on_violation(move |violation| {
        let is_first = !flag.swap(true, Relaxed);
        let earlier = known.iter().filter(|_| is_first && output == Output::Json);
        for violation in earlier.chain([violation]) {
            if let Err(failure) = output.print(format_args!("{violation}\n"), violation.brief()) {
                fail(&failure);
            }
        }
    });
    has_printed
}

fn tell(notice: Notice<'_>) {
    match notice {
        Notice::Warning(warning) => relay(warning),
        Notice::Failure(error) => warn(format_args!(
            "a property no longer judges this run: {error}"
        )),
        _ => {}
    }
}

pub(super) fn watch(
    args: &args::Watch,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    let monitoring = &args.monitoring;
    let (spec, logs) = args.inputs.spec(limits)?;
    let log = match logs {
        [] => Path::new("-"),
        [log] => log,
        _ => {
            return Err(Failure::Usage(
                "give one log to follow, or none for standard input",
            ));
        }
    };
    monitoring.check_outputs(&spec, &args.inputs.paths([log]))?;

    let spec = monitoring.adapt(spec);
    let options = monitoring
        .options(Policy::All, limits)
        .window(args.window.get());
    let mut verifier = Verifier::with_options(&spec, &options)?;
    let mut reading = args.extraction.options(args.format, limits)?;
    if args.complete {
        reading = reading.complete();
    }
    let stream = LogStream::follow(log, reading)?;
    if let Some(store) = monitoring.store()?
        && let Err(error) = verifier.attach(store)
    {
        return Err(output.report_despite(error, &verifier.report(), monitoring));
    }

    // A watch may never end, so what is known already is said now.
    let has_ends = args.complete || !args.extraction.end_at.is_empty();
    for warning in verifier.report().warnings() {
        if matches!(warning, Warning::Suspect { .. })
            || (matches!(warning, Warning::NoEnd(_)) && !has_ends)
        {
            relay(warning);
        }
    }

    let properties = verifier.properties().iter();
    let known: Vec<Violation> = properties.filter_map(PropertyReport::violation).collect();
    for violation in known.iter().filter(|_| args.keep_going) {
        warn(format_args!(
            "`{}` is violated before the first event",
            violation.name()
        ));
    }

    // A report that comes at once has the violation in it.
    let live = verifier.share();
    let is_one_by_one =
        output == Output::Json || (args.keep_going && monitoring.proofs.drawing().is_none());
    let has_printed = is_one_by_one.then(|| print_violations(&live, known, output));

    let mut watch = Watch::new(stream).interrupted_by(interrupt_flag().map_err(Failure::Thread)?);
    if args.keep_going {
        watch = watch.keep_going();
    }
    let outcome = watch.run(&live, tell);

    // In JSON, the lines of violations stand alone.
    let is_all_said = output == Output::Json && has_printed.is_some_and(|flag| flag.load(Relaxed));
    let show = |report: &Report| {
        if is_all_said {
            return conclude(report, monitoring, |evidence| {
                monitoring.proofs.write(evidence)
            });
        }
        output.report(report, monitoring)
    };
    let report = outcome.map_err(|error| despite(error, &live.report(), show))?;
    match show(&report)? {
        Outcome::Clean if report.stop() == Some(Stop::Interrupted) => Err(Failure::Interrupted),
        outcome => Ok(outcome),
    }
}
