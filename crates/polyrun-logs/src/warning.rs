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
    #[error("{}: {} timestamp(s) could not be read, so their order was not checked", Printable(.0), .1)]
    UnreadableTimes(String, u64),
    /// This file is not valid UTF-8.
    #[error("{}: the encoding is not UTF-8, so it was read as Windows-1252", Printable(.0))]
    Windows1252(String),
    /// This case occurs in more than one file.
    #[error("case `{}` occurs in more than one file, and counts as a run in each", Printable(.0))]
    CaseInSeveralFiles(String),
    /// These two actions differ only in letter case, width or punctuation.
    #[error("`{}` and `{}` differ only in letter case, width or punctuation, and count as different actions", Printable(.0), Printable(.1))]
    SimilarActions(String, String),
}
