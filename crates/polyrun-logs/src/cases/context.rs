//! What all the formats share: an event's cells become an action, and join their case.

use std::borrow::Cow;
use std::sync::Arc;

use polyrun_core::{Gap, GapKind, Limit};

use crate::cases::case::{Case, Event, PART_SEPARATOR};
use crate::cases::feed::Feed;
use crate::cases::omissions::Omissions;
use crate::cases::open::Cases;
use crate::cases::order::{Clock, Time};
use crate::error::{LogError, LogErrorKind};
use crate::events::actions::{Actions, Cell};
use crate::events::columns::{Columns, Grouping, Strictness};
use crate::events::layout::Layout;
use crate::events::number::LogAction;
use crate::options::LogOptions;
use crate::text::normalise;
use crate::warning::LogWarning;

/// What is known of the file, or the output of a process, that is being read.
#[derive(Debug)]
pub(crate) struct Reading {
    pub(crate) name: Arc<str>,
    pub(crate) layout: Layout,
    pub(crate) cases: Cases,
    pub(crate) clock: Clock,
    pub(crate) omissions: Omissions,
    /// Whether it has given an event or a run.
    pub(crate) has_events: bool,
    /// Under [`Grouping::Process`]: the first case that was named. Its events are filed under the
    /// empty name, with those that name none.
    pub(crate) first_case: Option<String>,
    has_caseless_events: bool,
}

impl Reading {
    pub(crate) fn new(name: &str, options: &LogOptions) -> Reading {
        Reading {
            name: name.into(),
            layout: Layout::default(),
            cases: Cases::default(),
            clock: Clock::new(options.time_format.as_deref()),
            omissions: Omissions::default(),
            has_events: false,
            first_case: None,
            has_caseless_events: false,
        }
    }

    /// Takes over the open cases of the file before it, and what is known of its dates.
    pub(crate) fn continue_from(&mut self, earlier: &mut Reading) {
        std::mem::swap(&mut self.cases, &mut earlier.cases);
        std::mem::swap(&mut self.clock, &mut earlier.clock);
        self.clock.unreadable = 0;
        self.clock.backwards_case = None;
        self.has_events = earlier.has_events;
    }

    /// Counts in what was noticed in one output of a program.
    pub(crate) fn add_totals(&mut self, output: Reading) {
        self.has_events |= output.has_events;
        self.omissions.add(output.omissions);

        self.clock.unreadable += output.clock.unreadable;
        if self.clock.backwards_case.is_none() && !output.clock.columns.time.is_empty() {
            self.clock.backwards_case = output.clock.backwards_case;
            self.clock.columns = output.clock.columns;
        }
    }

    /// The gaps that all its runs have, as far as it has been read.
    pub(crate) fn gaps(&self) -> Vec<Gap> {
        self.omissions.gaps().map(|kind| self.gap(kind)).collect()
    }

    /// The same while what stands from `line` on has not been read.
    pub(crate) fn gaps_before(&self, line: u64) -> Vec<Gap> {
        let mut gaps = self.gaps();
        if !self.clock.columns.time.is_empty() {
            gaps.push(self.gap(GapKind::Unread(line)));
        }
        gaps
    }

    /// Whether events without a case are in a named one, which a second case would call into question.
    pub(crate) fn has_guessed_case(&self) -> bool {
        self.has_caseless_events && self.first_case.is_some()
    }

    pub(crate) fn gap(&self, kind: GapKind) -> Gap {
        Gap::new(self.name.clone(), kind)
    }

    pub(crate) fn warnings(&self) -> Vec<LogWarning> {
        let Clock {
            columns,
            unreadable,
            backwards_case,
            ..
        } = &self.clock;
        let file = || self.name.to_string();

        let mut warnings: Vec<LogWarning> = self.omissions.warnings(&self.name).collect();
        if *unreadable > 0 && columns.strictness != Strictness::Assumption {
            warnings.push(LogWarning::UnreadableTimes(file(), *unreadable));
        }
        if let Some(case) = backwards_case {
            warnings.push(LogWarning::Backwards {
                file: file(),
                column: columns.time.clone(),
                case: case.clone(),
            });
        }
        warnings
    }

