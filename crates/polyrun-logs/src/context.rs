//! What all the formats share: an event's cells become an action, and join their case.

use std::borrow::Cow;
use std::sync::Arc;

use crate::actions::{Actions, Cell};
use crate::cases::{Cases, Clock, PART_SEPARATOR, Time};
use crate::columns::{Role, Wanted, wanted};
use crate::error::{LogError, LogErrorKind};
use crate::options::LogOptions;
use crate::text::normalise;
use crate::warning::LogWarning;

/// What was wrong with the rows of the current file.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub(crate) without_case: u64,
    pub(crate) without_action: u64,
    pub(crate) short_rows: u64,
}

/// What all the files of a log share, and counts for the current one.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) options: LogOptions,
    pub(crate) file: Arc<str>,
    pub(crate) actions: Actions,
    pub(crate) cases: Cases,
    pub(crate) clock: Clock,
    pub(crate) wanted: Vec<Wanted>,
    /// What the file calls its column of timestamps.
    pub(crate) time_column: String,
    pub(crate) counts: Counts,
}

/// What became of an event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Filed {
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
            counts: Counts::default(),
            options,
        }
    }

    pub(crate) fn start_file(&mut self, name: &str) {
        self.file = name.into();
        self.counts = Counts::default();
        self.clock.unreadable = 0;
        if !self.options.join_files {
            self.clock = Clock::default();
        }
    }

    pub(crate) fn error(&self, kind: LogErrorKind) -> LogError {
        LogError::new(&self.file, None, kind)
    }

    pub(crate) fn warnings(&self) -> Vec<LogWarning> {
        let mut warnings = Vec::new();
        let mut add = |warning: fn(String, u64) -> LogWarning, count: u64| {
            if count > 0 {
                warnings.push(warning(self.file.to_string(), count));
            }
        };

        add(LogWarning::RowsWithoutCase, self.counts.without_case);
        add(LogWarning::LinesWithoutAction, self.counts.without_action);
        add(LogWarning::ShortRows, self.counts.short_rows);
        add(LogWarning::UnreadableTimes, self.clock.unreadable);
        warnings
    }

    /// The name of an event's case; `None` if a part of it is empty.
    #[inline]
    fn case_name<'c>(&self, cells: &'c [Cell<'_>]) -> Option<Cow<'c, str>> {
        let parts = &cells[..self.options.case.len().max(1)];
        if parts.iter().any(|part| part.text.is_empty()) {
            return None;
        }
        if let [only] = parts {
            return Some(normalise(&only.text));
        }

        let parts: Vec<Cow<'_, str>> = parts.iter().map(|part| normalise(&part.text)).collect();
        Some(parts.join(PART_SEPARATOR).into())
    }

    /// Adds an event to its case, or counts it if it has none.
    #[inline]
    pub(crate) fn file_event(
        &mut self,
        cells: &[Cell<'_>],
        line: u64,
    ) -> Result<Filed, LogErrorKind> {
        let Some(name) = self.case_name(cells) else {
            self.counts.without_case += 1;
            return Ok(Filed::Done);
        };
        self.file_event_in(&name, cells, line)
    }

    /// The same for an event whose case and action are one cell each, and not empty.
    #[inline]
    pub(crate) fn file_plain_event(
        &mut self,
        name: &str,
        label: &str,
        time: &str,
        line: u64,
    ) -> Result<(), LogErrorKind> {
        let name = normalise(name);
        let action = self.actions.of_label(label)?;
        let time = Time::Checked {
            column: &self.time_column,
            text: time,
        };

        let case = self.cases.get(&name, &self.file, line);
        case.push(&name, action, time, &mut self.clock, &self.options.limits)
    }

    pub(crate) fn file_event_in(
        &mut self,
        name: &str,
        cells: &[Cell<'_>],
        line: u64,
    ) -> Result<Filed, LogErrorKind> {
        let Some(action) = self.actions.of_event(&self.wanted, cells)? else {
            return Ok(Filed::NoAction);
        };
        let time = time_of(&self.wanted, cells, &self.time_column);

        let case = self.cases.get(name, &self.file, line);
        case.push(name, action, time, &mut self.clock, &self.options.limits)?;
        Ok(Filed::Done)
    }
}

/// The time is the last of the wanted columns, if it is wanted at all.
#[inline]
pub(crate) fn time_of<'a>(wanted: &[Wanted], cells: &'a [Cell<'_>], column: &'a str) -> Time<'a> {
    match (wanted.last().map(|last| last.role), cells.last()) {
        (Some(Role::Time), Some(cell)) => Time::Checked {
            column,
            text: &cell.text,
        },
        (Some(Role::Order), Some(cell)) => Time::SortKey(&cell.text),
        _ => Time::Ignored,
    }
}
