//! Reads recorded runs: `.runs`, JSON Lines, CSV, XES and free text, gzipped or not.
//!
//! ```
//! use polyrun_logs::{Format, Log, LogOptions};
//!
//! let table = "Case ID;Activity\n1;request\n2;request\n1;commit\n";
//! let log = Log::from_reader(table.as_bytes(), "example", LogOptions::new().format(Format::Csv))?;
//! let runs = log.collect::<Result<Vec<_>, _>>()?;
//! assert_eq!((runs[0].case(), runs[0].actions().len()), (Some("1"), 2));
//! # Ok::<(), polyrun_logs::LogError>(())
//! ```

mod actions;
mod cases;
mod columns;
mod error;
mod formats;
mod input;
mod line;
mod log;
mod options;
mod text;
mod time;

pub use error::{LogError, LogErrorKind, LogWarning};
pub use line::LineReader;
pub use log::{Log, LogRun};
pub use options::{Format, LogOptions, Order};
pub use text::read_text;
