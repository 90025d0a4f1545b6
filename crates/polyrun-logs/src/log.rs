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
use crate::context::Context;
use crate::encoding::Bytes;
use crate::error::{LogError, LogErrorKind};
use crate::formats::{self, Source};
use crate::input::Input;
use crate::options::{Format, LogOptions};
use crate::warning::LogWarning;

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
    ///
    /// # Errors
    /// If the start of the stream cannot be read in that format, or the format is unknown.
    pub fn from_reader(
        reader: impl Read + Send + 'a,
        name: &str,
        options: LogOptions,
    ) -> Result<Self, LogError> {
        let mut log = Log::open([] as [&str; 0], options);
        log.start(Box::new(reader), name)?;
        Ok(log)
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

        let input = Input::new(bytes, options.encoding.as_deref(), &options.limits);
        let source = input.and_then(|input| formats::open(format, input, &mut self.context));
        self.source = Some(source.map_err(|kind| self.context.error(kind))?);
        Ok(())
    }

    fn start_path(&mut self, path: &Path) -> Result<(), LogError> {
        if path == Path::new("-") {
            return self.start(Box::new(std::io::stdin()), "standard input");
        }
        let name = path.to_string_lossy();
        let file = File::open(path).map_err(|error| LogError::new(&name, None, error))?;
        self.start(Box::new(file), &name)
    }

    fn end_file(&mut self, source: &dyn Source) {
        if source.saw_windows_1252() {
            self.warnings
                .push(LogWarning::Windows1252(self.context.file.to_string()));
        }
        self.warnings.extend(self.context.warnings());
        if self.context.options.join_files && !self.paths.is_empty() {
            return;
        }

        self.look_for_repeated_case();
        self.finished = Box::new(std::mem::take(&mut self.context.cases.open).into_iter());
    }

    fn look_for_repeated_case(&mut self) {
        let Some(earlier) = &mut self.earlier else {
            return;
        };
        let names = || self.context.cases.open.keys();
        if let Some(name) = names().find(|name| !name.is_empty() && earlier.contains(*name)) {
            self.warnings
                .push(LogWarning::CaseInSeveralFiles(shown(name)));
            self.earlier = None;
        } else if !self.paths.is_empty() {
            earlier.extend(names().cloned());
        }
    }

    fn next_case(&mut self) -> Result<Option<(Box<str>, Case)>, LogError> {
        loop {
            if let Some(case) = self.finished.next() {
                return Ok(Some(case));
            }
            let Some(mut source) = self.source.take() else {
                let Some(path) = self.paths.pop_front() else {
                    return Ok(None);
                };
                self.start_path(&path)?;
                continue;
            };

            match source.next_run(&mut self.context) {
                Ok(Some(case)) => {
                    self.source = Some(source);
                    return Ok(Some(case));
                }
                Ok(None) => self.end_file(&*source),
                Err(kind) => return Err(self.error_in(&mut *source, kind)),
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
        let outcome = self.next_sorted();
        if outcome.is_err() {
            self.paths.clear();
            self.source = None;
            self.finished = Box::new(std::iter::empty());
        }
        outcome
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
        let run = match self.next_numbered() {
            Ok(run) => run?,
            Err(error) => return Some(Err(error)),
        };

        let actions = run
            .events
            .iter()
            .map(|action| self.context.actions.get(*action).clone());
        Some(Ok(LogRun {
            actions: actions.collect(),
            file: run.file,
            case: run.case,
            line: run.line,
        }))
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
