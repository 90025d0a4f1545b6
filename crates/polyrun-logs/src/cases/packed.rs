//! The events of one case, in a few bytes each.
//!
//! An event is the distance of its line from the one before, and then a code. The code is the number of its
//! action, or says how the action is spelled out after it. All numbers are in LEB128.

use std::borrow::Cow;
use std::convert::Infallible;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use polyrun_core::engine::leb128;
use polyrun_core::{Action, Value};
use smallvec::SmallVec;

use crate::events::number::{ActionIx, LogAction};

/// A name, the number of its arguments, and those.
const TERM: u64 = 0;
/// The label of any other action.
const LABEL: u64 = 1;
/// An end, and its status.
const END: u64 = 2;
const FIRST_NUMBER: u64 = 3;

/// The kinds of value, in the two lowest bits of a number. The other bits are the value, or the length of its text.
const SMALL: u64 = 0;
const TRUTH: u64 = 1;
const TEXT: u64 = 2;
/// Another number follows, with all the bits of an integer.
const LARGE: u64 = 3;

/// A case that may spill keeps at most about so many bytes in memory.
const CHUNK: usize = 32 << 10;

type Bytes = SmallVec<[u8; 16]>;

/// A temporary file, which the long cases of a log share. It is gone when the last of them is.
#[derive(Clone, Debug)]
pub(super) struct Spool(Arc<Mutex<File>>);

impl Spool {
    pub(super) fn new() -> io::Result<Spool> {
        Ok(Spool(Arc::new(Mutex::new(tempfile::tempfile()?))))
    }

    /// Gives the offset at which `bytes` now stand.
    fn append(&self, bytes: &[u8]) -> io::Result<u64> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)?;
        Ok(offset)
    }

    fn read(&self, (offset, length): (u64, usize)) -> io::Result<Vec<u8>> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = vec![0; length];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

