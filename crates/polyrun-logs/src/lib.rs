#![doc = include_str!("../README.md")]

// A module uses only those above it.
mod options;
mod text;
mod time;
mod warning;

mod error;

mod columns;
mod encoding;

mod actions;
mod input;

mod cases;
mod document;

mod context;

mod formats;

mod line;
mod log;

pub use document::read_text;
pub use error::{LogError, LogErrorKind};
pub use line::LineReader;
pub use log::{Log, LogRun};
pub use options::{Format, LogOptions, Order, Setting};
pub use warning::LogWarning;
