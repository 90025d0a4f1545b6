#![doc = include_str!("../README.md")]

// A module uses only those above it.
mod error;
mod execution;
mod normal;

mod judge;
mod noise;

mod report;

mod explain;
mod text;

mod diff;

pub use diff::Diff;
pub use error::DiffError;
#[doc(hidden)]
pub use execution::Fate;
pub use noise::{Noise, NoiseKind};
pub use report::{DiffReport, Difference, Place, Way, WayKind};
