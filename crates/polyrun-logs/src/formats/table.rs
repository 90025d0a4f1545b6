//! CSV and its relatives, as spreadsheets and databases write them.

use std::io::{BufRead, Chain, Read};

use csv::{ByteRecord, ReaderBuilder};
use polyrun_core::Limit;

use super::{Context, Filed, Found, Source};
use crate::LogErrorKind;
use crate::actions::Cell;
use crate::columns::{Role, Wanted};
use crate::input::{Input, trim};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header must start within this many lines and bytes.
const HEADER_LINES: usize = 100;
const HEADER_BYTES: usize = 256 << 10;

/// A row that is read after the file's own. The csv reader lets an unclosed quote swallow the rest
/// of its input, and this row going missing is how we notice. Decoded text never has this byte.
const LAST_ROW: &[u8] = b"\n\xff\n";

fn builder(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(64 << 10);
    builder
}

/// A cell, also where a blank before its opening quote hid the quotes from the csv reader.
#[inline]
fn text(bytes: &[u8]) -> &str {
    let cell = str::from_utf8(bytes).unwrap_or_default();
    let unquoted = || cell.strip_prefix(' ')?.trim().strip_prefix('"')?.strip_suffix('"');
    unquoted().unwrap_or(cell)
}

struct Header {
    offset: usize,
    separator: u8,
    names: Vec<String>,
    positions: Vec<Option<usize>>,
}

/// The first line that has the wanted columns under some separator. Lines above it are a title.
fn find_header(start: &[u8], wanted: &[Wanted]) -> Result<Option<Header>, LogErrorKind> {
    let offsets = [0].into_iter().chain(memchr::memchr_iter(b'\n', start).map(|end| end + 1));
    let mut closest: Option<((usize, usize), LogErrorKind)> = None;
    for offset in offsets
        .filter(|offset| start.get(*offset).is_some_and(|byte| *byte != b'\n'))
        .take(HEADER_LINES)
    {
        for separator in SEPARATORS {
            let Some(Ok(record)) =
                builder(separator).from_reader(&start[offset..]).into_byte_records().next()
            else {
                continue;
            };
            let names: Vec<String> =
                record.iter().map(|name| trim(text(name)).to_owned()).collect();
            let positions: Vec<Option<usize>> =
                wanted.iter().map(|column| column.find(&names).ok().flatten()).collect();
            let Some((missing, _)) = wanted
                .iter()
                .zip(&positions)
                .find(|(column, position)| position.is_none() && column.role != Role::Time)
            else {
                return Ok(Some(Header { offset, separator, names, positions }));
            };
            let likeness = (positions.iter().flatten().count(), names.len());
            if names.iter().any(|name| !name.is_empty())
                && closest.as_ref().is_none_or(|best| likeness > best.0)
            {
                closest = Some((
                    likeness,
                    missing.find(&names).err().unwrap_or_else(|| missing.missing(&names)),
                ));
            }
        }
    }
    // Only a file of blanks is an empty log.
    match closest {
        Some((_, error)) => Err(error),
        None if start.len() >= HEADER_BYTES => Err(wanted[0].missing(&[] as &[&str])),
        None => Ok(None),
    }
}

pub(super) struct Table<'a> {
    reader: csv::Reader<Chain<Input<'a>, &'static [u8]>>,
    header: Option<Header>,
    lines_above: u64,
    line: u64,
}

impl<'a> Table<'a> {
    pub(super) fn new(mut input: Input<'a>, context: &mut Context) -> Result<Self, LogErrorKind> {
        let header = find_header(input.look_ahead(HEADER_BYTES)?, &context.wanted)?;
        let (offset, separator) =
            header.as_ref().map_or((0, b','), |header| (header.offset, header.separator));
        input.consume(offset);
        let time_column = header
            .as_ref()
            .and_then(|header| Some(header.names[(*header.positions.last()?)?].clone()));
        context.time_column = time_column.unwrap_or_default();
        let lines_above = input.line() - 1;
        Ok(Table {
            reader: builder(separator).from_reader(input.chain(LAST_ROW)),
            header,
            lines_above,
            line: lines_above + 1,
        })
    }
}

impl Source for Table<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        let Some(Header { names, positions, .. }) = self.header.take() else { return Ok(None) };
        let (mut record, mut spare) = (ByteRecord::new(), Vec::new());
        let failed = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => LogErrorKind::from(error),
            _ => LogErrorKind::Unbalanced,
        };
        loop {
            self.line = self.lines_above + self.reader.position().line();
            self.reader.get_mut().get_mut().0.start_record();
            let is_read = self.reader.read_byte_record(&mut record).map_err(failed)?;
            match record.as_slice() {
                [0xff] => return Ok(None),
                bytes if !is_read || bytes.ends_with(LAST_ROW) => {
                    return Err(LogErrorKind::Unbalanced);
                }
                bytes => context.options.limits.check(Limit::LineLength, bytes.len())?,
            }
            self.line = self.lines_above + self.reader.position().line() - 1;
            // Reuses one allocation for the cells of every row.
            let mut cells: Vec<Cell<'_>> = spare;
            cells.extend(positions.iter().map(|position| {
                Cell::plain(position.and_then(|position| record.get(position)).map_or("", text))
            }));
            let is_name = |(cell, position): (&Cell<'_>, &Option<usize>)| {
                position.is_none_or(|position| cell.text == names[position])
            };
            let is_blank =
                |from: usize| record.iter().skip(from).all(|cell| trim(text(cell)).is_empty());
            // The header comes again where files were joined.
            if !(cells.iter().zip(&positions).all(is_name)
                || (cells[0].text.is_empty() && is_blank(0)))
            {
                if record.len() > names.len() && !is_blank(names.len()) {
                    return Err(LogErrorKind::LongRow(record.len(), names.len()));
                }
                context.short_rows += u64::from(record.len() < names.len());
                if context.file_event(&cells, self.line)? == Filed::NoAction {
                    return Err(LogErrorKind::NoAction);
                }
            }
            cells.clear();
            spare = cells.into_iter().map(|_| Cell::default()).collect();
        }
    }

    fn line(&mut self) -> u64 {
        self.line
    }

    fn saw_windows_1252(&self) -> bool {
        self.reader.get_ref().get_ref().0.saw_windows_1252
    }
}
