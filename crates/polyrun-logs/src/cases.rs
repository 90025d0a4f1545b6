//! Gathers interleaved events into runs, and puts each run in order.

use std::sync::Arc;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Limit, Limits};

use crate::LogErrorKind;
use crate::actions::ActionIx;
use crate::columns::Role;
use crate::time::{self, Stamp};

/// Stands between the parts of a case's name, where no cell has it.
pub(crate) const PART_SEPARATOR: &str = "\u{1f}";

/// The events of one run, at four bytes each unless they are to be sorted.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) file: Arc<str>,
    pub(crate) line: u64,
    pub(crate) events: Vec<ActionIx>,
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

/// The time of an event: what its column is for and is called, and its text.
pub(crate) type Time<'a> = Option<(Role, &'a str, &'a str)>;

impl Clock {
    #[inline]
    fn read(&mut self, text: &str) -> Option<Stamp> {
        let stamp = self
            .parser
            .parse(text)
            .filter(|stamp| (0..2).any(|way| stamp[way].is_some() && !self.is_impossible[way]))?;
        (0..2).for_each(|way| self.is_impossible[way] |= stamp[way].is_none());
        Some(stamp)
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
            Some((Role::Order, _, text)) => {
                let stamp = clock
                    .read(text)
                    .ok_or_else(|| LogErrorKind::UnreadableTime(format!("{text:.60}")))?;
                self.keys.push(stamp.map(Option::unwrap_or_default));
            }
            Some((_, column, text)) if !text.is_empty() => {
                let Some(stamp) = clock.read(text) else {
                    clock.unreadable += 1;
                    return Ok(());
                };
                for (way, now) in stamp
                    .into_iter()
                    .enumerate()
                    .filter_map(|(way, now)| Some((way, now?)))
                {
                    clock.went_backwards[way] |= now < std::mem::replace(&mut self.last[way], now);
                }
                if (0..2).all(|way| clock.is_impossible[way] || clock.went_backwards[way]) {
                    return Err(LogErrorKind::Backwards {
                        case: shown(name),
                        column: column.to_owned(),
                    });
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Sorts the events, if they came with keys.
    pub(crate) fn sort(&mut self, name: &str, clock: &Clock) -> Result<(), LogErrorKind> {
        if self.keys.is_empty() {
            return Ok(());
        }
        let mut orders = (0..2).filter(|way| !clock.is_impossible[*way]).map(|way| {
            let mut order: Vec<usize> = (0..self.keys.len()).collect();
            order.sort_by_key(|event| self.keys[*event][way]);
            order
                .into_iter()
                .map(|event| self.events[event])
                .collect::<Vec<ActionIx>>()
        });
        let sorted = orders.next().unwrap_or_default();
        if orders.next().is_some_and(|other| other != sorted) {
            return Err(LogErrorKind::AmbiguousDates(shown(name)));
        }
        self.events = sorted;
        Ok(())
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
        if self
            .open
            .get_index(self.recent)
            .is_none_or(|(recent, _)| **recent != *name)
        {
            self.recent = self
                .open
                .get_index_of(name)
                .unwrap_or_else(|| self.open.insert_full(name.into(), Case::new(file, line)).0);
        }
        &mut self.open[self.recent]
    }
}
