//! Splits CSV text into rows and cells.
//!
//! A row with a quote in it goes through `csv-core`. Most rows have none, and splitting those eight
//! bytes at a time pays for much of what is then done with them.

use csv_core::ReadRecordResult;

use crate::formats::source::FENCE;
use crate::text::trim;

#[derive(Debug)]
pub(crate) struct Splitter {
    separator: u8,
    reader: csv_core::Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

pub(crate) struct Record<'a> {
    text: &'a str,
    /// Where each cell ends, and how many bytes lie between two cells.
    ends: &'a [usize],
    gap: usize,
    /// How much of the input it took, with its line end.
    pub(super) bytes: usize,
    pub(super) lines: u64,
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
            self.ends[position - 1] + self.gap
        };
        let cell = &self.text[start..*end];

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

/// The top bit of each byte of `word` that equals `byte`.
#[inline]
fn places_of(byte: u8, word: u64) -> u64 {
    const LOW: u64 = u64::from_ne_bytes([0x7f; 8]);
    let difference = word ^ u64::from_ne_bytes([byte; 8]);
    !(((difference & LOW) + LOW) | difference | LOW)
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
        let end = memchr::memchr2(b'\n', b'"', text.as_bytes())?;
        if text.as_bytes()[end] == b'"' {
            return self.split_quoted(text);
        }

        self.ends.clear();
        let (words, tail) = text.as_bytes()[..end].as_chunks::<8>();
        for (number, word) in words.iter().enumerate() {
            let mut places = places_of(self.separator, u64::from_le_bytes(*word));
            while places != 0 {
                self.ends
                    .push(8 * number + places.trailing_zeros() as usize / 8);
                places &= places - 1;
            }
        }
        for (position, byte) in (8 * words.len()..).zip(tail) {
            if *byte == self.separator {
                self.ends.push(position);
            }
        }

        self.ends.push(end);
        Some(Record {
            text,
            ends: &self.ends,
            gap: 1,
            bytes: end + 1,
            lines: 1,
        })
    }

    fn split_quoted(&mut self, text: &str) -> Option<Record<'_>> {
        self.reader.reset();
        self.ends.resize(self.ends.capacity(), 0);

        let mut bytes = 0;
        let mut written = 0;
        let mut cells = 0;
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
            match result {
                ReadRecordResult::Record => break,
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * written + 256, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * cells + 16, 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => return None,
            }
        }

        Some(Record {
            text: str::from_utf8(&self.unquoted[..written]).ok()?,
            ends: &self.ends[..cells],
            gap: 0,
            bytes,
            lines: self.reader.line() - 1,
        })
    }
}
