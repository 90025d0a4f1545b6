//! Reads a log and shows it as one line.

use std::io::Write;

use polyrun_logs::{Log, LogError, LogOptions};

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
