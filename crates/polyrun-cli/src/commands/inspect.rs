//! `polyrun inspect`.

use std::path::{Path, PathBuf};

use polyrun::logs::Log;
use polyrun::{Inspection, Limits, Warning};

use crate::args;
use crate::console::relay;
use crate::error::Failure;
use crate::output::{Outcome, Output, write_file};
use crate::overwrite;
use crate::progress::with_progress;

pub(super) fn inspect(
    args: &args::Inspect,
    limits: &Limits,
    output: Output,
) -> Result<Outcome, Failure> {
    if let Some(page) = &args.report {
        let logs: Vec<&Path> = args.logs.iter().map(PathBuf::as_path).collect();
        overwrite::check(std::slice::from_ref(page), &logs)?;
    }
    let mut options = args.extraction.options(args.format, limits)?;
    if args.join_files {
        options = options.join_files();
    }

    let inspection = with_progress(&args.logs, options, |options| {
        Inspection::new(Log::open(&args.logs, options))
    })?;
    for warning in inspection.warnings() {
        relay(&Warning::Log(warning.clone()));
    }

    if args.suggest {
        let specification = inspection.suggest();
        output.print(
            &specification,
            serde_json::json!({ "specification": specification }),
        )?;
    } else {
        output.print(&inspection, &inspection)?;
    }
    if let Some(page) = &args.report {
        write_file(page, |file| file.write_all(inspection.to_html().as_bytes()))?;
    }
    Ok(Outcome::Clean)
}
