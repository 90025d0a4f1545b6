//! What was noticed in a log that could be read.

use polyrun_core::Printable;
use serde::{Deserialize, Serialize};

/// Something about a log that was read all the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LogWarning {
    /// In this file, this many rows have no case and were left out.
    #[error("{}: {} row(s) have no case and were left out", Printable(.0), .1)]
    RowsWithoutCase(String, u64),
    /// In this file, this many lines are no event and were left out.
    #[error("{}: {} line(s) have no action and were left out", Printable(.0), .1)]
    LinesWithoutAction(String, u64),
    /// In this file, this many rows have fewer cells than the header.
    #[error("{}: {} row(s) have fewer cells than the header; the file may be cut short", Printable(.0), .1)]
    ShortRows(String, u64),
    /// In this file, this many timestamps could not be read, so their order was not checked.
    #[error("{}: {} timestamp(s) are missing, unreadable or unlike the one before, so their order was not checked", Printable(.0), .1)]
    UnreadableTimes(String, u64),
    /// In this file, the first number of lines, out of the second, did not match the pattern.
    #[error("{}: {} of {} lines did not match and were left out", Printable(.0), .1, .2)]
    Unmatched(String, u64, u64),
    /// In this file, the pattern matches this many lines more than once.
    #[error("{}: {} line(s) match more than once; only the first match of each was taken", Printable(.0), .1)]
    FurtherMatches(String, u64),
    /// In this file, a quote in the row on this line takes in lines that look like rows.
    #[error("{}: line {}: a quote in this row takes in lines that look like rows of their own", Printable(.0), .1)]
    StrayQuote(String, u64),
    /// In this file, the last line, which has this number, was not finished.
    #[error("{}: line {} was cut short and is left out", Printable(.0), .1)]
    CutLine(String, u64),
    /// In this file, this action comes with different lifecycle transitions.
    #[error("{}: `{}` has several lifecycle transitions, such as start and complete, and each counts as the action", Printable(.0), Printable(.1))]
    MixedLifecycle(String, String),
    /// A column of times, which need not be the one that the events are ordered by, goes backwards.
    #[error("{}: the time in `{}` goes backwards within case `{}`; the file's order was kept", Printable(.file), Printable(.column), Printable(.case))]
    #[non_exhaustive]
    Backwards {
        /// The file.
        file: String,
        /// The column.
        column: String,
        /// The first case in which it does.
        case: String,
    },
    /// This file is not valid UTF-8.
    #[error("{}: the encoding is not UTF-8, so it was read as Windows-1252", Printable(.0))]
    Windows1252(String),
    /// This case occurs in more than one file.
    #[error("case `{}` occurs in more than one file, and counts as a run in each", Printable(.0))]
    CaseInSeveralFiles(String),
    /// In this stream, more than this many cases were open at once, so some were given up.
    #[error("{}: more than {} cases were open (the limit `open-cases`), so the quietest were given up, and their later events are left out", Printable(.0), .1)]
    CasesGivenUp(String, u64),
    /// In this stream, this many events were left out, as their cases had been given up.
    #[error("{}: {} event(s) were left out, as their cases were given up, or could not be told from one that was", Printable(.0), .1)]
    EventsGivenUp(String, u64),
    /// In this file, this many spans have no start and were left out.
    #[error("{}: {} span(s) have no start and were left out", Printable(.0), .1)]
    UntimedSpans(String, u64),
    /// There are this many runs, and each has a single action.
    #[error("each of the {0} runs has a single action, so the log may be misread")]
    SingleActions(u64),
    /// There are this many events, and hardly two have the same name.
    #[error("hardly two of the {0} events have the same name, so the log may be misread")]
    DistinctActions(u64),
    /// These two actions differ only in letter case, width or punctuation.
    #[error("`{}` and `{}` differ only in letter case, width or punctuation, and count as different actions", Printable(.0), Printable(.1))]
    SimilarActions(String, String),
}
