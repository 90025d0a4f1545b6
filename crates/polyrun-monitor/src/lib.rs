#![doc = include_str!("../README.md")]

mod compiled;
mod dot;
mod monitor;
pub mod reference;

pub use compiled::{Automaton, Binder, Cache, Policy, RunState, Status};
pub use dot::monitor_to_dot;
pub use monitor::Monitor;
pub use polyrun_core::{Action, Declarations, Limits};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::compiled::{
        BufferedMonitor, Cause, CauseIx, Class, Classes, Failure, Fork, Mark, Memory,
        ParametricRun, State, Trail, Waypoint,
    };
}
