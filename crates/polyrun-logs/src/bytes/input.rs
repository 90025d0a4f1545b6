//! Text in chunks: valid UTF-8 with plain line ends, within the limits on size.
//!
//! # Invariants
//! - The buffer is valid UTF-8 and has no `\r`. What cannot be decoded yet is held back.
//! - `counted <= position <= buffer.len()`.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use encoding_rs::Encoding;
use polyrun_core::{Limit, Limits};

use crate::bytes::Bytes;
use crate::bytes::encoding::{decoded, read_some};
use crate::error::LogErrorKind;
use crate::text::{decode_leniently, trim};

pub(crate) const CHUNK: usize = 64 << 10;

/// A line that is not blank.
pub(crate) struct Line<'l> {
    pub(crate) number: u64,
    /// Trimmed.
    pub(crate) text: &'l str,
    /// Only the last line may lack its end.
    pub(crate) is_ended: bool,
}

/// Text that has not been consumed yet.
pub(crate) struct Ahead<'t> {
    pub(crate) text: &'t str,
    /// Whether the input ends with it. Its last line has an end then.
    pub(crate) is_all: bool,
    /// Whether that end is not the writer's.
    pub(crate) has_added_end: bool,
}

impl<'t> Ahead<'t> {
    /// The text, without an end that its writer did not give it.
    pub(crate) fn ended_lines(&self) -> &'t str {
        if self.has_added_end {
            return self.text.strip_suffix('\n').unwrap_or(self.text);
        }
        self.text
    }
}

/// A stream of valid UTF-8 in which every line ends in `\n`.
pub(crate) struct Input<'a> {
    source: Bytes<'a>,
    limits: Limits,
    /// What was read but not yet decoded: part of a character, or a `\r`.
    held: Vec<u8>,
    buffer: Vec<u8>,
    position: usize,
    /// The bytes before the buffer, and before the start of the current record.
    passed: usize,
    record_start: usize,
    /// How far into the buffer line ends have been counted, and how many there were.
    counted: usize,
    lines: u64,
    pub(crate) saw_windows_1252: bool,
    /// Whether [`look_ahead`](Self::look_ahead) has given the last line its end.
    has_added_end: bool,
    /// A failure of the source, which waits until the lines before it have been looked at.
    failure: Option<io::Error>,
}

impl<'a> Input<'a> {
    pub(crate) fn new(
        source: Bytes<'a>,
        encoding: Option<&str>,
        limits: &Limits,
    ) -> Result<Self, LogErrorKind> {
        Ok(Input {
            source: decoded(source, encoding)?,
            limits: *limits,
            held: Vec::new(),
            buffer: Vec::new(),
            position: 0,
            passed: 0,
            record_start: 0,
            counted: 0,
            lines: 0,
            saw_windows_1252: false,
            has_added_end: false,
            failure: None,
        })
    }

    /// Starts a new record, for the limit on its length.
    #[inline]
    pub(crate) fn start_record(&mut self) {
        self.record_start = self.passed + self.position;
    }

    /// Leaves the limit on the length of a record to the reader.
    pub(crate) fn unbound_records(&mut self) {
        self.limits = self.limits.with(Limit::LineLength, u64::MAX);
    }

