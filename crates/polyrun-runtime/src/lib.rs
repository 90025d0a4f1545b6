#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod derive;
mod error;
mod explain;
pub mod seeds;
mod sources;
mod verifier;

pub use error::Error;
#[cfg(feature = "logs")]
pub use explain::Inspection;
pub use explain::check;
pub use polyrun_advice::PropertyCheck;
pub use polyrun_report::{
    ComparedFork, ConformanceReport, Deviation, Evidence, Idleness, ListedViolation, ModelVerdict,
    Origin, PropertyReport, Report, Stop, Verdict, Verdicts, Violation, Warning, Window,
    history_to_dot,
};
#[cfg(feature = "sqlite")]
pub use polyrun_store::{Store, StoreError, StoreErrorKind, StoreSummary};
pub use sources::conformance::{Conformance, ConformanceRun};
#[cfg(feature = "process")]
pub use sources::program::Program;
pub use sources::simulation::{
    Budget, ModelSummary, RandomScheduler, Replay, Scheduler, Simulation, verify, verify_each,
};
pub use sources::testing::{TrialError, Trials, assert_no_violation, assert_repeatable};
#[cfg(feature = "tracing")]
pub use sources::tracing::{Occurrence, Record, RunLayer, SharedVerifier};
#[cfg(feature = "logs")]
pub use sources::watch::{Notice, Watch};
pub use verifier::{
    Event, LiveRun, LiveVerifier, Observation, Options, Run, RunHandle, Symbol, Verifier,
};
