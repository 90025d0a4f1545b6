//! Results to standard output and to files; warnings to standard error.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polyrun::{Evidence, Report};
use serde::Serialize;

use crate::Outcome;
use crate::args::{Monitoring, Picture, Proofs};
use crate::error::Failure;
use crate::input::name_of;

pub(crate) fn say(label: &str, message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label}: {message}");
}

pub(crate) fn warn(message: impl Display) {
    say("warning", message);
}

fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let written = File::create(path)
        .map(BufWriter::new)
        .and_then(|mut file| write(&mut file).and_then(|()| file.flush()));
    written.map_err(|error| Failure::File(name_of(path), error))
}

/// A list under the key `properties`.
#[derive(Serialize)]
pub(crate) struct Properties<'a, T> {
    pub(crate) properties: &'a [T],
}

impl<T: Display> Display for Properties<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.properties
            .iter()
            .enumerate()
            .try_for_each(|(number, property)| {
                write!(f, "{}{property}", if number > 0 { "\n" } else { "" })
            })
    }
}

#[derive(Debug)]
pub(crate) struct Output {
    pub(crate) is_json: bool,
}

impl Output {
    pub(crate) fn new(is_json: bool) -> Self {
        Output { is_json }
    }

    /// A reader that stops early, such as `head`, changes neither the work nor the exit status.
    fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::File("standard output".to_owned(), error))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn text(&self, text: impl Display) -> Result<(), Failure> {
        self.write(|out| write!(out, "{text}"))
    }

    /// Prints each value as a line of JSON.
    pub(crate) fn json_lines(
        &self,
        values: impl IntoIterator<Item = impl Serialize>,
    ) -> Result<(), Failure> {
        self.write(|out| {
            values.into_iter().try_for_each(|value| {
                serde_json::to_writer(&mut *out, &value)?;
                writeln!(out)
            })
        })
    }

    pub(crate) fn result(&self, result: &(impl Display + Serialize)) -> Result<(), Failure> {
        if self.is_json {
            self.json_lines([result])
        } else {
            self.text(result)
        }
    }

    /// Prints `result`, or the pictures that were asked for, and writes the certificates.
    pub(crate) fn with_proofs(
        &self,
        result: &(impl Display + Serialize),
        evidence: &[&Evidence],
        proofs: &Proofs,
    ) -> Result<(), Failure> {
        let draw: Option<fn(&Evidence) -> String> = match proofs.dot {
            Some(Picture::Witness) => Some(Evidence::to_dot),
            Some(Picture::Derivation) => {
                Some(|evidence| evidence.certificate().derivation().to_dot())
            }
            None => proofs.mermaid.then_some(Evidence::to_mermaid),
        };
        match draw {
            Some(draw) => evidence
                .iter()
                .try_for_each(|evidence| self.text(draw(evidence)))?,
            None => self.result(result)?,
        }
        if evidence.is_empty() && (draw.is_some() || proofs.certificate.is_some()) {
            warn("no property has a proof, so there is no picture or certificate");
        }
        let Some(path) = &proofs.certificate else {
            return Ok(());
        };
        for (number, certificate) in evidence
            .iter()
            .map(|evidence| evidence.certificate())
            .enumerate()
        {
            let path = if number == 0 {
                path.clone()
            } else {
                path.with_extension(format!("{}.json", certificate.name()))
            };
            write_file(&path, |file| certificate.write_json(file))?;
            if number > 0 {
                say(
                    "note",
                    format_args!(
                        "the certificate of `{}` is in {}",
                        certificate.name(),
                        polyrun::errors::Printable(path.display())
                    ),
                );
            }
        }
        Ok(())
    }

    pub(crate) fn report(
        &self,
        report: &Report,
        monitoring: &Monitoring,
    ) -> Result<Outcome, Failure> {
        report.warnings().iter().for_each(warn);
        let mut verdicts: Vec<_> = report
            .properties()
            .iter()
            .map(|property| property.verdict())
            .collect();
        verdicts.sort_by_key(|verdict| !verdict.is_violated());
        self.with_proofs(
            report,
            &verdicts
                .iter()
                .filter_map(|verdict| verdict.evidence())
                .collect::<Vec<_>>(),
            &monitoring.proofs,
        )?;
        monitoring.report.iter().try_for_each(|path| {
            write_file(path, |file| file.write_all(report.to_html().as_bytes()))
        })?;
        Ok(Outcome::violated_if(report.is_violated()))
    }
}
