//! How a log is read.

use std::fmt;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, LazyLock};

use polyrun_core::{ActionSet, Limit, Limits};

/// The extensions of compressed files.
const EXTENSIONS: [&str; 5] = [".gz", ".zst", ".zstd", ".xz", ".bz2"];

/// The format of a log. It prints, and serialises, as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// A run is a line of actions separated by blanks.
    Runs,
    /// A run is a line with an array of actions, or the object lines that share a case.
    #[serde(rename = "jsonl")]
    JsonLines,
    /// A run is the rows that share a case. The separator is detected.
    Csv,
    /// A run is a trace.
    Xes,
    /// The whole input is a run, and each line is an action.
    Lines,
    /// The whole input is a run, and each row is an action: a name, and then its arguments.
    Tuples,
    /// As JSON Lines, but values may span lines, and a file may be an array of events or of runs.
    Json,
    /// A run is the lines of `key=value` pairs that share a case.
    Logfmt,
    /// The JSON lines of `tracing-subscriber`. A run is the events under spans that share a case.
    Tracing,
    /// OpenTelemetry's OTLP/JSON. A run is a trace: its spans and log records, by their starts.
    Otlp,
    /// Jaeger's JSON. A run is a trace: its spans, by their starts.
    Jaeger,
    /// Zipkin's JSON, version 2. A run is a trace: its spans, by their starts.
    Zipkin,
    /// JUnit XML. A run is one attempt at one test: `test(class, name)`, and then `pass`, `fail` or `skip`.
    Junit,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        serde::Serialize::serialize(self, f)
    }
}

impl Format {
    /// The format that a file's extension stands for, in any letter case and before that of any compression.
    pub fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let unpacked = EXTENSIONS
            .iter()
            .find_map(|extension| name.strip_suffix(extension));
        let (_, extension) = unpacked.unwrap_or(&name).rsplit_once('.')?;
        match extension {
            "runs" | "txt" => Some(Format::Runs),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            "csv" | "tsv" => Some(Format::Csv),
            "xes" => Some(Format::Xes),
            "json" => Some(Format::Json),
            "logfmt" => Some(Format::Logfmt),
            _ => None,
        }
    }
}

/// The order of the events of a case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The file's order; it is an error if a usual column of timestamps contradicts it.
    #[default]
    Checked,
    /// The file's order, whatever the timestamps say. Where they disagree, that is an assumption.
    File,
    /// Sorted by the timestamps or numbers of this column; ties keep the file's order.
    By(String),
    /// Sorted by the first of these columns, then by the second, and so on.
    ByEach(Vec<String>),
}

impl Order {
    pub(crate) fn keys(&self) -> &[String] {
        match self {
            Order::Checked | Order::File => &[],
            Order::By(column) => std::slice::from_ref(column),
            Order::ByEach(columns) => columns,
        }
    }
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
    pub(crate) time_format: Option<String>,
    pub(crate) lifecycle: bool,
    pub(crate) join_files: bool,
    pub(crate) end_at: Option<ActionSet>,
    pub(crate) is_complete: bool,
    pub(crate) is_one_run: bool,
    /// If there are any, each action is replaced by one whose arguments are these columns.
    pub(crate) extras: Vec<String>,
    pub(crate) holding: Holding,
    pub(crate) is_text: bool,
    pub(crate) bytes_read: Option<Arc<AtomicU64>>,
    pub(crate) encoding: Option<String>,
    pub(crate) limits: Limits,
    pub(crate) threads: Option<usize>,
}

