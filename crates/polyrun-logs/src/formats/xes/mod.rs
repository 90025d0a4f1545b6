//! XES, the XML format of process mining. Entities other than XML's own are never expanded.

mod attribute;
mod cells;
mod document;

use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::source::{Found, Source};
use crate::bytes::input::Input;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use attribute::invalid;
pub(super) use attribute::xml_attribute;
use document::Document;

pub(super) struct Xes<'a> {
    reader: Reader<Input<'a>>,
    buffer: Vec<u8>,
    document: Document,
}

impl<'a> Xes<'a> {
    pub(super) fn new(input: Input<'a>, context: &mut Context) -> Self {
        let mut reader = Reader::from_reader(input);
        reader.config_mut().trim_text_start = true;
        Xes {
            reader,
            buffer: Vec::new(),
            document: Document::new(context),
        }
    }
}

/// Our own errors come back from the XML reader as errors of its input.
pub(super) fn explained(error: quick_xml::Error) -> LogErrorKind {
    match error {
        quick_xml::Error::Io(shared) => {
            Arc::try_unwrap(shared).map_or_else(invalid, LogErrorKind::from)
        }
        error => invalid(error),
    }
}

impl Xes<'_> {
    /// Most of a file is the attributes of events, as elements without content. Those that lie whole in the buffer and
    /// hold nothing unusual are read in place. The XML reader has just ended a tag, and never misses them.
    #[inline]
    fn read_plain_attributes(&mut self) -> Result<(), LogErrorKind> {
        let input = self.reader.get_mut();
        while self.document.is_in_event()
            && let Some((element, length)) = plain_element(input.buffered())
        {
            self.document.event_attribute(&element)?;
            input.skip(length);
        }
        Ok(())
    }
}

/// The element without content at the start of `bytes`, and the bytes up to its end.
#[inline]
fn plain_element(bytes: &[u8]) -> Option<(BytesStart<'_>, usize)> {
    const LONGEST: usize = 200;

    let start = bytes
        .iter()
        .position(|byte| !matches!(byte, b' ' | b'\t' | b'\n'))?;
    let tag = bytes[start..].strip_prefix(b"<")?;
    let content =
        tag[..memchr::memchr(b'>', tag).filter(|end| *end <= LONGEST)?].strip_suffix(b"/")?;

    // That `>` is in no value if the quotes before it are all double, and pair up.
    let count = |quote: u8| {
        content
            .iter()
            .fold(0_u8, |count, byte| count + u8::from(*byte == quote))
    };
    let name = content.iter().position(|byte| !byte.is_ascii_lowercase())?;
    if name == 0 || content[name] != b' ' || count(b'"') % 2 == 1 || count(b'\'') > 0 {
        return None;
    }
    Some((
        BytesStart::from_content(str::from_utf8(content).ok()?, name),
        start + content.len() + 3,
    ))
}

impl Source for Xes<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        loop {
            self.buffer.clear();
            self.reader.get_mut().start_record();
            let event = self
                .reader
                .read_event_into(&mut self.buffer)
                .map_err(explained)?;

            let mut found = None;
            match &event {
                Event::Empty(element) => {
                    found = self
                        .document
                        .empty(element, self.reader.get_mut(), context)?
                }
                Event::Start(element) => {
                    self.document
                        .open(element, self.reader.get_mut(), context)?;
                    self.read_plain_attributes()?;
                }
                Event::End(_) => found = self.document.close(context)?,
                Event::Text(text) => self.document.text(text, context)?,
                Event::Eof => {
                    self.document.end()?;
                    self.document.describe(context);
                    return Ok(None);
                }
                _ => {}
            }
            if found.is_some() {
                return Ok(found);
            }
        }
    }

    fn missing(&self, context: &Context) -> Option<LogErrorKind> {
        self.document.missing(context)
    }

    fn unfinished_run(&mut self) -> Found {
        self.document.take_trace()
    }

    fn line(&mut self) -> u64 {
        self.reader.get_mut().line()
    }

    fn saw_windows_1252(&self) -> bool {
        self.reader.get_ref().saw_windows_1252
    }
}
