//! Splits CSV text into rows and cells.
//!
//! Most rows are one line, in which a quote only stands at both ends of a cell. Those are split where they lie, eight
//! bytes at a time, which pays for much of what is then done with them. Any other goes through `csv-core`.

use csv_core::ReadRecordResult;

use crate::formats::source::FENCE;
use crate::text::trim;

/// No header has this many cells, so the further ones of a row are taken as one.
const MOST_CELLS: usize = 1 << 19;

#[derive(Debug)]
pub(crate) struct Splitter {
    pub(super) separator: u8,
    reader: csv_core::Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

/// What is known of a row besides its cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// Whether its text is as in the file, with separators and quotes.
    is_raw: bool,
    /// The number of its cells, also of those that are taken as one.
    pub(super) width: usize,
    /// How much of the input it took, with its line end.
    pub(super) bytes: usize,
    pub(super) lines: u64,
}

pub(crate) struct Record<'a> {
    pub(super) text: &'a str,
    /// Where each cell ends.
    pub(super) ends: &'a [usize],
    pub(super) shape: Shape,
}

impl<'a> Record<'a> {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// A cell, or nothing beyond the last. Quotes that a blank before them hid are removed too.
    #[inline]
    pub(crate) fn cell(&self, position: usize) -> &'a str {
        let Some(end) = self.ends.get(position) else {
            return "";
        };
        let start = if position == 0 {
            0
        } else {
            self.ends[position - 1] + usize::from(self.shape.is_raw)
        };
        let mut cell = &self.text[start..*end];
        if self.shape.is_raw && cell.starts_with('"') {
            cell = &cell[1..cell.len() - 1];
        }

        let unquoted = || {
            cell.strip_prefix(' ')?
                .trim()
                .strip_prefix('"')?
                .strip_suffix('"')
        };
        unquoted().unwrap_or(cell)
    }

    pub(super) fn is_fence(&self) -> bool {
        self.len() == 1 && trim(self.cell(0)) == FENCE
    }

    /// Whether the cells from `first` on are all empty.
    pub(super) fn is_blank_from(&self, first: usize) -> bool {
        (first..self.len()).all(|position| trim(self.cell(position)).is_empty())
    }
}

/// A bit for each of the eight bytes of `word` that equals `byte`.
#[inline]
fn places_of(byte: u8, word: u64) -> u64 {
    const LOW: u64 = u64::from_ne_bytes([0x7f; 8]);
    const GATHER: u64 = 0x0002_0408_1020_4081;

    let difference = word ^ u64::from_ne_bytes([byte; 8]);
    let top_bits = !(((difference & LOW) + LOW) | difference | LOW);
    top_bits.wrapping_mul(GATHER) >> 56
}

/// A bit for each of the first 64 bytes of `text` that is `separator`, and one for each that is a quote.
#[inline]
fn marks(text: &[u8], length: usize, separator: u8) -> (u64, u64) {
    let mut separators = 0;
    let mut quotes = 0;
    for start in (0..length).step_by(8) {
        let word = text[start..]
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|byte| *text.get(start + byte).unwrap_or(&0)));
        separators |= places_of(separator, u64::from_le_bytes(word)) << start;
        quotes |= places_of(b'"', u64::from_le_bytes(word)) << start;
    }
    let within = u64::MAX >> (64 - length);
    (separators & within, quotes & within)
}

/// Each bit is the parity of the `bits` up to it.
#[inline]
fn running_parity(mut bits: u64) -> u64 {
    for shift in [1, 2, 4, 8, 16, 32] {
        bits ^= bits << shift;
    }
    bits
}

