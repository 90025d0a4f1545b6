//! Gathers interleaved events into runs, and puts each run in order.

use std::sync::Arc;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Limit, Limits};

use crate::actions::ActionIx;
use crate::error::LogErrorKind;
use crate::time::{self, Stamp};

/// Stands between the parts of a case's name, where no cell has it.
pub(crate) const PART_SEPARATOR: &str = "\u{1f}";

/// The events of one run, at four bytes each unless they are to be sorted.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) file: Arc<str>,
    pub(crate) line: u64,
    pub(crate) events: Vec<ActionIx>,
    /// The latest time so far, and the time of each event if they are to be sorted; by each way to read dates.
    last: [i128; 2],
    keys: Vec<[i128; 2]>,
}

/// What the timestamps so far say about the two ways to read a date.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    is_impossible: [bool; 2],
    went_backwards: [bool; 2],
    pub(crate) unreadable: u64,
    parser: time::Parser,
}

/// The time of an event, and what is done with it.
#[derive(Clone, Copy)]
pub(crate) enum Time<'a> {
    Ignored,
    /// It must not be before that of the event before. `column` is for the message.
    Checked {
        column: &'a str,
        text: &'a str,
    },
    SortKey(&'a str),
}

impl Clock {
    #[inline]
    fn read(&mut self, text: &str) -> Option<Stamp> {
        let stamp = self.parser.parse(text)?;
        if !self.possible_ways().any(|way| stamp[way].is_some()) {
            return None;
        }

        for (is_impossible, nanos) in self.is_impossible.iter_mut().zip(stamp) {
            *is_impossible |= nanos.is_none();
        }
        Some(stamp)
    }

    #[inline]
    fn possible_ways(&self) -> impl Iterator<Item = usize> {
        (0..2).filter(|way| !self.is_impossible[*way])
    }

    /// Moves `last` on to the time `text`. Says whether some way to read dates keeps every case in order.
    #[inline]
    fn advance(&mut self, last: &mut [i128; 2], text: &str) -> bool {
        let Some(stamp) = self.read(text) else {
            self.unreadable += 1;
            return true;
        };

        for way in 0..2 {
            if let Some(now) = stamp[way] {
                self.went_backwards[way] |= now < last[way];
                last[way] = now;
            }
        }
        self.possible_ways().any(|way| !self.went_backwards[way])
    }
}

impl Case {
    pub(crate) fn new(file: &Arc<str>, line: u64) -> Case {
        Case {
            file: file.clone(),
            line,
            events: Vec::new(),
            last: [i128::MIN; 2],
            keys: Vec::new(),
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

        match time {
            Time::Ignored | Time::Checked { text: "", .. } => {}
            Time::Checked { column, text } => {
                if !clock.advance(&mut self.last, text) {
                    return Err(LogErrorKind::Backwards {
                        case: shown(name),
                        column: column.to_owned(),
                    });
                }
            }
            Time::SortKey(text) => {
                let Some(stamp) = clock.read(text) else {
                    return Err(LogErrorKind::UnreadableTime(format!("{text:.60}")));
                };
                self.keys.push(stamp.map(Option::unwrap_or_default));
            }
        }
        Ok(())
    }

    /// Sorts the events, if they came with keys.
    pub(crate) fn sort(&mut self, name: &str, clock: &Clock) -> Result<(), LogErrorKind> {
        if self.keys.is_empty() {
            return Ok(());
        }

        let mut orders: Vec<Vec<ActionIx>> =
            clock.possible_ways().map(|way| self.sorted(way)).collect();
        orders.dedup();
        if orders.len() > 1 {
            return Err(LogErrorKind::AmbiguousDates(shown(name)));
        }
        self.events = orders.pop().unwrap_or_default();
        Ok(())
    }

    fn sorted(&self, way: usize) -> Vec<ActionIx> {
        let mut order: Vec<usize> = (0..self.keys.len()).collect();
        order.sort_by_key(|event| self.keys[*event][way]);
        order.into_iter().map(|event| self.events[event]).collect()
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
