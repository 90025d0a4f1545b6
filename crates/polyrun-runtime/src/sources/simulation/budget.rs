//! How long a simulation goes on.

/// How much a [`Simulation`](crate::Simulation) may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Budget {
    pub(super) runs: u64,
    pub(super) steps: u64,
    pub(super) steps_per_run: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Budget {
            runs: 1_000,
            steps: 10_000_000,
            steps_per_run: 1_000,
        }
    }
}

impl Budget {
    /// 1,000 runs of at most 1,000 steps each, and 10 million steps in all.
    pub fn new() -> Self {
        Self::default()
    }

    /// No budget, for a scheduler that ends by itself.
    pub fn unlimited() -> Self {
        Budget {
            runs: u64::MAX,
            steps: u64::MAX,
            steps_per_run: u64::MAX,
        }
    }

    /// The most runs.
    pub fn runs(self, runs: u64) -> Self {
        Budget { runs, ..self }
    }

    /// The most steps of all the runs together, silent ones included.
    pub fn steps(self, steps: u64) -> Self {
        Budget { steps, ..self }
    }

    /// The steps after which a run is ended and the next one starts.
    pub fn steps_per_run(self, steps_per_run: u64) -> Self {
        Budget {
            steps_per_run,
            ..self
        }
    }
}