    /// The start of the text, to tell its format by: a chunk; or of a stream, as much as has come by the time
    /// that it `is_enough`.
    pub(crate) fn start(
        &mut self,
        is_enough: impl Fn(&str) -> bool,
    ) -> Result<Cow<'_, str>, LogErrorKind> {
        while self.buffer.len() < CHUNK
            && !is_enough(&String::from_utf8_lossy(&self.buffer))
            && !self.append()?
        {}
        Ok(String::from_utf8_lossy(&self.buffer))
    }

    /// The line of the next byte.
    pub(crate) fn line(&mut self) -> u64 {
        let uncounted = &self.buffer[self.counted..self.position];
        self.lines += memchr::memchr_iter(b'\n', uncounted).count() as u64;
        self.counted = self.position;
        self.lines + 1
    }

    /// Appends what the source has ready, which may be nothing that can be decoded yet, and says whether the input has ended.
    fn append(&mut self) -> Result<bool, LogErrorKind> {
        if let Some(error) = self.failure.take() {
            return Err(error.into());
        }
        self.limits.check(
            Limit::LineLength,
            self.passed + self.position - self.record_start,
        )?;

        let start = self.buffer.len();
        self.buffer.append(&mut self.held);
        let length = read_some(&mut self.source, &mut self.buffer, CHUNK)
            .inspect_err(|_| self.buffer.truncate(start))?;
        self.limits
            .check(Limit::InputSize, self.passed + self.buffer.len())?;

        let has_ended = length == 0;
        if !has_ended {
            let undecided = undecided_tail(&self.buffer[start..]);
            self.held = self.buffer.split_off(self.buffer.len() - undecided);
        }
        self.repair_encoding(start);
        self.unify_line_ends(start);
        Ok(has_ended)
    }

    fn repair_encoding(&mut self, start: usize) {
        if Encoding::utf8_valid_up_to(&self.buffer[start..]) < self.buffer.len() - start {
            self.saw_windows_1252 = true;
            let raw = self.buffer.split_off(start);
            self.buffer
                .extend_from_slice(decode_leniently(&raw).as_bytes());
        }
    }

    /// Turns `\r\n` and a lone `\r` into `\n`.
    fn unify_line_ends(&mut self, start: usize) {
        if memchr::memchr(b'\r', &self.buffer[start..]).is_none() {
            return;
        }

        let raw = self.buffer.split_off(start);
        let mut from = 0;
        for end in memchr::memchr_iter(b'\r', &raw) {
            self.buffer.extend_from_slice(&raw[from..end]);
            if raw.get(end + 1) != Some(&b'\n') {
                self.buffer.push(b'\n');
            }
            from = end + 1;
        }
        self.buffer.extend_from_slice(&raw[from..]);
    }

    /// At least the next `length` bytes, or all that can be read, without consuming them.
    pub(crate) fn look_ahead(&mut self, length: usize) -> Result<Ahead<'_>, LogErrorKind> {
        self.discard_read();
        let is_new = self.failure.is_none();
        let mut has_ended = false;
        while self.buffer.len() < length && !has_ended {
            match self.append() {
                Err(LogErrorKind::Io(error)) if is_new && self.buffer.contains(&b'\n') => {
                    self.failure = Some(error);
                    break;
                }
                outcome => has_ended = outcome?,
            }
        }

        if has_ended && !self.buffer.ends_with(b"\n") {
            self.buffer.push(b'\n');
            self.has_added_end = true;
        }
        let text = str::from_utf8(&self.buffer).map_err(|_| LogErrorKind::Binary)?;
        Ok(Ahead {
            text,
            is_all: has_ended,
            has_added_end: self.has_added_end,
        })
    }

    /// What has been read and not consumed.
    #[inline]
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.buffer[self.position..]
    }

    /// Consumes `length` bytes that have been looked at.
    pub(crate) fn skip(&mut self, length: usize) {
        self.position += length;
        self.start_record();
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        self.discard_read();
        let mut has_ended = false;
        while self.buffer.is_empty() && !has_ended {
            has_ended = self.append().map_err(io::Error::other)?;
        }
        Ok(())
    }

    fn discard_read(&mut self) {
        self.line();
        self.passed += self.position;
        self.buffer.drain(..self.position);
        self.position = 0;
        self.counted = 0;
    }

    /// Whether [`next_line`](Self::next_line) is sure not to wait for the source.
    pub(crate) fn has_line_ready(&self) -> bool {
        let rest = &self.buffer[self.position..];
        memchr::memchr(b'\n', rest)
            .is_some_and(|end| rest[..end].iter().any(u8::is_ascii_alphanumeric))
    }

    /// Reads the next line that is not blank.
    pub(crate) fn next_line<'l>(
        &mut self,
        line: &'l mut String,
    ) -> Result<Option<Line<'l>>, LogErrorKind> {
        loop {
            let blanks = self
                .fill_buf()?
                .iter()
                .take_while(|byte| **byte == b'\n')
                .count();
            self.consume(blanks);
            self.start_record();

            let number = self.line();
            line.clear();
            if self.read_line(line)? == 0 {
                return Ok(None);
            }

            let is_ended = line.ends_with('\n');
            let length = line.len() - usize::from(is_ended);
            self.limits.check(Limit::LineLength, length)?;
            if !trim(&line[..length]).is_empty() {
                return Ok(Some(Line {
                    number,
                    text: trim(&line[..length]),
                    is_ended,
                }));
            }
        }
    }
}

/// How many of the last bytes may mean something else once more follow: a `\r`, or a character
/// that may not be whole.
fn undecided_tail(bytes: &[u8]) -> usize {
    if bytes.ends_with(b"\r") {
        return 1;
    }
    for (from_end, byte) in bytes.iter().rev().take(3).enumerate() {
        match byte {
            0xc0.. => return from_end + 1,
            0x80.. => {}
            _ => break,
        }
    }
    0
}

impl BufRead for Input<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.buffer.len() {
            self.refill()?;
        }
        Ok(&self.buffer[self.position..])
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl Read for Input<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(out)?;
        self.consume(length);
        Ok(length)
    }
}
