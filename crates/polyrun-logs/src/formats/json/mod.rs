//! JSON Lines: an array is a run, and an object is an event.

mod document;
mod keys;
mod logfmt;
mod scanner;
mod sink;
mod spans;
mod tracing;
mod value;

use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::source::{Found, LineFormat, is_comment};
use crate::cases::case::Case;
use crate::cases::context::{Context, Filed};
use crate::cases::order::Time;
use crate::error::LogErrorKind;
use crate::events::actions::Cell;
use crate::events::columns::{Grouping, Role, Wanted};
use crate::options::Format;
pub(super) use document::Document;
use keys::{Hit, Keys};
pub(super) use logfmt::{Logfmt, is_logfmt};
pub(super) use spans::with_defaults;
pub(super) use tracing::is_tracing;
use value::{Fields, Object, name_cell, parse, quote_non_numbers};

/// Where an object stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// In a run, so that it needs no case.
    InRun,
    Alone,
}

#[derive(Debug)]
pub(super) struct Json {
    keys: Keys,
    fields: Fields,
    /// The most demanding place in which there has been an object.
    objects: Option<Standing>,
    /// Whether objects are as `tracing-subscriber` writes them.
    is_tracing: bool,
}

impl Json {
    pub(super) fn new(context: &Context) -> Json {
        Json {
            keys: Keys::new(&context.columns.wanted),
            fields: Fields::default(),
            objects: None,
            is_tracing: context.file.layout.format == Some(Format::Tracing),
        }
    }

