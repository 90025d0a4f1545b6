//! Where runs come from. Each source feeds a [`Verifier`](crate::Verifier), which knows none of them.
//! Conformance takes the same runs, and asks a model about them.

pub(crate) mod conformance;
#[cfg(feature = "logs")]
mod logs;
#[cfg(feature = "process")]
pub(crate) mod program;
pub(crate) mod simulation;
pub(crate) mod testing;
#[cfg(feature = "tracing")]
pub(crate) mod tracing;

mod view;
#[cfg(feature = "logs")]
pub(crate) mod watch;
