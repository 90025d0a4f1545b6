//! The command, run as a user runs it.

mod commands;
mod conform;
mod diff;
mod docs;
mod failures;
mod hints;
mod inspect;
mod language;
#[cfg(unix)]
mod programs;
mod public_data;
mod routes;
mod support;

mod watch;
