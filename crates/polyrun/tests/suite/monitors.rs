//! The reference rules, and the fast engine against them.

use std::collections::{BTreeSet, HashSet};

use polyrun::model::Ilts;
use polyrun::monitor::reference::{Monitored, Rule, Term, record};
use polyrun::{Action, History, Limit, Options, Policy};
use proptest::prelude::*;

use crate::generate::*;
use crate::support::*;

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
            history.merge(
                &recording
                    .trace()
                    .map(<[Action]>::to_vec)
                    .into_iter()
                    .collect(),
            );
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

/// The terms without a silent step that `term` can reach; `None` if the ways are too many or endless.
fn normal_forms(
    term: Term,
    trace: &[Action],
    history: &History,
    tally: &Tally,
) -> Option<Vec<Term>> {
    let (mut seen, mut pending, mut normal) =
        (HashSet::from([term.clone()]), vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        let steps = term.silent_steps(trace, history);
        if steps.len() > 1 {
            tally.count("a choice of silent steps");
        }
        normal.extend(steps.is_empty().then_some(term));
        pending.extend(
            steps
                .iter()
                .map(|step| step.term().clone())
                .filter(|next| seen.insert(next.clone())),
        );
        if seen.len() > 200 {
            return None;
        }
    }
    Some(normal).filter(|normal| !normal.is_empty())
}

#[test]
fn silent_steps_of_monitors_are_confluent_so_monitors_are_deterministic() {
    let tally = for_all(
        1000,
        (safety(PLAIN), runs(), runs()),
        |(text, runs, known), tally| {
            let (start, history) = (
                Term::new(&monitor_of(&spec(&text))).unwrap(),
                History::from_iter(known),
            );
            for run in &runs {
                let mut term = Some(start.clone());
                for length in 0..run.len() {
                    let Some(normal) =
                        term.and_then(|term| normal_forms(term, &run[..length], &history, tally))
                    else {
                        break;
                    };
                    assert_eq!(
                        normal.len(),
                        1,
                        "every order of silent steps ends in the same term"
                    );
                    tally.count(if history.contains(&run[..length]) {
                        "known trace"
                    } else {
                        "new trace"
                    });
                    term = normal[0].step(&run[length]).map(|step| step.term().clone());
                }
            }
        },
    );
    tally.reached(
        &["a choice of silent steps", "known trace", "new trace"],
        200,
    );
}

#[test]
fn instrumentation_is_veracious_and_uses_every_rule() {
    let used = std::cell::RefCell::new(BTreeSet::new());
    let tally = for_all(
        1500,
        (
            safety(PLAIN),
            systems(&["a", "b", "c", "i", "tau"]),
            any::<u64>(),
        ),
        |(text, system, seed), tally| {
            let (term, mut random, mut history) = (
                Term::new(&monitor_of(&spec(&text))).unwrap(),
                fastrand::Rng::with_seed(seed),
                History::new(),
            );
            for _ in 0..3 {
                let mut monitored = Monitored::new(system.initial(), term.clone(), history);
                for _ in 0..10 {
                    let Some((rules, next)) = random.choice(monitored.steps(&system)) else {
                        break;
                    };
                    used.borrow_mut().extend(rules);
                    monitored = next;
                }
                let reached = monitored.trace().iter().fold(
                    system
                        .traceable_successors(&system.initial(), None, &limits())
                        .unwrap(),
                    |states, action| {
                        let next = states.iter().flat_map(|state| {
                            system
                                .traceable_successors(state, Some(action), &limits())
                                .unwrap()
                        });
                        next.collect::<BTreeSet<_>>().into_iter().collect()
                    },
                );
                assert!(reached.contains(monitored.state()));
                history = monitored.history().clone();
            }
            assert!(
                history
                    .traces()
                    .all(|trace| system.produces(&trace, &limits()).unwrap())
            );
            tally.count(history.len().min(2));
        },
    );
    tally.reached(&["0", "1", "2"], 30);
    assert_eq!(used.borrow().len(), 18, "{used:?}");
    let looping = Term::new(&"rec X. X && a.no".parse().unwrap()).unwrap();
    let recording = record(
        &looping,
        &trace("a"),
        &History::new(),
        &declared(""),
        &limits(),
    )
    .unwrap();
    assert!(recording.rules().contains(&Rule::MLoop) && recording.trace().is_some());
}
