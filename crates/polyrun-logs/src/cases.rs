//! Gathers interleaved events into runs.

use std::sync::Arc;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Gap, Limit, Limits};

use crate::actions::ActionIx;
use crate::error::LogErrorKind;
use crate::order::{Clock, Time, Timeline};

/// Stands between the parts of a case's name, where no cell has it.
pub(crate) const PART_SEPARATOR: &str = "\u{1f}";

/// The events of one run, at four bytes each unless they are to be sorted.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) file: Arc<str>,
    pub(crate) line: u64,
    pub(crate) events: Vec<ActionIx>,
    timeline: Timeline,
}

/// A run whose actions are numbers, which spares a verifier a look-up for each event.
#[doc(hidden)]
#[derive(Debug)]
pub struct NumberedRun {
    pub events: Vec<ActionIx>,
    pub file: Arc<str>,
    pub case: Option<String>,
    pub line: u64,
    pub gaps: Arc<[Gap]>,
}

impl Case {
    pub(crate) fn new(file: &Arc<str>, line: u64) -> Case {
        Case {
            file: file.clone(),
            line,
            events: Vec::new(),
            timeline: Timeline::default(),
        }
    }

    #[inline]
    pub(crate) fn push(
        &mut self,
        name: &str,
        action: ActionIx,
        time: Time<'_>,
        clock: &mut Clock,
        limits: &Limits,
    ) -> Result<(), LogErrorKind> {
        limits.check(Limit::RunLength, self.events.len() + 1)?;
        if self.events.len() == self.events.capacity() {
            // Most cases are short, and growing from nothing would move each of them several times.
            self.events
                .reserve(if self.events.is_empty() { 6 } else { 32 });
        }
        self.events.push(action);
        self.timeline.add(&self.events, time, clock, || shown(name))
    }

    /// The run, in order. It has the `gaps` of its file, and those of its own order.
    pub(crate) fn finish(
        mut self,
        name: &str,
        clock: &Clock,
        gaps: &Arc<[Gap]>,
    ) -> Result<NumberedRun, LogErrorKind> {
        let name = shown(name);
        let own = self.timeline.finish(&mut self.events, clock, &name)?;

        let mut run = NumberedRun {
            events: self.events,
            file: self.file,
            case: (!name.is_empty()).then_some(name),
            line: self.line,
            gaps: gaps.clone(),
        };
        for kind in own {
            run.add_gap(Gap::new(run.file.clone(), kind));
        }
        Ok(run)
    }
}

impl NumberedRun {
    pub(crate) fn add_gap(&mut self, gap: Gap) {
        self.gaps = self.gaps.iter().cloned().chain([gap]).collect();
    }
}

/// The name of a case as reports show it.
pub(crate) fn shown(name: &str) -> String {
    name.replace(PART_SEPARATOR, ", ")
}

/// The cases that may still get events, in order of their first.
#[derive(Debug, Default)]
pub(crate) struct Cases {
    pub(crate) open: IndexMap<Box<str>, Case>,
    /// The case of the previous event, which is usually that of the next.
    recent: usize,
}

impl Cases {
    #[inline]
    pub(crate) fn get(&mut self, name: &str, file: &Arc<str>, line: u64) -> &mut Case {
        let is_recent = self
            .open
            .get_index(self.recent)
            .is_some_and(|(recent, _)| **recent == *name);
        if !is_recent {
            self.recent = match self.open.get_index_of(name) {
                Some(position) => position,
                None => self.open.insert_full(name.into(), Case::new(file, line)).0,
            };
        }
        &mut self.open[self.recent]
    }
}
