//! Errors that point at source text.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::text::{Printable, is_unprintable};

/// A range of bytes in a source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    start: usize,
    end: usize,
}

impl Span {
    /// The bytes from `start` up to, but not including, `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Span {
            start,
            end: end.max(start),
        }
    }

    /// The bytes as a range.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// A place in a source text. It prints as two lines: the text around it, and marks under it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Excerpt {
    span: Span,
    line: usize,
    column: usize,
    before: String,
    marked: String,
    after: String,
}

fn is_line_break(c: char) -> bool {
    c == '\n' || c == '\r'
}

impl Excerpt {
    /// Characters shown on each side of the mark, since a generated line can be very long.
    const CONTEXT: usize = 60;

    /// The bytes that are marked.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The line and the column, both counted from 1.
    pub fn position(&self) -> (usize, usize) {
        (self.line, self.column)
    }

    /// The place of `span` in `source`; `None` if that is empty, or does not have `span`.
    pub fn new(source: &str, span: Span) -> Option<Self> {
        if source.is_empty() {
            return None;
        }
        let (head, tail) = source.split_at_checked(span.start)?;
        let (marked, rest) = tail
            .split_at_checked(span.end - span.start)
            .unwrap_or(("", tail));

        let breaks = head.matches(is_line_break).count() - head.matches("\r\n").count();
        let before = head.rsplit(is_line_break).next().unwrap_or("");
        let width = before.chars().count();

        let is_mark_whole = !marked.contains(is_line_break) && marked.len() <= Self::CONTEXT;
        Some(Excerpt {
            span,
            line: breaks + 1,
            column: width + 1,
            before: Self::shown(before, width.saturating_sub(Self::CONTEXT)),
            marked: Self::shown(marked, 0),
            after: if is_mark_whole {
                Self::shown(rest, 0)
            } else {
                String::new()
            },
        })
    }

    /// The start of the first line of `text`, after `skip` characters.
    fn shown(text: &str, skip: usize) -> String {
        let line = text.chars().skip(skip).take_while(|c| !is_line_break(*c));
        line.take(Self::CONTEXT)
            .map(|c| if is_unprintable(c) { ' ' } else { c })
            .collect()
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Excerpt {
            line,
            before,
            marked,
            after,
            ..
        } = self;
        let indent = " ".repeat(before.chars().count());
        let marks = "^".repeat(marked.chars().count().max(1));
        write!(
            f,
            "{line:>4} | {before}{marked}{after}\n     | {indent}{marks}"
        )
    }
}

/// An error of kind `K`, with the place in the source that caused it.
///
/// It prints the file, line and column, the cause, and the line with the place marked.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagnostic<K>(Box<Details<K>>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details<K> {
    kind: K,
    file: Option<String>,
    place: Option<Excerpt>,
    conflict: Option<Excerpt>,
}

impl<K> Diagnostic<K> {
    /// An error that has no place in a source text.
    pub fn new(kind: K) -> Self {
        Diagnostic(Box::new(Details {
            kind,
            file: None,
            place: None,
            conflict: None,
        }))
    }

    /// Marks `span` of `source` as the place of the error. An empty source marks nothing.
    #[must_use]
    pub fn at(mut self, source: &str, span: Span) -> Self {
        self.0.place = Excerpt::new(source, span);
        self
    }

    /// Marks a second place, which the first conflicts with.
    #[must_use]
    pub fn against(mut self, source: &str, span: Span) -> Self {
        self.0.conflict = Excerpt::new(source, span);
        self
    }

    /// Names the file that the source came from.
    #[must_use]
    pub fn in_file(mut self, name: impl Into<String>) -> Self {
        self.0.file = Some(name.into());
        self
    }

    /// The cause.
    pub fn kind(&self) -> &K {
        &self.0.kind
    }

    /// The bytes that caused the error.
    pub fn span(&self) -> Option<Span> {
        self.0.place.as_ref().map(|place| place.span)
    }

    /// The bytes that [`span`](Self::span) conflicts with.
    pub fn conflict(&self) -> Option<Span> {
        self.0.conflict.as_ref().map(|place| place.span)
    }

    /// The line of the source that has the error, as far as the message shows it.
    pub fn excerpt(&self) -> Option<String> {
        let Excerpt {
            before,
            marked,
            after,
            ..
        } = self.0.place.as_ref()?;
        Some(format!("{before}{marked}{after}"))
    }

    /// The line and the column of the error, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(Excerpt::position)
    }
}

impl<K: fmt::Display> fmt::Display for Diagnostic<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.0.file {
            write!(f, "{}: ", Printable(file))?;
        }
        if let Some((line, column)) = self.position() {
            write!(f, "line {line}, column {column}: ")?;
        }
        write!(f, "{}", Printable(&self.0.kind))?;

        if let Some(place) = &self.0.place {
            write!(f, "\n{place}")?;
        }
        if let Some(conflict) = &self.0.conflict {
            write!(f, "\nit conflicts with:\n{conflict}")?;
        }
        Ok(())
    }
}

/// The message, so that it is readable when `main` returns the error.
impl<K: fmt::Debug + fmt::Display> fmt::Debug for Diagnostic<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<K: fmt::Display + fmt::Debug> std::error::Error for Diagnostic<K> {}
