//! Rows without a header, each a name and then its arguments, as first-order monitors read them.

use polyrun_core::Limit;
use polyrun_core::engine::view::Views;
use polyrun_core::tree::Head;
use smallvec::SmallVec;

use super::source::{Found, LineFormat, is_comment};
use super::table::Splitter;
use crate::cases::context::Context;
use crate::cases::order::Time;
use crate::error::LogErrorKind;
use crate::events::actions::view_of;
use crate::events::spellings::Spellings;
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
    rows: Spellings,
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

        if !self.is_open
            && let Some(action) = self.rows.find(line.as_bytes())
        {
            context.file_action("", action, Time::NONE, number)?;
            return Ok(None);
        }

        let is_one_line = !self.is_open;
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
        self.row.push_str(line);
        self.row.push('\n');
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
        let mut cells: SmallVec<[&str; 8]> = SmallVec::new();
        for position in 0..record.len() {
            cells.push(trim(record.cell(position)));
        }
        let Some(last) = cells.iter().rposition(|cell| !cell.is_empty()) else {
            return Ok(None);
        };
        let first = cells.iter().take_while(|cell| cell.is_empty()).count();
        if *self.margin.get_or_insert(first) != first {
            return Err(LogErrorKind::NoAction);
        }

        let name = normalise(cells[first]);
        let action = if first == last {
            context.actions.of_label(&name)?
        } else {
            let mut arguments = Views::new();
            for cell in &cells[first + 1..=last] {
                arguments.push(view_of(cell));
            }
            context
                .actions
                .of_term(&Head::Name((*name).into()), &arguments)?
        };
        // A line without any separator means the same whichever the file turns out to have.
        if is_one_line {
            self.rows.remember(line.as_bytes(), &action);
        }
        context.file_action("", action, Time::NONE, number)?;
        Ok(None)
    }

    fn missing(&self, _: &Context) -> Option<LogErrorKind> {
        self.is_open.then_some(LogErrorKind::Unbalanced)
    }
}