/// How the actions of a log are held until their runs are given out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Holding {
    /// Each distinct one is kept once, under a number. That is quickest where they come again and again.
    #[default]
    Numbered,
    /// Only the first few thousand get numbers, and long cases wait in a temporary file. The log may then have
    /// any number of distinct actions.
    Spooled,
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

    /// How timestamps are written, as a `strftime` format such as `%d/%m/%y %H:%M`. Without it the
    /// usual forms are read, and a sorted order must not depend on which of them is meant.
    pub fn time_format(self, format: impl Into<String>) -> Self {
        LogOptions {
            time_format: Some(format.into()),
            ..self
        }
    }

    /// The options for a program's output: a verifier's `limits` bound its lines and its runs, and
    /// nothing bounds the text between its events.
    pub fn within(mut self, limits: &Limits) -> Self {
        for limit in [Limit::LineLength, Limit::RunLength] {
            self.limits = self.limits.with(limit, limits.get(limit) as u64);
        }
        self.limits = self.limits.with(Limit::InputSize, u64::MAX);
        self
    }

    /// What decides the actions of events, in words. Runs are comparable only if it is the same.
    pub fn extraction(&self) -> String {
        let mut parts = Vec::new();
        if let Some(pattern) = &self.pattern {
            parts.push(format!("the pattern {pattern}"));
        }
        for (what, names) in [("action", &self.action), ("fields", &self.fields)] {
            if !names.is_empty() {
                parts.push(format!("the {what} {}", names.join(",")));
            }
        }
        if self.lifecycle {
            parts.push("the lifecycle".to_owned());
        }

        if parts.is_empty() {
            return "the defaults".to_owned();
        }
        parts.join(" and ")
    }

    /// Adds the lifecycle transition to each action, as in `review+start`.
    pub fn with_lifecycle(self) -> Self {
        LogOptions {
            lifecycle: true,
            ..self
        }
    }

    /// Takes every run to be whole, and so gives it an [end](polyrun_core::Action::end). A verdict that
    /// rests on one lists that as an assumption. The open cases of a file that breaks off get none.
    pub fn complete(self) -> Self {
        LogOptions {
            is_complete: true,
            ..self
        }
    }

    /// Takes a run to be [whole](Self::complete) at each of these actions. What follows in the same case is
    /// a new run, and a verdict that rests on one lists that as an assumption.
    pub fn end_at(self, actions: &ActionSet) -> Self {
        LogOptions {
            end_at: Some(actions.clone()),
            ..self
        }
    }

    /// The first of the settings that names a column.
    pub(crate) fn setting_with_columns(&self) -> Option<Setting> {
        Setting::ALL
            .into_iter()
            .find(|setting| self.names(*setting))
    }

    /// Takes each file for one run, whatever its cases.
    pub fn one_run(self) -> Self {
        LogOptions {
            is_one_run: true,
            ..self
        }
    }

    /// Adds to `counter` each byte that is read from a file, before it is unpacked: for a display of progress.
    pub fn count_bytes(self, counter: Arc<AtomicU64>) -> Self {
        LogOptions {
            bytes_read: Some(counter),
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

    /// How many threads may read: several files at once, or the stages of one. By default, as many as there are
    /// cores. The runs and the warnings are the same for any number.
    pub fn threads(self, threads: usize) -> Self {
        LogOptions {
            threads: Some(threads),
            ..self
        }
    }

    pub(crate) fn thread_count(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        self.threads.unwrap_or_else(|| *CORES)
    }
}

#[doc(hidden)]
impl LogOptions {
    /// Reads for a comparison of texts. A file of no known format is then lines, and a line or what a pattern takes of it
    /// is a [verbatim](polyrun_core::Action::verbatim) action, which may be as long as a line.
    pub fn as_text(mut self) -> Self {
        let longest = self
            .limits
            .get(Limit::LineLength)
            .max(self.limits.get(Limit::ActionLength));
        self.limits = self.limits.with(Limit::ActionLength, longest as u64);
        LogOptions {
            is_text: true,
            is_complete: false,
            ..self
        }
    }

    /// Whether `setting` names a column.
    pub fn names(&self, setting: Setting) -> bool {
        match setting {
            Setting::Case => !self.case.is_empty(),
            Setting::Action => !self.action.is_empty(),
            Setting::Fields => !self.fields.is_empty(),
            Setting::Order => !self.order.keys().is_empty(),
        }
    }

    pub fn names_columns(&self) -> bool {
        self.setting_with_columns().is_some()
    }

    pub fn limits_in_force(&self) -> &Limits {
        &self.limits
    }
}
