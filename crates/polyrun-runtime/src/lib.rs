#![doc = include_str!("../README.md")]

mod advice;
mod check;
mod error;
mod sources;
mod verifier;

pub use check::{PropertyCheck, check};
pub use error::Error;
pub use polyrun_report::{
    Evidence, ModelVerdict, Origin, PropertyReport, Report, Stop, Verdict, Violation, Warning,
    Window, history_to_dot,
};
#[cfg(feature = "sqlite")]
pub use polyrun_store::{Store, StoreError, StoreErrorKind, StoreSummary};
#[cfg(feature = "process")]
pub use sources::program::Program;
pub use sources::simulation::{
    Budget, ModelSummary, RandomScheduler, Replay, Scheduler, Simulation, verify, verify_each,
};
pub use sources::testing::assert_no_violation;
#[cfg(feature = "tracing")]
pub use sources::tracing::{RunLayer, SharedVerifier};
#[cfg(feature = "logs")]
pub use sources::watch::{Notice, Watch};
pub use verifier::{Event, LiveRun, LiveVerifier, Options, Run, Symbol, Verifier};
