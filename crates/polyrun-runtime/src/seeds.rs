//! The seeds of tests, and the variable that replays them. [`Trials`](crate::Trials) and the explorer share them.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::str::FromStr;

use polyrun_core::Printable;

/// The variable of the environment that has the seeds to try first, with commas between them.
pub const REPLAY: &str = "POLYRUN_REPLAY";

/// A seed. It prints in hexadecimal, and is read in that or in decimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(u64);

/// A text is no seed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{:.80}` is no seed, such as 0x1f or 31", Printable(.0))]
pub struct SeedError(String);

impl Seed {
    /// The seed that is this `number`.
    pub fn new(number: u64) -> Seed {
        Seed(number)
    }

    /// Another at each call.
    pub fn random() -> Seed {
        Seed(RandomState::new().hash_one(()))
    }

    /// Its number.
    pub fn get(self) -> u64 {
        self.0
    }

    /// Those that [`REPLAY`] has.
    ///
    /// # Errors
    /// If it has anything else.
    pub fn to_replay() -> Result<Vec<Seed>, SeedError> {
        let text = std::env::var_os(REPLAY).unwrap_or_default();
        let text = text.to_string_lossy();
        let words = text.split([',', ' ']).filter(|word| !word.is_empty());
        words.map(str::parse).collect()
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

impl FromStr for Seed {
    type Err = SeedError;

    fn from_str(text: &str) -> Result<Seed, SeedError> {
        let number = match text.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16),
            None => text.parse(),
        };
        number.map(Seed).map_err(|_| SeedError(text.to_owned()))
    }
}
