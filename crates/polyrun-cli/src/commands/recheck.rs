//! `polyrun recheck`.

use std::path::Path;

use polyrun::errors::Printable;
use polyrun::proof::Certificate;
use polyrun::{Evidence, Limits};

use crate::error::{Failure, name_of};
use crate::input::read_file;
use crate::output::{Outcome, Output};

pub(super) fn recheck(file: &Path, limits: &Limits, output: Output) -> Result<Outcome, Failure> {
    let certificate = Certificate::from_json(&read_file(file, limits)?, limits)
        .map_err(|error| Failure::Certificate(name_of(file), error))?;
    let name = certificate.name();
    let formula = certificate.formula();
    let verdict = certificate.claim();
    let traces = certificate.witness().len();
    let steps = certificate.derivation().steps().len();
    let assumes: Vec<String> = certificate
        .assumptions()
        .iter()
        .map(ToString::to_string)
        .collect();

    let sentences = Evidence::new(certificate.clone(), []).assumed();
    let mut text = format!(
        "valid: {traces} trace(s) prove in {steps} step(s) that property {} is {verdict}\n  {formula}\n",
        Printable(name)
    );
    if sentences.is_empty() {
        text += "  assumes: nothing\n";
    }
    for sentence in sentences {
        text += &format!("  assumes: {sentence}\n");
    }
    let json = serde_json::json!({
        "valid": true,
        "name": name,
        "formula": formula,
        "verdict": verdict,
        "assumes": assumes,
        "steps": steps,
    });
    output.print(text, json)?;
    Ok(Outcome::Clean)
}
