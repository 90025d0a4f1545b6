//! Every violation.

use std::collections::BTreeMap;

use fastrand::Rng;
use polyrun_core::Action;
use polyrun_runtime::{Options, Report};
use polyrun_testkit::*;

fn report(text: &str, runs: &[Vec<Action>]) -> Report {
    feed(verifier(text, &Options::new().list_all()), runs).report()
}

/// Each violation as its traces, with their numbers of runs.
fn listed(text: &str, runs: &[&str]) -> Vec<String> {
    let report = report(text, &traces(runs));
    let read_back: Report = serde_json::from_str(&serde_json::to_string(&report).unwrap()).unwrap();
    assert_eq!(read_back.to_string(), report.to_string());
    let violations = report.properties()[0].violations().unwrap();
    violations
        .iter()
        .map(|listed| format!("{:?} {:?}", listed.witness(), listed.runs()))
        .collect()
}

#[test]
fn each_violating_run_is_cut_at_its_violation() {
    assert_eq!(
        listed("absence(x)", &["a x b x", "a", "x", "a x b x"]),
        ["[[a, x]] [1]", "[[x]] [1]", "[[a, x]] [1]"]
    );
    assert!(listed("absence(x)", &["a"]).is_empty());
}

#[test]
fn forks_come_largest_first_with_all_their_sides() {
    let runs = [
        "get(1) ans(1)",
        "get(1) ans(2)",
        "get(2) ans(1)",
        "get(2) ans(1) more",
        "get(2) ans(2)",
        "get(2) ans(3)",
        "get(3) ans(1)",
    ];
    assert_eq!(
        listed("deterministic any; [get(_)]single(ans(_))", &runs),
        [
            "[[get(2), ans(1)], [get(2), ans(2)], [get(2), ans(3)]] [2, 1, 1]",
            "[[get(1), ans(1)], [get(1), ans(2)]] [1, 1]"
        ]
    );
    assert_eq!(
        listed(
            "deterministic any; independent a, b; [any*]exclusive(x, y)",
            &["a b x", "b a x", "b a y", "a x"]
        ),
        ["[[a, b, x], [b, a, y]] [2, 1]"]
    );
}

#[test]
fn the_forks_are_those_that_counting_finds() {
    let mut random = Rng::with_seed(16);
    let tally = Tally::of(200);
    for _ in tally.rounds() {
        let mut run = || {
            (0..random.usize(1..5))
                .map(|_| Action::from(["a", "b", "x", "y"][random.usize(..4)]))
                .collect::<Vec<_>>()
        };
        let runs: Vec<Vec<Action>> = (0..14).map(|_| run()).collect();

        let mut sides: BTreeMap<&[Action], [u64; 2]> = BTreeMap::new();
        for (run, position) in runs
            .iter()
            .flat_map(|run| (0..run.len()).map(move |position| (run, position)))
        {
            if let Some(side) = ["x", "y"]
                .iter()
                .position(|name| run[position].name() == Some(name))
            {
                sides.entry(&run[..position]).or_default()[side] += 1;
            }
        }
        sides.retain(|_, counts| !counts.contains(&0));
        tally.count(sides.len().min(2));

        for formula in ["[any*]exclusive(x, y)", "[any*]exclusive(x when true, y)"] {
            let report = report(&format!("deterministic any; {formula}"), &runs);
            let mut found = BTreeMap::new();
            for fork in report.properties()[0].violations().unwrap() {
                let (last, prefix) = fork.witness()[0].split_last().unwrap();
                let first = usize::from(last.name() == Some("y"));
                found.insert(prefix, [fork.runs()[first], fork.runs()[1 - first]]);
            }
            assert_eq!(found, sides, "{formula} {runs:?}");
        }
    }
    tally.reached(&["1", "2"], 20);
}

#[test]
fn a_long_witness_is_shortened_around_the_events_that_matter() {
    let filler = "work ".repeat(40);
    let verdict = judge(
        "[any*.open(?x).(!close(x))*.open(x)]ff",
        &[&format!("{filler} open(7) {filler} open(7)")],
    );
    let shown = "work → work → work → … 36 more … → work → open(7) → work → … 37 more … → work → work → open(7)";
    assert!(
        verdict.evidence().unwrap().to_string().contains(shown),
        "{verdict:?}"
    );
}
