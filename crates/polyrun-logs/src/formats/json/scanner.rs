//! Walks the outer levels of JSON as it comes, and cuts out the values inside them for `serde_json`.

use std::io::BufRead;

use polyrun_core::{Limit, Limits};

use super::value::parse;
use crate::error::LogErrorKind;

pub(super) struct Scanner<'a> {
    source: &'a mut dyn BufRead,
    limits: Limits,
    /// That of the next byte.
    pub(super) line: u64,
}

fn expected(what: &str, found: Option<u8>) -> LogErrorKind {
    LogErrorKind::Json(match found {
        Some(byte) => format!("expected {what}, found `{}`", byte.escape_ascii()),
        None => format!("expected {what}, but the file ends; it may be cut short"),
    })
}

/// How far a value has been scanned.
#[derive(Default)]
struct Progress {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Progress {
    /// How many of `bytes` belong to the value, if it ends among them.
    fn end_in(&mut self, bytes: &[u8]) -> Option<usize> {
        for (position, byte) in bytes.iter().enumerate() {
            match (self.is_in_string, byte) {
                (true, _) if self.is_escaped => self.is_escaped = false,
                (true, b'\\') => self.is_escaped = true,
                (true, b'"') if self.depth == 0 => return Some(position + 1),
                (_, b'"') => self.is_in_string = !self.is_in_string,
                (false, b'{' | b'[') => self.depth += 1,
                (false, b'}' | b']' | b',' | b' ' | b'\t' | b'\n') if self.depth == 0 => {
                    return Some(position);
                }
                (false, b'}' | b']') if self.depth == 1 => return Some(position + 1),
                (false, b'}' | b']') => self.depth -= 1,
                _ => {}
            }
        }
        None
    }
}

impl<'a> Scanner<'a> {
    pub(super) fn new(source: &'a mut dyn BufRead, line: u64, limits: &Limits) -> Self {
        Scanner {
            source,
            limits: *limits,
            line,
        }
    }

    /// The next byte that is not a blank, which stays unread.
    pub(super) fn peek(&mut self) -> Result<Option<u8>, LogErrorKind> {
        loop {
            match self.source.fill_buf()? {
                // A byte-order mark stands between files that were joined.
                [
                    byte @ (b' ' | b'\t' | b'\n' | 0 | 0x1a | 0xef | 0xbb | 0xbf),
                    ..,
                ] => self.line += u64::from(*byte == b'\n'),
                bytes => return Ok(bytes.first().copied()),
            }
            self.source.consume(1);
        }
    }

    fn expect(&mut self, byte: u8, what: &str) -> Result<(), LogErrorKind> {
        match self.peek()? {
            Some(found) if found == byte => self.source.consume(1),
            found => return Err(expected(what, found)),
        }
        Ok(())
    }

    /// Passes the rest of the line.
    pub(super) fn skip_line(&mut self) -> Result<(), LogErrorKind> {
        self.line += 1;
        self.source.skip_until(b'\n')?;
        Ok(())
    }

    /// The text of the next value, which has not been checked yet.
    pub(super) fn value(&mut self) -> Result<String, LogErrorKind> {
        let first = self.peek()?;
        let mut progress = Progress::default();
        let mut text = Vec::new();
        loop {
            let bytes = self.source.fill_buf()?;
            if bytes.is_empty() {
                return Err(expected("the end of a value", None));
            }

            let end = progress.end_in(bytes);
            let length = end.unwrap_or(bytes.len());
            text.extend_from_slice(&bytes[..length]);
            self.source.consume(length);
            self.limits.check(Limit::LineLength, text.len())?;
            if end.is_some() {
                break;
            }
        }

        if text.is_empty() {
            return Err(expected("a value", first));
        }
        self.line += memchr::memchr_iter(b'\n', &text).count() as u64;
        String::from_utf8(text).map_err(|_| LogErrorKind::Binary)
    }

    /// Calls `read` at each item of an array. It must read that item.
    pub(super) fn items(
        &mut self,
        read: impl FnMut(&mut Self) -> Result<(), LogErrorKind>,
    ) -> Result<(), LogErrorKind> {
        self.expect(b'[', "an array")?;
        self.until(b']', read)
    }

    /// Calls `read` with each key of an object. It must read the value.
    pub(super) fn members(
        &mut self,
        mut read: impl FnMut(&mut Self, String) -> Result<(), LogErrorKind>,
    ) -> Result<(), LogErrorKind> {
        self.expect(b'{', "an object")?;
        self.until(b'}', |scanner| {
            let key = parse(&scanner.value()?)?;
            scanner.expect(b':', "`:`")?;
            read(scanner, key)
        })
    }

    fn until(
        &mut self,
        close: u8,
        mut read: impl FnMut(&mut Self) -> Result<(), LogErrorKind>,
    ) -> Result<(), LogErrorKind> {
        while self.peek()? != Some(close) {
            read(self)?;
            if self.peek()? != Some(close) {
                self.expect(b',', "`,` or a closing bracket")?;
            }
        }
        self.source.consume(1);
        Ok(())
    }
}
