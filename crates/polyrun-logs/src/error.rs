//! What can be wrong with a log.

use std::{fmt, io};

use polyrun_core::{LimitError, Printable};

use crate::options::Setting;

/// An error in a log, with the file and the line.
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
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        write!(f, "{}", Printable(&self.kind))
    }
}

impl std::error::Error for LogError {}

polyrun_core::debug_as_display!(LogError);

/// What can be wrong with a log.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum LogErrorKind {
    /// The file cannot be read or decompressed.
    #[error("cannot read it: {0}")]
    Io(#[source] io::Error),
    /// The file is not text.
    #[error("this is not a text file (a spreadsheet must be saved as CSV)")]
    Binary,
    /// The name of the file does not tell its format.
    #[error("the format is unknown; name the file .runs, .txt, .jsonl, .csv, .tsv or .xes")]
    UnknownFormat,
    /// This is not the name of an encoding.
    #[error("`{0}` is not a known encoding")]
    UnknownEncoding(String),
    /// The regular expression is not valid, for this reason.
    #[error("the pattern is not valid: {0}")]
    Pattern(String),
    /// This method of [`LogOptions`](crate::LogOptions) means nothing for the file's format.
    #[error("the option `{0}` does not apply to this format, whose lines are whole runs")]
    Inapplicable(&'static str),
    /// A column, key, attribute or group is not there.
    #[error("found no {wanted} among [{}]", .found.join(", "))]
    #[non_exhaustive]
    NoColumn {
        /// What was looked for.
        wanted: String,
        /// The method of [`LogOptions`](crate::LogOptions) that names it.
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
    #[error("the timestamp in `{column}` goes backwards within case `{case}`")]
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

polyrun_core::debug_as_display!(LogErrorKind);

impl LogErrorKind {
    /// The setting that a missing column or an inapplicable option is about.
    pub fn setting(&self) -> Option<Setting> {
        let (LogErrorKind::NoColumn { option, .. } | LogErrorKind::Inapplicable(option)) = self
        else {
            return None;
        };
        Setting::ALL
            .into_iter()
            .find(|setting| setting.name() == *option)
    }
}

impl From<io::Error> for LogErrorKind {
    /// The decoder reports its own errors through `io::Error`; this takes them out again.
    fn from(error: io::Error) -> Self {
        error
            .downcast::<LogErrorKind>()
            .unwrap_or_else(LogErrorKind::Io)
    }
}
