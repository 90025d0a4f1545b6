//! Results, to standard output and to files.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polyrun::errors::Printable;
use polyrun::{Error, Evidence, Report, Warning};
use serde::Serialize;

use crate::args::{Monitoring, Picture, Proofs};
use crate::console::{fail, relay, say, warn};
use crate::error::Failure;
use crate::overwrite::further_certificate;

/// How a command that did its work ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Clean,
    Violated,
}

impl Outcome {
    pub(crate) fn violated_if(is_violated: bool) -> Outcome {
        if is_violated {
            Outcome::Violated
        } else {
            Outcome::Clean
        }
    }
}

/// A list under the key `properties`.
#[derive(Serialize)]
pub(crate) struct Properties<T> {
    pub(crate) properties: Vec<T>,
}

/// How results are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    Text,
    Json,
}

/// A reader that stops early, such as `head`, changes neither the work nor the exit status.
fn write_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::File("standard output".to_owned(), error))
        }
        _ => Ok(()),
    }
}

pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let failed = |error: io::Error| Failure::of_file(path, error);
    let mut file = BufWriter::new(File::create(path).map_err(failed)?);
    write(&mut file).map_err(failed)?;
    file.flush().map_err(failed)
}

pub(crate) fn print_text(text: impl Display) -> Result<(), Failure> {
    write_stdout(|out| write!(out, "{text}"))
}

pub(crate) fn print_json_lines(
    values: impl IntoIterator<Item = impl Serialize>,
) -> Result<(), Failure> {
    write_stdout(|out| {
        for value in values {
            serde_json::to_writer(&mut *out, &value)?;
            writeln!(out)?;
        }
        Ok(())
    })
}

/// The texts, with a blank line between them.
pub(crate) fn paragraphs(texts: impl IntoIterator<Item = impl Display>) -> String {
    let texts: Vec<String> = texts.into_iter().map(|text| text.to_string()).collect();
    texts.join("\n")
}

impl Proofs {
    /// Writes the certificates that were asked for.
    pub(crate) fn write(&self, evidence: &[&Evidence]) -> Result<(), Failure> {
        if evidence.is_empty() && (self.drawing().is_some() || self.certificate.is_some()) {
            warn("no property has a proof, so there is no picture or certificate");
        }
        if let Some(path) = &self.certificate {
            write_certificates(evidence, path)?;
        }
        Ok(())
    }

    /// How each proof is drawn, if pictures are wanted instead of the report.
    pub(crate) fn drawing(&self) -> Option<fn(&Evidence) -> String> {
        match self.dot {
            Some(Picture::Witness) => Some(Evidence::to_dot),
            Some(Picture::Derivation) => {
                Some(|evidence| evidence.certificate().derivation().to_dot())
            }
            None if self.mermaid => Some(Evidence::to_mermaid),
            None => None,
        }
    }
}

/// The first goes to `path`, and each other one beside it.
fn write_certificates(evidence: &[&Evidence], path: &Path) -> Result<(), Failure> {
    let Some((first, others)) = evidence.split_first() else {
        return Ok(());
    };
    write_file(path, |file| first.certificate().write_json(file))?;

    for evidence in others {
        let name = evidence.certificate().name();
        let path = further_certificate(path, name);
        write_file(&path, |file| evidence.certificate().write_json(file))?;
        say(
            "note",
            format_args!(
                "the certificate of `{name}` is in {}",
                Printable(path.display())
            ),
        );
    }
    Ok(())
}

impl Output {
    pub(crate) fn print(self, text: impl Display, json: impl Serialize) -> Result<(), Failure> {
        match self {
            Output::Text => print_text(text),
            Output::Json => print_json_lines([json]),
        }
    }

    /// Prints a result, or the pictures that were asked for, and writes the certificates.
    pub(crate) fn print_with_proofs(
        self,
        text: impl Display,
        json: impl Serialize,
        evidence: &[&Evidence],
        proofs: &Proofs,
    ) -> Result<(), Failure> {
        if let Some(draw) = proofs.drawing() {
            for evidence in evidence {
                print_text(draw(evidence))?;
            }
        } else {
            self.print(text, json)?;
        }

        proofs.write(evidence)
    }

    /// Reports what a verifier had proved when it failed with `error`. The failure stands.
    pub(crate) fn report_despite(
        self,
        error: Error,
        report: &Report,
        monitoring: &Monitoring,
    ) -> Failure {
        despite(error, report, |report| self.report(report, monitoring))
    }

    pub(crate) fn report(
        self,
        report: &Report,
        monitoring: &Monitoring,
    ) -> Result<Outcome, Failure> {
        conclude(report, monitoring, |evidence| {
            self.print_with_proofs(
                report.without_warnings(),
                report.brief(),
                evidence,
                &monitoring.proofs,
            )
        })
    }
}

/// Gives `show` the report of a verifier that failed with `error`, if it had proved anything.
pub(crate) fn despite(
    error: Error,
    report: &Report,
    show: impl FnOnce(&Report) -> Result<Outcome, Failure>,
) -> Failure {
    if report
        .properties()
        .iter()
        .any(|property| !property.verdict().is_inconclusive())
    {
        if let Err(failure) = show(report) {
            fail(&failure);
        }
        return error.into();
    }

    // The other warnings would be about runs that are not all there.
    for warning in report.warnings() {
        if matches!(warning, Warning::Log(_)) {
            relay(warning);
        }
    }
    error.into()
}

/// Passes on the warnings of `report`, gives its proofs to `show`, and writes its page.
pub(crate) fn conclude(
    report: &Report,
    monitoring: &Monitoring,
    show: impl FnOnce(&[&Evidence]) -> Result<(), Failure>,
) -> Result<Outcome, Failure> {
    for warning in report.warnings() {
        relay(warning);
    }

    // Violations come first, so that the first certificate is that of a violation.
    let mut verdicts: Vec<_> = report
        .properties()
        .iter()
        .map(|property| property.verdict())
        .collect();
    verdicts.sort_by_key(|verdict| !verdict.is_violated());
    let evidence: Vec<&Evidence> = verdicts
        .iter()
        .filter_map(|verdict| verdict.evidence())
        .collect();
    show(&evidence)?;

    if let Some(path) = &monitoring.report {
        write_file(path, |file| file.write_all(report.to_html().as_bytes()))?;
    }
    Ok(Outcome::violated_if(report.is_violated()))
}