impl Splitter {
    pub(crate) fn new(separator: u8) -> Self {
        Splitter {
            separator,
            reader: csv_core::ReaderBuilder::new().delimiter(separator).build(),
            unquoted: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// The first row of `text`; `None` if it does not end there.
    #[inline]
    pub(crate) fn split<'a>(&'a mut self, text: &'a str) -> Option<Record<'a>> {
        let end = memchr::memchr(b'\n', text.as_bytes())?;
        if end >= MOST_CELLS || !self.split_line(text.as_bytes(), end) {
            return self.split_any(text);
        }

        let shape = Shape {
            is_raw: true,
            width: self.ends.len(),
            bytes: end + 1,
            lines: 1,
        };
        Some(Record {
            text: &text[..end],
            ends: &self.ends,
            shape,
        })
    }

    /// Finds the cells of the first `length` bytes of `text`; says whether each quote is at an end of one.
    #[inline]
    fn split_line(&mut self, text: &[u8], length: usize) -> bool {
        self.ends.clear();

        // What the last byte of the block before was, as a bit.
        let mut was_edge = 1;
        let mut was_closing = 0;
        let mut was_quoted = 0_u64;
        for start in (0..length).step_by(64) {
            let size = (length - start).min(64);
            let (separators, quotes) = marks(&text[start..], size, self.separator);
            let quoted = running_parity(quotes) ^ was_quoted.wrapping_neg();
            let mut edges = separators & !quoted;
            let closing = quotes & !quoted;

            let opens_inside = quotes & quoted & !(edges << 1 | was_edge);
            let closes_inside = (closing << 1 | was_closing) & !edges & u64::MAX >> (64 - size);
            if opens_inside | closes_inside != 0 {
                return false;
            }
            (was_edge, was_closing, was_quoted) = (edges >> 63, closing >> 63, quoted >> 63);

            while edges != 0 {
                self.ends.push(start + edges.trailing_zeros() as usize);
                edges &= edges - 1;
            }
        }
        self.ends.push(length);
        was_quoted == 0
    }

    fn split_any(&mut self, text: &str) -> Option<Record<'_>> {
        self.reader.reset();
        self.ends
            .resize(self.ends.capacity().min(2 * MOST_CELLS), 0);

        let mut bytes = 0;
        let mut written = 0;
        let mut cells = 0;
        let mut width = 0;
        loop {
            // An empty input would tell the reader that the file has ended.
            let input = &text.as_bytes()[bytes..];
            if input.is_empty() {
                return None;
            }

            let (result, read, wrote, ended) = self.reader.read_record(
                input,
                &mut self.unquoted[written..],
                &mut self.ends[cells..],
            );
            bytes += read;
            written += wrote;
            cells += ended;
            width += ended;
            if cells > MOST_CELLS {
                self.ends[MOST_CELLS - 1] = self.ends[cells - 1];
                cells = MOST_CELLS;
            }

            match result {
                ReadRecordResult::Record => break,
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * written + 256, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * cells + 16, 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => return None,
            }
        }

        let shape = Shape {
            is_raw: false,
            width,
            bytes,
            lines: self.reader.line() - 1,
        };
        Some(Record {
            text: str::from_utf8(&self.unquoted[..written]).ok()?,
            ends: &self.ends[..cells],
            shape,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_split_as_the_csv_library_does() {
        const CELLS: [&str; 9] = [
            "",
            "a",
            "é;",
            "a cell of some length",
            "\"\"",
            "\"a,b\"",
            "\"quoted, and of some length\"",
            "\" x\"",
            " y",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        let tally = polyrun_testkit::Tally::default();
        let cells = |record: Option<Record<'_>>| {
            record.map(|record| {
                (
                    (0..record.len())
                        .map(|position| record.cell(position).to_owned())
                        .collect::<Vec<_>>(),
                    record.shape.bytes,
                )
            })
        };

        for _ in 0..20_000 {
            let mut line: Vec<char> = (0..random.u8(2..20))
                .map(|_| random.choice(CELLS).unwrap())
                .collect::<Vec<_>>()
                .join(",")
                .chars()
                .collect();
            for _ in 0..random.u8(..3) {
                line.insert(
                    random.usize(1..=line.len()),
                    random.choice(['"', '"', ',', '\n']).unwrap(),
                );
            }
            let text = format!(
                "{}\n{}",
                String::from_iter(line),
                random.choice(["", "\"a\",b\n"]).unwrap()
            );

            let mut splitter = Splitter::new(b',');
            tally.count(
                splitter
                    .split(&text)
                    .is_some_and(|record| record.shape.is_raw),
            );
            assert_eq!(
                cells(splitter.split(&text)),
                cells(Splitter::new(b',').split_any(&text)),
                "{text}"
            );
        }
        tally.reached(&["true", "false"], 5_000);
    }
}
