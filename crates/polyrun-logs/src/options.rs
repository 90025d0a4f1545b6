//! How a log is read.

use std::path::Path;

use polyrun_core::Limits;

/// The format of a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A run is a line of actions separated by blanks.
    Runs,
    /// A run is a line with an array of actions, or the object lines that share a case.
    JsonLines,
    /// A run is the rows that share a case. The separator is detected.
    Csv,
    /// A run is a trace.
    Xes,
}

impl Format {
    /// The format that a file's extension stands for, in any letter case and before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        match extension {
            "runs" | "txt" => Some(Format::Runs),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            "csv" | "tsv" => Some(Format::Csv),
            "xes" => Some(Format::Xes),
            _ => None,
        }
    }
}

/// The order of the events of a case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The file's order; it is an error if a column of timestamps contradicts it.
    #[default]
    Checked,
    /// The file's order, whatever the timestamps say.
    File,
    /// Sorted by the timestamps or numbers of this column; ties keep the file's order.
    By(String),
}

/// One of the [`LogOptions`] that name columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`LogOptions::case`]
    Case,
    /// [`LogOptions::action`]
    Action,
    /// [`LogOptions::fields`]
    Fields,
    /// [`LogOptions::order`]
    Order,
}

impl Setting {
    pub(crate) const ALL: [Setting; 4] = [
        Setting::Case,
        Setting::Action,
        Setting::Fields,
        Setting::Order,
    ];

    /// The name of its method.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Setting::Case => "case",
            Setting::Action => "action",
            Setting::Fields => "fields",
            Setting::Order => "order",
        }
    }
}

/// How a log is read. A *column* is also a JSON key or dotted path, an XES attribute, or a named
/// group of the pattern. The usual names are found without options.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LogOptions {
    pub(crate) format: Option<Format>,
    pub(crate) case: Vec<String>,
    pub(crate) action: Vec<String>,
    pub(crate) fields: Vec<String>,
    pub(crate) pattern: Option<String>,
    pub(crate) order: Order,
    pub(crate) lifecycle: bool,
    pub(crate) join_files: bool,
    pub(crate) encoding: Option<String>,
    pub(crate) limits: Limits,
}

fn names(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl LogOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this format, whatever the files are called.
    pub fn format(self, format: Format) -> Self {
        LogOptions {
            format: Some(format),
            ..self
        }
    }

    /// The columns that together name the run of an event.
    pub fn case(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        LogOptions {
            case: names(columns),
            ..self
        }
    }

    /// The columns that name the action of an event. Several are joined with `+`.
    pub fn action(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        LogOptions {
            action: names(columns),
            ..self
        }
    }

    /// The columns that become the action's arguments, in order. An empty one is left out.
    pub fn fields(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        LogOptions {
            fields: names(columns),
            ..self
        }
    }

    /// Reads free text: each line that this regular expression matches is an event, and its named
    /// groups are the columns. Without a group `case`, a file is one run.
    pub fn pattern(self, regex: impl Into<String>) -> Self {
        LogOptions {
            pattern: Some(regex.into()),
            ..self
        }
    }

    /// The order of the events of a case.
    pub fn order(self, order: Order) -> Self {
        LogOptions { order, ..self }
    }

    /// Adds the lifecycle transition to each action, as in `review+start`.
    pub fn with_lifecycle(self) -> Self {
        LogOptions {
            lifecycle: true,
            ..self
        }
    }

    /// Lets a case continue from one file into the next, as in rotated logs.
    pub fn join_files(self) -> Self {
        LogOptions {
            join_files: true,
            ..self
        }
    }

    /// The encoding of files without a byte-order mark, by its WHATWG label, such as `shift_jis`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        LogOptions {
            encoding: Some(label.into()),
            ..self
        }
    }

    /// The limits on lines, actions, runs and files.
    pub fn limits(self, limits: &Limits) -> Self {
        LogOptions {
            limits: *limits,
            ..self
        }
    }
}
