//! The outputs of a program, read as files are: the same decoding, formats and guards.
//!
//! Several outputs may be read at once. What must hold across runs, such as which key names the
//! action, is shared under a lock. Each output brings its own cases to it for one line at a time.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use polyrun_core::{Action, Gap};

use crate::bytes::input::Input;
use crate::cases::case::{Case, PackedRun};
use crate::cases::context::{Context, Reading};
use crate::error::LogErrorKind;
use crate::events::columns::Grouping;
use crate::formats::{self, LineFormat};
use crate::log::LogRun;
use crate::options::{Holding, LogOptions, Order};
use crate::text::{decode_leniently, trim};
use crate::warning::LogWarning;

#[derive(Debug)]
struct Shared {
    context: Context,
    format: Box<dyn LineFormat>,
    /// The outputs that are being read, by the numbers of their executions.
    open: BTreeMap<u64, OpenOutput>,
}

#[derive(Debug)]
struct OpenOutput {
    reading: Reading,
    opened: Instant,
    /// The latest line that was read, and the latest that was in a preview.
    line: u64,
    previewed: u64,
}

impl Shared {
    fn new(options: &LogOptions) -> Result<Shared, LogErrorKind> {
        // Runs are given out as actions, so it is for a verifier to say how many distinct ones it takes.
        let mut context = Context::new(options.clone(), Grouping::Process);
        context.actions.hold(Holding::Spooled);
        Ok(Shared {
            format: formats::of_output(&context)?,
            open: BTreeMap::new(),
            context,
        })
    }

    /// Reads a line of `output`.
    fn read(
        format: &mut dyn LineFormat,
        context: &mut Context,
        output: &mut Reading,
        line: &str,
        number: u64,
    ) -> Result<(), LogErrorKind> {
        std::mem::swap(&mut context.file, output);
        let outcome = format.read_coloured(line, number, context);
        std::mem::swap(&mut context.file, output);
        outcome.map(drop)
    }
}

/// Turns single lines into actions, for output in which one process is one run.
///
/// A line is an action as it stands. With a [pattern](LogOptions::pattern), its groups are the
/// columns. Otherwise, with [action](LogOptions::action) or [field](LogOptions::fields) columns, it is JSON.
#[derive(Debug)]
pub struct LineReader(
    // The lock is never taken: it makes the reader `Sync` and unwind-safe, whatever its format is.
    Mutex<Shared>,
);

impl LineReader {
    /// A reader for these options, of which the case and the order do not apply.
    ///
    /// # Errors
    /// If the pattern is not valid, or lacks a group that the options name.
    pub fn new(options: &LogOptions) -> Result<Self, LogErrorKind> {
        let options = options.clone().case([""; 0]).order(Order::File);
        Ok(LineReader(Mutex::new(Shared::new(&options)?)))
    }

    /// The action of `line`; `None` if it is blank, does not match, or is no JSON object with an action.
    ///
    /// # Errors
    /// If the line starts like JSON and is not, or if its action passes a limit.
    pub fn read(&mut self, line: &[u8]) -> Result<Option<Action>, LogErrorKind> {
        let line = decode_leniently(line);
        let line = trim(&line);
        if line.is_empty() {
            return Ok(None);
        }

        let shared = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut output = Reading::new("", &shared.context.options);
        Shared::read(
            &mut *shared.format,
            &mut shared.context,
            &mut output,
            line,
            1,
        )?;
        let Some((_, case)) = output.cases.so_far().next() else {
            return Ok(None);
        };
        let first = case.events.unpack()?.into_iter().next();
        Ok(first.map(|(action, _)| shared.context.actions.take(action)))
    }
}

/// What one execution gave.
#[derive(Debug)]
pub struct Output {
    /// One, unless the output names several cases. After a failure, what is certain of them.
    pub runs: Vec<LogRun>,
    /// The line at which reading failed, and why.
    pub failure: Option<(u64, LogErrorKind)>,
    /// Whether all of it was read, up to the end of its last line.
    pub is_whole: bool,
}

/// Reads the outputs of all the executions of one program.
#[derive(Debug)]
pub struct OutputReader {
    options: LogOptions,
    /// Between lines, the file of its context holds the totals of the outputs that have ended.
    shared: Mutex<Shared>,
}

