//! The commands.

mod check;
mod diff;
mod history;
mod inspect;
mod models;
mod recheck;
mod runs;
mod watch;

use polyrun::Limits;

use crate::args::{Cli, Command};
use crate::error::Failure;
use crate::output::{Outcome, Output};

pub(crate) fn execute(cli: Cli, limits: &Limits) -> Result<Outcome, Failure> {
    let output = if cli.json { Output::Json } else { Output::Text };
    match &cli.command {
        Command::Check(args) => check::check(args, limits, output),
        Command::Analyse(args) => runs::analyse(args, limits, output),
        Command::Inspect(args) => inspect::inspect(args, limits, output),
        Command::Watch(args) => watch::watch(args, limits, output),
        Command::Run(args) => runs::run(args, limits, output),
        Command::Diff(args) => diff::diff(args, limits, output),
        Command::Recheck { file } => recheck::recheck(file, limits, output),
        Command::Simulate(args) => models::simulate(args, limits, output),
        Command::Verify(args) => models::verify(args, limits, output),
        Command::Conform(args) => models::conform(args, limits, output),
        Command::Model(args) => models::model(args, limits, output),
        Command::History(command) => history::execute(command, output),
    }
}
