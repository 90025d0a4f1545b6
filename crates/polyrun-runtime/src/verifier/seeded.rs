//! The seeds of a run that is a trial.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fastrand::Rng;

use crate::seeds::{REPLAY, Seed};

/// The seed of a trial, and which repetition of that seed the trial is.
#[derive(Debug)]
pub(crate) struct Seeded {
    seed: Seed,
    repetition: u64,
    /// A test that never asks for its seeds does not depend on them, so they are not spoken of.
    is_used: AtomicBool,
}

impl Seeded {
    /// The `repetition` is counted from 1.
    pub(crate) fn new(seed: Seed, repetition: u64) -> Seeded {
        Seeded {
            seed,
            repetition,
            is_used: AtomicBool::new(false),
        }
    }

    pub(super) fn seed(&self) -> u64 {
        self.is_used.store(true, Relaxed);
        self.seed.get()
    }

    pub(super) fn schedule_seed(&self) -> u64 {
        let base = Rng::with_seed(self.seed()).u64(..);
        Rng::with_seed(base.wrapping_add(self.repetition)).u64(..)
    }

    /// How to repeat the trial, if it has used its seeds.
    pub(crate) fn replay(&self) -> Option<String> {
        let text = || format!("{REPLAY}={} (repetition {})", self.seed, self.repetition);
        self.is_used.load(Relaxed).then(text)
    }
}

/// A test that panics gives no report, so this is the only word of its seed.
impl Drop for Seeded {
    fn drop(&mut self) {
        if let Some(replay) = self.replay().filter(|_| std::thread::panicking()) {
            eprintln!("the trial that panicked is {replay}");
        }
    }
}
