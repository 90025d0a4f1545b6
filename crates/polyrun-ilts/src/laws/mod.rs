//! A harness that checks what polyrun takes on trust of an [`Ilts`].

mod examiner;
mod outcome;
mod region;
mod walk;

use crate::Ilts;
use examiner::Examiner;
pub use outcome::{Coverage, Law, LawError};

/// Checks the [laws](Law) of `system`, which may be infinite, and says how much of it was covered.
///
/// This is [`Laws::check`] with the defaults, for a test.
///
/// # Panics
/// If a law is broken, with a path, the state and the law.
#[track_caller]
pub fn assert_laws<S: Ilts + ?Sized>(system: &S) -> Coverage {
    match Laws::new().check(system) {
        Ok(coverage) => coverage,
        Err(error) => panic!("{error}"),
    }
}

/// A check of the [laws](Law) of a system: a search of the states nearest to the initial one, and then seeded walks
/// that go far beyond those.
///
/// ```
/// use polyrun_ilts::{Action, Ilts, Law, Laws};
///
/// struct Inbox;
///
/// impl Ilts for Inbox {
///     type State = Vec<u8>;
///     type Step = &'static str;
///
///     fn initial(&self) -> Vec<u8> {
///         Vec::new()
///     }
///     fn successors(&self, mail: &Vec<u8>, out: &mut Vec<(&'static str, Vec<u8>)>) {
///         out.push(("receive", [&mail[..], &[1]].concat()));
///     }
///     fn action(&self, step: &&'static str) -> Action {
///         Action::from(*step)
///     }
/// }
///
/// // Its states grow, and it does not say how large they are.
/// let error = Laws::new().states(100).check(&Inbox).unwrap_err();
/// assert_eq!(error.law(), Law::Size);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Laws {
    seed: u64,
    states: usize,
    walks: usize,
}

impl Default for Laws {
    fn default() -> Self {
        Laws {
            seed: 0,
            states: 5_000,
            walks: 12,
        }
    }
}

impl Laws {
    /// A search of 5,000 states, and 12 walks of up to 1,000 steps, with the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed of the walks.
    pub fn seed(self, seed: u64) -> Self {
        Laws { seed, ..self }
    }

    /// How many states are searched before the walks. Large states count as several.
    pub fn states(self, states: usize) -> Self {
        Laws { states, ..self }
    }

    /// The number of walks.
    pub fn walks(self, walks: usize) -> Self {
        Laws { walks, ..self }
    }

    /// Checks `system`, and says how much of it was covered.
    ///
    /// # Errors
    /// At the first law that is found to be broken. A panic in the system's own code is one.
    pub fn check<S: Ilts + ?Sized>(&self, system: &S) -> Result<Coverage, LawError> {
        let mut examiner = Examiner::new(system);
        let is_whole = examiner.guarded(|examiner| {
            let start = examiner.start()?;
            region::check(examiner, &start, self.states)
        })?;

        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut longest_walk = 0;
        for number in 0..self.walks {
            let length = walk::check(&mut examiner, &mut random, number, is_whole)?;
            longest_walk = longest_walk.max(length);
        }
        Ok(Coverage {
            states: examiner.state_count(),
            is_whole,
            walks: self.walks,
            longest_walk,
        })
    }
}
