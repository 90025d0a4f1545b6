//! The trials of one check: their seeds, and what has come of them.

use fastrand::Rng;

use super::error::{AnyError, TrialError};
use crate::seeds::Seed;
use crate::verifier::Seeded;
use crate::{Report, Run, Stop, Verifier};

/// Which seeds a check has, and how often each comes.
pub(super) struct Seeds {
    /// These have a whole budget of trials to themselves, since a race may need many to show again.
    pub(super) replayed: Vec<Seed>,
    pub(super) base: Seed,
    pub(super) runs: u64,
    pub(super) repeats: u64,
}

impl Seeds {
    /// Those of the trial with this `number`, from 0; `None` past the last.
    fn of(&self, number: u64) -> Option<Seeded> {
        let count = self.replayed.len() as u64;
        let replays = if count == 0 {
            0
        } else {
            self.runs.max(count.saturating_mul(self.repeats))
        };
        let Some(number) = number.checked_sub(replays) else {
            let (group, within) = (number / self.repeats, number % self.repeats);
            let seed = self.replayed[(group % count) as usize];
            return Some(Seeded::new(seed, group / count * self.repeats + within + 1));
        };

        let start = Rng::with_seed(self.base.get()).u64(..);
        let seed = Rng::with_seed(start.wrapping_add(number / self.repeats)).u64(..);
        (number < self.runs).then(|| Seeded::new(Seed::new(seed), number % self.repeats + 1))
    }
}

pub(super) struct Series {
    verifier: Verifier,
    seeds: Seeds,
    started: u64,
}

/// A trial that is going on.
pub(super) struct Trial<'a> {
    pub(super) run: Run<'a>,
    number: u64,
}

impl Series {
    pub(super) fn new(verifier: Verifier, seeds: Seeds) -> Series {
        Series {
            verifier,
            seeds,
            started: 0,
        }
    }

    /// The next trial, unless all are done or every property has its verdict.
    pub(super) fn start(&mut self) -> Option<Trial<'_>> {
        let seeded = self
            .seeds
            .of(self.started)
            .filter(|_| !self.verifier.is_decided())?;
        self.started += 1;
        Some(Trial {
            run: self.verifier.start_run().with_seeds(seeded),
            number: self.started,
        })
    }

    pub(super) fn report(mut self) -> Report {
        self.verifier.end_loop(Stop::Runs)
    }
}

impl Trial<'_> {
    /// Ends the trial, whose body has had this `outcome`. The run counts even if that is an error.
    pub(super) fn end(self, outcome: Result<(), AnyError>) -> Result<(), TrialError> {
        let outcome = outcome.map_err(|cause| TrialError::Body {
            run: self.number,
            replay: self.run.replay(),
            cause,
        });
        let finished = self.run.finish().map_err(TrialError::from);
        outcome.and(finished).map(drop)
    }
}
