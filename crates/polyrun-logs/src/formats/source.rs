//! What a format is to the rest of the crate.

use crate::bytes::input::Input;
use crate::cases::case::Case;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::text::{trim, without_colours};

/// The name of a case, which may be empty, and its events.
pub(crate) type Found = Option<(Box<str>, Case)>;

/// The edge of a code block that a log was copied from.
pub(super) const FENCE: &str = "```";

/// The most events of a stream that are sent at once.
pub(super) const LARGEST_BATCH: usize = 1024;

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with(FENCE)
}

/// An open file.
pub(crate) trait Source {
    /// The next run that is whole; `None` at the end. Events of cases that may interleave go to `context`.
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind>;

    /// The error for a column that no event has had so far. While there is one, the actions may be
    /// misread, and no run is given out.
    fn missing(&self, _context: &Context) -> Option<LogErrorKind> {
        None
    }

    /// After a failure, the start of the run that was being read.
    fn unfinished_run(&mut self) -> Found {
        None
    }

    /// The line of what was read last.
    fn line(&mut self) -> u64;

    fn saw_windows_1252(&self) -> bool;
}

/// A format in which a line is a run or an event.
pub(crate) trait LineFormat: Send + std::fmt::Debug {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind>;

    /// [`read`](Self::read) for a line that may have colour codes.
    #[inline]
    fn read_coloured(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        match trim(&without_colours(line)) {
            "" => Ok(None),
            plain => self.read(plain, number, context),
        }
    }

    /// Notes in the file's layout which columns it has had.
    fn describe(&self, _context: &mut Context) {}

    /// Whether `line` is only the start of a valid one.
    fn is_cut(&self, _line: &str) -> bool {
        false
    }

    /// As [`Source::missing`].
    fn missing(&self, _context: &Context) -> Option<LogErrorKind> {
        None
    }
}

/// A file in such a format.
pub(super) struct Lines<'a, F> {
    input: Input<'a>,
    format: F,
    text: String,
    /// The line that is being interpreted; `None` while one is being read.
    number: Option<u64>,
}

impl<'a, F> Lines<'a, F> {
    pub(super) fn new(input: Input<'a>, format: F) -> Self {
        Lines {
            input,
            format,
            text: String::new(),
            number: None,
        }
    }
}

impl<F: LineFormat> Source for Lines<'_, F> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        loop {
            self.number = None;
            if let Some(feed) = &context.feed
                && (feed.waiting() >= LARGEST_BATCH || !self.input.has_line_ready())
            {
                context.pass_on(Some(self.input.line()), self.format.missing(context))?;
            }
            let Some(line) = self.input.next_line(&mut self.text)? else {
                self.format.describe(context);
                return Ok(None);
            };
            self.number = Some(line.number);

            // If no line before it was an event, the file is more likely in another format.
            if !line.is_ended && context.file.has_events && self.format.is_cut(line.text) {
                context.file.omissions.cut_line = Some(line.number);
                continue;
            }

            let found = if line.may_have_colours {
                self.format.read_coloured(line.text, line.number, context)?
            } else {
                self.format.read(line.text, line.number, context)?
            };
            if found.is_some() {
                context.file.has_events = true;
                return Ok(found);
            }
        }
    }

    fn missing(&self, context: &Context) -> Option<LogErrorKind> {
        self.format.missing(context)
    }

    fn line(&mut self) -> u64 {
        match self.number {
            Some(number) => number,
            None if self.text.ends_with('\n') => self.input.line() - 1,
            None => self.input.line(),
        }
    }

    fn saw_windows_1252(&self) -> bool {
        self.input.saw_windows_1252
    }
}
