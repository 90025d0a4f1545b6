//! The outputs of a program, read as files are: the same decoding, formats and guards.
//!
//! Several outputs may be read at once. What must hold across runs, such as which key names the
//! action, is shared under a lock. Each output brings its own cases to it for one line at a time.

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polyrun_core::{Action, Gap};

use crate::cases::Case;
use crate::columns::Grouping;
use crate::context::{Context, Reading};
use crate::error::LogErrorKind;
use crate::formats::{self, LineFormat};
use crate::input::Input;
use crate::log::LogRun;
use crate::options::{LogOptions, Order};
use crate::text::{decode_leniently, trim};
use crate::warning::LogWarning;

#[derive(Debug)]
struct Shared {
    context: Context,
    format: Box<dyn LineFormat>,
}

impl Shared {
    fn new(options: &LogOptions) -> Result<Shared, LogErrorKind> {
        let context = Context::new(options.clone(), Grouping::Process);
        Ok(Shared {
            format: formats::of_output(&context)?,
            context,
        })
    }

    /// Reads a line of `output`.
    fn read(&mut self, output: &mut Reading, line: &str, number: u64) -> Result<(), LogErrorKind> {
        std::mem::swap(&mut self.context.file, output);
        let outcome = self.format.read(line, number, &mut self.context);
        std::mem::swap(&mut self.context.file, output);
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
        shared.read(&mut output, line, 1)?;
        let action = output
            .cases
            .open
            .values()
            .find_map(|case| case.events.first());
        Ok(action.map(|action| shared.context.actions.get(*action).clone()))
    }
}

/// What one execution gave.
#[derive(Debug)]
pub struct Output {
    /// One, unless the output names several cases. After a failure, what is certain of them.
    pub runs: Vec<LogRun>,
    /// The line at which reading failed, and why.
    pub failure: Option<(u64, LogErrorKind)>,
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

    /// Reads `source` to its end. A last line without an end counts if `is_whole` then says so.
    pub fn read(
        &self,
        name: &str,
        source: impl Read + Send,
        is_whole: impl Fn() -> bool,
    ) -> Output {
        let mut output = Reading::new(name, &self.options);
        let mut line = 1;
        let outcome = self.read_lines(source, is_whole, &mut output, &mut line);

        let context = &mut self.lock().context;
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
        context.file.add_totals(output);
        Output {
            runs,
            failure: outcome.and(closed).err().map(|cause| (line, cause)),
        }
    }

    /// Keeps `line` at the number of the line that is being read.
    fn read_lines(
        &self,
        source: impl Read + Send,
        is_whole: impl Fn() -> bool,
        output: &mut Reading,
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
            if next.is_ended || is_whole() {
                self.lock().read(output, next.text, next.number)?;
                output.omissions.is_windows_1252 = input.saw_windows_1252;
            } else {
                output.omissions.cut_line = Some(next.number);
            }
            *line += 1;
        }
        Ok(())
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
    let mut cases = std::mem::take(&mut output.cases.open);
    if cases.is_empty() {
        cases.insert("".into(), Case::new(&output.name, 1));
    }

    let first = output.first_case.as_deref().filter(|_| cases.len() > 1);
    for (name, case) in cases {
        let name = if name.is_empty() {
            first.unwrap_or("")
        } else {
            &name
        };
        runs.push(LogRun::new(
            case.finish(name, &output.clock, gaps)?,
            &context.actions,
        ));
    }
    Ok(())
}
