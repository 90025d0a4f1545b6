//! The cases whose events may interleave, while their files are read. There may be millions, so each takes about
//! 130 bytes with its name, and each of its events two or three.

use std::sync::Arc;

use polyrun_core::{Limit, LimitError};

use super::case::{Case, Event};
use super::names::Names;
use super::order::Clock;
use super::packed::Spool;
use crate::error::LogErrorKind;
use crate::options::{Holding, LogOptions};

/// Cases are kept in blocks of this many, so that none is moved and no room is wasted.
const BLOCK: usize = 1 << 12;

/// Where long cases go.
#[derive(Debug, Default)]
enum Overflow {
    #[default]
    NotYet,
    Spool(Spool),
    /// No temporary file could be made or written. That costs memory, and changes no verdict.
    Memory,
}

/// In order of their first events.
#[derive(Debug, Default)]
pub(crate) struct Cases {
    names: Names,
    blocks: Vec<Vec<Case>>,
    /// Each file in which some start, with the position of the first of them.
    files: Vec<(usize, Arc<str>)>,
    overflow: Overflow,
}

impl Cases {
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|position| self.names.get(position))
    }

    /// Adds an event of `file` to the case `name`.
    #[inline]
    pub(crate) fn push(
        &mut self,
        (file, name): (&Arc<str>, &str),
        event: Event<'_>,
        clock: &mut Clock,
        options: &LogOptions,
    ) -> Result<(), LogErrorKind> {
        let position = match self.names.find(name) {
            Some(position) => position,
            None => {
                options.limits.check(Limit::RunLength, 1)?;
                self.open(file, name, event.line)?
            }
        };

        let case = &mut self.blocks[position / BLOCK][position % BLOCK];
        if case.events.is_long() && options.holding == Holding::Spooled {
            if matches!(self.overflow, Overflow::NotYet) {
                self.overflow = Spool::new().map_or(Overflow::Memory, Overflow::Spool);
            }
            if let Overflow::Spool(spool) = &self.overflow
                && case.events.spill(spool).is_err()
            {
                self.overflow = Overflow::Memory;
            }
        }
        case.push(name, event, clock, &options.limits)
    }

    fn open(&mut self, file: &Arc<str>, name: &str, line: u64) -> Result<usize, LogErrorKind> {
        let position = self.len();
        if position == u32::MAX as usize {
            return Err(LimitError::fixed(Limit::OpenCases, u32::MAX.into()).into());
        }
        self.names.push(name);

        if !self
            .files
            .last()
            .is_some_and(|(_, last)| Arc::ptr_eq(last, file))
        {
            self.files.push((position, file.clone()));
        }
        if position.is_multiple_of(BLOCK) {
            self.blocks.push(Vec::new());
        }
        self.blocks[position / BLOCK].push(Case::new(line));
        Ok(position)
    }

    /// Each as it is now, with its name.
    pub(crate) fn so_far(&self) -> impl Iterator<Item = (&str, &Case)> {
        self.names().zip(self.blocks.iter().flatten())
    }

    /// Gives them out one by one.
    pub(crate) fn close(mut self) -> Closed {
        self.names.drop_table();
        Closed {
            names: self.names,
            cases: self.blocks.into_iter().flatten(),
            files: self.files,
            given: 0,
        }
    }
}

/// Cases that get no more events.
#[derive(Debug)]
pub(crate) struct Closed {
    names: Names,
    cases: std::iter::Flatten<std::vec::IntoIter<Vec<Case>>>,
    files: Vec<(usize, Arc<str>)>,
    given: usize,
}

impl Closed {
    pub(crate) fn is_empty(&self) -> bool {
        self.given == self.names.len()
    }

    /// The next, with the file in which it starts and its name.
    pub(crate) fn take(&mut self) -> Option<((&Arc<str>, &str), Case)> {
        let case = self.cases.next()?;
        let position = self.given;
        self.given += 1;

        let file = self.files.partition_point(|(first, _)| *first <= position) - 1;
        Some(((&self.files[file].1, self.names.get(position)), case))
    }
}
