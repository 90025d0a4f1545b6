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
    /// The file is in a format that is not read.
    #[error("{0}")]
    Foreign(Foreign),
    /// Neither the name of the file nor its content tells its format.
    #[error("the format is unknown; name the file .runs, .txt, .jsonl, .json, .csv, .tsv or .xes")]
    UnknownFormat,
    /// This is not the name of an encoding.
    #[error("`{0}` is not a known encoding")]
    UnknownEncoding(String),
    /// The regular expression is not valid, for this reason.
    #[error("the pattern is not valid: {0}")]
    Pattern(String),
    /// This method of [`LogOptions`](crate::LogOptions) means nothing for the file's format.
    #[error("the option `{0}` does not apply to this format, which has no columns")]
    Inapplicable(&'static str),
    /// The events of a stream were to be sorted.
    #[error("events that are judged as they arrive cannot be sorted")]
    SortedStream,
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
        "expected a whole array of actions or a whole object on each line; JSON that spans lines is the format `json`"
    )]
    JsonShape,
    /// The file is not valid XES, for this reason.
    #[error("not valid XES: {0}")]
    Xes(String),
    /// The file is not a valid JUnit report, for this reason.
    #[error("not a valid JUnit report: {0}")]
    Junit(String),
    /// The key that seemed to be meant by this setting holds an object or an array.
    #[error(
        "`{0}` holds several values, so it cannot name an action or a case; one of them can, by a path such as `{0}.name`"
    )]
    Structured(String, Setting),
    /// Each file was to be one run, but its format says where its runs are.
    #[error("this format has runs of its own, so a file cannot be taken for one run")]
    OwnRuns,
    /// Time goes backwards within this case.
    #[error("the timestamp in `{column}` goes backwards within case `{case}`")]
    #[non_exhaustive]
    Backwards {
        /// The case.
        case: String,
        /// The column of timestamps.
        column: String,
        /// The columns that the events could be sorted by; none if the times lack their days.
        sort_by: Vec<String>,
    },
    /// This value cannot order events.
    #[error(
        "`{0}` is neither a timestamp nor a number that has one meaning, so events cannot be ordered by it"
    )]
    UnreadableTime(String),
    /// The order of this case depends on whether its dates put the day, the month or the year first.
    #[error(
        "the order of case `{0}` depends on whether its dates put the day or the month first, or the year; write them as YYYY-MM-DD"
    )]
    AmbiguousDates(String),
    /// The times of this case are of different kinds, such as with a zone and without one.
    #[error(
        "the times of case `{0}` are of different kinds, such as with a zone and without, so they cannot be sorted"
    )]
    MixedTimes(String),
    /// The order of this case depends on a day or a year that its times lack.
    #[error("the times of case `{0}` lack their day or their year, and their order depends on it")]
    IncompleteTimes(String),
    /// Events have the first key for something that earlier ones had only the second for.
    #[error(
        "this event has `{0}`, but earlier ones were read by `{1}`, and only one of them can be meant"
    )]
    AmbiguousKeys(String, String, Setting),
    /// Different JSON values would both be read as this.
    #[error("different JSON values would both be read as `{0}`")]
    AmbiguousValue(String),
    /// A row is the header with its columns in another order.
    #[error(
        "this is the header again, with its columns in another order; give the parts as separate files"
    )]
    ReorderedHeader,
    /// The output of a process has several cases, and events that name none.
    #[error("the output has several cases, and events without one, which could belong to any")]
    CaselessAmongCases,
    /// The input has content, but no event.
    #[error("there is content, but all of it was left out: no event was read")]
    NoEvents,
    /// The input is too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

polyrun_core::debug_as_display!(LogErrorKind);

/// A kind of file that is not read. It prints with the way to convert it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Foreign {
    /// Apache Parquet.
    #[error(
        "this is Parquet, which is not read; convert it to CSV, as with `duckdb -c \"COPY (FROM 'log.parquet') TO 'log.csv'\"`"
    )]
    Parquet,
    /// An object-centric event log.
    #[error(
        "this is OCEL, whose events have no one case; flatten it on one type of object, as with pm4py's `ocel_flattening`, and save that as CSV or XES"
    )]
    Ocel,
    /// An SQLite database.
    #[error(
        "this is an SQLite database, such as a history or an OCEL log, and no text; export its events as CSV, as with `sqlite3 -csv -header`"
    )]
    Sqlite,
    /// Several files in one: ZIP, tar, 7z or RAR.
    #[error(
        "this is not a text file, but an archive; unpack it, as with `unzip` or `tar -xf`, and give its files (a spreadsheet must be saved as CSV)"
    )]
    Archive,
    /// zstd, xz or bzip2, without the feature for them.
    #[error(
        "this is compressed with zstd, xz or bzip2; unpack it, or turn on the feature `compression`"
    )]
    Compressed,
}

impl LogErrorKind {
    /// The setting that a missing column, an ambiguous key or an inapplicable option is about.
    pub fn setting(&self) -> Option<Setting> {
        match self {
            LogErrorKind::NoColumn { option, .. } | LogErrorKind::Inapplicable(option) => {
                Setting::ALL
                    .into_iter()
                    .find(|setting| setting.name() == *option)
            }
            LogErrorKind::AmbiguousKeys(.., setting) | LogErrorKind::Structured(_, setting) => {
                Some(*setting)
            }
            _ => None,
        }
    }

    /// Whether the fault is in one line alone, and casts no doubt on how the lines before it were read.
    pub(crate) fn spares_earlier_lines(&self) -> bool {
        use LogErrorKind::*;
        matches!(
            self,
            Io(_)
                | LongRow(..)
                | Unbalanced
                | NoAction
                | AmbiguousFields(_)
                | AmbiguousValue(_)
                | ReorderedHeader
                | Json(_)
                | JsonShape
                | Xes(_)
                | Junit(_)
                | Limit(_)
        )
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
