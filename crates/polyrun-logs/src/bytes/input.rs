//! Text in chunks: valid UTF-8 with plain line ends, within the limits on size.
//!
//! # Invariants
//! - The buffer has no `\r`. What cannot be decoded yet is held back.
//! - `counted <= position <= buffer.len()`. A reader takes either bytes or text, and so finds whole characters.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use polyrun_core::{Limit, Limits};

use crate::bytes::Bytes;
use crate::bytes::encoding::{decoded, read_some};
use crate::error::LogErrorKind;
use crate::text::{decode_leniently, is_blank, trim};

pub(crate) const CHUNK: usize = 64 << 10;

/// A line that is not blank.
pub(crate) struct Line<'l> {
    pub(crate) number: u64,
    /// Trimmed.
    pub(crate) text: &'l str,
    /// Only the last line may lack its end.
    pub(crate) is_ended: bool,
    /// Whether the input has had a code for a terminal so far.
    pub(crate) may_have_colours: bool,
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
    buffer: String,
    position: usize,
    /// While the position is before this place in the buffer, a whole line that is not blank lies ahead.
    ready: usize,
    has_escapes: bool,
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
            buffer: String::new(),
            position: 0,
            ready: 0,
            has_escapes: false,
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
    pub(crate) fn start(&mut self, is_enough: impl Fn(&str) -> bool) -> Result<&str, LogErrorKind> {
        while self.buffer.len() < CHUNK && !is_enough(&self.buffer) && !self.append()? {}
        Ok(&self.buffer)
    }

    /// The line of the next byte.
    #[inline]
    pub(crate) fn line(&mut self) -> u64 {
        if self.counted < self.position {
            let uncounted = &self.buffer.as_bytes()[self.counted..self.position];
            self.lines += memchr::memchr_iter(b'\n', uncounted).count() as u64;
            self.counted = self.position;
        }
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

        let length = read_some(&mut self.source, &mut self.held, CHUNK)?;
        let size = self.passed + self.buffer.len() + self.held.len();
        self.limits.check(Limit::InputSize, size)?;

        let has_ended = length == 0;
        let undecided = if has_ended {
            0
        } else {
            undecided_tail(&self.held)
        };
        let decided = self.held.len() - undecided;
        let text = decode_leniently(&self.held[..decided]);
        self.saw_windows_1252 |= matches!(text, Cow::Owned(_));
        self.has_escapes |= memchr::memchr(0x1b, text.as_bytes()).is_some();
        push_with_plain_line_ends(&mut self.buffer, &text);
        self.held.drain(..decided);
        Ok(has_ended)
    }

    /// At least the next `length` bytes, or all that can be read, without consuming them.
    pub(crate) fn look_ahead(&mut self, length: usize) -> Result<Ahead<'_>, LogErrorKind> {
        self.discard_read();
        let is_new = self.failure.is_none();
        let mut has_ended = false;
        while self.buffer.len() < length && !has_ended {
            match self.append() {
                Err(LogErrorKind::Io(error)) if is_new && self.buffer.contains('\n') => {
                    self.failure = Some(error);
                    break;
                }
                outcome => has_ended = outcome?,
            }
        }

        if has_ended && !self.buffer.ends_with('\n') {
            self.buffer.push('\n');
            self.has_added_end = true;
        }
        Ok(Ahead {
            text: &self.buffer,
            is_all: has_ended,
            has_added_end: self.has_added_end,
        })
    }

    /// What has been read and not consumed.
    #[inline]
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.buffer.as_bytes()[self.position..]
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
        (self.position, self.counted, self.ready) = (0, 0, 0);
    }

    /// Whether [`next_line`](Self::next_line) is sure not to wait for the source.
    #[inline]
    pub(crate) fn has_line_ready(&mut self) -> bool {
        if self.position >= self.ready {
            let rest = &self.buffer[self.position..];
            let lines = &rest[..rest.rfind('\n').unwrap_or(0)];
            self.ready = self.position + lines.trim_end_matches(is_blank).len();
        }
        self.position < self.ready
    }

    /// Reads the next line that is not blank.
    #[inline]
    pub(crate) fn next_line<'l>(
        &mut self,
        line: &'l mut String,
    ) -> Result<Option<Line<'l>>, LogErrorKind> {
        loop {
            self.start_record();
            let number = self.line();
            line.clear();
            let is_ended = self.read_to_line_end(line)?;
            if line.is_empty() {
                return Ok(None);
            }

            let length = line.len() - usize::from(is_ended);
            self.limits.check(Limit::LineLength, length)?;
            if !trim(&line[..length]).is_empty() {
                return Ok(Some(Line {
                    number,
                    text: trim(&line[..length]),
                    is_ended,
                    may_have_colours: self.has_escapes,
                }));
            }
        }
    }

    /// Appends the rest of the current line to `line`, and says whether it has an end. All the earlier line ends have
    /// been counted.
    #[inline]
    fn read_to_line_end(&mut self, line: &mut String) -> io::Result<bool> {
        while !self.fill_buf()?.is_empty() {
            let rest = &self.buffer[self.position..];
            let end = memchr::memchr(b'\n', rest.as_bytes());
            let length = end.map_or(rest.len(), |end| end + 1);
            line.push_str(&rest[..length]);
            self.position += length;
            self.counted = self.position;
            if end.is_some() {
                self.lines += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Appends `text`, with each `\r\n` and each lone `\r` as `\n`.
fn push_with_plain_line_ends(buffer: &mut String, text: &str) {
    let mut from = 0;
    for end in memchr::memchr_iter(b'\r', text.as_bytes()) {
        buffer.push_str(&text[from..end]);
        from = end + 1;
        if !text[from..].starts_with('\n') {
            buffer.push('\n');
        }
    }
    buffer.push_str(&text[from..]);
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
        Ok(self.buffered())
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
