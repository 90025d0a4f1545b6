//! Rows without a header, each a name and then its arguments, as first-order monitors read them.

use polyrun_core::engine::view::View;
use polyrun_core::{Action, Limit};

use super::source::{Found, LineFormat, is_comment};
use super::table::Splitter;
use crate::cases::context::Context;
use crate::cases::order::Time;
use crate::error::LogErrorKind;
use crate::events::actions::view_of;
use crate::text::{normalise, trim};

#[derive(Debug, Default)]
pub(super) struct Tuples {
    /// The first separator that has followed a name.
    splitter: Option<Splitter>,
    row: String,
    /// Whether `row` waits for the end of a quotation.
    is_open: bool,
    /// The number of empty columns before the names, as the first row has them.
    margin: Option<usize>,
}

impl LineFormat for Tuples {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if !self.is_open
            && (is_comment(line) || (!context.file.has_events && line.starts_with("sep=")))
        {
            return Ok(None);
        }

        let mut comma = None;
        let after_name = || {
            line.strip_prefix('"')
                .and_then(|rest| rest.split_once('"'))
                .map_or(line, |(_, rest)| rest)
        };
        let splitter = match &mut self.splitter {
            Some(splitter) => splitter,
            unknown => match after_name().bytes().find(|byte| b",;\t|".contains(byte)) {
                Some(separator) => unknown.insert(Splitter::new(separator)),
                None => comma.insert(Splitter::new(b',')),
            },
        };

        if !self.is_open {
            self.row.clear();
        }
        self.row.extend([line, "\n"]);
        context
            .options
            .limits
            .check(Limit::ActionLength, self.row.len() - 1)?;
        let record = splitter.split(&self.row);
        self.is_open = record.is_none();
        let Some(record) = record else {
            return Ok(None);
        };

        // A spreadsheet pads short rows.
        let cell = |position: usize| normalise(trim(record.cell(position)));
        let Some(last) =
            (0..record.len()).rfind(|position| !trim(record.cell(*position)).is_empty())
        else {
            return Ok(None);
        };
        let first = *self.margin.get_or_insert_with(|| {
            (0..last)
                .take_while(|position| cell(*position).is_empty())
                .count()
        });
        let name = cell(first);
        if name.is_empty() || (0..first).any(|position| !cell(position).is_empty()) {
            return Err(LogErrorKind::NoAction);
        }

        let action = if first == last {
            context.actions.of_label(&name)?
        } else {
            let arguments = (first + 1..=last).map(|position| view_of(trim(record.cell(position))));
            context
                .actions
                .add(Action::new(&name, arguments.map(View::into_value)))?
        };
        context.file_action("", action, Time::NONE, number)?;
        Ok(None)
    }

    fn missing(&self, _: &Context) -> Option<LogErrorKind> {
        self.is_open.then_some(LogErrorKind::Unbalanced)
    }
}
