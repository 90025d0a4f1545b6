//! The runs that have been read, and not yet given out.

use std::collections::VecDeque;
use std::sync::Arc;

use polyrun_core::Gap;

use crate::cases::case::PackedRun;
use crate::cases::open::{Cases, Closed};
use crate::cases::order::Clock;
use crate::error::LogError;
use crate::events::number::LogAction;

/// The cases of one file. Each only becomes a run when its turn comes, as a run takes much more room.
struct Batch {
    cases: Closed,
    clock: Clock,
    gaps: Arc<[Gap]>,
    renumbering: Option<Arc<[LogAction]>>,
    is_broken_off: bool,
}

enum Entry {
    Run(PackedRun),
    /// It is not empty.
    Batch(Box<Batch>),
}

#[derive(Default)]
pub(crate) struct Ready(VecDeque<Entry>);

impl Ready {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn push(&mut self, run: PackedRun) {
        self.0.push_back(Entry::Run(run));
    }

    pub(crate) fn push_cases(
        &mut self,
        cases: Cases,
        clock: &Clock,
        gaps: Arc<[Gap]>,
        (renumbering, is_broken_off): (Option<Arc<[LogAction]>>, bool),
    ) {
        if cases.len() > 0 {
            let batch = Batch {
                cases: cases.close(),
                clock: clock.conclusions(),
                gaps,
                renumbering,
                is_broken_off,
            };
            self.0.push_back(Entry::Batch(Box::new(batch)));
        }
    }

    /// The next. After one that cannot be sorted, there are no more.
    pub(crate) fn pop(&mut self) -> Result<Option<PackedRun>, LogError> {
        let mut batch = match self.0.pop_front() {
            None => return Ok(None),
            Some(Entry::Run(run)) => return Ok(Some(run)),
            Some(Entry::Batch(batch)) => batch,
        };

        let (name, case) = batch.cases.take().expect("a batch is not empty");
        let mut run = case
            .finish_or_locate(name, &batch.clock, &batch.gaps)
            .inspect_err(|_| self.0.clear())?;
        run.renumbering = batch.renumbering.clone();
        run.is_broken_off = batch.is_broken_off;
        if !batch.cases.is_empty() {
            self.0.push_front(Entry::Batch(batch));
        }
        Ok(Some(run))
    }
}
