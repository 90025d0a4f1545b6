//! Where runs come from. Each source feeds a [`Verifier`](crate::Verifier), which knows none of them.

#[cfg(feature = "logs")]
mod logs;
#[cfg(feature = "process")]
pub(crate) mod program;
pub(crate) mod simulation;
pub(crate) mod testing;
#[cfg(feature = "tracing")]
pub(crate) mod tracing;

#[cfg(feature = "logs")]
pub(crate) mod watch;