impl OutputReader {
    /// It fails if the pattern is not valid, or lacks a group that the options name.
    pub fn new(options: &LogOptions) -> Result<Self, LogErrorKind> {
        let mut shared = Shared::new(options)?;
        shared.context.file.name = "the output".into();
        Ok(OutputReader {
            options: options.clone(),
            shared: Mutex::new(shared),
        })
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads `source`, the output of execution `number`, to its end. A last line without an end counts
    /// if `is_whole` then says so.
    pub fn read(
        &self,
        number: u64,
        source: impl Read + Send,
        is_whole: impl Fn() -> bool,
    ) -> Output {
        let reading = || Reading::new(&format!("output of run {number}"), &self.options);
        let open = OpenOutput {
            reading: reading(),
            opened: Instant::now(),
            line: 0,
            previewed: 0,
        };
        self.lock().open.insert(number, open);
        let mut line = 1;
        let outcome = self.read_lines(number, source, is_whole, &mut line);

        let Shared { context, open, .. } = &mut *self.lock();
        let mut output = open
            .remove(&number)
            .map_or_else(reading, |open| open.reading);
        std::mem::swap(&mut context.file, &mut output);
        let gaps = match &outcome {
            Ok(()) => Some(context.file.gaps()),
            Err(cause) => context.gaps_after_failure(cause, line),
        };
        std::mem::swap(&mut context.file, &mut output);

        let mut runs = Vec::new();
        let closed = gaps.map_or(Ok(()), |gaps| {
            close_cases(&mut output, &gaps.into(), context, &mut runs)
        });
        let is_whole = outcome.is_ok() && closed.is_ok() && output.omissions.cut_line.is_none();
        context.file.add_totals(output);
        Output {
            runs,
            is_whole,
            failure: outcome.and(closed).err().map(|cause| (line, cause)),
        }
    }

    /// Keeps `line` at the number of the line that is being read.
    fn read_lines(
        &self,
        number: u64,
        source: impl Read + Send,
        is_whole: impl Fn() -> bool,
        line: &mut u64,
    ) -> Result<(), LogErrorKind> {
        let mut input = Input::new(
            Box::new(source),
            self.options.encoding.as_deref(),
            &self.options.limits,
        )?;
        let mut text = String::new();
        while let Some(next) = input.next_line(&mut text)? {
            *line = next.number;
            let Shared {
                context,
                format,
                open,
            } = &mut *self.lock();
            let Some(output) = open.get_mut(&number) else {
                break;
            };

            if next.is_ended || is_whole() {
                // No preview may come between a failure and the end of the output.
                output.line = 0;
                Shared::read(
                    &mut **format,
                    context,
                    &mut output.reading,
                    next.text,
                    next.number,
                )?;
                output.reading.omissions.is_windows_1252 = input.saw_windows_1252;
                output.line = next.number;
            } else {
                output.reading.omissions.cut_line = Some(next.number);
            }
            *line += 1;
        }
        Ok(())
    }

    /// The runs so far of each output that has been open for `age`, and has grown since it was last
    /// asked for, with the number of its execution. Runs that may still be misread are left out.
    pub fn previews(&self, age: Duration) -> Vec<(u64, Vec<LogRun>)> {
        let Shared {
            context,
            format,
            open,
        } = &mut *self.lock();
        let mut previews = Vec::new();
        if context.columns.is_sorted() || format.missing(context).is_some() {
            return previews;
        }

        for (number, output) in open {
            let reading = &output.reading;
            if output.line <= output.previewed
                || output.opened.elapsed() < age
                || reading.has_guessed_case()
            {
                continue;
            }
            output.previewed = output.line;

            let gaps = reading.gaps_before(output.line + 1).into();
            let mut runs = Vec::new();
            for (name, case) in reading.cases.so_far() {
                let name = case_name(reading, name, reading.cases.len());
                if let Ok(run) = case
                    .clone()
                    .finish((&reading.name, name), &reading.clock, &gaps)
                {
                    add_runs(run, context, &mut runs);
                }
            }
            previews.push((*number, runs));
        }
        previews
    }

    /// The error for a column that no event has had so far. While there is one, the actions may be misread.
    pub fn missing(&self) -> Option<LogErrorKind> {
        let shared = self.lock();
        shared.format.missing(&shared.context)
    }

    /// Whether the outputs had whole lines, but no event.
    pub fn has_read_nothing(&self) -> bool {
        let totals = &self.lock().context.file;
        !totals.has_events && totals.omissions.has_left_out()
    }

    /// What was noticed in all the outputs together.
    pub fn warnings(&self) -> Vec<LogWarning> {
        let context = &self.lock().context;
        [context.file.warnings(), context.actions.similar()].concat()
    }
}

/// Makes `runs` of the cases of `output`. One without events is the empty run.
fn close_cases(
    output: &mut Reading,
    gaps: &Arc<[Gap]>,
    context: &Context,
    runs: &mut Vec<LogRun>,
) -> Result<(), LogErrorKind> {
    let count = output.cases.len();
    if count == 0 {
        add_runs(
            Case::new(1).finish(
                (&output.name, case_name(output, "", 1)),
                &output.clock,
                gaps,
            )?,
            context,
            runs,
        );
    }

    let mut cases = std::mem::take(&mut output.cases).close();
    while let Some(((file, name), case)) = cases.take() {
        let name = case_name(output, name, count);
        add_runs(
            case.finish((file, name), &output.clock, gaps)?,
            context,
            runs,
        );
    }
    Ok(())
}

/// The name of the case that is filed under `name`, one of `count`. An only case needs none.
fn case_name<'a>(output: &'a Reading, name: &'a str, count: usize) -> &'a str {
    match &output.first_case {
        Some(first) if name.is_empty() && count > 1 => first,
        _ => name,
    }
}

fn add_runs(case: PackedRun, context: &Context, runs: &mut Vec<LogRun>) {
    const IN_MEMORY: &str = "the cases of an output are not spooled";
    let parts = match &context.options.end_at {
        Some(ends) => case.split(ends, &context.actions).expect(IN_MEMORY),
        None => vec![case],
    };
    for part in parts {
        runs.push(LogRun::new(part, &context.actions).expect(IN_MEMORY));
    }
}
