//! The incremental prover, on runs that are open at once.

use fastrand::Rng;
use polyrun_core::{Action, Limit, Limits};
use polyrun_proof::{Prover, ProverError};
use polyrun_testkit::data::{self, Pair};
use polyrun_testkit::*;

fn prover(text: &str, limits: &Limits) -> Prover {
    let spec = spec(text);
    Prover::new(
        "p",
        spec.properties()[0].formula(),
        spec.declarations(),
        limits,
    )
    .unwrap()
}

/// The witness of each violation, when the runs come one after another.
fn witnesses(text: &str, runs: &[&str]) -> Vec<Vec<Vec<Action>>> {
    let mut prover = prover(text, &limits());
    let mut witnesses = Vec::new();
    for events in runs {
        let mut run = prover.open_run().unwrap();
        for action in trace(events) {
            if let Some(certificate) = prover.observe(&mut run, &action).unwrap() {
                witnesses.push(certificate.witness().to_vec());
            }
        }
    }
    witnesses
}

#[test]
fn after_each_event_it_rejects_exactly_when_the_rules_do() {
    let mut random = Rng::with_seed(5);
    let tally = Tally::of(700);
    for round in tally.rounds() {
        let pair = Pair::safety(&mut random);
        let expanded = format!("deterministic any; internal i; {}", pair.expanded);
        let with_data = format!("deterministic any; internal i; {}", pair.with_data);
        let text = [&expanded, &with_data][round % 2];
        let mut prover = prover(
            text,
            &limits().with(Limit::Cache, [0, 1 << 20][round / 2 % 2]),
        );

        let runs = data::runs(&mut random);
        let mut open: Vec<_> = runs.iter().map(|_| prover.open_run().unwrap()).collect();
        let mut prefixes = vec![Vec::new(); runs.len()];
        for turn in interleaving(&runs, &mut random) {
            let action = &runs[turn][prefixes[turn].len()];
            prefixes[turn].push(action.clone());
            let had_verdict = prover.certificate().is_some();
            let found = prover.observe(&mut open[turn], action).unwrap();

            let is_rejected = reference(&expanded, &prefixes);
            assert_eq!(
                prover.certificate().is_some(),
                is_rejected,
                "{text} on {prefixes:?}"
            );
            let Some(certificate) = found else {
                continue;
            };
            for trace in certificate.witness() {
                assert!(prefixes.iter().any(|prefix| prefix.starts_with(trace)));
            }
            tally.count(if had_verdict { "went on" } else { "violated" });
            if certificate.witness().len() > 1 {
                tally.count("several traces");
            }
        }
        if prover.certificate().is_none() {
            tally.count("inconclusive");
        }
    }
    tally.reached(
        &["violated", "inconclusive", "several traces", "went on"],
        40,
    );
}

#[test]
fn going_on_reports_each_new_fork_with_its_own_witness() {
    for text in [
        "deterministic any; [any*]([a]ff || [b]ff)",
        "deterministic any; [any*]([a]ff || [b]ff) && [never(?x).never(x)]ff",
    ] {
        let found = witnesses(text, &["x a", "x b y a", "x a", "x b y b", "z a"]);
        let first = traces(&["x a", "x b"]);
        let second = traces(&["x b y a", "x b y b"]);
        assert_eq!(found, [first.clone(), first, second], "{text}");
    }
}

#[test]
fn a_witness_has_the_fresh_names_of_its_own_runs() {
    let text = "deterministic any; fresh req(?), sub(?); [req(_).sub(_)]([ok]ff || [no]ff)";
    let found = witnesses(text, &["req(1) sub(2) ok", "req(2) sub(1) no"]);
    assert_eq!(found, [traces(&["req(1) sub(2) ok", "req(2) sub(1) no"])]);
}

#[test]
fn a_run_with_a_gap_or_from_elsewhere_is_refused() {
    let limits = limits().with(Limit::ActionLength, 3);
    let mut one = prover("[a.b]ff", &limits);
    let mut run = one.open_run().unwrap();
    let foreign = prover("[a.b]ff", &limits).observe(&mut run, &"a".into());
    assert!(matches!(foreign, Err(ProverError::ForeignRun)));

    one.observe(&mut run, &"a".into()).unwrap();
    assert!(matches!(
        one.observe(&mut run, &"long".into()),
        Err(ProverError::Limit(_))
    ));
    assert!(matches!(
        one.observe(&mut run, &"b".into()),
        Err(ProverError::RunBroken)
    ));
    assert!(one.certificate().is_none());
}

/// With a collection that did not wait for the chain of causes to grow, this would take minutes.
#[test]
fn a_long_run_with_ever_new_ids_is_proved() {
    let mut prover = prover(
        "[any*.open(?x).(!close(x))*.open(x)]ff",
        &limits().with(Limit::Cache, 0),
    );
    let mut run = prover.open_run().unwrap();
    let pairs = (1..20_000).flat_map(|id| [format!("open({id})"), format!("close({id})")]);
    for label in ["open(0)".to_owned()].into_iter().chain(pairs) {
        assert!(
            prover
                .observe(&mut run, &label.as_str().into())
                .unwrap()
                .is_none()
        );
    }
    let certificate = prover
        .observe(&mut run, &"open(0)".into())
        .unwrap()
        .unwrap();
    assert_eq!(certificate.witness()[0].len(), 40_000);
}
