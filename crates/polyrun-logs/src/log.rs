//! A stream of runs from one or more files.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polyrun_core::{Action, ActionSet, Gap};

use crate::cases::case::PackedRun;
use crate::error::LogError;
use crate::events::actions::Actions;
use crate::events::layout::Layout;
use crate::files::Files;
use crate::options::{Holding, LogOptions};
use crate::warning::LogWarning;

/// One run of a log, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogRun {
    actions: Vec<Action>,
    file: Arc<str>,
    case: Option<String>,
    line: u64,
    gaps: Arc<[Gap]>,
}

impl LogRun {
    pub(crate) fn new(run: PackedRun, actions: &Actions) -> Result<LogRun, LogError> {
        let mut taken = Vec::with_capacity(run.events.len());
        run.each_event::<LogError>(|action, _| {
            taken.push(actions.take(action));
            Ok(())
        })?;
        Ok(LogRun {
            actions: taken,
            file: run.file,
            case: run.case,
            line: run.events.line,
            gaps: run.gaps,
        })
    }

    /// The actions, in order. Those of a [whole](LogOptions::complete) run end with `$end(0)`.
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

    /// What reading left out or guessed that could make these actions differ from what happened.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }
}

/// The runs of some files, as an iterator. It ends after the first error, which comes after all that
/// is certain of the runs before it.
///
/// Runs that are whole lines or XES traces are streamed. Cases that may interleave are held until
/// the last file ends, at about 130 bytes each and three an event.
pub struct Log<'a>(Files<'a>, Vec<PathBuf>);

impl<'a> Log<'a> {
    /// The runs of these files, which are opened as they are reached. `-` is standard input.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: LogOptions) -> Self {
        let paths: Vec<PathBuf> = paths
            .into_iter()
            .map(|path| path.as_ref().to_owned())
            .collect();
        Log(Files::new(paths.clone().into(), options), paths)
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
        log.0.start(Box::new(reader), name)?;
        Ok(log)
    }

    /// What was noticed in the files that have been read.
    pub fn warnings(&self) -> Vec<LogWarning> {
        let mut warnings = [self.0.warnings.clone(), self.0.context.actions.similar()].concat();
        warnings.extend(self.sign_of_misreading());
        warnings
    }

    fn sign_of_misreading(&self) -> Option<LogWarning> {
        const FEWEST_RUNS: u64 = 3;
        const FEWEST_EVENTS: u64 = 20;
        let (runs, events, has_other_lengths) = self.0.totals;
        if runs >= FEWEST_RUNS && !has_other_lengths {
            return Some(LogWarning::SingleActions(runs));
        }

        let words = self.0.context.actions.words();
        (events >= FEWEST_EVENTS && words * 20 >= events * 19)
            .then_some(LogWarning::DistinctActions(events))
    }

    /// How each file that has been read was laid out.
    pub fn layouts(&self) -> &[Layout] {
        &self.0.layouts
    }
}

#[doc(hidden)]
impl Log<'_> {
    /// Lets the log have any number of distinct actions, and cases of any length, in little memory.
    pub fn spool(&mut self) {
        self.0.context.options.holding = Holding::Spooled;
        self.0.context.actions.hold(Holding::Spooled);
    }

    /// The next run, as the log holds it.
    pub fn next_packed(&mut self) -> Result<Option<PackedRun>, LogError> {
        self.0.next_run()
    }

    /// The same runs again, if they are in ordinary files. With `extras`, each action is replaced by one whose
    /// arguments are those columns. Runs are not split at their ends.
    pub fn reopen(&self, extras: &[String]) -> Option<Log<'static>> {
        let options = LogOptions {
            extras: extras.to_vec(),
            end_at: None,
            is_complete: false,
            bytes_read: None,
            ..self.options().clone()
        };
        let is_file = |path: &PathBuf| path != Path::new("-") && path.is_file();
        (!self.1.is_empty() && self.1.iter().all(is_file)).then(|| Log::open(&self.1, options))
    }

    /// The actions at which its runs are split.
    pub fn ends(&self) -> Option<&ActionSet> {
        self.options().end_at.as_ref()
    }

    /// The actions that have numbers so far.
    pub fn actions(&self) -> &[Action] {
        self.0.context.actions.all()
    }

    pub fn options(&self) -> &LogOptions {
        &self.0.context.options
    }
}

impl Iterator for Log<'_> {
    type Item = Result<LogRun, LogError>;

    fn next(&mut self) -> Option<Self::Item> {
        let outcome = self.next_packed().transpose()?;
        Some(outcome.and_then(|run| LogRun::new(run, &self.0.context.actions)))
    }
}

impl fmt::Debug for Log<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log")
            .field("file", &self.0.context.file.name)
            .field("paths", &self.0.paths)
            .finish_non_exhaustive()
    }
}
