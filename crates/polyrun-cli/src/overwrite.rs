//! An output never overwrites an input, a history, or another output.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use polyrun::Spec;
use same_file::Handle;

use crate::args::{Monitoring, Proofs};
use crate::error::{Failure, name_of};

/// Where the certificate of a property goes if `path` is taken by that of another.
pub(crate) fn further_certificate(path: &Path, property: &str) -> PathBuf {
    path.with_extension(format!("{property}.json"))
}

/// Where a file that does not exist yet would be.
fn future_place(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

/// Whether writing to `output` would change `other`. Devices and pipes hold nothing that could be lost.
fn is_same(output: &Path, other: &Path) -> bool {
    if !output.exists() {
        return future_place(output).is_some_and(|place| Some(place) == future_place(other));
    }
    if !output.is_file() {
        return false;
    }

    let handle = match other {
        _ if other == Path::new("-") => Handle::stdin(),
        _ if other.is_file() => Handle::from_path(other),
        _ => return false,
    };
    matches!((Handle::from_path(output), handle), (Ok(one), Ok(other)) if one == other)
}

fn is_database(path: &Path) -> bool {
    const MAGIC: [u8; 16] = *b"SQLite format 3\0";
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == MAGIC
}

fn refuse(output: &Path, what: &'static str) -> Result<(), Failure> {
    Err(Failure::Overwrite(name_of(output), what))
}

pub(crate) fn check(outputs: &[PathBuf], inputs: &[&Path]) -> Result<(), Failure> {
    for output in outputs {
        if is_database(output) {
            return refuse(output, "a history or another database");
        }
        if inputs.iter().any(|input| is_same(output, input)) {
            return refuse(output, "a file that this command uses for something else");
        }
    }
    Ok(())
}

impl Proofs {
    fn outputs(&self, spec: &Spec) -> Vec<PathBuf> {
        let Some(path) = &self.certificate else {
            return Vec::new();
        };

        let mut outputs = vec![path.clone()];
        if spec.properties().len() > 1 {
            outputs.extend(
                spec.properties()
                    .iter()
                    .map(|property| further_certificate(path, property.name())),
            );
        }
        outputs
    }

    /// Fails, before anything is done, if a certificate would go where one of `inputs` is.
    pub(crate) fn check_outputs(&self, spec: &Spec, inputs: &[&Path]) -> Result<(), Failure> {
        check(&self.outputs(spec), inputs)
    }
}

impl Monitoring {
    /// The same for the history, the report and the certificates, which must also differ.
    pub(crate) fn check_outputs(&self, spec: &Spec, inputs: &[&Path]) -> Result<(), Failure> {
        let mut taken = inputs.to_vec();
        if let Some(history) = &self.history {
            // Any other file that is no history is refused by the store.
            if !is_database(history) && inputs.iter().any(|input| is_same(history, input)) {
                return refuse(history, "an input");
            }
            taken.push(history);
        }
        if let Some(report) = &self.report {
            check(std::slice::from_ref(report), &taken)?;
            taken.push(report);
        }
        self.proofs.check_outputs(spec, &taken)
    }
}
