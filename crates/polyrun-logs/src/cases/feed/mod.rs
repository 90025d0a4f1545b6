//! Where the events of a stream go, in place of the cases that a file's are gathered in.
//!
//! # Invariants
//! - A run is opened before its events, and gets none after it is closed.
//! - A name whose case was given up opens no run again.

mod ends;
mod given_up;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::SyncSender;

use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::IndexMap;
use polyrun_core::{Action, Gap, GapKind, Limit};
use smol_str::SmolStr;

use crate::bytes::follow::Following;
use crate::cases::case::{PackedRun, shown};
use crate::cases::order::{Clock, Doubt, Place, Time, Timeline};
use crate::error::{LogError, LogErrorKind};
use crate::events::actions::Actions;
use crate::events::number::LogAction;
use crate::options::LogOptions;
use crate::text::is_same_case;
use crate::warning::LogWarning;
use ends::Ends;
use given_up::GivenUp;

/// A run of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RunId(u64);

/// A gap that one run of a stream has. The usual ones are not built for each run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OwnGap {
    /// Some run has met its end before this one started.
    Restarted,
    /// The run is taken to be whole.
    Whole,
    /// Any other.
    Other(Box<Gap>),
}

/// What a stream has to tell.
#[derive(Debug)]
pub enum News {
    /// A run starts, in this case, on this line.
    Opened(RunId, Option<SmolStr>, u64),
    /// A run has a gap of its own, from its next event on.
    Gap(RunId, OwnGap),
    /// A run does an action, on this line.
    Event(RunId, LogAction, u64),
    /// A run is whole. This is the line of its last event.
    Ended(RunId, u64),
    /// A run gets no more events.
    Closed(RunId),
    /// Something that should be said at once.
    Warning(Box<LogWarning>),
}

/// All that was read before the source had to be waited for.
#[derive(Debug)]
pub struct Batch {
    /// The actions that have got the next numbers since the batch before.
    pub numbered: Vec<Action>,
    /// What happened, in order.
    pub news: Vec<News>,
    /// The gaps that all the runs have by now.
    pub gaps: Vec<Gap>,
    /// What was noticed so far, and is not in the news.
    pub warnings: Vec<LogWarning>,
    /// How the stream ended, if it did.
    pub end: Option<Result<(), LogError>>,
}

#[derive(Debug)]
struct OpenCase {
    run: RunId,
    timeline: Timeline,
    doubt: Option<Doubt>,
    length: u32,
    /// If that had a time.
    last_action: Option<LogAction>,
    last_line: u64,
}

impl OpenCase {
    /// Closes it as a whole run.
    fn complete(&self, news: &mut Vec<News>) {
        news.push(News::Gap(self.run, OwnGap::Whole));
        news.push(News::Ended(self.run, self.last_line));
        news.push(News::Closed(self.run));
    }
}

#[derive(Debug)]
pub(crate) struct Feed {
    name: Arc<str>,
    sender: SyncSender<Batch>,
    news: Vec<News>,
    following: Arc<Following>,
    /// Whether every wanted column has been seen. Until then the actions may be misread.
    pub(crate) is_settled: bool,

    open: IndexMap<SmolStr, OpenCase>,
    most_open: usize,
    runs: u64,
    end_at: Option<Ends>,
    /// Whether some run has met its end.
    has_restarted: bool,
    /// How many of the numbered actions have been sent.
    announced: usize,
    given_up: GivenUp,
    events_given_up: u64,
}

impl Feed {
    pub(crate) fn new(
        name: &str,
        options: &LogOptions,
        sender: SyncSender<Batch>,
        following: Arc<Following>,
    ) -> Feed {
        Feed {
            name: name.into(),
            sender,
            news: Vec::new(),
            following,
            is_settled: true,
            open: IndexMap::default(),
            most_open: options.limits.get(Limit::OpenCases).max(1),
            runs: 0,
            end_at: options.end_at.clone().map(Ends::new),
            has_restarted: false,
            announced: 0,
            given_up: GivenUp::default(),
            events_given_up: 0,
        }
    }

