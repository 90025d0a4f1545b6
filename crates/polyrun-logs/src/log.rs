//! A stream of runs from one or more files.

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polyrun_core::Action;
use polyrun_core::engine::{HashSet, IndexSet};

use crate::actions::ActionIx;
use crate::cases::{Case, shown};
use crate::formats::{self, Context, Source};
use crate::input::{Bytes, Input};
use crate::{Format, LogError, LogErrorKind, LogOptions, LogWarning};

/// One run of a log, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogRun {
    actions: Vec<Action>,
    file: Arc<str>,
    case: Option<String>,
    line: u64,
}

impl LogRun {
    /// The actions, in order.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// The file in which the run starts.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The name of the case, if the format has cases.
    pub fn case(&self) -> Option<&str> {
        self.case.as_deref()
    }

    /// The line on which the run starts.
    pub fn line(&self) -> u64 {
        self.line
    }
}

/// A [`LogRun`] whose actions are numbers, which spares a verifier a look-up for each event.
#[doc(hidden)]
#[derive(Debug)]
pub struct NumberedRun {
    pub events: Vec<ActionIx>,
    pub file: Arc<str>,
    pub case: Option<String>,
    pub line: u64,
}

/// The runs of some files, as an iterator. It ends after the first error.
///
/// Runs that are whole lines or XES traces are streamed. Cases that may interleave are held, at
/// four bytes an event, until their file ends.
pub struct Log<'a> {
    context: Context,
    paths: VecDeque<PathBuf>,
    source: Option<Box<dyn Source + Send + 'a>>,
    finished: Box<dyn Iterator<Item = (Box<str>, Case)> + Send>,
    /// The cases of earlier files; `None` once a repeat has been reported.
    earlier: Option<HashSet<Box<str>>>,
    warnings: Vec<LogWarning>,
}

impl<'a> Log<'a> {
    /// The runs of these files, which are opened as they are reached. `-` is standard input.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: LogOptions) -> Self {
        Log {
            context: Context::new(options),
            paths: paths
                .into_iter()
                .map(|path| path.as_ref().to_owned())
                .collect(),
            source: None,
            finished: Box::new(std::iter::empty()),
            earlier: Some(HashSet::default()),
            warnings: Vec::new(),
        }
    }

    /// The runs of a stream. `name` appears in messages, and tells the format if the options do not.
    pub fn from_reader(
        reader: impl Read + Send + 'a,
        name: &str,
        options: LogOptions,
    ) -> Result<Self, LogError> {
        let mut log = Log::open([] as [&str; 0], options);
        log.start(Box::new(reader), name).map(|()| log)
    }

    /// What was noticed in the files that have been read to their end.
    pub fn warnings(&self) -> Vec<LogWarning> {
        self.warnings
            .iter()
            .cloned()
            .chain(self.context.actions.similar())
            .collect()
    }

    fn start(&mut self, bytes: Bytes<'a>, name: &str) -> Result<(), LogError> {
        self.context.start_file(name);
        let options = &self.context.options;
        let format = options.format.or_else(|| Format::of_path(Path::new(name)));
        let source = Input::new(bytes, options.encoding.as_deref(), &options.limits)
            .and_then(|input| formats::open(format, input, &mut self.context));
        self.source = Some(source.map_err(|kind| self.context.error(kind))?);
        Ok(())
    }

    fn start_path(&mut self, path: &Path) -> Result<(), LogError> {
        if path == Path::new("-") {
            return self.start(Box::new(std::io::stdin()), "standard input");
        }
        let name = path.to_string_lossy();
        self.start(
            Box::new(File::open(path).map_err(|error| LogError::new(&name, None, error))?),
            &name,
        )
    }

    fn end_file(&mut self, saw_windows_1252: bool) {
        let context = &mut self.context;
        self.warnings
            .extend(saw_windows_1252.then(|| LogWarning::Windows1252(context.file.to_string())));
        self.warnings.extend(context.warnings());
        if context.options.join_files && !self.paths.is_empty() {
            return;
        }
        let cases = std::mem::take(&mut context.cases.open);
        if let Some(earlier) = &mut self.earlier {
            if let Some(name) = cases
                .keys()
                .find(|name| !name.is_empty() && earlier.contains(*name))
            {
                self.warnings
                    .push(LogWarning::CaseInSeveralFiles(shown(name)));
                self.earlier = None;
            } else if !self.paths.is_empty() {
                earlier.extend(cases.keys().cloned());
            }
        }
        self.finished = Box::new(cases.into_iter());
    }

    fn next_case(&mut self) -> Result<Option<(Box<str>, Case)>, LogError> {
        loop {
            if let Some(case) = self.finished.next() {
                return Ok(Some(case));
            }
            if let Some(mut source) = self.source.take() {
                if let Some(case) = source
                    .next_run(&mut self.context)
                    .map_err(|kind| self.error_in(&mut *source, kind))?
                {
                    self.source = Some(source);
                    return Ok(Some(case));
                }
                self.end_file(source.saw_windows_1252());
            } else if let Some(path) = self.paths.pop_front() {
                self.start_path(&path)?;
            } else {
                return Ok(None);
            }
        }
    }

    fn error_in(&self, source: &mut dyn Source, kind: LogErrorKind) -> LogError {
        let is_about_file = matches!(kind, LogErrorKind::NoColumn { .. } | LogErrorKind::Io(_));
        LogError::new(
            &self.context.file,
            (!is_about_file).then(|| source.line()),
            kind,
        )
    }

    fn next_sorted(&mut self) -> Result<Option<NumberedRun>, LogError> {
        let Some((name, mut case)) = self.next_case()? else {
            return Ok(None);
        };
        case.sort(&name, &self.context.clock)
            .map_err(|kind| LogError::new(&case.file, Some(case.line), kind))?;
        Ok(Some(NumberedRun {
            events: case.events,
            file: case.file,
            case: (!name.is_empty()).then(|| shown(&name)),
            line: case.line,
        }))
    }

    /// The next run, with numbers for its actions.
    #[doc(hidden)]
    pub fn next_numbered(&mut self) -> Result<Option<NumberedRun>, LogError> {
        self.next_sorted().inspect_err(|_| {
            (self.paths, self.source, self.finished) =
                (VecDeque::new(), None, Box::new(std::iter::empty()));
        })
    }

    /// The distinct actions so far, by their numbers.
    #[doc(hidden)]
    pub fn actions(&self) -> &IndexSet<Action> {
        self.context.actions.all()
    }
}

impl Iterator for Log<'_> {
    type Item = Result<LogRun, LogError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.next_numbered().transpose()?.map(
            |NumberedRun {
                 events,
                 file,
                 case,
                 line,
             }| {
                LogRun {
                    actions: events
                        .iter()
                        .map(|action| self.actions()[action.index()].clone())
                        .collect(),
                    file,
                    case,
                    line,
                }
            },
        ))
    }
}

impl fmt::Debug for Log<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log")
            .field("file", &self.context.file)
            .field("paths", &self.paths)
            .finish_non_exhaustive()
    }
}
