//! Runs from `tracing`: a chosen span is a run, and the events inside it are its actions.

mod layer;
mod reader;
mod shared;

pub use layer::RunLayer;
pub use shared::SharedVerifier;
