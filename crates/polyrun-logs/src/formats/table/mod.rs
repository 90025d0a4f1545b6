//! CSV and its relatives, as spreadsheets and databases write them.

mod ahead;
mod header;
mod records;
mod rows;

use polyrun_core::Limit;

use super::source::{Found, Source};
use crate::bytes::input::{CHUNK, Input};
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::events::columns::Columns;
use crate::options::Order;
use crate::text::trim;
use ahead::Ahead;
use header::{Header, MOST_LINES, find_header};
use records::Record;
pub(super) use records::Splitter;
use rows::Rows;

/// The header must start within this many bytes.
const HEADER_BYTES: usize = 256 << 10;

/// A table with more lines is worth a second thread.
const LINES_FOR_ONE_THREAD: u64 = 10_000;

pub(super) struct Table<'a> {
    input: Input<'a>,
    /// `None` if the file is empty, or has been read.
    rows: Option<Rows>,
    line: u64,
}

/// The header at the `start` of a file. What was taken for several sort keys may be one column
/// with commas in its name.
fn header_in(start: &str, context: &mut Context) -> Result<Header, LogErrorKind> {
    let outcome = find_header(start, &context.columns.wanted);
    if let (Err(_), Order::ByEach(keys)) = (&outcome, &context.options.order) {
        let options = context.options.clone().order(Order::By(keys.join(",")));
        let columns = Columns::new(&options, context.grouping);
        if let Ok(header) = find_header(start, &columns.wanted) {
            context.columns = columns;
            return Ok(header);
        }
    }
    outcome
}

/// How many bytes of a stream hold its header, or show that it has none. No more are waited for.
fn header_length(input: &mut Input<'_>, context: &Context) -> Result<usize, LogErrorKind> {
    let mut length = 0;
    let mut lines = 0;
    loop {
        let ahead = input.look_ahead(length + 1)?;
        let new_lines = ahead.text[length..].matches('\n').count();
        length = ahead.text.len();
        lines += new_lines;

        if ahead.is_all || length >= HEADER_BYTES || lines > MOST_LINES {
            return Ok(length + usize::from(ahead.is_all));
        }
        if new_lines > 0 && find_header(ahead.text, &context.columns.wanted).is_ok() {
            return Ok(length);
        }
    }
}

impl<'a> Table<'a> {
    pub(super) fn new(mut input: Input<'a>, context: &mut Context) -> Result<Self, LogErrorKind> {
        let length = match context.feed {
            Some(_) => header_length(&mut input, context)?,
            None => HEADER_BYTES,
        };
        let ahead = input.look_ahead(length)?;
        let start = ahead.text;
        if ahead.is_all && trim(start).is_empty() {
            return Ok(Table {
                input,
                rows: None,
                line: 1,
            });
        }

        let header = header_in(start, context)?;
        context.file.omissions.without_action += header.rows_above(start);
        context.file.clock.columns = context
            .columns
            .time_columns(|column| header.name_of(column));
        context.file.layout.set_columns(
            &context.columns.wanted,
            |column| header.name_of(column),
            header.names.iter().map(String::as_str),
        );
        input.skip(header.end);

        Ok(Table {
            line: input.line(),
            input,
            rows: Some(Rows::new(header, context)),
        })
    }
}

/// Where a row stands.
#[derive(Clone, Copy)]
struct Place {
    line: u64,
    /// Whether a later line of it has the cells of a whole row.
    swallows_rows: bool,
}

/// Gives the whole rows of `text` to `take`, counting its lines in `line`, and gives what is left. The header has
/// `width` cells.
#[inline]
fn split_rows<'t>(
    splitter: &mut Splitter,
    width: usize,
    mut text: &'t str,
    line: &mut u64,
    mut take: impl FnMut(&Record<'_>, Place) -> Result<(), LogErrorKind>,
) -> Result<&'t str, LogErrorKind> {
    let separator = char::from(splitter.separator);
    while let Some(record) = splitter.split(text) {
        let (own, after) = text.split_at(record.shape.bytes);
        let swallows_rows = record.shape.lines > 1
            && own
                .lines()
                .skip(1)
                .any(|line| line.split(separator).count() == width);
        take(
            &record,
            Place {
                line: *line,
                swallows_rows,
            },
        )?;

        text = after.trim_start_matches('\n');
        *line += record.shape.lines + (after.len() - text.len()) as u64;
    }
    Ok(text)
}

#[inline]
fn read_row(
    rows: &mut Rows,
    record: &Record<'_>,
    place: Place,
    context: &mut Context,
) -> Result<(), LogErrorKind> {
    context
        .options
        .limits
        .check(Limit::LineLength, record.shape.bytes - 1)?;
    if place.swallows_rows {
        context.file.omissions.stray_quote.get_or_insert(place.line);
    }
    rows.read(record, place.line, context)
}

fn read_rows<'t>(
    rows: &mut Rows,
    splitter: &mut Splitter,
    text: &'t str,
    line: &mut u64,
    context: &mut Context,
) -> Result<&'t str, LogErrorKind> {
    split_rows(
        splitter,
        rows.header.names.len(),
        text,
        line,
        |record, place| read_row(rows, record, place, context),
    )
}

/// Whether `text`, one line that its writer did not end, is less than a row, and the first that is.
fn is_cut(text: &str, rows: &Rows, splitter: &mut Splitter, context: &Context) -> bool {
    let is_one_line = !text.trim_end_matches('\n').contains('\n');
    let is_short = splitter.split(text).is_none_or(|record| {
        record.len() < rows.header.names.len() && !record.is_blank_from(0) && !record.is_fence()
    });
    is_one_line && is_short && context.file.has_events && context.file.omissions.short_rows == 0
}

impl Source for Table<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        let Some(mut rows) = self.rows.take() else {
            return Ok(None);
        };
        let mut splitter = Splitter::new(rows.header.separator);

        let is_stream = context.feed.is_some();
        let mut wanted = if is_stream { 0 } else { CHUNK };
        let mut may_read_ahead = !is_stream && context.options.thread_count() > 1;
        loop {
            if may_read_ahead && self.line > LINES_FOR_ONE_THREAD {
                may_read_ahead = false;
                let ahead = Ahead {
                    input: &mut self.input,
                    splitter: &mut splitter,
                    width: rows.header.names.len(),
                };
                ahead.read(&mut self.line, |record, place| {
                    read_row(&mut rows, record, place, context)
                })?;
            }

            let ahead = self.input.look_ahead(wanted)?;
            let rest = read_rows(
                &mut rows,
                &mut splitter,
                ahead.ended_lines(),
                &mut self.line,
                context,
            )?;
            let done = ahead.ended_lines().len() - rest.len();
            let rest = &ahead.text[done..];
            if ahead.is_all {
                if ahead.has_added_end && is_cut(rest, &rows, &mut splitter, context) {
                    context.file.omissions.cut_line = Some(self.line);
                } else if !read_rows(&mut rows, &mut splitter, rest, &mut self.line, context)?
                    .is_empty()
                {
                    return Err(LogErrorKind::Unbalanced);
                }
                return Ok(None);
            }

            // Doubling keeps a very long row from being scanned again for every chunk.
            context
                .options
                .limits
                .check(Limit::LineLength, rest.len())?;
            wanted = if is_stream && rest.len() < CHUNK {
                rest.len() + 1
            } else {
                CHUNK + 2 * rest.len()
            };
            self.input.skip(done);
            context.pass_on(Some(self.line), None)?;
        }
    }

    fn line(&mut self) -> u64 {
        self.line
    }

    fn saw_windows_1252(&self) -> bool {
        self.input.saw_windows_1252
    }
}
