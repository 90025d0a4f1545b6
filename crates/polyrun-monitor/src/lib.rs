#![doc = include_str!("../README.md")]

mod compiled;
mod dot;
mod monitor;
mod policy;
pub mod reference;
pub mod set;

pub use compiled::{Automaton, Binder, Cache, RunState, Status};
pub use dot::monitor_to_dot;
pub use monitor::Monitor;
pub use policy::Policy;
pub use polyrun_core::{Action, Declarations, Limits};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::compiled::{
        Cause, CauseIx, Class, Classes, Failure, Fork, Memory, ParametricRun, Trail, Waypoint,
    };
}
