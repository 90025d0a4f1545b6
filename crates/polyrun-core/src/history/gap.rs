//! What reading a run left out or guessed.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::text::Printable;

/// Something that reading left out or guessed, so that a trace may not be what its run did.
///
/// A verdict that rests on the trace lists it as an assumption. It prints as what is assumed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gap {
    source: Arc<str>,
    kind: GapKind,
    /// How many events at the start of the run are beyond doubt.
    after: usize,
}

/// What was left out or guessed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GapKind {
    /// This many events have no case.
    WithoutCase(u64),
    /// This many lines or elements are no event.
    WithoutAction(u64),
    /// The first number of lines, out of the second, did not match the pattern.
    Unmatched(u64, u64),
    /// On this many lines the pattern matched again, and only the first match was taken.
    FurtherMatches(u64),
    /// A quote on this line took in lines that look like rows.
    SwallowedRows(u64),
    /// This many rows have fewer cells than the header.
    ShortRows(u64),
    /// Bytes that are not UTF-8 were read as Windows-1252.
    GuessedEncoding,
    /// Events with different lifecycle transitions were taken for the same action.
    Lifecycle,
    /// This case also occurs in another file.
    Continued(String),
    /// The timestamps of this case do not confirm the order of the file.
    UncheckedOrder(String),
    /// In this case, the event with this number and the next have the same time. Later ones may too.
    Tie(String, usize),
    /// Reading failed at this line, and what follows could contradict the order before it.
    Unread(u64),
    /// The run was taken to start after one of these actions had ended another.
    Restarted(String),
    /// The file was replaced or emptied this many times while it was followed.
    Rotated(u64),
    /// This many spans have no start.
    Untimed(u64),
    /// Some actions were logged outside the span of any run.
    OutsideRuns,
    /// The run was taken to be whole, and so got an [end](crate::Action::end).
    Whole,
}

impl Gap {
    /// A gap in the file or the output called `source`.
    pub fn new(source: impl Into<Arc<str>>, kind: GapKind) -> Self {
        let after = match kind {
            GapKind::Tie(_, number) => number.saturating_sub(1),
            _ => 0,
        };
        Gap {
            source: source.into(),
            kind,
            after,
        }
    }

    /// The file or the output.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// What was left out or guessed.
    pub fn kind(&self) -> &GapKind {
        &self.kind
    }

    /// Whether it could change the first `length` events of its run, of which the last may be the end.
    pub fn affects(&self, length: usize, has_end: bool) -> bool {
        match self.kind {
            GapKind::Whole => has_end,
            _ => length > self.after,
        }
    }

    /// The gap of a trace from which `count` events were dropped, at unknown places.
    #[must_use]
    pub fn after_dropping(&self, count: usize) -> Gap {
        Gap {
            after: self.after.saturating_sub(count),
            ..self.clone()
        }
    }
}

/// ` of case NAME`, if the case has a name.
fn of_case(name: &str) -> String {
    if name.is_empty() {
        return String::new();
    }
    format!(" of case {}", Printable(format_args!("{name:.80}")))
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const ELSEWHERE: &str = "no event of these runs is among";
        write!(f, "{}: ", Printable(&self.source))?;
        match &self.kind {
            GapKind::WithoutCase(count) => write!(f, "{ELSEWHERE} the {count} row(s) without a case"),
            GapKind::WithoutAction(count) => write!(f, "{ELSEWHERE} the {count} line(s) without an action"),
            GapKind::Unmatched(count, lines) => write!(f, "{ELSEWHERE} the {count} of {lines} lines that did not match"),
            GapKind::FurtherMatches(count) => write!(f, "{ELSEWHERE} the further matches on {count} line(s)"),
            GapKind::SwallowedRows(line) => write!(f, "{ELSEWHERE} the lines that the quote on line {line} takes in"),
            GapKind::Untimed(count) => write!(f, "{ELSEWHERE} the {count} span(s) without a start"),
            GapKind::OutsideRuns => write!(f, "{ELSEWHERE} the actions that were logged outside any such span"),
            GapKind::ShortRows(count) => write!(f, "the {count} short row(s) lack only empty cells at their ends"),
            GapKind::GuessedEncoding => f.write_str("what is not UTF-8 is Windows-1252"),
            GapKind::Lifecycle => f.write_str("each lifecycle transition, start and complete alike, is an occurrence of its activity"),
            GapKind::Continued(case) => write!(f, "the events{} do not continue those in another file", of_case(case)),
            GapKind::UncheckedOrder(case) => write!(f, "the events{} happened in the order of the file, which their timestamps do not confirm", of_case(case)),
            GapKind::Tie(case, number) => write!(f, "events {number} and {}{} have the same time; they, and any later ties, happened in the order of the file", number.saturating_add(1), of_case(case)),
            GapKind::Unread(line) => write!(f, "what was not read, from line {line} on, happened after what was"),
            GapKind::Restarted(ends) => write!(f, "after {}, what follows under the same name is a new run", Printable(format_args!("{ends:.200}"))),
            GapKind::Rotated(count) => write!(f, "nothing was lost at the {count} rotation(s) of the file"),
            GapKind::Whole => f.write_str("the runs are complete: nothing happened after the last event that each has there"),
        }
    }
}
