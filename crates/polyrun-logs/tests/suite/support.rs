//! Reads a log and shows it as one line.

use std::io::Write;

use polyrun_logs::{GapKind, Log, LogError, LogOptions};

/// The runs as `case: actions`, separated by ` | `, and then the warnings.
pub fn show(mut log: Log<'_>) -> Result<(String, Vec<String>), LogError> {
    let runs = log.by_ref().collect::<Result<Vec<_>, _>>()?;
    let shown = runs
        .iter()
        .map(|run| format!("{}: {:?}", run.case().unwrap_or(""), run.actions()));
    Ok((
        shown.collect::<Vec<_>>().join(" | "),
        log.warnings().iter().map(ToString::to_string).collect(),
    ))
}

pub fn read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: LogOptions,
) -> Result<(String, Vec<String>), LogError> {
    show(Log::from_reader(bytes.as_ref(), name, options)?)
}

pub fn runs(name: &str, bytes: impl AsRef<[u8]>, options: LogOptions) -> String {
    read(name, bytes, options)
        .unwrap_or_else(|error| panic!("{error}"))
        .0
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The gaps of each run.
pub fn gaps(name: &str, text: &str, options: LogOptions) -> Vec<Vec<GapKind>> {
    gaps_of(Log::from_reader(text.as_bytes(), name, options).unwrap())
}

pub fn gaps_of(log: Log<'_>) -> Vec<Vec<GapKind>> {
    log.map(|run| {
        run.unwrap()
            .gaps()
            .iter()
            .map(|gap| gap.kind().clone())
            .collect()
    })
    .collect()
}

/// The runs that come before the error, and the error.
pub fn until_error(name: &str, text: &str, options: LogOptions) -> (Vec<String>, LogError) {
    let mut runs = Vec::new();
    for outcome in Log::from_reader(text.as_bytes(), name, options).unwrap() {
        match outcome {
            Ok(run) => runs.push(format!("{:?}", run.actions())),
            Err(error) => return (runs, error),
        }
    }
    panic!("no error in {text}")
}

/// An XES log of traces of events, each given as its attributes.
pub fn xes(traces: &[&[&str]]) -> String {
    let event = |attributes: &&str| {
        format!("<event><string key=\"concept:name\" value=\"a\"/>{attributes}</event>")
    };
    let trace = |events: &&[&str]| {
        format!(
            "<trace>{}</trace>",
            events.iter().map(event).collect::<String>()
        )
    };
    format!(
        "<log>{}</log>",
        traces.iter().map(trace).collect::<String>()
    )
}
