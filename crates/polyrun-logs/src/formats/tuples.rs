//! Rows without a header, each a name and then its arguments, as first-order monitors read them.

use polyrun_core::{Action, Limit, Value};

use super::source::{FENCE, Found, LineFormat};
use super::table::Splitter;
use crate::context::Context;
use crate::error::LogErrorKind;
use crate::order::Time;
use crate::text::{normalise, trim};

#[derive(Debug, Default)]
pub(super) struct Tuples {
    /// The first separator that has followed a name.
    splitter: Option<Splitter>,
    row: String,
}

impl LineFormat for Tuples {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if line.starts_with(FENCE) || (!context.file.has_events && line.starts_with("sep=")) {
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

        self.row.clear();
        self.row.extend([line, "\n"]);
        let record = splitter.split(&self.row).ok_or(LogErrorKind::Unbalanced)?;

        // A spreadsheet pads short rows.
        let cell = |position: usize| normalise(trim(record.cell(position)));
        let Some(last) =
            (0..record.len()).rfind(|position| !trim(record.cell(*position)).is_empty())
        else {
            return Ok(None);
        };
        context.options.limits.check(Limit::ActionLength, last)?;
        if cell(0).is_empty() {
            return Err(LogErrorKind::NoAction);
        }

        let arguments = (1..=last).map(|position| Value::from_cell(&cell(position)));
        let action = context.actions.add(Action::new(&cell(0), arguments))?;
        context.file_action("", action, Time::NONE, number)?;
        Ok(None)
    }
}