    /// Takes an event of the case `name`.
    pub(crate) fn add_event(
        &mut self,
        name: &str,
        (action, actions): (LogAction, &Actions),
        time: Time<'_>,
        clock: &mut Clock,
        line: u64,
    ) -> Result<(), LogErrorKind> {
        let is_first = self
            .open
            .first()
            .is_some_and(|(first, _)| is_same_case(first, name));
        let known = if is_first {
            Some(0)
        } else {
            self.open.get_index_of(name)
        };
        let Some(position) = known.or_else(|| self.open_case(name, line)) else {
            self.events_given_up += 1;
            return Ok(());
        };

        let case = &mut self.open[position];
        let place = Place {
            position: case.length,
            is_repeat: case.last_action.as_ref() == Some(&action),
        };
        case.timeline
            .add(place, time, clock, || shown(name).into_owned())?;
        case.length = case.length.saturating_add(1);
        case.last_action =
            (!matches!(time, Time::Checked { text: "", .. })).then(|| action.clone());
        case.last_line = line;

        if let Some(doubt) = case.timeline.doubt(case.length as usize, clock)
            && case.doubt.replace(doubt) != Some(doubt)
        {
            let gap = Gap::new(self.name.clone(), doubt.of_case(&shown(name)));
            self.news
                .push(News::Gap(case.run, OwnGap::Other(Box::new(gap))));
        }
        let is_last = self
            .end_at
            .as_mut()
            .is_some_and(|ends| ends.contains(&action, actions));
        self.news.push(News::Event(case.run, action, line));

        if is_last {
            case.complete(&mut self.news);
            self.open.swap_remove_index(position);
            self.has_restarted = true;
        }
        Ok(())
    }

    /// Takes a run whose events stand together.
    pub(crate) fn add_run(&mut self, run: &PackedRun) -> Result<(), LogError> {
        let id = self.open_run(run.case.as_deref().map(SmolStr::new), run.events.line);
        for gap in run.gaps.iter() {
            self.news
                .push(News::Gap(id, OwnGap::Other(Box::new(gap.clone()))));
        }
        run.each_event::<LogError>(|action, line| {
            self.news.push(News::Event(id, action, line));
            Ok(())
        })?;
        self.news.push(News::Closed(id));
        Ok(())
    }

    /// Takes the cases that are open at the end of the stream to be whole.
    pub(crate) fn complete_open_cases(&mut self) {
        for (_, case) in self.open.drain(..) {
            case.complete(&mut self.news);
        }
    }

    fn open_run(&mut self, case: Option<SmolStr>, line: u64) -> RunId {
        self.runs += 1;
        let run = RunId(self.runs);
        self.news.push(News::Opened(run, case, line));
        run
    }

    /// The position of a new case; `None` if it may be the rest of one that was given up.
    fn open_case(&mut self, name: &str, line: u64) -> Option<usize> {
        if self.given_up.may_contain(name) {
            return None;
        }
        if self.open.len() >= self.most_open {
            self.give_up_quietest();
        }

        let run = self.open_run((!name.is_empty()).then(|| shown(name).into()), line);
        if self.has_restarted {
            self.news.push(News::Gap(run, OwnGap::Restarted));
        }
        let case = OpenCase {
            run,
            timeline: Timeline::default(),
            doubt: None,
            length: 0,
            last_action: None,
            last_line: line,
        };
        Some(self.open.insert_full(name.into(), case).0)
    }

    /// An eighth of the cases go at once, so that sorting them is paid for.
    #[cold]
    fn give_up_quietest(&mut self) {
        if self.given_up.is_empty() {
            let warning = LogWarning::CasesGivenUp(self.name.to_string(), self.most_open as u64);
            self.news.push(News::Warning(Box::new(warning)));
        }

        self.open
            .sort_by(|_, one, _, other| other.last_line.cmp(&one.last_line));
        let kept = self.open.len() - self.open.len().div_ceil(8);
        for (name, case) in self.open.drain(kept..) {
            self.given_up.insert(&name);
            self.news.push(News::Closed(case.run));
        }
    }

    /// The number of news that have not been sent.
    pub(crate) fn waiting(&self) -> usize {
        self.news.len()
    }

    /// Sends the news, unless they may be misread, and says whether anybody still listens.
    pub(crate) fn send(
        &mut self,
        actions: &mut Actions,
        mut gaps: Vec<Gap>,
        mut warnings: Vec<LogWarning>,
        end: Option<Result<(), LogError>>,
    ) -> bool {
        if let count @ 1.. = self.following.rotations.load(Relaxed) {
            gaps.push(Gap::new(self.name.clone(), GapKind::Rotated(count)));
        }
        if let count @ 1.. = self.events_given_up {
            warnings.push(LogWarning::EventsGivenUp(self.name.to_string(), count));
        }

        let news = if self.is_settled {
            let room = self.news.len();
            std::mem::replace(&mut self.news, Vec::with_capacity(room))
        } else {
            Vec::new()
        };
        let numbered = actions.all()[self.announced..].to_vec();
        self.announced = actions.all().len();
        if self.following.are_actions_kept.load(Relaxed) {
            actions.number_up_to(Alphabet::COMMON);
        }

        self.sender
            .send(Batch {
                numbered,
                news,
                gaps,
                warnings,
                end,
            })
            .is_ok()
    }
}
