#![doc = include_str!("../README.md")]

mod advice;
mod check;
#[cfg(feature = "logs")]
mod columns;
mod comparisons;
mod cure;
mod departures;
mod evidence;
#[cfg(feature = "logs")]
mod inspect;
mod occurred;
mod sampler;
mod spelling;

pub use advice::{Advice, MOST_WARNINGS};
pub use check::{PropertyCheck, check};
#[cfg(feature = "logs")]
pub use columns::unused_columns;
pub use comparisons::Undecided;
pub use departures::Departures;
pub use evidence::doubts_about;
#[cfg(feature = "logs")]
pub use inspect::Inspection;
pub use occurred::Occurred;
pub use sampler::Sampler;
pub use spelling::nearest;
