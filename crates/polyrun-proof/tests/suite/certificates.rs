//! The independent checker, and the certificate format.

use polyrun_proof::{Assumption, Certificate, CertificateError, Claim, Fault, Rule};
use polyrun_testkit::fuzz::{fuzz, small, text};
use polyrun_testkit::*;
use serde_json::{Value, json};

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
    let text = format!("deterministic r; internal g; {PHI2}");
    let honest = certificate_json(&proof_of(&text, &traces(&["r s", "r g a"])).unwrap());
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
            Fault::WrongRule(Rule::Act),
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
        ("/version", json!(4), "version 4"),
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
fn a_mutated_certificate_is_refused_or_true() {
    let seeds = [
        include_str!("../samples/certificate-v1-violated.json"),
        include_str!("../samples/certificate-v1-satisfied.json"),
        include_str!("../samples/certificate-v2-merged.json"),
        include_str!("../samples/certificate-v2-quantified.json"),
    ];
    let read = |text: &str| {
        // Whatever is accepted must be true: a verifier reaches the same verdict on the witness.
        Certificate::from_json(text, &small()).is_ok_and(|certificate| {
            let monitored = certificate.claim().monitored(certificate.formula());
            if !certificate.merges().is_empty() {
                return true;
            }
            let history = certificate.witness().iter().cloned().collect();
            assert_ne!(
                monitored.is_violated_by(&history, certificate.declarations(), &limits()),
                Ok(false)
            );
            !certificate.derivation().to_dot().is_empty()
        })
    };
    fuzz(&seeds, text(read));
}

#[test]
fn serde_writes_the_same_format_and_checks_what_it_reads() {
    let certificate = proof_of("[a]ff || [b]ff", &traces(&["a", "b"])).unwrap();
    let mut json = serde_json::to_value(&certificate).unwrap();
    assert_eq!(json, certificate_json(&certificate));

    let read: Certificate = serde_json::from_value(json.clone()).unwrap();
    assert_eq!(read.derivation(), certificate.derivation());

    json["witness"][1] = json!(["c"]);
    assert!(serde_json::from_value::<Certificate>(json).is_err());
}

#[test]
fn a_certificate_of_version_2_still_opens_and_cannot_drop_a_gap_unseen() {
    let honest: Value =
        serde_json::from_str(include_str!("../samples/certificate-v2.json")).unwrap();
    let certificate = recheck(&honest).unwrap();
    assert!(matches!(
        certificate.assumptions(),
        [
            Assumption::Deterministic(_),
            Assumption::Silent(_),
            Assumption::Gap(_),
            Assumption::Gap(_)
        ]
    ));

    for list in ["assumes", "gaps"] {
        let mut tampered = honest.clone();
        tampered[list].as_array_mut().unwrap().pop();
        assert!(matches!(
            recheck(&tampered),
            Err(CertificateError::Assumptions(_))
        ));
    }
}

#[test]
fn version_1_does_not_list_silent_actions_and_they_are_assumed_all_the_same() {
    let version = |text: &str| certificate_json(&proof_of(text, &traces(&["a"])).unwrap());
    assert_eq!(version("[a]ff")["version"], 1);

    let mut json = version("silent beat; [a]ff");
    assert_eq!(json["version"], 2);
    json["version"] = json!(1);
    json["assumes"] = json!([]);
    assert_eq!(
        recheck(&json).unwrap().assumptions(),
        [Assumption::Silent("beat".into())]
    );
}

#[test]
fn a_certificate_with_quantifiers_and_an_end_still_opens() {
    let honest = include_str!("../samples/certificate-v2-quantified.json");
    let certificate = Certificate::from_json(honest, &limits()).unwrap();
    assert!(certificate.witness()[0].last().unwrap().is_end());
    assert!(
        Certificate::from_json(&honest.replace("\"value\":8", "\"value\":7"), &limits()).is_err()
    );
}

#[test]
fn version_1_has_no_ends() {
    let certificate = Certificate::from_json(
        include_str!("../samples/certificate-v1-text.json"),
        &limits(),
    )
    .unwrap();
    assert_eq!(
        certificate.witness(),
        [["$end(0)".into(), "\\$end(0)".into()]]
    );
    assert_eq!(
        recheck(&certificate_json(&certificate)).unwrap().witness(),
        certificate.witness()
    );
}

#[test]
fn a_certificate_with_merges_still_opens() {
    let certificate = Certificate::from_json(
        include_str!("../samples/certificate-v2-merged.json"),
        &limits(),
    )
    .unwrap();
    let [merge] = certificate.merges() else {
        panic!("{:?}", certificate.merges())
    };
    assert!(
        merge.is_reordered()
            && merge.checkpoint() == Some(&"idle".into())
            && certificate.skipped(1) > 0
    );
}

#[test]
fn the_certificates_that_the_release_of_version_2_wrote_still_open() {
    for (text, merges, gaps) in [
        (include_str!("../samples/released-v2-checkpoint.json"), 1, 0),
        (include_str!("../samples/released-v2-reordered.json"), 1, 0),
        (
            include_str!("../samples/released-v2-end-and-gaps.json"),
            0,
            2,
        ),
    ] {
        let certificate = Certificate::from_json(text, &limits()).unwrap();
        let is_gap = |assumption: &&Assumption| matches!(assumption, Assumption::Gap(_));
        assert_eq!(certificate.merges().len(), merges);
        assert_eq!(
            certificate.assumptions().iter().filter(is_gap).count(),
            gaps
        );

        let written: Value = serde_json::from_str(text).unwrap();
        assert_eq!(certificate_json(&certificate), written);
    }
}

#[test]
fn a_certificate_of_version_3_opens_and_cannot_drop_its_promise_unseen() {
    let honest = include_str!("../samples/certificate-v3.json");
    let certificate = Certificate::from_json(honest, &limits()).unwrap();
    assert_eq!(certificate.assumptions()[1..], [Assumption::Confluent]);
    for part in [",\"silent steps are confluent\"", "\"confluent\":true,"] {
        assert!(Certificate::from_json(&honest.replace(part, ""), &limits()).is_err());
    }
}
