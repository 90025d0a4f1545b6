//! The `polyrun` command: arguments and rendering. Everything else is in the library.

// A module uses only those above it.
mod args;
mod error;
mod progress;
mod signals;

mod hints;
mod overwrite;

mod console;

mod input;
mod output;

mod commands;

use std::process::ExitCode;

use clap::Parser;
use polyrun::{Limit, Limits};

use args::Cli;
use error::Failure;
use output::Outcome;

fn execute(cli: Cli) -> Result<Outcome, Failure> {
    // With this signal caught, a write past the limit on file size is an error and not a crash.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default())
        .map_err(Failure::Thread)?;

    let mut limits = Limits::default();
    for (limit, max) in &cli.limits {
        limits = limits.with(*limit, *max);
    }

    let denies_warnings = cli.deny_warnings;
    // Parsers recurse on nesting, so the stack grows with that limit.
    let stack = (16 << 20) + (32 << 10) * limits.get(Limit::Nesting);
    let worker = std::thread::Builder::new()
        .stack_size(stack)
        .spawn(move || commands::execute(cli, &limits))
        .map_err(Failure::Thread)?;
    let outcome = worker
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    if outcome == Outcome::Clean && denies_warnings && console::has_warned() {
        return Err(Failure::Warned);
    }
    Ok(outcome)
}

fn main() -> ExitCode {
    match execute(Cli::parse()) {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::Violated) => ExitCode::from(1),
        Err(failure) => {
            console::fail(&failure);
            ExitCode::from(2)
        }
    }
}
