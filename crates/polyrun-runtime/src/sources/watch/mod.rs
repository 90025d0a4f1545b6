//! Runs from a log that is still being written.

mod actions;
mod gaps;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use polyrun_core::engine::{IndexMap, IndexSet};
use polyrun_logs::LogStream;
use polyrun_logs::engine::{News, RunId};

use crate::error::Deferred;
use crate::verifier::{self, Form};
use crate::{Error, LiveRun, LiveVerifier, Origin, Report, Stop, Warning};
use actions::Actions;
use gaps::{RunGaps, StreamGaps};

/// How often a silent stream is left, to look at the interrupt and the store.
const PATIENCE: Duration = Duration::from_millis(50);
/// How often the runs that have ended are written to a store.
const SYNC: Duration = Duration::from_secs(1);

/// Something that should not wait for the end of a [`Watch`], as violations may be missed from now on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Notice<'a> {
    /// A budget or a limit has been reached. The report has this warning too.
    Warning(&'a Warning),
    /// A property has failed, and no longer judges the run. The first such error ends the watch in
    /// failure, once the stream is over.
    Failure(&'a Error),
}

/// Judges the events of a [`LogStream`] as they arrive.
///
/// ```
/// use polyrun_logs::{Format, LogOptions, LogStream};
/// use polyrun_runtime::{Options, Verifier, Watch};
///
/// let spec = "[any*.panic]ff".parse()?;
/// let live = Verifier::with_options(&spec, &Options::new().window(1_000))?.share();
///
/// let options = LogOptions::new().format(Format::Lines);
/// let stream = LogStream::from_reader(&b"start\npanic\n"[..], "server", options)?;
/// let report = Watch::new(stream).run(&live, |notice| eprintln!("{notice:?}"))?;
/// assert!(report.is_violated());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Watch {
    stream: LogStream,
    keeps_going: bool,
    interrupt: Arc<AtomicBool>,
}

impl Watch {
    /// A watch that stops at the first violation, or when every property has its verdict.
    pub fn new(stream: LogStream) -> Watch {
        Watch {
            stream,
            keeps_going: false,
            interrupt: Arc::default(),
        }
    }

    /// Goes on after a violation. Each one goes to the verifier's [callbacks](LiveVerifier::on_violation).
    pub fn keep_going(self) -> Watch {
        Watch {
            keeps_going: true,
            ..self
        }
    }

    /// Stops soon after `flag` is set: from a signal handler, say.
    pub fn interrupted_by(self, flag: Arc<AtomicBool>) -> Watch {
        Watch {
            interrupt: flag,
            ..self
        }
    }

    /// Watches until it stops or the stream ends. The runs that are open then count as they are.
    ///
    /// # Errors
    /// If the stream cannot be read, a property fails, or the store does. `live` then still has all
    /// that was proved.
    pub fn run(
        self,
        live: &LiveVerifier,
        mut on_notice: impl FnMut(Notice<'_>),
    ) -> Result<Report, Error> {
        // The runs that end wait for the store, which is written from time to time.
        let earlier = live.with_results(|results, plan| {
            if plan.needs_history() && !plan.declarations().has_fresh() {
                self.stream.keep_actions();
            }
            results
                .setting
                .extractions
                .insert(self.stream.extraction().to_owned());
            results.set_batching(true);
            results.interrupt_store_by(self.interrupt.clone());
            results.warnings.clone()
        });
        let mut session = Session {
            watch: &self,
            live,
            on_notice: &mut on_notice,
            open: IndexMap::default(),
            gaps: StreamGaps::default(),
            noticed: earlier,
            log_warnings: Vec::new(),
            failed: IndexSet::default(),
            failure: Deferred::default(),
        };

        let stop = session.follow();
        let closed = session.close_all();
        session.notice_budgets();
        let Session {
            failure,
            log_warnings,
            ..
        } = session;
        let stored = live.with_results(|results, plan| {
            results.warnings.extend(log_warnings);
            let stored = results.sync(plan);
            results.set_batching(false);
            results.interrupt_store_by(Arc::default());
            stored
        });

        let stop = failure.or(stop.and_then(|stop| closed.and(stored).map(|()| stop)))?;
        Ok(live.report().with_stop(stop))
    }
}

struct OpenRun {
    run: LiveRun,
    gaps: RunGaps,
}

struct Session<'a> {
    watch: &'a Watch,
    live: &'a LiveVerifier,
    on_notice: &'a mut dyn FnMut(Notice<'_>),
    open: IndexMap<RunId, OpenRun>,
    gaps: StreamGaps,
    /// The warnings that have been passed on, or were there before the watch.
    noticed: Vec<Warning>,
    log_warnings: Vec<Warning>,
    /// The properties whose failure has been noticed.
    failed: IndexSet<String>,
    failure: Deferred,
}