    /// The name under which an event of a process is filed.
    fn name_in_process<'n>(&mut self, name: Option<&'n str>) -> Result<&'n str, LogErrorKind> {
        self.has_caseless_events |= name.is_none();
        let name =
            name.filter(|name| self.first_case.get_or_insert_with(|| (*name).to_owned()) != name);

        let has_several_cases = name.is_some() || self.cases.len() > 1;
        if has_several_cases && self.has_caseless_events {
            return Err(LogErrorKind::CaselessAmongCases);
        }
        Ok(name.unwrap_or(""))
    }
}

/// What all the files of a log share, and the one that is being read.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) options: LogOptions,
    pub(crate) grouping: Grouping,
    pub(crate) columns: Columns,
    pub(crate) actions: Actions,
    pub(crate) file: Reading,
    /// If the log is a stream: where its events go, in place of the cases of `file`.
    pub(crate) feed: Option<Box<Feed>>,
}

/// What became of an event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Filed {
    Done,
    NoAction,
}

impl Context {
    pub(crate) fn new(options: LogOptions, grouping: Grouping) -> Self {
        Context {
            columns: Columns::new(&options, grouping),
            actions: Actions::new(&options),
            file: Reading::new("", &options),
            feed: None,
            grouping,
            options,
        }
    }

