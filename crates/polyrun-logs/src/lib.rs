#![doc = include_str!("../README.md")]

// A module uses only those above it. The stages, in the order in which a log passes them, are `bytes`, `formats`,
// `events`, `cases` and `files`. A format hands what it finds to the later stages, and so stands below them.
mod options;
mod text;
mod warning;

mod error;

mod bytes;
mod events;

mod cases;

mod formats;

mod files;

mod log;

mod output;
mod stream;

pub use bytes::document::read_text;
pub use error::{Foreign, LogError, LogErrorKind};
pub use events::layout::Layout;
pub use log::{Log, LogRun};
pub use options::{Format, LogOptions, Order, Setting};
pub use output::LineReader;
pub use polyrun_core::{Gap, GapKind};
pub use stream::LogStream;
pub use warning::LogWarning;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::cases::case::PackedRun;
    pub use crate::cases::feed::{Batch, News, OwnGap, RunId};
    pub use crate::events::number::{ActionIx, LogAction};
    pub use crate::output::{Output, OutputReader};
}
