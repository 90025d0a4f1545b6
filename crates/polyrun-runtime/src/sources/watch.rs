//! Runs from a log that is still being written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use polyrun_core::engine::{EventLines, IndexMap, IndexSet};
use polyrun_core::{Action, Gap};
use polyrun_logs::LogStream;
use polyrun_logs::engine::{News, RunId};

use crate::error::Deferred;
use crate::{Error, LiveRun, LiveVerifier, Origin, Report, Stop, Warning};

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
        live.with_verifier(|verifier| {
            verifier
                .extractions
                .insert(self.stream.extraction().to_owned());
            verifier.set_pace(Some(self.interrupt.clone()));
        });
        let mut session = Session {
            watch: &self,
            live,
            on_notice: &mut on_notice,
            open: IndexMap::default(),
            gaps: Vec::new(),
            noticed: Vec::new(),
            log_warnings: Vec::new(),
            failed: IndexSet::default(),
            failure: Deferred::default(),
        };

        let stop = session.follow();
        let closed = session.close_all();
        let Session {
            failure,
            mut noticed,
            log_warnings,
            ..
        } = session;
        noticed.retain(|warning| matches!(warning, Warning::Log(_)));
        let stored = live.with_verifier(|verifier| {
            verifier
                .warnings
                .extend(noticed.into_iter().chain(log_warnings));
            let stored = verifier.write_waiting();
            verifier.set_pace(None);
            stored
        });

        let stop = failure.or(stop.and_then(|stop| closed.and(stored).map(|()| stop)))?;
        Ok(live.report().with_stop(stop))
    }
}

struct OpenRun {
    run: LiveRun,
    own_gaps: Vec<Gap>,
}

struct Session<'a> {
    watch: &'a Watch,
    live: &'a LiveVerifier,
    on_notice: &'a mut dyn FnMut(Notice<'_>),
    open: IndexMap<RunId, OpenRun>,
    /// Those that all the runs have.
    gaps: Vec<Gap>,
    noticed: Vec<Warning>,
    log_warnings: Vec<Warning>,
    /// The properties whose failure has been noticed.
    failed: IndexSet<String>,
    failure: Deferred,
}

/// Gives `origin` the gaps of its stream and its own.
fn set_gaps(origin: &mut Origin, shared: &[Gap], own: &[Gap]) {
    let gaps: IndexSet<&Gap> = shared.iter().chain(own).collect();
    let gaps: Vec<Gap> = gaps.into_iter().cloned().collect();
    *origin = std::mem::take(origin).with_gaps(gaps);
}

impl Session<'_> {
    /// Why it stopped; `None` if the stream ended.
    fn follow(&mut self) -> Result<Option<Stop>, Error> {
        let mut synced = Instant::now();
        while !self.has_its_verdict() {
            if self.watch.interrupt.load(Relaxed) {
                return Ok(Some(Stop::Interrupted));
            }
            if synced.elapsed() >= SYNC {
                let stored = self.live.with_verifier(|verifier| verifier.write_waiting());
                self.tolerate(stored)?;
                synced = Instant::now();
            }

            let Some(batch) = self.watch.stream.next_batch(PATIENCE)? else {
                continue;
            };
            self.gaps = batch.gaps;
            self.log_warnings = batch.warnings.into_iter().map(Warning::Log).collect();
            let is_stopped = self.take_all(batch.news)?;
            if let Some(warning) = self.live.history_warning() {
                self.notice(warning);
            }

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
    fn take_all(&mut self, news: Vec<News>) -> Result<bool, Error> {
        // Another core has written the actions. Touching them all in one go lets this one fetch many at once.
        for news in &news {
            if let News::Event(_, action, _) = news {
                std::hint::black_box((
                    action.is_end(),
                    action.args().last().map(std::mem::discriminant),
                ));
            }
        }
        for news in news {
            match news {
                News::Opened(id, case, line) => self.open(id, case, line),
                News::Gap(id, gap) => {
                    if let Some(open) = self.open.get_mut(&id) {
                        open.own_gaps.push(*gap);
                    }
                }
                News::Event(id, action, line) => {
                    if self.observe(id, action, line)? && !self.watch.keeps_going {
                        return Ok(true);
                    }
                }
                News::Closed(id) => {
                    if let Some(open) = self.open.swap_remove(&id) {
                        self.close(open)?;
                    }
                }
                News::Warning(warning) => self.notice(Warning::Log(*warning)),
            }
        }
        Ok(false)
    }

    fn open(&mut self, id: RunId, case: Option<String>, line: u64) {
        let mut origin = Origin::new()
            .with_source(self.watch.stream.name())
            .with_line(line);
        if let Some(case) = case {
            origin = origin.with_case(case);
        }
        let open = OpenRun {
            run: self.live.open_run_from(origin),
            own_gaps: Vec::new(),
        };
        self.open.insert(id, open);
    }

    /// Says whether the event completed a violation.
    fn observe(&mut self, id: RunId, action: Action, line: u64) -> Result<bool, Error> {
        let Some(OpenRun { run, own_gaps }) = self.open.get_mut(&id) else {
            return Ok(false);
        };
        let mut found = Vec::new();
        let is_end = action.is_end();
        let outcome = run.advance(
            action.into(),
            |origin, number| {
                set_gaps(origin, &self.gaps, own_gaps);
                let number = number - u64::from(is_end);
                *origin = std::mem::take(origin).with_event_lines(EventLines::of_one(number, line));
            },
            &mut found,
        );
        self.live.deliver(&found);
        if outcome.is_err() {
            self.tolerate(outcome)?;
        }
        Ok(!found.is_empty())
    }

    fn close(&mut self, mut open: OpenRun) -> Result<(), Error> {
        open.run
            .refresh(|origin| set_gaps(origin, &self.gaps, &open.own_gaps));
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

    fn notice(&mut self, warning: Warning) {
        if !self.noticed.contains(&warning) {
            (self.on_notice)(Notice::Warning(&warning));
            self.noticed.push(warning);
        }
    }
}
