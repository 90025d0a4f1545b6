//! The cases whose events may interleave, while their files are read. There may be millions, so each takes about
//! 130 bytes with its name, and each of its events two or three.

use std::sync::Arc;

use polyrun_core::engine::leb128;
use polyrun_core::{Limit, LimitError, Limits};
use smallvec::SmallVec;

use crate::actions::ActionIx;
use crate::cases::{Case, Event, shown};
use crate::error::LogErrorKind;
use crate::names::Names;
use crate::order::{Clock, Place, Timeline};

/// Cases are kept in blocks of this many, so that none is moved and no room is wasted.
const BLOCK: usize = 1 << 12;

#[derive(Debug)]
struct OpenCase {
    /// For each event: its action, and how far its line is from that of the one before.
    events: SmallVec<[u8; 16]>,
    timeline: Timeline,
    last_line: u64,
    last_action: ActionIx,
    length: u32,
    /// The position of its first file.
    file: u32,
}

impl OpenCase {
    fn unpack(
        &self,
        files: &[Arc<str>],
        timeline: Timeline,
        renumbering: Option<&[ActionIx]>,
    ) -> Case {
        let mut case = Case {
            timeline,
            ..Case::new(&files[self.file as usize], 0)
        };
        case.events.reserve_exact(self.length as usize + 1);

        let mut bytes = self.events.as_slice();
        let mut line = 0_u64;
        for position in 0..self.length {
            let action = leb128::read(&mut bytes) as usize;
            case.events
                .push(renumbering.map_or(ActionIx::new(action), |numbers| numbers[action]));
            line = line.wrapping_add(leb128::read(&mut bytes));
            case.lines.push(line);
            if position == 0 {
                case.line = line;
            }
        }
        case
    }
}

/// In order of their first events.
#[derive(Debug, Default)]
pub(crate) struct Cases {
    names: Names,
    blocks: Vec<Vec<OpenCase>>,
    files: Vec<Arc<str>>,
    /// What the numbers of its actions have become, if it was read apart from the other files.
    pub(crate) renumbering: Option<Vec<ActionIx>>,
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
        name: &str,
        file: &Arc<str>,
        event: Event<'_>,
        clock: &mut Clock,
        limits: &Limits,
    ) -> Result<(), LogErrorKind> {
        let position = match self.names.find(name) {
            Some(position) => position,
            None => self.open(name, file, limits)?,
        };

        let case = &mut self.blocks[position / BLOCK][position % BLOCK];
        limits.check(Limit::RunLength, case.length as usize + 1)?;
        let place = Place {
            position: case.length,
            is_repeat: case.length > 0 && case.last_action == event.action,
        };

        for number in [
            event.action.index() as u64,
            event.line.wrapping_sub(case.last_line),
        ] {
            leb128::spell(number, |byte| case.events.push(byte));
        }
        case.last_line = event.line;
        case.last_action = event.action;
        case.length = case.length.saturating_add(1);
        case.timeline.add(place, event.time, clock, || shown(name))
    }

    fn open(
        &mut self,
        name: &str,
        file: &Arc<str>,
        limits: &Limits,
    ) -> Result<usize, LogErrorKind> {
        let position = self.len();
        if position == u32::MAX as usize {
            return Err(LimitError::fixed(Limit::OpenCases, u32::MAX.into()).into());
        }
        limits.check(Limit::RunLength, 1)?;

        self.names.push(name);

        if !self
            .files
            .last()
            .is_some_and(|last| Arc::ptr_eq(last, file))
        {
            self.files.push(file.clone());
        }
        if position.is_multiple_of(BLOCK) {
            self.blocks.push(Vec::new());
        }
        self.blocks[position / BLOCK].push(OpenCase {
            events: SmallVec::new(),
            timeline: Timeline::default(),
            last_line: 0,
            last_action: ActionIx::new(0),
            length: 0,
            file: self.files.len() as u32 - 1,
        });
        Ok(position)
    }

    /// A copy of each as it is now, with its name.
    pub(crate) fn so_far(&self) -> impl Iterator<Item = (&str, Case)> {
        let cases = self.blocks.iter().flatten();
        self.names()
            .zip(cases.map(|case| case.unpack(&self.files, case.timeline.clone(), None)))
    }

    /// Gives them out one by one.
    pub(crate) fn close(mut self) -> Closed {
        self.names.drop_table();
        Closed {
            names: self.names,
            cases: self.blocks.into_iter().flatten(),
            files: self.files,
            renumbering: self.renumbering,
            given: 0,
        }
    }
}

/// Cases that get no more events.
#[derive(Debug)]
pub(crate) struct Closed {
    names: Names,
    cases: std::iter::Flatten<std::vec::IntoIter<Vec<OpenCase>>>,
    files: Vec<Arc<str>>,
    renumbering: Option<Vec<ActionIx>>,
    given: usize,
}

impl Closed {
    pub(crate) fn is_empty(&self) -> bool {
        self.given == self.names.len()
    }

    /// The next, with its name.
    pub(crate) fn take(&mut self) -> Option<(&str, Case)> {
        let mut case = self.cases.next()?;
        let timeline = std::mem::take(&mut case.timeline);
        self.given += 1;
        Some((
            self.names.get(self.given - 1),
            case.unpack(&self.files, timeline, self.renumbering.as_deref()),
        ))
    }
}