/// The earlier events of a long case. Each chunk has whole events, and is given by its offset and its length.
#[derive(Clone, Debug)]
struct Spilled {
    spool: Spool,
    chunks: Vec<(u64, usize)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Events {
    spilled: Option<Box<Spilled>>,
    bytes: Bytes,
    /// The line on which the case starts.
    pub(crate) line: u64,
    last_line: u64,
    length: u32,
    /// How many bytes at the end of `bytes` are the action of the latest event.
    last_action: u32,
}

impl Events {
    #[inline]
    pub(crate) fn new(line: u64) -> Events {
        Events {
            spilled: None,
            bytes: Bytes::new(),
            line,
            last_line: line,
            length: 0,
            last_action: 0,
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.length as usize
    }

    pub(super) fn has_end(&self) -> bool {
        let code = self.bytes.len() - self.last_action as usize;
        self.bytes.get(code) == Some(&(END as u8))
    }

    /// Adds an event, and says whether it has the action of the one before.
    #[inline]
    pub(super) fn push(&mut self, action: &LogAction, line: u64) -> bool {
        let distance = line.wrapping_sub(std::mem::replace(&mut self.last_line, line));
        self.length = self.length.saturating_add(1);

        // The usual event is two bytes.
        if let LogAction::Numbered(number) = action
            && let code = number.index() as u64 + FIRST_NUMBER
            && (distance | code) < 0x80
        {
            let is_repeat = self.last_action == 1 && self.bytes.last() == Some(&(code as u8));
            self.bytes.push(distance as u8);
            self.bytes.push(code as u8);
            self.last_action = 1;
            return is_repeat;
        }
        self.push_any(action, distance)
    }

    fn push_any(&mut self, action: &LogAction, distance: u64) -> bool {
        let before = self.bytes.len();
        write(&mut self.bytes, distance);
        let start = self.bytes.len();
        match action {
            LogAction::Numbered(number) => {
                write(&mut self.bytes, number.index() as u64 + FIRST_NUMBER)
            }
            LogAction::Spelled(action) => write_action(&mut self.bytes, action),
        }

        let last = &self.bytes[before - self.last_action as usize..before];
        let is_repeat = last.iter().eq(&self.bytes[start..]);
        self.last_action = (self.bytes.len() - start) as u32;
        is_repeat
    }

    /// Adds the end of a whole run, on the line of its last event.
    pub(super) fn push_end(&mut self) {
        self.push(&LogAction::Spelled(Action::end(0)), self.last_line);
    }

    #[inline]
    pub(super) fn is_long(&self) -> bool {
        self.bytes.len() >= CHUNK
    }

    /// Moves its events to `spool`, unless that fails. A copy of the latest action stays, to tell a repeat by.
    #[cold]
    pub(super) fn spill(&mut self, spool: &Spool) -> io::Result<()> {
        let offset = spool.append(&self.bytes)?;
        let spilled = self.spilled.get_or_insert_with(|| {
            let (spool, chunks) = (spool.clone(), Vec::new());
            Box::new(Spilled { spool, chunks })
        });
        spilled.chunks.push((offset, self.bytes.len()));
        self.bytes
            .drain(..self.bytes.len() - self.last_action as usize);
        Ok(())
    }

    /// Calls `visit` on each event with its line, until that fails. The outer error is that of the spool.
    #[inline]
    pub(crate) fn each<E>(
        &self,
        mut visit: impl FnMut(LogAction, u64) -> Result<(), E>,
    ) -> io::Result<Result<(), E>> {
        let count = self
            .spilled
            .as_ref()
            .map_or(0, |spilled| spilled.chunks.len());
        let mut line = self.line;
        for position in 0..=count {
            let chunk = match &self.spilled {
                Some(spilled) if position < count => {
                    Cow::Owned(spilled.spool.read(spilled.chunks[position])?)
                }
                _ => Cow::Borrowed(&self.bytes[..]),
            };

            // Each chunk but the first starts with a copy of the action that ends the one before.
            let mut rest = &chunk[..];
            if position > 0 {
                read_action(&mut rest);
            }
            while !rest.is_empty() {
                line = line.wrapping_add(leb128::read(&mut rest));
                if let Err(error) = visit(read_action(&mut rest), line) {
                    return Ok(Err(error));
                }
            }
        }
        Ok(Ok(()))
    }

    /// All the events, with their lines.
    pub(crate) fn unpack(&self) -> io::Result<Vec<(LogAction, u64)>> {
        let mut events = Vec::with_capacity(self.len());
        let Ok(()) = self.each::<Infallible>(|action, line| {
            events.push((action, line));
            Ok(())
        })?;
        Ok(events)
    }
}

#[inline]
fn write(bytes: &mut Bytes, number: u64) {
    leb128::spell(number, |byte| bytes.push(byte));
}

fn write_text(bytes: &mut Bytes, text: &str) {
    write(bytes, (text.len() as u64) << 2 | TEXT);
    bytes.extend_from_slice(text.as_bytes());
}

fn write_action(bytes: &mut Bytes, action: &Action) {
    let is_flat = |value: &Value| matches!(value, Value::Int(_) | Value::Bool(_) | Value::Text(_));
    let arguments = action.args();
    match action.name() {
        Some(name) if !arguments.is_empty() && arguments.iter().all(is_flat) => {
            write(bytes, TERM);
            write_text(bytes, name);
            write(bytes, arguments.len() as u64);
            for argument in arguments {
                write_value(bytes, argument);
            }
        }
        None if action.is_end() && *action == Action::end(0) => {
            write(bytes, END);
            write_text(bytes, "");
        }
        _ => {
            write(bytes, if action.is_end() { END } else { LABEL });
            write_text(bytes, &action.to_string());
        }
    }
}

#[inline]
fn write_value(bytes: &mut Bytes, value: &Value) {
    match value {
        Value::Int(number @ 0..0x1000_0000_0000_0000) => {
            write(bytes, (*number as u64) << 2 | SMALL)
        }
        Value::Int(number) => {
            write(bytes, LARGE);
            write(bytes, number.cast_unsigned());
        }
        Value::Bool(truth) => write(bytes, u64::from(*truth) << 2 | TRUTH),
        Value::Text(text) => write_text(bytes, text),
        _ => unreachable!("an action with such a value is spelled as its label"),
    }
}

#[inline]
fn read_action(bytes: &mut &[u8]) -> LogAction {
    match leb128::read(bytes) {
        code @ FIRST_NUMBER.. => LogAction::Numbered(ActionIx::new((code - FIRST_NUMBER) as usize)),
        code => {
            // The rest goes by value, so that the caller's slice can stay in registers.
            let (action, rest) = read_spelled(code, bytes);
            *bytes = rest;
            LogAction::Spelled(action)
        }
    }
}

fn read_spelled(code: u64, mut rest: &[u8]) -> (Action, &[u8]) {
    let bytes = &mut rest;
    let text = read_text(leb128::read(bytes), bytes);
    let action = match code {
        TERM => Action::new(text, (0..leb128::read(bytes)).map(|_| read_value(bytes))),
        END => Action::end_from_label(text).unwrap_or_else(|| Action::end(0)),
        _ => Action::from(text),
    };
    (action, rest)
}

#[inline]
fn read_text<'a>(header: u64, bytes: &mut &'a [u8]) -> &'a str {
    let text = bytes.split_off(..(header >> 2) as usize);
    text.and_then(|text| str::from_utf8(text).ok())
        .expect("these bytes were written from a text")
}

#[inline]
fn read_value(bytes: &mut &[u8]) -> Value {
    let header = leb128::read(bytes);
    match header & 3 {
        SMALL => Value::Int((header >> 2) as i64),
        TRUTH => Value::Bool(header >> 2 == 1),
        TEXT => read_text(header, bytes).into(),
        _ => Value::Int(leb128::read(bytes).cast_signed()),
    }
}