    fn cells_of<'l>(
        &mut self,
        hits: &[Option<Hit<'l>>],
        wanted: &[Wanted],
    ) -> Result<Vec<Cell<'l>>, LogErrorKind> {
        let mut cells = Vec::with_capacity(wanted.len());
        for (column, hit) in wanted.iter().zip(hits) {
            cells.push(match hit {
                Some(hit) if column.role == Role::Field => self.fields.cell(hit.raw)?,
                Some(hit) => name_cell(hit.raw, column.role)?,
                None => Cell::default(),
            });
        }
        Ok(cells)
    }

    fn cells<'l>(
        &mut self,
        object: &Object<'l>,
        standing: Standing,
        context: &mut Context,
    ) -> Result<Vec<Cell<'l>>, LogErrorKind> {
        self.objects = self.objects.max(Some(standing));
        let hits = self.keys.find(object)?;
        let columns = &context.columns;
        let cells = self.cells_of(&hits, &columns.wanted)?;

        let has_case = standing == Standing::InRun || context.case_name(&cells).is_some();
        if !has_case || cells[columns.case.end].text.is_empty() {
            self.keys.pass_over(&hits);
            return Ok(cells);
        }

        self.keys.choose(&hits)?;
        let known = &mut context.file.clock.columns;
        if known.time.is_empty() && self.keys.chosen(columns.times.start).is_some() {
            *known = columns.time_columns(|column| self.keys.chosen(column));
        }
        Ok(cells)
    }

    fn event(
        &mut self,
        text: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        let mut object = parse(text)?;
        if self.is_tracing {
            tracing::flatten(&mut object, &context.columns)?;
        }
        self.record(&object, number, context)
    }

    /// Takes an event whose columns are the members of `object`.
    fn record(
        &mut self,
        object: &Object<'_>,
        number: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        let standing = match context.grouping {
            Grouping::Cases => Standing::Alone,
            Grouping::Process => Standing::InRun,
        };
        let cells = self.cells(object, standing, context)?;
        if context.file_event(&cells, number)? == Filed::NoAction {
            context.file.omissions.without_action += 1;
        }
        Ok(())
    }

    /// An array is a run, unless it holds events that name their cases: read as one run, those
    /// would be a false alarm in the making.
    fn array(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        let items: Vec<&RawValue> = parse(line)?;
        let is_one_run = context.columns.case.is_empty();
        if is_one_run && !items.iter().all(|item| item.get().starts_with('{')) {
            return Err(LogErrorKind::OwnRuns);
        }
        if is_one_run || self.any_has(&items, context.columns.case.start)? {
            for item in items {
                self.event(item.get(), number, context)?;
            }
            return Ok(None);
        }

        // An array without sort keys is in order as it stands.
        let is_timed =
            !context.columns.is_sorted() || self.any_has(&items, context.columns.times.start)?;
        let mut run = Case::new(number);
        for item in items {
            if self.add_item(item, is_timed, &mut run, context)? == Filed::NoAction {
                return Err(LogErrorKind::NoAction);
            }
        }
        Ok(Some(("".into(), run)))
    }

    /// Whether one of `items` is an object in which this column is not empty.
    fn any_has(&mut self, items: &[&RawValue], column: usize) -> Result<bool, LogErrorKind> {
        for item in items {
            if item.get().starts_with('{')
                && let Some(hit) = self.keys.find(&parse(item.get())?)?[column]
                && !name_cell(hit.raw, Role::Case)?.text.is_empty()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add_item(
        &mut self,
        item: &RawValue,
        is_timed: bool,
        run: &mut Case,
        context: &mut Context,
    ) -> Result<Filed, LogErrorKind> {
        if item.get().starts_with('[') {
            return Err(LogErrorKind::JsonShape);
        }
        if item.get().starts_with('{') {
            let cells = self.cells(&parse(item.get())?, Standing::InRun, context)?;
            let time = if is_timed {
                context.time_of(&cells)
            } else {
                Time::NONE
            };
            return context.add_event(run, "", &cells, time, run.events.line);
        }

        if is_timed && context.columns.is_sorted() {
            return Err(LogErrorKind::UnreadableTime(format!("{:.60}", item.get())));
        }
        let label = name_cell(item, Role::Action)?.text;
        if label.is_empty() {
            return Ok(Filed::NoAction);
        }
        let action = context.actions.of_label(&label)?;
        context.add_action(run, action, run.events.line)?;
        Ok(Filed::Done)
    }
}

/// The JSON of `line`, after any prefix such as a container's name; `None` for a banner.
pub(super) fn json_in(line: &str) -> Option<&str> {
    let is_json = |text: &str| serde_json::from_str::<IgnoredAny>(&quote_non_numbers(text)).is_ok();
    let is_array = line.strip_prefix('[').is_some_and(|rest| {
        rest.is_empty() || rest.trim_start().starts_with(['"', '{', '[', ']']) || is_json(line)
    });
    if is_array || line.starts_with('{') {
        return Some(line);
    }
    Some(&line[line.find("{\"")?..]).filter(|rest| is_json(rest))
}

impl LineFormat for Json {
    fn describe(&self, context: &mut Context) {
        self.keys
            .describe(&mut context.file.layout, &context.columns.wanted);
    }

    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        // A program prints other things beside its events.
        if context.grouping == Grouping::Process && !line.starts_with('{') {
            context.file.omissions.without_action += 1;
            return Ok(None);
        }
        if is_comment(line) || line.starts_with("//") {
            return Ok(None);
        }
        if line.len() == 1 || line.starts_with(['"', '}', ']', ',']) {
            return Err(LogErrorKind::JsonShape);
        }
        let Some(line) = json_in(line) else {
            context.file.omissions.without_action += 1;
            return Ok(None);
        };

        let line = quote_non_numbers(line);
        if line.starts_with('[') {
            return self.array(&line, number, context);
        }
        self.event(&line, number, context)?;
        Ok(None)
    }

    fn is_cut(&self, line: &str) -> bool {
        serde_json::from_str::<IgnoredAny>(&quote_non_numbers(line))
            .is_err_and(|error| error.is_eof())
    }

    fn missing(&self, context: &Context) -> Option<LogErrorKind> {
        let standing = self.objects?;
        self.keys.missing(|column| match column.role {
            Role::Case if context.grouping == Grouping::Process => column.name.is_some(),
            Role::Case => standing == Standing::Alone,
            role => !role.is_optional(),
        })
    }
}
