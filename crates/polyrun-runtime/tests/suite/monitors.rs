//! The fast engine, against the paper's rules.

use polyrun_core::{Action, History, Limit};
use polyrun_monitor::Policy;
use polyrun_monitor::reference::{Term, record};
use polyrun_runtime::Options;
use polyrun_testkit::generate::*;
use polyrun_testkit::*;
use proptest::prelude::*;

#[test]
fn the_histories_of_the_theory() {
    for (formula, history, rejected) in [
        (PHI4, &["r s d1 a", "r s d2 c"][..], true),
        (PHI4, &["r s d1 a"], false),
        (PHI4, &["r s d2 c"], false),
        (PHI2, &["r s", "r a"], true),
        (PHI2, &["d1 r s", "d2 r a"], false),
        (PHI2, &["g r s", "g r a"], false),
        (PHI2, &["r g s", "r g a"], true),
        (PHI2, &["g r d1 s", "g r d2 a", "g"], false),
        ("max X. [a]ff || [r]X", &["a", "r a"], false),
        ("[r](([a]ff && [c]ff) || [b]ff)", &["r a", "r c"], false),
        ("ff", &[], false),
        ("ff", &[""], true),
        ("max X. X && [a]ff", &["a"], true),
        ("max X. X || [a]ff", &["a"], false),
        ("[(a*)*][b]ff", &["a a b"], true),
    ] {
        let text = format!("deterministic !g; internal d1, d2, g; {formula}");
        assert_eq!(
            (
                reference(&text, &traces(history)),
                judge(&text, history).is_violated()
            ),
            (rejected, rejected),
            "{formula} {history:?}"
        );
    }
}

#[test]
fn first_needs_a_run_more_than_all() {
    let runs = traces(&["r s a a", "r s a c", "r s a a"]);
    for (policy, expected) in [
        (Policy::First, [false, false, true]),
        (Policy::All, [false, true, true]),
    ] {
        let mut verifier = verifier(
            &format!("deterministic any; {PHI10}"),
            &Options::new().policy(policy),
        );
        assert_eq!(
            runs.iter()
                .map(|run| verifier.add_run(run).unwrap().is_violated())
                .collect::<Vec<_>>(),
            expected
        );
        if policy == Policy::First {
            assert_eq!(
                verifier.history(),
                traces(&["r s a", "r s a c", "r s a a"])
                    .into_iter()
                    .collect()
            );
        }
    }
}

#[test]
fn fast_equals_reference_and_witnesses_are_minimal() {
    let tally = for_all(
        4000,
        (specs(), runs(), prop::sample::select(&[0, 1 << 20][..])),
        |(text, runs, cache), tally| {
            let mut verifier = verifier(
                &text,
                &Options::new()
                    .approximate()
                    .limits(&limits().with(Limit::Cache, cache)),
            );
            for (number, run) in runs.iter().enumerate() {
                assert_eq!(
                    verifier.add_run(run).unwrap().is_violated(),
                    reference(&text, &runs[..=number])
                );
            }
            let verdict = verifier.verdict();
            tally.verdict(&verdict);
            let Some(evidence) = verdict.evidence().filter(|_| verdict.is_violated()) else {
                return;
            };
            let witness = evidence.witness();
            assert!(reference(&text, witness));
            for (number, (trace, origin)) in witness.iter().zip(evidence.origins()).enumerate() {
                assert!(runs[origin.run().unwrap() as usize - 1].starts_with(trace));
                assert!(!reference(
                    &text,
                    &[&witness[..number], &witness[number + 1..]].concat()
                ));
            }
            // The listed assumptions are enough on their own.
            let assumed: Vec<String> = evidence
                .assumptions()
                .iter()
                .map(|action| format!("deterministic {action};"))
                .collect();
            assert!(reference(
                &format!("{} {}", assumed.concat(), text.split_once(';').unwrap().1),
                witness
            ));
        },
    );
    tally.reached(BOTH_VERDICTS, 200);
}

#[test]
fn the_policy_first_records_what_the_rules_record() {
    let tally = for_all(2000, (specs(), runs()), |(text, runs), tally| {
        let (spec, mut history) = (spec(&text), History::new());
        let (term, mut verifier) = (
            Term::new(&monitor_of(&spec)).unwrap(),
            verifier(&text, &Options::new().approximate().policy(Policy::First)),
        );
        for run in runs.iter().chain(&runs) {
            // The rules copy terms, which a few of these formulas make too large.
            let Ok(recording) = record(
                &term,
                run,
                &history,
                spec.declarations(),
                &limits().with(Limit::Work, 100_000),
            ) else {
                return;
            };
            if let Some(trace) = recording.trace() {
                history.insert(trace);
            }
            let mut observed = verifier.start_run();
            for action in run {
                observed.observe(action).unwrap();
                observed.is_watching().unwrap();
            }
            if observed.finish().unwrap().is_satisfied() {
                return;
            }
            assert_eq!(verifier.history(), history);
        }
        tally.verdict(&verifier.verdict());
    });
    tally.reached(BOTH_VERDICTS, 80);
}

/// Long runs take the table's packed path. A parameter that does nothing selects the other engine.
#[test]
fn the_table_and_the_tracker_agree_on_long_runs() {
    let tally = for_all(
        1000,
        (safety(REGULAR), any::<u64>()),
        |(text, seed), tally| {
            let mut random = fastrand::Rng::with_seed(seed);
            let quiet =
                |random: &mut fastrand::Rng| Action::from(["x", "x", "i"][random.usize(..3)]);
            let base: Vec<Action> = (0..200)
                .map(|_| {
                    if random.u8(..50) == 0 {
                        "a".into()
                    } else {
                        quiet(&mut random)
                    }
                })
                .collect();
            let run = |_| {
                let middle = (0..random.usize(..3))
                    .map(|_| Action::from(PLAIN[random.usize(..3)]))
                    .collect::<Vec<_>>();
                [
                    &base[..random.usize(1..3) * 70],
                    &middle,
                    &base[..random.usize(..100)],
                ]
                .concat()
            };
            let runs: Vec<Vec<Action>> = (0..8).map(run).collect();
            for policy in [Policy::All, Policy::First] {
                let [table, tracker] = ["", "max P(n = 0)."].map(|parameter| {
                    feed(
                        verifier(
                            &format!("deterministic any; internal i; {parameter} [any*]{text}"),
                            &Options::new().policy(policy),
                        ),
                        &runs,
                    )
                });
                assert_eq!(
                    (table.history(), table.verdict().is_violated()),
                    (tracker.history(), tracker.verdict().is_violated())
                );
                tally.verdict(&table.verdict());
            }
        },
    );
    tally.reached(BOTH_VERDICTS, 100);
}

#[test]
fn rejection_is_irrevocable_and_order_does_not_matter() {
    let shuffled = runs().prop_flat_map(|runs| (Just(runs.clone()), Just(runs).prop_shuffle()));
    let tally = for_all(
        2000,
        (specs(), shuffled, runs()),
        |(text, (runs, shuffled), more), tally| {
            let verdict = fast(&text, &runs);
            tally.verdict(&verdict);
            assert_eq!(fast(&text, &shuffled).is_violated(), verdict.is_violated());
            if verdict.is_violated() {
                let longer: Vec<Vec<Action>> = runs
                    .iter()
                    .zip(more.iter().chain(runs.iter()))
                    .map(|(run, tail)| [&run[..], tail].concat())
                    .collect();
                for history in [longer, [more, runs].concat()] {
                    assert!(fast(&text, &history).is_violated() && reference(&text, &history));
                }
            }
        },
    );
    tally.reached(BOTH_VERDICTS, 100);
}
