//! What a format is to the rest of the crate.

use crate::cases::Case;
use crate::context::Context;
use crate::error::LogErrorKind;
use crate::input::Input;

/// The name of a case, which may be empty, and its events.
pub(crate) type Found = Option<(Box<str>, Case)>;

/// The edge of a code block that a log was copied from.
pub(super) const FENCE: &str = "```";

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with(FENCE)
}

/// An open file.
pub(crate) trait Source {
    /// The next run that is whole; `None` at the end. Events of cases that may interleave go to `context`.
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind>;

    /// The line of what was read last.
    fn line(&mut self) -> u64;

    fn saw_windows_1252(&self) -> bool;
}

/// A format in which a line is a run or an event.
pub(super) trait LineFormat {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind>;

    fn finish(&mut self, _context: &mut Context) -> Result<(), LogErrorKind> {
        Ok(())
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
            let Some((number, line)) = self.input.next_line(&mut self.text)? else {
                self.format.finish(context)?;
                return Ok(None);
            };

            self.number = Some(number);
            if let Some(run) = self.format.read(line, number, context)? {
                return Ok(Some(run));
            }
        }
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