impl Session<'_> {
    /// Why it stopped; `None` if the stream ended.
    fn follow(&mut self) -> Result<Option<Stop>, Error> {
        let mut actions = Actions::new();
        let mut synced = Instant::now();
        while !self.has_its_verdict() {
            if self.watch.interrupt.load(Relaxed) {
                return Ok(Some(Stop::Interrupted));
            }
            if synced.elapsed() >= SYNC {
                let stored = self.live.with_results(|results, plan| results.sync(plan));
                self.tolerate(stored)?;
                synced = Instant::now();
            }

            let Some(batch) = self.watch.stream.next_batch(PATIENCE)? else {
                continue;
            };
            self.gaps.set(batch.gaps);
            actions.extend(batch.numbered);
            self.log_warnings = batch.warnings.into_iter().map(Warning::Log).collect();
            let is_stopped = self.take_all(batch.news, &actions)?;
            self.notice_budgets();

            if let (Some(end), false) = (batch.end, is_stopped) {
                end?;
                return Ok(None);
            }
        }
        Ok(Some(Stop::Verdict))
    }

    fn has_its_verdict(&self) -> bool {
        let verdict = self.live.verdict();
        verdict.is_satisfied() || (verdict.is_violated() && !self.watch.keeps_going)
    }

    /// Says whether it stopped at a violation.
    fn take_all(&mut self, news: Vec<News>, actions: &Actions) -> Result<bool, Error> {
        actions.warm(&news);
        for news in news {
            match news {
                News::Opened(id, case, line) => self.open(id, case.as_deref(), line),
                News::Gap(id, gap) => {
                    if let Some(open) = self.open.get_mut(&id) {
                        open.gaps.add(gap);
                    }
                }
                News::Event(id, action, line) => {
                    if self.observe(id, actions.form_of(&action), line)? {
                        return Ok(true);
                    }
                }
                News::Ended(id, line) => {
                    if self.observe(id, actions.end(), line)? {
                        return Ok(true);
                    }
                }
                News::Closed(id) => {
                    if let Some(open) = self.open.swap_remove(&id) {
                        self.close(open)?;
                    }
                }
                News::Warning(warning) => self
                    .live
                    .with_results(|results, _| results.warn(Warning::Log(*warning))),
            }
        }
        Ok(false)
    }

    fn open(&mut self, id: RunId, case: Option<&str>, line: u64) {
        let mut origin = Origin::new()
            .with_shared_source(self.watch.stream.name().clone())
            .with_line(line);
        if let Some(case) = case {
            origin = origin.with_case(case);
        }
        let open = OpenRun {
            run: self.live.open_run_from(origin),
            gaps: RunGaps::new(),
        };
        self.open.insert(id, open);
    }

    /// Says whether the watch stops at the event, since that has completed a violation.
    fn observe(&mut self, id: RunId, form: Form<'_>, line: u64) -> Result<bool, Error> {
        let Some(open) = self.open.get_mut(&id) else {
            return Ok(false);
        };
        if let Some(gaps) = self.gaps.changed(&mut open.gaps, &self.watch.stream) {
            open.run.set_gaps(gaps);
        }

        let mut news = Vec::new();
        let outcome = open.run.advance(form, Some(line), &mut news);
        self.live.deliver(&news);
        if outcome.is_err() {
            self.tolerate(outcome)?;
        }
        let is_violation = |news: &verifier::News| matches!(news, verifier::News::Violation(_));
        Ok(!self.watch.keeps_going && news.iter().any(is_violation))
    }

    fn close(&mut self, mut open: OpenRun) -> Result<(), Error> {
        if let Some(gaps) = self.gaps.changed(&mut open.gaps, &self.watch.stream) {
            open.run.set_gaps(gaps);
        }
        self.tolerate(open.run.finish().map(drop))
    }

    fn close_all(&mut self) -> Result<(), Error> {
        let mut outcome = Ok(());
        for open in std::mem::take(&mut self.open).into_values() {
            outcome = outcome.and(self.close(open));
        }
        outcome
    }

    /// Goes on after the failure of one property, and says so the first time.
    fn tolerate(&mut self, outcome: Result<(), Error>) -> Result<(), Error> {
        if let Err(error @ (Error::Event { property: name, .. } | Error::Property { name, .. })) =
            &outcome
            && self.failed.insert(name.clone())
        {
            (self.on_notice)(Notice::Failure(error));
        }
        self.failure.take(outcome).map(drop)
    }

    /// Passes on the warnings that say that something is no longer checked.
    fn notice_budgets(&mut self) {
        for warning in self
            .live
            .with_results(|results, _| results.warnings.clone())
        {
            let is_urgent = matches!(
                warning,
                Warning::HistoryFull(_) | Warning::RunTooLong(_) | Warning::Log(_)
            );
            if is_urgent && !self.noticed.contains(&warning) {
                (self.on_notice)(Notice::Warning(&warning));
                self.noticed.push(warning);
            }
        }
    }
}
