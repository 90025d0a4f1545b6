#![doc = include_str!("../README.md")]

// A module uses only those above it.
mod names;
mod open;
mod options;
mod text;
mod time;
mod warning;

mod error;
mod omissions;

mod columns;
mod layout;

mod compression;

mod encoding;

mod actions;
mod input;

mod document;
mod follow;
mod order;

mod apart;
mod cases;

mod feed;

mod context;

mod formats;

mod files;

mod log;

mod output;
mod pump;
mod ready;
mod stream;

pub use document::read_text;
pub use error::{Foreign, LogError, LogErrorKind};
pub use layout::Layout;
pub use log::{Log, LogRun};
pub use options::{Format, LogOptions, Order, Setting};
pub use output::LineReader;
pub use polyrun_core::{Gap, GapKind};
pub use stream::LogStream;
pub use warning::LogWarning;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::feed::{Batch, News, RunId};
    pub use crate::output::{Output, OutputReader};
}
