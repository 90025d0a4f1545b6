//! The file in which the seeds of failures are saved, so that they are tried first from then on.
//!
//! Each line has a seed, and `#` starts a comment. A later version of the format will have lines that are no seeds.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use polyrun_runtime::seeds::Seed;

use crate::report::ExploreError;

const HEADER: &str = "# polyrun regressions, version 1. These seeds have failed, and are tried first. Keep this file under version control.";

/// The file for the tests in the `source` file: `polyrun-regressions/FOLDER-FILE.txt` in their package.
pub(crate) fn beside(source: &str) -> PathBuf {
    let source = Path::new(source);
    let folder = source
        .parent()
        .and_then(Path::file_name)
        .unwrap_or_default();
    let name = format!(
        "{}-{}.txt",
        folder.display(),
        source.file_stem().unwrap_or_default().display()
    );
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    Path::new(&package).join("polyrun-regressions").join(name)
}

/// The text of the file, if it exists. Seeds are ASCII, so that is all that is kept, whatever encoding an editor chose.
fn text_of(path: &Path) -> io::Result<String> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        bytes => bytes?,
    };
    let ascii = bytes.into_iter().filter(|byte| (1..0x80).contains(byte));
    Ok(String::from_iter(ascii.map(char::from))
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

pub(crate) fn read(path: &Path) -> Result<Vec<Seed>, ExploreError> {
    let text = text_of(path).map_err(|cause| ExploreError::Regressions {
        path: path.to_owned(),
        cause,
    })?;
    let mut seeds = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        let text = text.split('#').next().unwrap_or_default().trim();
        if !text.is_empty() {
            let wrong = |cause| ExploreError::SavedSeed {
                path: path.to_owned(),
                line,
                cause,
            };
            seeds.push(text.parse().map_err(wrong)?);
        }
    }
    Ok(seeds)
}

/// Adds `seed`, with a comment that says `what` it showed. Tests that fail at once each append one whole line.
pub(crate) fn save(path: &Path, seed: Seed, what: &str) -> io::Result<()> {
    let text = text_of(path)?;
    let start = match text.chars().last() {
        None => format!("{HEADER}\n"),
        Some('\n') => String::new(),
        Some(_) => "\n".to_owned(),
    };

    fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
    let mut file = OpenOptions::new().create(true).append(true).open(path)?;
    file.write_all(format!("{start}{seed} # {what}\n").as_bytes())
}
