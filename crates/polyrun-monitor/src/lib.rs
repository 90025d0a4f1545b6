//! Monitors: their syntax, synthesis, the paper's rules, and the compiled form that users run.
//!
//! ```
//! use polyrun_core::{Declarations, Limits};
//! use polyrun_monitor::Monitor;
//!
//! let declarations = Declarations::new().deterministic(&"r".parse()?);
//! let monitor = Monitor::synthesise(&"[r]([s]ff || [a]ff)".parse()?, &declarations, &Limits::default())?;
//! assert_eq!(monitor.to_string(), "r.(s.no || a.no)");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compiled;
mod dot;
mod monitor;
pub mod reference;

pub use compiled::Policy;
pub use dot::monitor_to_dot;
pub use monitor::Monitor;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::compiled::{Class, CompiledMonitor, Engine, Fact, FactIx, Table, Tracker};
}
