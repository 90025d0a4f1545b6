//! What an exploration ends in.

mod code;
mod failure;
mod summary;
mod tally;

use std::io;
use std::path::PathBuf;

use polyrun_runtime::seeds::SeedError;

pub use failure::Failure;
pub use summary::Summary;
pub(crate) use tally::{Progress, Tally};

/// Why an exploration has not passed.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum ExploreError {
    /// Two runs that should agree do not, or the system has panicked.
    #[error("{0}")]
    Failed(Box<Failure>),
    /// Under some law no two runs were compared, or some step was never played. The summary says why.
    #[error("the test could not have failed for all that it states\n\n{0}")]
    Idle(Box<Summary>),
    /// `POLYRUN_REPLAY` has something that is no seed.
    #[error("POLYRUN_REPLAY: {0}")]
    Replay(SeedError),
    /// The file of saved failures cannot be read.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Regressions {
        /// The file.
        path: PathBuf,
        /// Why.
        cause: io::Error,
    },
    /// A line of that file is no seed.
    #[error("{}, line {line}: {cause}", path.display())]
    #[non_exhaustive]
    SavedSeed {
        /// The file.
        path: PathBuf,
        /// The line, from 1.
        line: u64,
        /// Why.
        cause: SeedError,
    },
    /// Two runs differ, but are past a limit of the verifier that is to prove it.
    #[error("two runs differ, but the proof of that has failed: {0}")]
    Verifier(Box<polyrun_runtime::Error>),
    /// Two runs seemed to differ, but the verifier finds no violation in them.
    #[error(
        "two runs seemed to differ, but prove nothing. Either an `==` of their inputs, answers or views is no equivalence, or this is a bug in polyrun"
    )]
    Unproved,
}

polyrun_core::debug_as_display!(ExploreError);
