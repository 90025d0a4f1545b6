#![doc = include_str!("../README.md")]

// A module uses only those above it.
mod error;
mod syntax;

mod check;
mod process;

mod parser;
mod print;
mod semantics;

mod system;

pub use error::{CcsError, CcsErrorKind};
pub use polyrun_ilts::{Action, Ilts, Limits};
pub use process::Process;
pub use system::Ccs;
