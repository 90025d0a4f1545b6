//! The events of one case, and the run that they become.

use std::sync::Arc;

use polyrun_core::engine::EventLines;
use polyrun_core::{ActionSet, Gap, GapKind, Limit, Limits};

use crate::actions::{ActionIx, Actions};
use crate::error::{LogError, LogErrorKind};
use crate::order::{Clock, Place, Time, Timeline};

/// Stands between the parts of a case's name, where no cell has it.
pub(crate) const PART_SEPARATOR: &str = "\u{1f}";

/// The events of one run, at four bytes each unless they are to be sorted.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) file: Arc<str>,
    pub(crate) line: u64,
    pub(crate) events: Vec<ActionIx>,
    pub(crate) lines: EventLines,
    pub(crate) timeline: Timeline,
}

/// One event, before it has joined its case.
#[derive(Clone, Copy)]
pub(crate) struct Event<'a> {
    pub(crate) action: ActionIx,
    pub(crate) time: Time<'a>,
    pub(crate) line: u64,
}

/// A run whose actions are numbers, which spares a verifier a look-up for each event.
#[doc(hidden)]
#[derive(Debug)]
pub struct NumberedRun {
    pub events: Vec<ActionIx>,
    pub file: Arc<str>,
    pub case: Option<String>,
    pub line: u64,
    pub lines: EventLines,
    pub gaps: Arc<[Gap]>,
    /// Whether its file broke off while it could still get events.
    pub(crate) is_broken_off: bool,
}

impl Case {
    pub(crate) fn new(file: &Arc<str>, line: u64) -> Case {
        Case {
            file: file.clone(),
            line,
            events: Vec::new(),
            lines: EventLines::default(),
            timeline: Timeline::default(),
        }
    }

    #[inline]
    pub(crate) fn push(
        &mut self,
        name: &str,
        Event { action, time, line }: Event<'_>,
        clock: &mut Clock,
        limits: &Limits,
    ) -> Result<(), LogErrorKind> {
        limits.check(Limit::RunLength, self.events.len() + 1)?;
        if self.events.len() == self.events.capacity() {
            // Most cases are short, and growing from nothing would move each of them several times.
            self.events
                .reserve(if self.events.is_empty() { 6 } else { 32 });
        }
        let place = Place {
            position: self.events.len() as u32,
            is_repeat: self.events.last() == Some(&action),
        };
        self.events.push(action);
        self.lines.push(line);
        self.timeline.add(place, time, clock, || shown(name))
    }

    /// The run, in order. It has the `gaps` of its file, and those of its own order.
    pub(crate) fn finish(
        mut self,
        name: &str,
        clock: &Clock,
        gaps: &Arc<[Gap]>,
    ) -> Result<NumberedRun, LogErrorKind> {
        let name = shown(name);
        if let Some(order) = self.timeline.finish(&mut self.events, clock, &name)? {
            let lines: Vec<u64> = self.lines.iter().map(|(_, line)| line).collect();
            self.lines = order.into_iter().map(|event| lines[event]).collect();
        }
        let doubt = self.timeline.doubt(self.events.len(), clock);
        let own = doubt.map(|doubt| Gap::new(self.file.clone(), doubt.of_case(&name)));
        let mut run = NumberedRun {
            events: self.events,
            file: self.file,
            case: (!name.is_empty()).then_some(name),
            line: self.line,
            lines: self.lines,
            gaps: gaps.clone(),
            is_broken_off: false,
        };
        if let Some(gap) = own {
            run.add_gap(gap);
        }
        Ok(run)
    }

    /// The same, with an error that names the start of the case.
    pub(crate) fn finish_or_locate(
        self,
        name: &str,
        clock: &Clock,
        gaps: &Arc<[Gap]>,
    ) -> Result<NumberedRun, LogError> {
        let file = self.file.clone();
        let line = self.line;
        self.finish(name, clock, gaps)
            .map_err(|kind| LogError::new(&file, Some(line), kind))
    }
}

impl NumberedRun {
    /// The runs that it is made of, if each of `ends` makes one whole.
    pub(crate) fn split(self, ends: &ActionSet, actions: &mut Actions) -> Vec<NumberedRun> {
        let restarted = Gap::new(self.file.clone(), GapKind::Restarted(ends.to_string()));
        let end = actions.end();
        let is_end = |action: &ActionIx| ends.contains(actions.get(*action));

        let mut parts = Vec::new();
        let mut passed = 0;
        let mut lines = self.lines.iter().map(|(_, line)| line).peekable();
        for events in self.events.split_inclusive(is_end) {
            let mut part = NumberedRun {
                events: events.to_vec(),
                file: self.file.clone(),
                case: self.case.clone(),
                line: lines
                    .peek()
                    .copied()
                    .filter(|_| passed > 0)
                    .unwrap_or(self.line),
                lines: lines.by_ref().take(events.len()).collect(),
                gaps: self
                    .gaps
                    .iter()
                    .map(|gap| gap.after_dropping(passed))
                    .collect(),
                is_broken_off: self.is_broken_off,
            };
            if passed > 0 {
                let number = parts.len() + 1;
                part.case = Some(match &self.case {
                    Some(case) => format!("{case}, part {number}"),
                    None => format!("part {number}"),
                });
                part.add_gap(restarted.clone());
            }
            if events.last().is_some_and(is_end) {
                part.events.push(end);
                part.add_gap(Gap::new(self.file.clone(), GapKind::Whole));
            }
            passed += events.len();
            parts.push(part);
        }
        drop(lines);

        if parts.is_empty() {
            parts.push(self);
        }
        parts
    }

    pub(crate) fn add_gap(&mut self, gap: Gap) {
        self.gaps = self.gaps.iter().cloned().chain([gap]).collect();
    }
}

/// The name of a case as reports show it.
pub(crate) fn shown(name: &str) -> String {
    if name.contains(PART_SEPARATOR) {
        name.replace(PART_SEPARATOR, ", ")
    } else {
        name.to_owned()
    }
}
