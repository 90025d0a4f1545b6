//! What can be wrong with a log.

use std::{fmt, io};

use polyrun_core::{LimitError, Printable};

/// An error in a log, with the file and the line.
#[derive(Debug)]
pub struct LogError {
    file: String,
    line: Option<u64>,
    kind: Box<LogErrorKind>,
}

impl LogError {
    pub(crate) fn new(file: &str, line: Option<u64>, kind: impl Into<LogErrorKind>) -> Self {
        LogError {
            file: file.to_owned(),
            line,
            kind: Box::new(kind.into()),
        }
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The cause.
    pub fn kind(&self) -> &LogErrorKind {
        &self.kind
    }
}

impl fmt::Display for LogError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", Printable(&self.file))?;
        self.line
            .map_or(Ok(()), |line| write!(f, "line {line}: "))?;
        write!(f, "{}", Printable(&self.kind))
    }
}

impl std::error::Error for LogError {}

/// What can be wrong with a log.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LogErrorKind {
    /// The file cannot be read or decompressed.
    #[error("cannot read it: {0}")]
    Io(#[source] io::Error),
    /// The file is not text.
    #[error("this is not a text file (a spreadsheet must be saved as CSV)")]
    Binary,
    /// The name of the file does not tell its format.
    #[error(
        "the format is unknown; name the file .runs, .txt, .jsonl, .csv, .tsv or .xes, or give --format"
    )]
    UnknownFormat,
    /// This is not the name of an encoding.
    #[error("`{0}` is not a known encoding")]
    UnknownEncoding(String),
    /// The regular expression is not valid, for this reason.
    #[error("the pattern of --match is not valid: {0}")]
    Pattern(String),
    /// This option means nothing for the file's format.
    #[error("{0} does not apply to this format, whose lines are whole runs")]
    Inapplicable(&'static str),
    /// A column, key, attribute or group is not there.
    #[error("found no {wanted} among [{}]; name it with {option}", .found.join(", "))]
    #[non_exhaustive]
    NoColumn {
        /// What was looked for.
        wanted: String,
        /// The option that names it.
        option: &'static str,
        /// The names that are there.
        found: Vec<String>,
    },
    /// Two columns have this name.
    #[error("two columns are called `{0}`; rename one")]
    AmbiguousColumn(String),
    /// A row has the first number of cells, which is more than the header's.
    #[error(
        "this row has {0} cells, but the header has {1}; a cell with a separator in it needs quotes"
    )]
    LongRow(usize, usize),
    /// A quote or a bracket is never closed, or closes nothing.
    #[error("a quote or a bracket that starts here is not closed properly")]
    Unbalanced,
    /// An event has no action. Skipping it would join the events around it, which could be a false alarm.
    #[error("this event has no action")]
    NoAction,
    /// This action has the same number of arguments from different fields.
    #[error(
        "`{0}` takes its arguments from other fields here than before, so different events would look alike"
    )]
    AmbiguousFields(String),
    /// The line is not valid JSON, for this reason.
    #[error("not valid JSON: {0}")]
    Json(String),
    /// The JSON is neither a run nor an event.
    #[error(
        "expected a whole array of actions or a whole object on each line; JSON that spans lines can be converted with `jq -c '.[]'`"
    )]
    JsonShape,
    /// The file is not valid XES, for this reason.
    #[error("not valid XES: {0}")]
    Xes(String),
    /// Time goes backwards within this case.
    #[error(
        "the timestamp goes backwards within case `{case}`; sort the events with --order-by \"{column}\", or keep their order with --order-by file"
    )]
    #[non_exhaustive]
    Backwards {
        /// The case.
        case: String,
        /// The column of timestamps.
        column: String,
    },
    /// This value cannot order events.
    #[error("`{0}` is neither a timestamp nor a number, so events cannot be ordered by it")]
    UnreadableTime(String),
    /// The order of this case depends on whether its dates put the day or the month first.
    #[error(
        "the order of case `{0}` depends on whether its dates put the day or the month first; write them as YYYY-MM-DD"
    )]
    AmbiguousDates(String),
    /// The input is too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl From<io::Error> for LogErrorKind {
    /// The decoder reports its own errors through `io::Error`; this takes them out again.
    fn from(error: io::Error) -> Self {
        error
            .downcast::<LogErrorKind>()
            .unwrap_or_else(LogErrorKind::Io)
    }
}

/// Something about a log that was read all the same.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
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
    #[error("{}: the encoding is not UTF-8, so it was read as Windows-1252; give --encoding if it is another", Printable(.0))]
    Windows1252(String),
    /// This case occurs in more than one file.
    #[error("case `{}` occurs in more than one file, and counts as a run in each; give --join-files if the files continue each other", Printable(.0))]
    CaseInSeveralFiles(String),
    /// These two actions differ only in letter case, width or punctuation.
    #[error("`{}` and `{}` differ only in letter case, width or punctuation, and count as different actions", Printable(.0), Printable(.1))]
    SimilarActions(String, String),
}
