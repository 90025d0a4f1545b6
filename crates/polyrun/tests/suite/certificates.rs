//! The independent checker, and the certificate format.

use polyrun::Verdict;
use polyrun::proof::{Certificate, CertificateError, Claim, Fault};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::generate::*;
use crate::support::*;

pub fn json_of(verdict: &Verdict) -> Value {
    let mut bytes = Vec::new();
    verdict
        .evidence()
        .unwrap()
        .certificate()
        .write_json(&mut bytes)
        .unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

pub fn recheck(json: &Value) -> Result<Certificate, CertificateError> {
    Certificate::from_json(&json.to_string(), &limits())
}

#[test]
fn certificates_of_version_1_still_open() {
    for (text, claim, steps) in [
        (
            include_str!("../samples/certificate-v1-violated.json"),
            Claim::Violated,
            20,
        ),
        (
            include_str!("../samples/certificate-v1-satisfied.json"),
            Claim::Satisfied,
            10,
        ),
    ] {
        let certificate = Certificate::from_json(text, &limits()).unwrap();
        assert_eq!(
            (
                certificate.claim(),
                certificate.witness().len(),
                certificate.derivation().steps().len()
            ),
            (claim, 2, steps)
        );
    }
}

#[test]
fn tampering_is_refused_at_its_step() {
    let honest = json_of(&judge(
        &format!("deterministic r; internal g; {PHI2}"),
        &["r s", "r g a"],
    ));
    let step_of = |rule: &str, action: Value| {
        honest["derivation"]
            .as_array()
            .unwrap()
            .iter()
            .position(|step| step["rule"] == rule && step["action"] == action)
            .unwrap()
    };
    let (fork, serve, hidden) = (
        step_of("parO", Value::Null),
        step_of("act", "s".into()),
        step_of("actI", "g".into()),
    );
    for (pointer, value, step, fault) in [
        (
            "/declarations".to_owned(),
            json!("internal g;"),
            fork,
            Fault::NotDeterministic,
        ),
        (
            "/declarations".to_owned(),
            json!("deterministic r;"),
            hidden,
            Fault::WrongKind,
        ),
        ("/witness/0/1".to_owned(), json!("x"), serve, Fault::NoTrace),
        ("/witness".to_owned(), json!([]), 0, Fault::NoTrace),
        (
            "/property/formula".to_owned(),
            json!("[r]([x]ff || [a]ff)"),
            serve,
            Fault::NoMatch,
        ),
        (
            "/derivation/0/premises/0".to_owned(),
            json!(0),
            0,
            Fault::Circular,
        ),
        ("/derivation".to_owned(), json!([]), 0, Fault::Missing),
        (
            "/verdict".to_owned(),
            json!("satisfied"),
            0,
            Fault::WrongRule(polyrun::proof::Rule::Act),
        ),
    ] {
        let mut tampered = honest.clone();
        *tampered.pointer_mut(&pointer).unwrap() = value;
        let error = recheck(&tampered).unwrap_err();
        assert!(
            matches!(&error, CertificateError::Step { step: found, fault: why, .. } if (*found, why) == (step, &fault)),
            "{pointer}: {error}"
        );
    }
    for (pointer, value, message) in [
        ("/derivation/2/rule", json!("trustMe"), "step 2 "),
        ("/assumes", json!([]), "assumptions"),
        ("/version", json!(2), "version 2"),
    ] {
        let mut tampered = honest.clone();
        *tampered.pointer_mut(pointer).unwrap() = value;
        assert!(
            recheck(&tampered)
                .unwrap_err()
                .to_string()
                .contains(message),
            "{pointer}"
        );
    }
}

#[test]
fn each_derivation_checks_and_a_corrupted_one_does_not() {
    let tally = for_all(
        3000,
        (specs(), runs(), any::<u64>()),
        |(text, runs, seed), tally| {
            let (verdict, mut random) = (fast(&text, &runs), fastrand::Rng::with_seed(seed));
            tally.verdict(&verdict);
            if !verdict.is_violated() {
                return;
            }
            let honest = json_of(&verdict);
            assert_eq!(
                recheck(&honest).unwrap().derivation(),
                verdict.evidence().unwrap().certificate().derivation()
            );
            let step = random.usize(..honest["derivation"].as_array().unwrap().len());
            let corruptions: [&dyn Fn(&mut Value); 5] = [
                &|json| drop(json["witness"].as_array_mut().unwrap().pop()),
                &|json| drop(json["derivation"].as_array_mut().unwrap().pop()),
                &|json| json["derivation"][step]["action"] = json!("unseen"),
                &|json| json["derivation"][step]["premises"] = json!([step]),
                &|json| {
                    json["derivation"][step]["rule"] =
                        json!(if honest["derivation"][step]["rule"] == "rec" {
                            "parAL"
                        } else {
                            "rec"
                        })
                },
            ];
            for corrupt in corruptions {
                let mut corrupted = honest.clone();
                corrupt(&mut corrupted);
                assert!(
                    matches!(recheck(&corrupted), Err(CertificateError::Step { .. })),
                    "{corrupted}"
                );
            }
        },
    );
    tally.reached(BOTH_VERDICTS, 150);
}

#[test]
fn shared_premises_keep_a_derivation_linear() {
    let run = format!("{}b", "a ".repeat(200));
    let verdict = judge("deterministic any; max X. ([a]X || [a]X) && [b]ff", &[&run]);
    assert!(
        recheck(&json_of(&verdict))
            .unwrap()
            .derivation()
            .steps()
            .len()
            < 2000
    );
}
