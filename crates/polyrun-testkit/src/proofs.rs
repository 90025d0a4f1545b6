//! Verdicts of the reference proof system, and certificates as JSON.

use polyrun_core::{Action, Declarations, History};
use polyrun_monitor::Monitor;
use polyrun_monitor::reference::Term;
use polyrun_proof::reference::rejects;
use polyrun_proof::{Certificate, CertificateError, Claim};
use serde_json::Value;

use crate::{limits, monitor_of, spec};

/// The reference's proof, if it rejects. Its derivation must pass the checker.
fn rejection(
    monitor: &Monitor,
    declarations: &Declarations,
    runs: &[Vec<Action>],
) -> Option<Certificate> {
    let term = Term::new(monitor).unwrap();
    let history = History::from_iter(runs.to_vec());
    let derivation = rejects(&term, &history, declarations, &limits()).unwrap()?;

    let certificate = Certificate::new(
        "p",
        monitor.formula(),
        Claim::Violated,
        declarations,
        runs.to_vec(),
        derivation,
        &limits(),
    );
    Some(certificate.unwrap())
}

/// Whether the reference proof system rejects `runs` for this monitor.
pub fn monitor_rejects(
    monitor: &Monitor,
    declarations: &Declarations,
    runs: &[Vec<Action>],
) -> bool {
    rejection(monitor, declarations, runs).is_some()
}

/// The reference's proof that `runs` violate the first property of `text`. It is named `p`.
pub fn proof_of(text: &str, runs: &[Vec<Action>]) -> Option<Certificate> {
    let spec = spec(text);
    rejection(&monitor_of(&spec), spec.declarations(), runs)
}

/// Whether the reference proof system finds the first property of `text` violated.
pub fn reference(text: &str, runs: &[Vec<Action>]) -> bool {
    proof_of(text, runs).is_some()
}

/// A certificate as it is written to a file.
pub fn certificate_json(certificate: &Certificate) -> Value {
    let mut bytes = Vec::new();
    certificate.write_json(&mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

/// Reads a certificate, which checks it.
pub fn recheck(json: &Value) -> Result<Certificate, CertificateError> {
    Certificate::from_json(&json.to_string(), &limits())
}
