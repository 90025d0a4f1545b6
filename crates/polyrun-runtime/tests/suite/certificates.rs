//! The verifier's proofs, under the independent checker.

use polyrun_proof::CertificateError;
use polyrun_testkit::generate::*;
use polyrun_testkit::*;
use proptest::prelude::*;
use serde_json::{Value, json};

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
