//! Verification of models: model checking, and monitored simulation.

mod guide;
mod scheduler;
mod simulation;
mod subject;
mod summary;
mod verify;

pub use scheduler::{RandomScheduler, Replay, Scheduler};
pub use simulation::{Budget, Simulation};
pub use summary::ModelSummary;
pub use verify::{ModelVerdict, verify};
