//! The `polyrun` command: arguments and rendering. Everything else is in the library.

mod args;
mod error;
mod history;
mod input;
mod models;
mod output;
mod runs;

use std::process::ExitCode;

use clap::Parser;
use polyrun::{Limit, Limits};

use args::{Cli, Command};
use error::Failure;
use output::Output;

/// How a command that did its work ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Clean,
    Violated,
}

impl Outcome {
    fn violated_if(is_violated: bool) -> Outcome {
        if is_violated {
            Outcome::Violated
        } else {
            Outcome::Clean
        }
    }
}

fn execute(cli: Cli, limits: &Limits) -> Result<Outcome, Failure> {
    // With this signal caught, a write past the limit on file size is an error and not a crash.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default())
        .map_err(Failure::Thread)?;
    let output = Output::new(cli.json);
    match cli.command {
        Command::Check(args) => runs::check(args, limits, &output),
        Command::Analyse(args) => runs::analyse(args, limits, &output),
        Command::Run(args) => runs::run(args, limits, &output),
        Command::Recheck { file } => runs::recheck(&file, limits, &output),
        Command::Simulate(args) => models::simulate(args, limits, &output),
        Command::Verify(args) => models::verify(args, limits, &output),
        Command::Model(args) => models::model(args, limits, &output),
        Command::History(command) => history::execute(command, &output),
    }
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let limits = cli
        .limits
        .iter()
        .fold(Limits::default(), |limits, (limit, max)| {
            limits.with(*limit, *max)
        });
    // Parsers recurse on nesting, so the stack grows with that limit.
    let stack = (16 << 20) + (32 << 10) * limits.get(Limit::Nesting);
    let worker = std::thread::Builder::new()
        .stack_size(stack)
        .spawn(move || execute(cli, &limits));
    match worker.map_err(Failure::Thread).map(|worker| worker.join()) {
        Ok(Ok(Ok(Outcome::Clean))) => ExitCode::SUCCESS,
        Ok(Ok(Ok(Outcome::Violated))) => ExitCode::from(1),
        Ok(Ok(Err(failure))) | Err(failure) => {
            output::say("error", &failure);
            if let Some(hint) = failure.hint() {
                output::say("hint", hint);
            }
            ExitCode::from(2)
        }
        Ok(Err(panic)) => std::panic::resume_unwind(panic),
    }
}
