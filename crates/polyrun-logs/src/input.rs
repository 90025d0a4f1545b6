//! The one place where bytes become text: gzip, encodings, line ends and size limits.

use std::io::{self, BufRead, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use polyrun_core::{Limit, Limits};

use crate::LogErrorKind;
use crate::text::decode_leniently;

pub(crate) type Bytes<'a> = Box<dyn Read + Send + 'a>;

pub(crate) const CHUNK: usize = 64 << 10;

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
}

/// The first bytes of `source`, and the source with them put back.
fn peek(mut source: Bytes<'_>) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut start = Vec::new();
    source.by_ref().take(256).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

/// The encoding that a file without a byte-order mark shows at its start.
fn evident_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => {
            let text = String::from_utf8_lossy(start);
            let declaration = text.strip_prefix("<?xml")?.split("?>").next()?;
            let label = declaration
                .split_once("encoding")?
                .1
                .split(['"', '\''])
                .nth(1)?;
            // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
            Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
        }
    }
}

impl<'a> Input<'a> {
    pub(crate) fn new(
        source: Bytes<'a>,
        encoding: Option<&str>,
        limits: &Limits,
    ) -> Result<Self, LogErrorKind> {
        let (mut start, mut source) = peek(source)?;
        if start.starts_with(&[0x1f, 0x8b]) {
            (start, source) = peek(Box::new(flate2::read::MultiGzDecoder::new(source)))?;
        }
        let named = |label: &str| {
            Encoding::for_label_no_replacement(label.as_bytes())
                .ok_or_else(|| LogErrorKind::UnknownEncoding(label.to_owned()))
        };
        let (named, mark) = (encoding.map(named).transpose()?, Encoding::for_bom(&start));
        source.read_exact(&mut start[..mark.map_or(0, |mark| mark.1)])?;
        if let Some(encoding) = mark
            .map(|mark| mark.0)
            .or(named)
            .or(evident_encoding(&start))
            .filter(|encoding| *encoding != UTF_8)
        {
            (start, source) = peek(Box::new(
                encoding_rs_io::DecodeReaderBytesBuilder::new()
                    .encoding(Some(encoding))
                    .build(source),
            ))?;
        }
        if start.starts_with(b"PK\x03\x04")
            || start.iter().filter(|byte| **byte == 0).count() > start.len() / 8 + 1
        {
            return Err(LogErrorKind::Binary);
        }
        let (held, buffer) = (Vec::new(), Vec::new());
        Ok(Input {
            source,
            limits: *limits,
            held,
            buffer,
            position: 0,
            passed: 0,
            record_start: 0,
            counted: 0,
            lines: 0,
            saw_windows_1252: false,
        })
    }

    /// Starts a new record, for the limit on its length.
    #[inline]
    pub(crate) fn start_record(&mut self) {
        self.record_start = self.passed + self.position;
    }

    /// The line of the next byte.
    pub(crate) fn line(&mut self) -> u64 {
        self.lines +=
            memchr::memchr_iter(b'\n', &self.buffer[self.counted..self.position]).count() as u64;
        self.counted = self.position;
        self.lines + 1
    }

    /// Appends a chunk to the buffer, and says whether the input has ended.
    fn append(&mut self) -> Result<bool, LogErrorKind> {
        self.limits.check(
            Limit::LineLength,
            self.passed + self.position - self.record_start,
        )?;
        let start = self.buffer.len();
        self.buffer.append(&mut self.held);
        let has_ended = self
            .source
            .by_ref()
            .take(CHUNK as u64)
            .read_to_end(&mut self.buffer)?
            < CHUNK;
        self.limits
            .check(Limit::InputSize, self.passed + self.buffer.len())?;
        if !has_ended {
            let tail = &self.buffer[self.buffer.len() - 3..];
            let open_character = tail
                .iter()
                .rposition(|byte| *byte >= 0xc0)
                .filter(|lead| tail[*lead..].iter().all(|byte| *byte >= 0x80));
            let keep = if tail[2] == b'\r' {
                2
            } else {
                open_character.unwrap_or(3)
            };
            self.held = self.buffer.split_off(self.buffer.len() - 3 + keep);
        }
        if encoding_rs::Encoding::utf8_valid_up_to(&self.buffer[start..])
            < self.buffer.len() - start
        {
            self.saw_windows_1252 = true;
            let decoded = decode_leniently(&self.buffer.split_off(start)).into_owned();
            self.buffer.extend_from_slice(decoded.as_bytes());
        }
        if memchr::memchr(b'\r', &self.buffer[start..]).is_some() {
            let raw = self.buffer.split_off(start);
            let mut from = 0;
            for end in memchr::memchr_iter(b'\r', &raw) {
                self.buffer.extend_from_slice(&raw[from..end]);
                self.buffer
                    .extend((raw.get(end + 1) != Some(&b'\n')).then_some(b'\n'));
                from = end + 1;
            }
            self.buffer.extend_from_slice(&raw[from..]);
        }
        Ok(has_ended)
    }

    /// At least the next `length` bytes, without consuming them; and whether that is all, in which
    /// case its last line gets an end.
    pub(crate) fn look_ahead(&mut self, length: usize) -> Result<(&str, bool), LogErrorKind> {
        self.discard_read();
        let mut has_ended = false;
        while self.buffer.len() < length && !has_ended {
            has_ended = self.append()?;
        }
        self.buffer
            .extend((has_ended && !self.buffer.ends_with(b"\n")).then_some(b'\n'));
        Ok((
            str::from_utf8(&self.buffer).map_err(|_| LogErrorKind::Binary)?,
            has_ended,
        ))
    }

    /// Consumes `length` bytes that [`look_ahead`](Self::look_ahead) gave.
    pub(crate) fn skip(&mut self, length: usize) {
        self.position += length;
        self.start_record();
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        self.discard_read();
        self.append().map(|_| ()).map_err(io::Error::other)
    }

    fn discard_read(&mut self) {
        self.line();
        self.passed += self.position;
        self.buffer.drain(..self.position);
        (self.position, self.counted) = (0, 0);
    }

    /// Reads the next line that is not blank, trimmed, and gives its number.
    pub(crate) fn next_line<'l>(
        &mut self,
        line: &'l mut String,
    ) -> Result<Option<(u64, &'l str)>, LogErrorKind> {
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
            self.limits.check(
                Limit::LineLength,
                line.len() - usize::from(line.ends_with('\n')),
            )?;
            if !trim(line).is_empty() {
                return Ok(Some((number, trim(line))));
            }
        }
    }
}

/// Without blanks, padding, DOS's end mark, or the byte-order mark of a file that was appended.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    if let [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] = text.as_bytes() {
        return text;
    }
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{feff}' | '\u{200b}')
    })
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
