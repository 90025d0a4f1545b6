//! The loop that plays pairs under each law in turn, until one goes wrong or the budget is spent.
//!
//! A *trial* is one first run, with the second runs that are played against it. Its seed and its law decide all of it.

use std::time::{Duration, Instant};

use fastrand::Rng;
use polyrun_runtime::seeds::Seed;

use crate::certify::certify;
use crate::generate::{Generator, Repertoire};
use crate::law::Ground;
use crate::meet::Approaches;
use crate::pair::Suspect;
use crate::report::{ExploreError, Failure, Progress, Summary, Tally};
use crate::shrink::shrink;
use crate::system::System;
use crate::trial::{First, Outcome, meet};

/// When a search ends: at the first of these that is set and spent.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    pub(crate) runs: Option<u64>,
    pub(crate) time: Option<Duration>,
}

impl Budget {
    pub(crate) const USUAL: Budget = Budget {
        runs: Some(2_000),
        time: Some(Duration::from_secs(10)),
    };
}

pub(crate) struct Search<'e, 'a, S> {
    system: &'e System<'a, S>,
    repertoire: Repertoire,
    grounds: Vec<Ground>,
    longest: usize,
    tally: Tally,
}

impl<'e, 'a, S> Search<'e, 'a, S> {
    /// A search whose runs have up to `longest` inputs before they meet.
    pub(crate) fn new(system: &'e System<'a, S>, longest: usize) -> Self {
        let grounds = Ground::all(system);
        Search {
            system,
            repertoire: Repertoire::of(system),
            tally: Tally::new(system, &grounds),
            grounds,
            longest,
        }
    }

    /// Plays the trials of the `saved` seeds, and then those that come of `seed`.
    pub(crate) async fn run(
        mut self,
        saved: &[Seed],
        seed: Seed,
        budget: Budget,
    ) -> Result<Summary, ExploreError> {
        // A seed names its law by its remainder. But the test may have got other laws since, so a saved one tries all.
        let count = self.grounds.len() as u64;
        for seed in saved {
            for turn in 0..count {
                self.try_seed(*seed, ((seed.get() % count + turn) % count) as usize)
                    .await?;
            }
        }

        let (start, earlier) = (Instant::now(), self.tally.runs());
        let mut seeds = Rng::with_seed(seed.get());
        while budget
            .runs
            .is_none_or(|runs| self.tally.runs() - earlier < runs)
            && budget.time.is_none_or(|time| start.elapsed() < time)
        {
            let law = self.tally.next_law();
            let seed = u64::from(seeds.u32(..)) * count + law as u64;
            self.try_seed(Seed::new(seed), law).await?;
        }

        let summary = self.tally.summary(self.system);
        if summary.is_idle() {
            return Err(ExploreError::Idle(Box::new(summary)));
        }
        Ok(summary)
    }

    async fn try_seed(&mut self, seed: Seed, law: usize) -> Result<(), ExploreError> {
        let Some(suspect) = self.trial(seed, law).await else {
            return Ok(());
        };
        let (suspect, rate) = shrink(self.system, *suspect).await;
        let evidence = certify(self.system, &suspect)?;
        let found = (seed, self.tally.steps());
        Err(ExploreError::Failed(Box::new(Failure::new(
            self.system,
            &suspect,
            evidence,
            found,
            rate,
        ))))
    }

    async fn trial(&mut self, seed: Seed, law: usize) -> Option<Box<Suspect<'a>>> {
        let (system, ground) = (self.system, self.grounds[law]);
        let mut random = Rng::with_seed(seed.get());
        let mut generator = Generator {
            repertoire: &self.repertoire,
            ground,
            random: &mut random,
            longest: self.longest,
        };
        let first =
            match First::play(system, ground, async |player| generator.play(player).await).await {
                Ok(first) => first,
                Err(suspect) => {
                    self.tally.count_first(law, system, &suspect.runs[0]);
                    return Some(suspect);
                }
            };
        self.tally.count_first(law, system, &first.record);

        let mut approaches = Approaches::new(system, &first);
        let mut found = None;
        while found.is_none()
            && let Some(approach) = approaches.next(system, &first, &mut random)
        {
            let (outcome, steps) = meet(system, &first, &approach).await;
            let progress = match outcome {
                Outcome::Apart => Progress::Apart,
                Outcome::Agreed { way, has_compared } => {
                    approaches.note_meeting(way);
                    if has_compared {
                        Progress::Compared
                    } else {
                        Progress::Met
                    }
                }
                Outcome::Suspect(suspect) => {
                    found = Some(suspect);
                    Progress::Compared
                }
            };
            self.tally.count_second(law, progress, steps);
        }
        first.end().await;
        found
    }
}
