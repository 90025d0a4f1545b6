//! Finds the header of a table, and with it the separator.

use super::records::{Record, Splitter};
use crate::error::LogErrorKind;
use crate::events::columns::Wanted;
use crate::text::trim;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header must start within this many lines.
pub(super) const MOST_LINES: usize = 100;

pub(super) struct Header {
    /// The bytes up to its start, and up to its end.
    start: usize,
    pub(super) end: usize,
    pub(super) separator: u8,
    pub(super) names: Vec<String>,
    /// Where each wanted column is.
    pub(super) positions: Vec<Option<usize>>,
}

impl Header {
    fn new(record: &Record<'_>, offset: usize, separator: u8, wanted: &[Wanted]) -> Header {
        let names: Vec<String> = (0..record.len())
            .map(|position| trim(record.cell(position)).to_owned())
            .collect();
        let positions = wanted
            .iter()
            .map(|column| column.find(&names).ok().flatten())
            .collect();
        Header {
            start: offset,
            end: offset + record.shape.bytes,
            separator,
            names,
            positions,
        }
    }

    /// The first of the columns that must be there and is not.
    fn lacking<'w>(&self, wanted: &'w [Wanted]) -> Option<&'w Wanted> {
        let mut columns = wanted.iter().zip(&self.positions);
        let (column, _) =
            columns.find(|(column, position)| position.is_none() && !column.role.is_optional())?;
        Some(column)
    }

    /// Larger for a line that looks more like the header.
    fn likeness(&self) -> impl Ord + use<> {
        (self.positions.iter().flatten().count(), self.names.len())
    }

    pub(super) fn name_of(&self, column: usize) -> Option<&str> {
        Some(&self.names[self.positions[column]?])
    }

    /// How many of the lines above it, in the text that it was found in, look like events.
    pub(super) fn rows_above(&self, text: &str) -> u64 {
        let mut splitter = Splitter::new(self.separator);
        let mut count = 0;
        for line in text[..self.start].split_inclusive('\n') {
            if let Some(record) = splitter.split(line)
                && record.len() == self.names.len()
                && self
                    .positions
                    .iter()
                    .flatten()
                    .all(|position| !trim(record.cell(*position)).is_empty())
            {
                count += 1;
            }
        }
        count
    }
}

/// The first line of `start` that has the wanted columns under some separator. Lines above it are
/// a title. If there is none, the error is about the line that came closest.
pub(super) fn find_header(start: &str, wanted: &[Wanted]) -> Result<Header, LogErrorKind> {
    let offsets = [0]
        .into_iter()
        .chain(start.match_indices('\n').map(|(end, _)| end + 1));
    let offsets = offsets.filter(|offset| !start[*offset..].starts_with('\n'));
    let mut splitters = SEPARATORS.map(Splitter::new);

    let mut closest: Option<(Header, &Wanted)> = None;
    for offset in offsets.take(MOST_LINES) {
        for (separator, splitter) in SEPARATORS.into_iter().zip(&mut splitters) {
            let Some(record) = splitter.split(&start[offset..]) else {
                continue;
            };
            let header = Header::new(&record, offset, separator, wanted);
            let Some(lacking) = header.lacking(wanted) else {
                return Ok(header);
            };

            let is_closer = closest
                .as_ref()
                .is_none_or(|(best, _)| header.likeness() > best.likeness());
            if is_closer && !record.is_blank_from(0) {
                closest = Some((header, lacking));
            }
        }
    }

    let (names, lacking) = match closest {
        Some((header, lacking)) => (header.names, lacking),
        None => (Vec::new(), &wanted[0]),
    };
    lacking.find(&names)?;
    Err(lacking.missing(&names))
}