    /// The name of an event's case; `None` if a part of it is empty.
    #[inline]
    pub(crate) fn case_name<'c>(&self, cells: &'c [Cell<'_>]) -> Option<Cow<'c, str>> {
        let parts = &cells[self.columns.case.clone()];
        if parts.iter().any(|part| part.text.is_empty()) {
            return None;
        }
        if let [only] = parts {
            return Some(normalise(&only.text));
        }

        let parts: Vec<Cow<'_, str>> = parts.iter().map(|part| normalise(&part.text)).collect();
        Some(parts.join(PART_SEPARATOR).into())
    }

    /// The action of an event; `None` if it has none.
    #[inline]
    pub(crate) fn action_of(
        &mut self,
        cells: &[Cell<'_>],
    ) -> Result<Option<LogAction>, LogErrorKind> {
        let action = self.actions.of_event(&self.columns.wanted, cells)?;
        if let (Some(action), Some(position)) = (&action, self.columns.transition) {
            self.watch_lifecycle(action, &cells[position].text);
        }
        Ok(action)
    }

    #[inline]
    pub(crate) fn watch_lifecycle(&mut self, action: &LogAction, transition: &str) {
        let mixed = &mut self.file.omissions.mixed_lifecycle;
        if !transition.is_empty()
            && mixed.is_none()
            && self.actions.has_other_transition(action, transition)
        {
            *mixed = Some(format!("{:.80}", self.actions.get(action).to_string()));
        }
    }

    #[inline]
    pub(crate) fn time_of<'c>(&self, cells: &'c [Cell<'c>]) -> Time<'c> {
        let day = &cells[self.columns.day].text;
        let keys = &cells[self.columns.times.clone()];
        if self.columns.is_sorted() {
            return Time::SortKeys { day, keys };
        }
        Time::Checked {
            day,
            text: &keys[0].text,
        }
    }

    /// Adds an event to its case, or counts it if it has none.
    #[inline]
    pub(crate) fn file_event(
        &mut self,
        cells: &[Cell<'_>],
        line: u64,
    ) -> Result<Filed, LogErrorKind> {
        let name = self.case_name(cells);
        if name.is_none() && self.grouping == Grouping::Cases {
            self.file.omissions.without_case += 1;
            return Ok(Filed::Done);
        }
        self.file_event_in(name.as_deref(), cells, line)
    }

    /// Adds an event to the case `name`, or to the one run of a file without cases.
    #[inline]
    pub(crate) fn file_event_in(
        &mut self,
        name: Option<&str>,
        cells: &[Cell<'_>],
        line: u64,
    ) -> Result<Filed, LogErrorKind> {
        let Some(action) = self.action_of(cells)? else {
            return Ok(Filed::NoAction);
        };
        let name = match self.grouping {
            Grouping::Cases => name.unwrap_or(""),
            Grouping::Process => self.file.name_in_process(name)?,
        };

        self.file_action(name, action, self.time_of(cells), line)?;
        Ok(Filed::Done)
    }

    #[inline]
    pub(crate) fn file_action(
        &mut self,
        name: &str,
        action: LogAction,
        time: Time<'_>,
        line: u64,
    ) -> Result<(), LogErrorKind> {
        let file = &mut self.file;
        file.has_events = true;
        if let Some(feed) = &mut self.feed {
            return feed.add_event(name, (action, &self.actions), time, &mut file.clock, line);
        }
        file.cases.push(
            (&file.name, name),
            Event { action, time, line },
            &mut file.clock,
            &self.options,
        )
    }

    /// Adds an action without a time to a run whose events stand together.
    #[inline]
    pub(crate) fn add_action(
        &mut self,
        run: &mut Case,
        action: LogAction,
        line: u64,
    ) -> Result<(), LogErrorKind> {
        let event = Event {
            action,
            time: Time::NONE,
            line,
        };
        run.push("", event, &mut self.file.clock, &self.options.limits)
    }

    /// Adds an event to a run whose events stand together.
    #[inline]
    pub(crate) fn add_event(
        &mut self,
        run: &mut Case,
        name: &str,
        cells: &[Cell<'_>],
        time: Time<'_>,
        line: u64,
    ) -> Result<Filed, LogErrorKind> {
        let Some(action) = self.action_of(cells)? else {
            return Ok(Filed::NoAction);
        };
        self.file.has_events = true;
        run.push(
            name,
            Event { action, time, line },
            &mut self.file.clock,
            &self.options.limits,
        )?;
        Ok(Filed::Done)
    }

    /// After a failure at `line`: the gaps of the cases that were open, or `None` if what was read
    /// of them need not be their starts.
    pub(crate) fn gaps_after_failure(&self, cause: &LogErrorKind, line: u64) -> Option<Vec<Gap>> {
        if self.columns.is_sorted() || !cause.spares_earlier_lines() {
            return None;
        }
        Some(self.file.gaps_before(line))
    }
}

/// What only a stream does.
impl Context {
    /// Whether a stream has held back so much for a column that it must be taken to be missing.
    pub(crate) fn has_waited_too_long(&self, held: usize) -> bool {
        self.feed.is_some() && held > self.options.limits.get(Limit::History)
    }

    /// Sends a stream's events, unless a column is `missing`. `unread` is the line from which open
    /// cases may go on.
    pub(crate) fn pass_on(
        &mut self,
        unread: Option<u64>,
        missing: Option<LogErrorKind>,
    ) -> Result<(), LogErrorKind> {
        let held = self.feed.as_ref().map_or(0, |feed| feed.waiting());
        if let Some(kind) = missing {
            return if self.has_waited_too_long(held) {
                Err(kind)
            } else {
                Ok(())
            };
        }
        let Some(feed) = &mut self.feed else {
            return Ok(());
        };

        feed.is_settled = true;
        let gaps = unread.map_or_else(|| self.file.gaps(), |line| self.file.gaps_before(line));
        if !feed.send(&mut self.actions, gaps, self.file.warnings(), None) {
            return Err(LogErrorKind::Io(std::io::ErrorKind::BrokenPipe.into()));
        }
        Ok(())
    }

    /// Sends what is certain of a stream's last events, and its `outcome`. The runs that are open
    /// end with these gaps, however much of them was sent before.
    pub(crate) fn end_feed(&mut self, outcome: Result<(), LogError>) {
        let Some(mut feed) = self.feed.take() else {
            return;
        };
        let gaps = match &outcome {
            Ok(()) => {
                if self.options.is_complete && self.file.omissions.cut_line.is_none() {
                    feed.complete_open_cases();
                }
                self.file.gaps()
            }
            Err(error) => {
                feed.is_settled &= error.kind().spares_earlier_lines();
                self.file.gaps_before(error.line().unwrap_or(1))
            }
        };

        let warnings = [self.file.warnings(), self.actions.similar()].concat();
        feed.send(&mut self.actions, gaps, warnings, Some(outcome));
    }
}
