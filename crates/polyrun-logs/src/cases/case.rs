//! The events of one case, and the run that they become.

use std::borrow::Cow;
use std::sync::Arc;

use polyrun_core::{ActionSet, Gap, GapKind, Limit, Limits, Origin};

use super::order::{Clock, Place, Time, Timeline};
use super::packed::Events;
use crate::error::{LogError, LogErrorKind};
use crate::events::actions::Actions;
use crate::events::number::LogAction;

/// Stands between the parts of a case's name, where no cell has it.
pub(crate) const PART_SEPARATOR: &str = "\u{1f}";

/// A run while it is being read.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) events: Events,
    timeline: Timeline,
}

/// One event, before it has joined its case.
pub(crate) struct Event<'a> {
    pub(crate) action: LogAction,
    pub(crate) time: Time<'a>,
    pub(crate) line: u64,
}

/// A run as a log holds it. Most of its actions are numbers, which spares a verifier a look-up for each event.
#[derive(Debug)]
pub struct PackedRun {
    pub(crate) events: Events,
    /// What the numbers of its actions have become, if its file was read apart from the others.
    pub(crate) renumbering: Option<Arc<[LogAction]>>,
    pub(crate) file: Arc<str>,
    pub(crate) case: Option<String>,
    pub(crate) gaps: Arc<[Gap]>,
    /// Whether its file broke off while it could still get events.
    pub(crate) is_broken_off: bool,
}

impl Case {
    /// A case that starts on this `line`.
    #[inline]
    pub(crate) fn new(line: u64) -> Case {
        Case {
            events: Events::new(line),
            timeline: Timeline::default(),
        }
    }

    /// Adds an event. The case's `name` is for a message.
    #[inline]
    pub(crate) fn push(
        &mut self,
        name: &str,
        Event { action, time, line }: Event<'_>,
        clock: &mut Clock,
        limits: &Limits,
    ) -> Result<(), LogErrorKind> {
        limits.check(Limit::RunLength, self.events.len() + 1)?;
        let place = Place {
            position: self.events.len() as u32,
            is_repeat: self.events.push(&action, line),
        };
        self.timeline
            .add(place, time, clock, || shown(name).into_owned())
    }

    /// The run, in order. It has the `gaps` of its `file`, and those of its own order.
    pub(crate) fn finish(
        mut self,
        (file, name): (&Arc<str>, &str),
        clock: &Clock,
        gaps: &Arc<[Gap]>,
    ) -> Result<PackedRun, LogErrorKind> {
        let name = shown(name);
        if self.timeline.has_keys() {
            let (actions, lines): (Vec<_>, Vec<_>) = self.events.unpack()?.into_iter().unzip();
            self.events = Events::new(self.events.line);
            for position in self.timeline.sort(&actions, clock, &name)? {
                self.events.push(&actions[position], lines[position]);
            }
        }

        let doubt = self.timeline.doubt(self.events.len(), clock);
        let own = doubt.map(|doubt| Gap::new(file.clone(), doubt.of_case(&name)));
        let mut run = PackedRun {
            events: self.events,
            renumbering: None,
            file: file.clone(),
            case: (!name.is_empty()).then(|| name.into_owned()),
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
        (file, name): (&Arc<str>, &str),
        clock: &Clock,
        gaps: &Arc<[Gap]>,
    ) -> Result<PackedRun, LogError> {
        let line = self.events.line;
        self.finish((file, name), clock, gaps)
            .map_err(|kind| LogError::new(file, Some(line), kind))
    }
}

impl PackedRun {
    /// Where it stands, and what reading it left out or guessed.
    pub fn origin(&self) -> Origin {
        let origin = Origin::new()
            .with_shared_source(self.file.clone())
            .with_line(self.events.line)
            .with_gaps(self.gaps.clone());
        self.case.iter().fold(origin, Origin::with_case)
    }

    /// Calls `visit` on each action with its line, until that fails, or a temporary file cannot be read again.
    #[inline]
    pub fn each_event<E: From<LogError>>(
        &self,
        mut visit: impl FnMut(LogAction, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let outcome = self.events.each(|action, line| {
            let action = match (action, &self.renumbering) {
                (LogAction::Numbered(number), Some(numbers)) => numbers[number.index()].clone(),
                (action, _) => action,
            };
            visit(action, line)
        });
        outcome.map_err(|cause| LogError::new(&self.file, None, cause))?
    }

    /// The number of its events.
    pub fn length(&self) -> usize {
        self.events.len()
    }

    pub(crate) fn has_end(&self) -> bool {
        self.events.has_end()
    }

    pub(crate) fn push_end(&mut self) {
        self.events.push_end();
    }

    /// The runs that it is made of, if each of `ends` makes one whole.
    pub(crate) fn split(
        self,
        ends: &ActionSet,
        actions: &Actions,
    ) -> Result<Vec<PackedRun>, LogError> {
        let restarted = Gap::new(self.file.clone(), GapKind::Restarted(ends.to_string()));
        let mut parts = vec![self.part(0, self.events.line)];
        let mut has_ended = false;

        let mut passed = 0;
        self.each_event::<LogError>(|action, line| {
            if has_ended {
                let number = parts.len() + 1;
                let mut part = self.part(passed, line);
                part.case = Some(match &self.case {
                    Some(case) => format!("{case}, part {number}"),
                    None => format!("part {number}"),
                });
                part.add_gap(restarted.clone());
                parts.push(part);
            }

            let part = parts.last_mut().expect("there is a first part");
            part.events.push(&action, line);
            let action = actions.get(&action);
            has_ended = match action.as_verbatim().filter(|_| actions.is_verbatim) {
                Some(label) => ends.contains(&label.into()),
                None => ends.contains(action),
            };
            if has_ended {
                part.push_end();
                part.add_gap(Gap::new(self.file.clone(), GapKind::Whole));
            }
            passed += 1;
            Ok(())
        })?;
        Ok(parts)
    }

    /// An empty run for the events after the first so many that have `passed`, which start on `line`.
    fn part(&self, passed: usize, line: u64) -> PackedRun {
        PackedRun {
            events: Events::new(line),
            renumbering: None,
            file: self.file.clone(),
            case: self.case.clone(),
            gaps: self
                .gaps
                .iter()
                .map(|gap| gap.after_dropping(passed))
                .collect(),
            is_broken_off: self.is_broken_off,
        }
    }

    pub(crate) fn add_gap(&mut self, gap: Gap) {
        self.gaps = self.gaps.iter().cloned().chain([gap]).collect();
    }
}

/// The name of a case as reports show it.
pub(crate) fn shown(name: &str) -> Cow<'_, str> {
    if name.contains(PART_SEPARATOR) {
        name.replace(PART_SEPARATOR, ", ").into()
    } else {
        name.into()
    }
}
