//! Reads one file after another, and decides when their runs are certain enough to be given out.
//!
//! # Invariants
//! - No run is given out while a wanted column of its file has not been seen: its actions would lack
//!   an argument that tells them apart.
//! - No case that may interleave is given out before the last file is read, since any file may turn
//!   out to hold its start.
//! - After a failure, the runs that are certain are given out first, and then the error.

use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polyrun_core::engine::HashSet;
use polyrun_core::{Gap, GapKind};

use crate::cases::{Case, NumberedRun, shown};
use crate::columns::Grouping;
use crate::context::{Context, Reading};
use crate::encoding::{Bytes, Counted};
use crate::error::{LogError, LogErrorKind};
use crate::formats::{self, Source};
use crate::input::Input;
use crate::layout::Layout;
use crate::omissions::Omissions;
use crate::options::LogOptions;
use crate::warning::LogWarning;

type Opened<'a> = Box<dyn Source + Send + 'a>;

/// The names of the cases of the files so far.
#[derive(Default)]
struct Names {
    all: HashSet<String>,
    /// Those that more than one file has.
    repeated: HashSet<String>,
}

pub(crate) struct Files<'a> {
    pub(crate) context: Context,
    pub(crate) paths: VecDeque<PathBuf>,
    pub(crate) warnings: Vec<LogWarning>,
    pub(crate) layouts: Vec<Layout>,
    /// The runs that have been given out, their events, and whether one of them had not exactly one.
    pub(crate) totals: (u64, u64, bool),
    source: Option<Opened<'a>>,
    /// The runs that wait for a column to be seen.
    unsettled: Vec<NumberedRun>,
    ready: VecDeque<NumberedRun>,
    /// The later parts of a run that was split at its ends.
    parts: VecDeque<NumberedRun>,
    /// Whether `ready` has cases that a later file could have too.
    is_holding: bool,
    names: Names,
    /// The gaps of the files that the open cases continue from.
    earlier_gaps: Vec<Gap>,
    /// Whether one of those files, or the one that has just ended, broke off in a line.
    has_cut_line: bool,
    /// The gaps of the last run that was streamed, and what they were made from.
    streamed_gaps: (Omissions, Arc<[Gap]>),
    /// The gaps of the last run that was taken to be whole, without and with that.
    whole_gaps: (Arc<[Gap]>, Arc<[Gap]>),
    error: Option<LogError>,
}

impl<'a> Files<'a> {
    pub(crate) fn new(paths: VecDeque<PathBuf>, options: LogOptions) -> Self {
        Files {
            context: Context::new(options, Grouping::Cases),
            paths,
            warnings: Vec::new(),
            layouts: Vec::new(),
            totals: (0, 0, false),
            source: None,
            unsettled: Vec::new(),
            ready: VecDeque::new(),
            parts: VecDeque::new(),
            is_holding: false,
            names: Names::default(),
            earlier_gaps: Vec::new(),
            has_cut_line: false,
            streamed_gaps: Default::default(),
            whole_gaps: Default::default(),
            error: None,
        }
    }

