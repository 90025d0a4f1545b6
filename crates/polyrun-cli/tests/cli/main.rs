//! The command, run as a user runs it.

mod commands;
mod docs;
#[cfg(unix)]
mod programs;
mod public_data;
mod support;
