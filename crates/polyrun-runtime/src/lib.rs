//! The loop of runs: the [`Verifier`], its reports, simulation, and the ways in which runs arrive.
//!
//! Most users want the `polyrun` crate, which re-exports this one and has the tutorials.

mod check;
mod error;
#[cfg(feature = "tracing")]
mod layer;
mod model;
#[cfg(feature = "process")]
mod process;
mod render;
mod repeat;
mod report;
#[cfg(feature = "sqlite")]
mod store;
mod verdict;
mod verifier;
mod warning;

pub use check::{PropertyCheck, check};
pub use error::Error;
#[cfg(feature = "tracing")]
pub use layer::{RunLayer, SharedVerifier};
pub use model::{
    Budget, ModelSummary, ModelVerdict, RandomScheduler, Replay, Scheduler, Simulation, verify,
};
#[cfg(feature = "process")]
pub use process::Program;
pub use render::history_to_dot;
pub use repeat::assert_no_violation;
pub use report::{PropertyReport, Report, Stop};
#[cfg(feature = "sqlite")]
pub use store::{Store, StoreError, StoreErrorKind, StoreSummary};
pub use verdict::{Evidence, Origin, Verdict};
pub use verifier::{Event, Options, Run, Symbol, Verifier};
pub use warning::Warning;
