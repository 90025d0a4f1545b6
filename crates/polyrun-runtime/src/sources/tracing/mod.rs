//! Runs from `tracing`: a chosen span is a run, and the events inside it are its actions.

mod feed;
mod layer;
mod reader;
mod record;
mod shared;
mod template;
mod values;

pub use layer::RunLayer;
pub use record::{Occurrence, Record};
pub use shared::SharedVerifier;