    pub(crate) fn start(&mut self, bytes: Bytes<'a>, name: &str) -> Result<(), LogError> {
        let options = &self.context.options;
        let mut next = Reading::new(name, options);
        if options.join_files {
            next.continue_from(&mut self.context.file);
        }
        self.context.file = next;
        self.streamed_gaps = Default::default();

        let bytes = match &options.bytes_read {
            Some(counter) => Box::new(Counted(bytes, counter.clone())),
            None => bytes,
        };
        let input = Input::new(bytes, options.encoding.as_deref(), &options.limits);
        let source = input.and_then(|input| formats::open(input, &mut self.context));
        self.source = Some(source.map_err(|kind| LogError::new(name, None, kind))?);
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

    pub(crate) fn next_run(&mut self) -> Result<Option<NumberedRun>, LogError> {
        let Some(mut run) = self.next_part()? else {
            return Ok(None);
        };
        let Context {
            options, actions, ..
        } = &mut self.context;
        if !options.is_complete
            || run.is_broken_off
            || run
                .events
                .last()
                .is_some_and(|last| actions.get(*last).is_end())
        {
            return Ok(Some(run));
        }
        // The runs of one file mostly share their gaps.
        run.events.push(actions.end());
        let (before, after) = &mut self.whole_gaps;
        if !Arc::ptr_eq(before, &run.gaps)
            || after.last().is_none_or(|gap| gap.source() != &*run.file)
        {
            *before = run.gaps.clone();
            run.add_gap(Gap::new(run.file.clone(), GapKind::Whole));
            *after = run.gaps.clone();
        }
        run.gaps = after.clone();
        Ok(Some(run))
    }
    fn next_part(&mut self) -> Result<Option<NumberedRun>, LogError> {
        if let Some(part) = self.parts.pop_front() {
            return Ok(Some(part));
        }
        while (self.ready.is_empty() || self.is_holding) && self.advance() {}

        let Some(mut run) = self.ready.pop_front() else {
            return self.error.take().map_or(Ok(None), Err);
        };
        let (runs, events, has_other_lengths) = &mut self.totals;
        *runs += 1;
        *events += run.events.len() as u64;
        *has_other_lengths |= run.events.len() != 1;

        if let Some(case) = &run.case
            && self.names.repeated.contains(case)
        {
            run.add_gap(Gap::new(run.file.clone(), GapKind::Continued(case.clone())));
        }
        let Some(ends) = &self.context.options.end_at else {
            return Ok(Some(run));
        };
        self.parts = run.split(ends, &mut self.context.actions).into();
        Ok(self.parts.pop_front())
    }

    /// Whether runs have been read that have not been given out.
    pub(crate) fn has_runs_in_hand(&self) -> bool {
        !(self.parts.is_empty() && self.ready.is_empty() && self.unsettled.is_empty())
    }

    /// Reads up to the next run or the end of a file; says whether there was anything to read.
    fn advance(&mut self) -> bool {
        let outcome = if let Some(source) = self.source.take() {
            self.read(source)
        } else if let Some(path) = self.paths.pop_front() {
            let outcome = self.start_path(&path);
            if let Err(error) = &outcome {
                self.keep_starts(error.kind(), 1);
            }
            outcome
        } else {
            return false;
        };

        if let Err(error) = outcome {
            self.paths.clear();
            self.error = Some(error);
        }
        true
    }

    fn read(&mut self, mut source: Opened<'a>) -> Result<(), LogError> {
        let outcome = source.next_run(&mut self.context);
        self.context.file.omissions.is_windows_1252 = source.saw_windows_1252();
        let missing = source.missing(&self.context);
        if let Some(feed) = &mut self.context.feed {
            feed.is_settled = missing.is_none();
        }
        if missing.is_none() {
            self.ready.extend(self.unsettled.drain(..));
        }

        if let Ok(Some((name, case))) = outcome {
            let gaps = self.gaps_so_far();
            let run = self.finish(&name, case, &gaps)?;
            match missing {
                Some(kind) if self.context.has_waited_too_long(self.unsettled.len()) => {
                    return Err(LogError::new(&self.context.file.name, None, kind));
                }
                Some(_) => self.unsettled.push(run),
                None => self.ready.push_back(run),
            }
            self.context.has_numbered_runs = true;
            self.source = Some(source);
            return Ok(());
        }

        self.warnings.extend(self.context.file.warnings());
        self.layouts
            .push(std::mem::take(&mut self.context.file.layout));
        match (outcome, missing) {
            (Err(kind), missing) => Err(self.fail(&mut *source, kind, missing.is_none())),
            (_, Some(kind)) => Err(LogError::new(&self.context.file.name, None, kind)),
            (_, None) => self.end_file(),
        }
    }

    fn gaps_so_far(&mut self) -> Arc<[Gap]> {
        let file = &self.context.file;
        if self.streamed_gaps.0 != file.omissions {
            self.streamed_gaps = (file.omissions.clone(), file.gaps().into());
        }
        self.streamed_gaps.1.clone()
    }

    fn finish(&self, name: &str, case: Case, gaps: &Arc<[Gap]>) -> Result<NumberedRun, LogError> {
        let file = case.file.clone();
        let line = case.line;
        case.finish(name, &self.context.file.clock, gaps)
            .map_err(|kind| LogError::new(&file, Some(line), kind))
    }

    fn fail(
        &mut self,
        source: &mut dyn Source,
        kind: LogErrorKind,
        has_all_columns: bool,
    ) -> LogError {
        let line = source.line();
        if has_all_columns {
            self.context.file.cases.open.extend(source.unfinished_run());
            self.keep_starts(&kind, line);
        }

        let is_about_file = matches!(kind, LogErrorKind::NoColumn { .. } | LogErrorKind::Io(_));
        LogError::new(
            &self.context.file.name,
            (!is_about_file).then_some(line),
            kind,
        )
    }

    /// After a failure, makes runs of what is certain of the open cases.
    fn keep_starts(&mut self, cause: &LogErrorKind, line: u64) {
        if let Some(gaps) = self.context.gaps_after_failure(cause, line) {
            // Only sorting can fail, and cases that are to be sorted are not kept.
            let _ = self.close_cases(gaps, true);
        }
    }

    fn end_file(&mut self) -> Result<(), LogError> {
        let file = &self.context.file;
        let is_continued = self.context.options.join_files && !self.paths.is_empty();
        let mut gaps = file.gaps();
        // Such a line need not have been the last of its case.
        if file.omissions.cut_line.is_some() && (is_continued || self.context.columns.is_sorted()) {
            gaps.push(file.gap(GapKind::WithoutAction(1)));
        }
        self.has_cut_line |= file.omissions.cut_line.is_some();
        if is_continued {
            self.earlier_gaps.extend(gaps);
            return Ok(());
        }

        // The other files are still read, since they may prove something.
        if !file.has_events && (file.omissions.has_left_out() || !self.earlier_gaps.is_empty()) {
            self.error
                .get_or_insert(LogError::new(&file.name, None, LogErrorKind::NoEvents));
        }
        let is_broken_off = std::mem::take(&mut self.has_cut_line);
        self.close_cases(gaps, is_broken_off)
    }

    fn close_cases(&mut self, gaps: Vec<Gap>, is_broken_off: bool) -> Result<(), LogError> {
        let gaps: Arc<[Gap]> = self.earlier_gaps.drain(..).chain(gaps).collect();
        let cases = std::mem::take(&mut self.context.file.cases.open);
        self.ready.reserve(cases.len());
        for (name, case) in cases {
            if !name.is_empty() && (self.is_holding || !self.paths.is_empty()) {
                self.is_holding = true;
                self.note_name(shown(&name));
            }
            let run = self.finish(&name, case, &gaps)?;
            self.ready.push_back(NumberedRun {
                is_broken_off,
                ..run
            });
        }
        Ok(())
    }

    fn note_name(&mut self, name: String) {
        let Some(name) = self.names.all.replace(name) else {
            return;
        };
        if self.names.repeated.is_empty() {
            self.warnings
                .push(LogWarning::CaseInSeveralFiles(name.clone()));
        }
        self.names.repeated.insert(name);
    }
}
