//! The last stage: reads one file after another, and decides when their runs are certain enough to be given out.
//!
//! # Invariants
//! - No run is given out while a wanted column of its file has not been seen: its actions would lack
//!   an argument that tells them apart.
//! - No case that may interleave is given out before the last file is read, since any file may turn
//!   out to hold its start.
//! - After a failure, the runs that are certain are given out first, and then the error.

mod apart;
mod ready;

use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polyrun_core::engine::HashSet;
use polyrun_core::{Gap, GapKind};

use crate::bytes::Bytes;
use crate::bytes::encoding::{Counted, unpacked_ahead};
use crate::bytes::input::Input;
use crate::cases::case::{PackedRun, shown};
use crate::cases::context::{Context, Reading};
use crate::cases::omissions::Omissions;
use crate::error::{LogError, LogErrorKind};
use crate::events::columns::Grouping;
use crate::events::layout::Layout;
use crate::events::number::LogAction;
use crate::formats::{self, Source};
use crate::options::LogOptions;
use crate::warning::LogWarning;
use apart::{ReadApart, Readers};
use ready::Ready;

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
    unsettled: Vec<PackedRun>,
    ready: Ready,
    readers: Readers,
    /// Whether to leave the cases of a file open at its end.
    is_apart: bool,
    /// What the numbers of the open cases have become, if their file was read apart.
    renumbering: Option<Arc<[LogAction]>>,
    /// The later parts of a run that was split at its ends.
    parts: VecDeque<PackedRun>,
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
            ready: Ready::default(),
            readers: Readers::default(),
            is_apart: false,
            renumbering: None,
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
        self.start_counted(self.counted(bytes), name)
    }

    fn counted<'b>(&self, bytes: Bytes<'b>) -> Bytes<'b> {
        match &self.context.options.bytes_read {
            Some(counter) => Box::new(Counted(bytes, counter.clone())),
            None => bytes,
        }
    }

    fn start_counted(&mut self, bytes: Bytes<'a>, name: &str) -> Result<(), LogError> {
        let options = &self.context.options;
        let mut next = Reading::new(name, options);
        if options.join_files {
            next.continue_from(&mut self.context.file);
        }
        self.context.file = next;
        self.streamed_gaps = Default::default();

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
        let mut bytes = self.counted(Box::new(file));
        if self.context.options.thread_count() > 1 && path.is_file() {
            bytes = unpacked_ahead(bytes).map_err(|kind| LogError::new(&name, None, kind))?;
        }
        self.start_counted(bytes, &name)
    }

    /// `None` if there is any error.
    fn read_apart(path: &Path, options: LogOptions) -> Option<ReadApart> {
        let mut files = Files {
            is_apart: true,
            ..Files::new(VecDeque::new(), options)
        };
        files.start_path(path).ok()?;

        let mut runs = Vec::new();
        while let Some(source) = files.source.take() {
            files.read(source).ok()?;
            while let Some(run) = files.ready.pop().ok()? {
                runs.push(run);
            }
        }
        Some(ReadApart {
            context: files.context,
            runs,
            warnings: files.warnings,
            layouts: files.layouts,
        })
    }

    /// Reads the file at `path`, or takes over what was read of it `apart`.
    fn take_up(&mut self, path: &Path, apart: Option<ReadApart>) -> Result<(), LogError> {
        if let Some(apart) = apart
            && let Some(numbers) = self.context.actions.absorb(apart.context.actions)
        {
            for mut run in apart.runs {
                run.renumbering = Some(numbers.clone());
                self.ready.push(run);
            }
            self.warnings.extend(apart.warnings);
            self.layouts.extend(apart.layouts);
            self.context.columns = apart.context.columns;
            self.context.file = apart.context.file;
            self.renumbering = Some(numbers);
            return self.end_file();
        }
        self.start_path(path)
            .inspect_err(|error| self.keep_starts(error.kind(), 1))
    }

    pub(crate) fn next_run(&mut self) -> Result<Option<PackedRun>, LogError> {
        let Some(mut run) = self.next_part()? else {
            return Ok(None);
        };
        if !self.context.options.is_complete || run.is_broken_off || run.has_end() {
            return Ok(Some(run));
        }
        // The runs of one file mostly share their gaps.
        run.push_end();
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

    fn next_part(&mut self) -> Result<Option<PackedRun>, LogError> {
        if let Some(part) = self.parts.pop_front() {
            return Ok(Some(part));
        }
        while (self.ready.is_empty() || self.is_holding) && self.advance() {}

        let next = self.ready.pop().unwrap_or_else(|error| {
            self.paths.clear();
            self.error = Some(error);
            None
        });
        let Some(mut run) = next else {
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
        self.parts = run.split(ends, &self.context.actions)?.into();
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
        } else {
            let apart = self
                .readers
                .next(&self.paths, &self.context.options, Files::read_apart);
            let Some(path) = self.paths.pop_front() else {
                return false;
            };
            self.take_up(&path, apart)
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
            for run in self.unsettled.drain(..) {
                self.ready.push(run);
            }
        }

        if let Ok(Some((name, case))) = outcome {
            let gaps = self.gaps_so_far();
            let run = case.finish_or_locate(
                (&self.context.file.name, &name),
                &self.context.file.clock,
                &gaps,
            )?;
            match missing {
                Some(kind) if self.context.has_waited_too_long(self.unsettled.len()) => {
                    return Err(LogError::new(&self.context.file.name, None, kind));
                }
                Some(_) => self.unsettled.push(run),
                None => self.ready.push(run),
            }
            self.source = Some(source);
            return Ok(());
        }

        self.warnings.extend(self.context.file.warnings());
        self.layouts
            .push(std::mem::take(&mut self.context.file.layout));
        match (outcome, missing) {
            (Err(kind), missing) => Err(self.fail(&mut *source, kind, missing.is_none())),
            (_, Some(kind)) => Err(LogError::new(&self.context.file.name, None, kind)),
            (_, None) if self.is_apart => Ok(()),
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

    fn fail(
        &mut self,
        source: &mut dyn Source,
        kind: LogErrorKind,
        has_all_columns: bool,
    ) -> LogError {
        let line = source.line();
        if has_all_columns {
            self.keep_starts(&kind, line);
            if let (Some((name, case)), Some(gaps)) = (
                source.unfinished_run(),
                self.context.gaps_after_failure(&kind, line),
            ) && let Ok(run) = case.finish(
                (&self.context.file.name, &name),
                &self.context.file.clock,
                &gaps.into(),
            ) {
                self.note_name(&name);
                self.ready.push(PackedRun {
                    is_broken_off: true,
                    ..run
                });
            }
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
            self.close_cases(gaps, true);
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
        self.close_cases(gaps, is_broken_off);
        Ok(())
    }

    fn close_cases(&mut self, gaps: Vec<Gap>, is_broken_off: bool) {
        let gaps: Arc<[Gap]> = self.earlier_gaps.drain(..).chain(gaps).collect();
        let cases = std::mem::take(&mut self.context.file.cases);
        for name in cases.names() {
            self.note_name(name);
        }
        self.ready.push_cases(
            cases,
            &self.context.file.clock,
            gaps,
            (self.renumbering.take(), is_broken_off),
        );
    }

    /// Notes the name of a case, if another file could have it too.
    fn note_name(&mut self, name: &str) {
        if name.is_empty() || (!self.is_holding && self.paths.is_empty()) {
            return;
        }
        self.is_holding = true;

        let Some(name) = self.names.all.replace(shown(name).into_owned()) else {
            return;
        };
        if self.names.repeated.is_empty() {
            self.warnings
                .push(LogWarning::CaseInSeveralFiles(name.clone()));
        }
        self.names.repeated.insert(name);
    }
}
