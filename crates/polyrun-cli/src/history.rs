//! The commands about stored histories.

use polyrun::history_to_dot;
use polyrun::store::Store;

use crate::Outcome;
use crate::args::History;
use crate::error::Failure;
use crate::output::Output;

pub(crate) fn execute(command: History, output: &Output) -> Result<Outcome, Failure> {
    match command {
        History::Show { file } => output.result(&Store::open_existing(file)?.summary()?)?,
        History::Export { file, dot } => {
            let history = Store::open_existing(file)?.history()?;
            if dot {
                output.text(history_to_dot(&history))?;
            } else if output.is_json {
                output.json_lines(history.traces())?;
            } else {
                output.text(history)?;
            }
        }
        History::Merge { target, sources } => {
            let added = Store::merge(
                &target,
                &sources
                    .iter()
                    .map(Store::open_existing)
                    .collect::<Result<Vec<_>, _>>()?,
            )?;
            let traces = Store::open_existing(target)?.summary()?.traces();
            if output.is_json {
                output.json_lines([serde_json::json!({ "added": added, "traces": traces })])?;
            } else {
                output.text(format_args!(
                    "added {added} trace(s); the history holds {traces}\n"
                ))?;
            }
        }
    }
    Ok(Outcome::Clean)
}
