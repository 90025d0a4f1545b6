//! `polyrun recheck`.

use std::path::Path;

use polyrun::Limits;
use polyrun::errors::Printable;
use polyrun::proof::Certificate;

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

    let mut listed = assumes.clone();
    if traces > 1 {
        listed.push("all the runs start in the same state of the same system".to_owned());
    }
    let listed = if listed.is_empty() {
        "nothing".to_owned()
    } else {
        listed.join("; ")
    };
    let text = format!(
        "valid: {traces} trace(s) prove in {steps} step(s) that property {} is {verdict}\n  \
         {formula}\n  assumes: {}\n",
        Printable(name),
        Printable(listed)
    );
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
