//! CSV and its relatives, as spreadsheets and databases write them.

use polyrun_core::Limit;

use super::records::{Record, Splitter};
use super::{Context, Filed, Found, Source};
use crate::LogErrorKind;
use crate::actions::Cell;
use crate::columns::{Role, Wanted};
use crate::input::{CHUNK, Input, trim};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header must start within this many lines and bytes.
const HEADER_LINES: usize = 100;
const HEADER_BYTES: usize = 256 << 10;

struct Header {
    /// The bytes up to its end.
    end: usize,
    separator: u8,
    names: Vec<String>,
    positions: Vec<Option<usize>>,
    is_plain: bool,
}

/// The first line that has the wanted columns under some separator. Lines above it are a title.
fn find_header(
    start: &str,
    is_all: bool,
    wanted: &[Wanted],
) -> Result<Option<Header>, LogErrorKind> {
    let offsets = [0]
        .into_iter()
        .chain(start.match_indices('\n').map(|(end, _)| end + 1));
    let mut splitters = SEPARATORS.map(|separator| (separator, Splitter::new(separator)));
    let mut closest: Option<((usize, usize), LogErrorKind)> = None;
    for offset in offsets
        .filter(|offset| !start[*offset..].starts_with('\n'))
        .take(HEADER_LINES)
    {
        for (separator, splitter) in &mut splitters {
            let Some(record) = splitter.split(&start[offset..]) else {
                continue;
            };
            let names: Vec<String> = (0..record.len())
                .map(|position| trim(record.cell(position)).to_owned())
                .collect();
            let positions: Vec<Option<usize>> = wanted
                .iter()
                .map(|column| column.find(&names).ok().flatten())
                .collect();
            let Some((missing, _)) = wanted
                .iter()
                .zip(&positions)
                .find(|(column, position)| position.is_none() && column.role != Role::Time)
            else {
                return Ok(Some(Header {
                    end: offset + record.bytes,
                    separator: *separator,
                    names,
                    positions,
                    is_plain: wanted.iter().map(|column| column.role).eq([
                        Role::Case,
                        Role::Action,
                        Role::Time,
                    ]),
                }));
            };
            let likeness = (positions.iter().flatten().count(), names.len());
            if names.iter().any(|name| !name.is_empty())
                && closest.as_ref().is_none_or(|best| likeness > best.0)
            {
                closest = Some((
                    likeness,
                    missing
                        .find(&names)
                        .err()
                        .unwrap_or_else(|| missing.missing(&names)),
                ));
            }
        }
    }
    match closest {
        Some((_, error)) => Err(error),
        None if is_all && trim(start).is_empty() => Ok(None),
        None => Err(wanted[0].missing(&[] as &[&str])),
    }
}

pub(super) struct Table<'a> {
    input: Input<'a>,
    header: Option<Header>,
    line: u64,
}

impl<'a> Table<'a> {
    pub(super) fn new(mut input: Input<'a>, context: &mut Context) -> Result<Self, LogErrorKind> {
        let (start, is_all) = input.look_ahead(HEADER_BYTES)?;
        let header = find_header(start, is_all, &context.wanted)?;
        input.skip(header.as_ref().map_or(0, |header| header.end));
        let time_column = header
            .as_ref()
            .and_then(|header| Some(header.names[(*header.positions.last()?)?].clone()));
        context.time_column = time_column.unwrap_or_default();
        Ok(Table {
            line: input.line(),
            input,
            header,
        })
    }
}

impl Header {
    /// `cells` is an empty vector, whose allocation is used and given back.
    #[inline]
    fn read_row(
        &self,
        record: &Record<'_>,
        line: u64,
        cells: Vec<Cell<'static>>,
        context: &mut Context,
    ) -> Result<Vec<Cell<'static>>, LogErrorKind> {
        // The usual row: whole, and with nothing but a case, an action and perhaps a time.
        if let ([Some(case), Some(action), time], true) = (
            &self.positions[..],
            self.is_plain && record.len() == self.names.len(),
        ) {
            let (name, label) = (trim(record.cell(*case)), trim(record.cell(*action)));
            if !name.is_empty() && !label.is_empty() && name != self.names[*case] {
                let time = time.map(|time| trim(record.cell(time)));
                return context
                    .file_plain_event(name, label, time, line)
                    .map(|()| cells);
            }
        }
        let mut cells: Vec<Cell<'_>> = cells;
        cells.extend(
            self.positions
                .iter()
                .map(|position| Cell::plain(position.map_or("", |position| record.cell(position)))),
        );
        let is_name = |(cell, position): (&Cell<'_>, &Option<usize>)| {
            position.is_none_or(|position| cell.text == self.names[position])
        };
        let is_blank = |from: usize| {
            (from..record.len()).all(|position| trim(record.cell(position)).is_empty())
        };
        let is_fence = record.len() == 1 && trim(record.cell(0)) == super::FENCE;
        // The header comes again where files were joined.
        if !(is_fence
            || cells.iter().zip(&self.positions).all(is_name)
            || (cells[0].text.is_empty() && is_blank(0)))
        {
            if !is_blank(self.names.len()) {
                return Err(LogErrorKind::LongRow(record.len(), self.names.len()));
            }
            context.short_rows += u64::from(record.len() < self.names.len());
            if context.file_event(&cells, line)? == Filed::NoAction {
                return Err(LogErrorKind::NoAction);
            }
        }
        cells.clear();
        Ok(cells.into_iter().map(|_| Cell::default()).collect())
    }
}

impl Source for Table<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        let Some(header) = self.header.take() else {
            return Ok(None);
        };
        let (mut splitter, mut cells, mut wanted) =
            (Splitter::new(header.separator), Vec::new(), CHUNK);
        loop {
            let (text, is_all) = self.input.look_ahead(wanted)?;
            let mut rest = text;
            while let Some(record) = splitter.split(rest) {
                context
                    .options
                    .limits
                    .check(Limit::LineLength, record.bytes - 1)?;
                cells = header.read_row(&record, self.line, cells, context)?;
                self.line += record.lines;
                let blank_lines = rest[record.bytes..]
                    .bytes()
                    .take_while(|byte| *byte == b'\n')
                    .count();
                self.line += blank_lines as u64;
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
