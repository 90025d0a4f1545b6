//! The commands about stored histories.

use polyrun::history_to_dot;
use polyrun::store::Store;

use crate::args::History;
use crate::error::Failure;
use crate::output::{Outcome, Output, print_json_lines, print_text};

pub(super) fn execute(command: &History, output: Output) -> Result<Outcome, Failure> {
    match command {
        History::Show { file } => {
            let summary = Store::open_existing(file)?.summary()?;
            output.print(&summary, &summary)?;
        }
        History::Export { file, dot } => {
            let history = Store::open_existing(file)?.history()?;
            match output {
                _ if *dot => print_text(history_to_dot(&history))?,
                Output::Json => print_json_lines(history.traces())?,
                Output::Text => print_text(history)?,
            }
        }
        History::Merge { target, sources } => {
            let added = Store::merge_files(target, sources)?;
            let traces = Store::open_existing(target)?.summary()?.traces();

            let text = format!("added {added} trace(s); the history holds {traces}\n");
            output.print(
                text,
                serde_json::json!({ "added": added, "traces": traces }),
            )?;
        }
    }
    Ok(Outcome::Clean)
}
