//! Shrinks the two runs of a suspect together.
//!
//! Each pass proposes simpler pairs, and a pair is taken if playing it shows the same fault. So whatever a pass proposes,
//! the result is two runs that really met and differed.
//!
//! # Invariant
//! The best suspect never gets longer, except once, if it turns out to need no law. A round that changes nothing is the last.

mod steps;
mod values;
mod ways;

use std::time::{Duration, Instant};

use crate::pair::{Pair, Suspect};
use crate::player::Fallback;
use crate::system::System;
use crate::trial::replay;

/// The budget of shrinking. What it has by then is reported.
const MOST_PAIRS: usize = 100_000;
const MOST_TIME: Duration = Duration::from_secs(60);

/// The replays that tell whether a fault is flaky, and those that then measure its rate.
const FEW_REPLAYS: u32 = 20;
const MANY_REPLAYS: u32 = 100;

/// A pair that shows a flaky fault is tried so often that it is seldom taken for a harmless one.
const EXPECTED_SHOWINGS: u32 = 4;
const MOST_TRIES: u32 = 100;

/// How many replays of a pair showed its fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rate {
    pub(crate) shown: u32,
    pub(crate) replays: u32,
}

struct Shrinker<'e, 'a, S> {
    system: &'e System<'a, S>,
    best: Suspect<'a>,
    /// How often a pair is played before it is given up.
    tries: u32,
    pairs_left: usize,
    start: Instant,
    /// How many pairs have been taken.
    gains: usize,
}

/// The simplest suspect like `suspect` that can be found, and how often it shows its fault.
pub(crate) async fn shrink<'a, S>(
    system: &System<'a, S>,
    suspect: Suspect<'a>,
) -> (Suspect<'a>, Rate) {
    let mut shrinker = Shrinker {
        system,
        best: suspect,
        tries: 1,
        pairs_left: MOST_PAIRS,
        start: Instant::now(),
        gains: 0,
    };

    loop {
        // A shorter pair may show the fault more seldom, so the rate is measured again for each round.
        let rate = shrinker.rate().await;
        if rate.shown < rate.replays {
            shrinker.tries = MOST_TRIES.min(EXPECTED_SHOWINGS * rate.replays / rate.shown.max(1));
        }

        let (gains, length) = (shrinker.gains, shrinker.best.length());
        ways::drop_law(&mut shrinker).await;
        steps::drop_stretches(&mut shrinker).await;
        ways::rebuild(&mut shrinker).await;
        ways::meet_later(&mut shrinker).await;
        ways::simplify(&mut shrinker).await;
        steps::ask_earlier(&mut shrinker).await;
        steps::drop_two(&mut shrinker).await;

        // Simple values are much alike, and so hide differences that a shorter pair would need.
        if shrinker.best.length() < length {
            continue;
        }
        values::drop_items(&mut shrinker).await;
        values::simplify(&mut shrinker).await;
        if shrinker.gains == gains {
            return (shrinker.best, rate);
        }
    }
}

impl<'a, S> Shrinker<'_, 'a, S> {
    fn pair(&self) -> &Pair {
        &self.best.pair
    }

    fn is_spent(&self) -> bool {
        self.pairs_left == 0 || self.start.elapsed() > MOST_TIME
    }

    async fn show(&self, pair: &Pair, fallback: Fallback) -> Option<Box<Suspect<'a>>> {
        let suspect = replay(self.system, pair, fallback).await;
        suspect.filter(|suspect| suspect.is_like(&self.best))
    }

    async fn rate(&self) -> Rate {
        let mut rate = Rate {
            shown: 0,
            replays: 0,
        };
        loop {
            let shown = self.show(self.pair(), Fallback::Skip).await;
            rate.shown += u32::from(shown.is_some());
            rate.replays += 1;

            let is_flaky = rate.shown < rate.replays;
            let wanted = if is_flaky { MANY_REPLAYS } else { FEW_REPLAYS };
            if rate.replays == wanted || self.start.elapsed() > MOST_TIME {
                return rate;
            }
        }
    }

    /// Takes what comes of `pair` for the best, if that shows the fault in at most `longest` steps. Says whether it did.
    async fn attempt(&mut self, pair: &Pair, fallback: Fallback, longest: usize) -> bool {
        for _ in 0..self.tries {
            if self.is_spent() {
                break;
            }
            self.pairs_left -= 1;
            if let Some(suspect) = self
                .show(pair, fallback)
                .await
                .filter(|suspect| suspect.length() <= longest)
            {
                self.best = *suspect;
                self.gains += 1;
                return true;
            }
        }
        false
    }

    /// The same for a pair that must be shorter than the best.
    async fn attempt_shorter(&mut self, pair: &Pair) -> bool {
        // An input that depended on a dropped step mostly goes with it. But it may only have needed another value.
        let Some(longest) = self.best.length().checked_sub(1) else {
            return false;
        };
        self.attempt(pair, Fallback::Skip, longest).await
            || self.attempt(pair, Fallback::Substitute, longest).await
    }

    /// The same for a pair that is simpler in some other way.
    async fn attempt_simpler(&mut self, pair: &Pair) -> bool {
        self.attempt(pair, Fallback::Substitute, self.best.length())
            .await
    }
}
