//! CSV and its relatives, as spreadsheets and databases write them.

mod header;
mod records;

use polyrun_core::Limit;

use super::source::{FENCE, Found, Source};
use crate::actions::Cell;
use crate::columns::Role;
use crate::context::{Context, Filed};
use crate::error::LogErrorKind;
use crate::input::{CHUNK, Input};
use crate::text::trim;
use header::{Header, find_header};
use records::{Record, Splitter};

/// The header must start within this many bytes.
const HEADER_BYTES: usize = 256 << 10;

pub(super) struct Table<'a> {
    input: Input<'a>,
    /// `None` if the file is empty, or has been read.
    rows: Option<Rows>,
    line: u64,
}

impl<'a> Table<'a> {
    pub(super) fn new(mut input: Input<'a>, context: &mut Context) -> Result<Self, LogErrorKind> {
        let (start, is_all) = input.look_ahead(HEADER_BYTES)?;
        if is_all && trim(start).is_empty() {
            return Ok(Table {
                input,
                rows: None,
                line: 1,
            });
        }

        let header = find_header(start, &context.wanted)?;
        input.skip(header.end);
        context.time_column = header.name_of_last().unwrap_or_default().to_owned();

        let roles = context.wanted.iter().map(|column| column.role);
        let is_plain = roles.eq([Role::Case, Role::Action, Role::Time]);
        let rows = Rows {
            header,
            is_plain,
            spare: Vec::new(),
        };
        Ok(Table {
            line: input.line(),
            input,
            rows: Some(rows),
        })
    }
}

/// Turns the rows under a header into events.
struct Rows {
    header: Header,
    /// Whether nothing is wanted but a case, an action and perhaps a time.
    is_plain: bool,
    /// An empty vector, whose allocation serves the cells of every row.
    spare: Vec<Cell<'static>>,
}

impl Rows {
    #[inline]
    fn read(
        &mut self,
        record: &Record<'_>,
        line: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        let Header {
            names, positions, ..
        } = &self.header;
        let text =
            |position: Option<usize>| position.map_or("", |position| trim(record.cell(position)));

        // The usual row needs no list of cells.
        if self.is_plain
            && record.len() == names.len()
            && let [Some(case), action, time] = positions[..]
        {
            let name = text(Some(case));
            let label = text(action);
            if !name.is_empty() && !label.is_empty() && name != names[case] {
                return context.file_plain_event(name, label, text(time), line);
            }
        }

        let mut cells: Vec<Cell<'_>> = std::mem::take(&mut self.spare);
        cells.extend(
            positions
                .iter()
                .map(|position| Cell::plain(text(*position))),
        );
        self.read_cells(record, &cells, line, context)?;

        // Collecting from an empty vector keeps its allocation, and forgets its lifetime.
        cells.clear();
        self.spare = cells.into_iter().map(|_| Cell::default()).collect();
        Ok(())
    }

    fn read_cells(
        &self,
        record: &Record<'_>,
        cells: &[Cell<'_>],
        line: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        let Header {
            names, positions, ..
        } = &self.header;
        let is_fence = record.len() == 1 && trim(record.cell(0)) == FENCE;
        let is_blank = cells[0].text.is_empty() && record.is_blank_from(0);
        // The header comes again where files were joined.
        let is_header = cells
            .iter()
            .zip(positions)
            .all(|(cell, position)| position.is_none_or(|position| cell.text == names[position]));
        if is_fence || is_blank || is_header {
            return Ok(());
        }

        if !record.is_blank_from(names.len()) {
            return Err(LogErrorKind::LongRow(record.len(), names.len()));
        }
        if record.len() < names.len() {
            context.counts.short_rows += 1;
        }
        match context.file_event(cells, line)? {
            Filed::Done => Ok(()),
            Filed::NoAction => Err(LogErrorKind::NoAction),
        }
    }
}

impl Source for Table<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        let Some(mut rows) = self.rows.take() else {
            return Ok(None);
        };
        let mut splitter = Splitter::new(rows.header.separator);

        let mut wanted = CHUNK;
        loop {
            let (text, is_all) = self.input.look_ahead(wanted)?;
            let mut rest = text;
            while let Some(record) = splitter.split(rest) {
                context
                    .options
                    .limits
                    .check(Limit::LineLength, record.bytes - 1)?;
                rows.read(&record, self.line, context)?;

                let blank_lines = rest[record.bytes..]
                    .bytes()
                    .take_while(|byte| *byte == b'\n')
                    .count();
                self.line += record.lines + blank_lines as u64;
                rest = &rest[record.bytes + blank_lines..];
            }
            if is_all {
                return if rest.is_empty() {
                    Ok(None)
                } else {
                    Err(LogErrorKind::Unbalanced)
                };
            }

            // Doubling keeps a very long row from being scanned again for every chunk.
            context
                .options
                .limits
                .check(Limit::LineLength, rest.len())?;
            wanted = CHUNK + 2 * rest.len();
            let done = text.len() - rest.len();
            self.input.skip(done);
        }
    }

    fn line(&mut self) -> u64 {
        self.line
    }

    fn saw_windows_1252(&self) -> bool {
        self.input.saw_windows_1252
    }
}
