//! The formats, and what they share.

mod json;
mod pattern;
mod records;
mod runs;
mod table;
mod xes;

use std::borrow::Cow;
use std::sync::Arc;

use crate::actions::{Actions, Cell};
use crate::cases::{Case, Cases, Clock, PART_SEPARATOR, Time};
use crate::columns::{Role, Wanted, wanted};
use crate::input::Input;
use crate::text::normalise;
use crate::{Format, LogError, LogErrorKind, LogOptions, LogWarning};

pub(crate) use json::{Keys, quote_non_numbers};
pub(crate) use pattern::Groups;

/// The name of a case, which may be empty, and its events.
pub(crate) type Found = Option<(Box<str>, Case)>;

/// The edge of a code block that a log was copied from.
const FENCE: &str = "```";

fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with(FENCE)
}

/// An open file.
pub(crate) trait Source {
    /// The next run that is whole; `None` at the end. Events of cases that may interleave go to `context`.
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind>;

    /// The line of what was read last.
    fn line(&mut self) -> u64;

    fn saw_windows_1252(&self) -> bool;
}

/// A format in which a line is a run or an event.
trait LineFormat {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind>;

    fn finish(&mut self, _context: &mut Context) -> Result<(), LogErrorKind> {
        Ok(())
    }
}

struct Lines<'a, F> {
    input: Input<'a>,
    format: F,
    text: String,
    /// The line that is being interpreted; `None` while one is being read.
    number: Option<u64>,
}

impl<F: LineFormat> Source for Lines<'_, F> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        loop {
            self.number = None;
            let Some((number, line)) = self.input.next_line(&mut self.text)? else {
                return self.format.finish(context).map(|()| None);
            };
            self.number = Some(number);
            if let Some(run) = self.format.read(line, number, context)? {
                return Ok(Some(run));
            }
        }
    }

    fn line(&mut self) -> u64 {
        self.number
            .unwrap_or_else(|| self.input.line() - u64::from(self.text.ends_with('\n')))
    }

    fn saw_windows_1252(&self) -> bool {
        self.input.saw_windows_1252
    }
}

pub(crate) fn open<'a>(
    format: Option<Format>,
    input: Input<'a>,
    context: &mut Context,
) -> Result<Box<dyn Source + Send + 'a>, LogErrorKind> {
    fn lines<'a>(
        input: Input<'a>,
        format: impl LineFormat + Send + 'a,
    ) -> Box<dyn Source + Send + 'a> {
        Box::new(Lines {
            input,
            format,
            text: String::new(),
            number: None,
        })
    }
    if let Some(pattern) = &context.options.pattern {
        return Ok(lines(input, Groups::new(pattern, &context.wanted)?));
    }
    Ok(match format.ok_or(LogErrorKind::UnknownFormat)? {
        Format::Runs => lines(input, runs::Runs::new(&context.options)?),
        Format::JsonLines => lines(input, Keys::new(&context.wanted)),
        Format::Csv => Box::new(table::Table::new(input, context)?),
        Format::Xes => Box::new(xes::Xes::new(input, context)),
    })
}

/// What all the files of a log share, and counts for the current one.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) options: LogOptions,
    pub(crate) file: Arc<str>,
    pub(crate) actions: Actions,
    pub(crate) cases: Cases,
    pub(crate) clock: Clock,
    wanted: Vec<Wanted>,
    /// What the file calls its column of timestamps.
    time_column: String,
    without_case: u64,
    without_action: u64,
    short_rows: u64,
}

/// What became of an event.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Filed {
    Done,
    NoAction,
}

impl Context {
    pub(crate) fn new(options: LogOptions) -> Self {
        Context {
            file: "".into(),
            actions: Actions::new(&options.limits),
            cases: Cases::default(),
            clock: Clock::default(),
            wanted: wanted(&options),
            time_column: String::new(),
            without_case: 0,
            without_action: 0,
            short_rows: 0,
            options,
        }
    }

    pub(crate) fn start_file(&mut self, name: &str) {
        self.file = name.into();
        (
            self.without_case,
            self.without_action,
            self.short_rows,
            self.clock.unreadable,
        ) = (0, 0, 0, 0);
        if !self.options.join_files {
            self.clock = Clock::default();
        }
    }

    pub(crate) fn error(&self, kind: LogErrorKind) -> LogError {
        LogError::new(&self.file, None, kind)
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = LogWarning> + '_ {
        let counts = [
            self.without_case,
            self.without_action,
            self.short_rows,
            self.clock.unreadable,
        ];
        let warnings = [
            LogWarning::RowsWithoutCase,
            LogWarning::LinesWithoutAction,
            LogWarning::ShortRows,
            LogWarning::UnreadableTimes,
        ];
        counts
            .into_iter()
            .zip(warnings)
            .filter(|(count, _)| *count > 0)
            .map(|(count, warning)| warning(self.file.to_string(), count))
    }

    /// The name of an event's case; `None` if a part of it is empty.
    #[inline]
    fn case_name<'c>(&self, cells: &'c [Cell<'_>]) -> Option<Cow<'c, str>> {
        let parts = &cells[..self.options.case.len().max(1)];
        match parts {
            _ if parts.iter().any(|part| part.text.is_empty()) => None,
            [only] => Some(normalise(&only.text)),
            _ => Some(
                parts
                    .iter()
                    .map(|part| normalise(&part.text))
                    .collect::<Vec<_>>()
                    .join(PART_SEPARATOR)
                    .into(),
            ),
        }
    }

    /// Adds an event to its case, or counts it if it has none.
    #[inline]
    fn file_event(&mut self, cells: &[Cell<'_>], line: u64) -> Result<Filed, LogErrorKind> {
        let Some(name) = self.case_name(cells) else {
            self.without_case += 1;
            return Ok(Filed::Done);
        };
        self.file_event_in(&name, cells, line)
    }

    /// The same for an event whose case and action are one cell each, and not empty.
    #[inline]
    fn file_plain_event(
        &mut self,
        name: &str,
        label: &str,
        time: Option<&str>,
        line: u64,
    ) -> Result<(), LogErrorKind> {
        let (name, action) = (normalise(name), self.actions.of_label(label)?);
        let time = time.map(|time| (Role::Time, &*self.time_column, time));
        self.cases.get(&name, &self.file, line).push(
            &name,
            action,
            time,
            &mut self.clock,
            &self.options.limits,
        )
    }

    fn file_event_in(
        &mut self,
        name: &str,
        cells: &[Cell<'_>],
        line: u64,
    ) -> Result<Filed, LogErrorKind> {
        let Some(action) = self.actions.of_event(&self.wanted, cells)? else {
            return Ok(Filed::NoAction);
        };
        let time = time_of(&self.wanted, cells, &self.time_column);
        self.cases
            .get(name, &self.file, line)
            .push(name, action, time, &mut self.clock, &self.options.limits)
            .map(|()| Filed::Done)
    }
}

#[inline]
fn time_of<'a>(wanted: &[Wanted], cells: &'a [Cell<'_>], column: &'a str) -> Time<'a> {
    let role = wanted
        .last()
        .map(|last| last.role)
        .filter(|role| matches!(role, Role::Time | Role::Order))?;
    Some((role, column, &cells.last()?.text))
}
