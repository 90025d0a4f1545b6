//! Passes that compared nothing, and the advice that comes with them.

use polyrun_runtime::{Idleness, Options, Report, Warning};
use polyrun_testkit::*;

fn report(text: &str, runs: &[String]) -> Report {
    let runs: Vec<&str> = runs.iter().map(String::as_str).collect();
    feed(verifier(text, &Options::new()), &traces(&runs)).report()
}

fn owned(runs: &[&str]) -> Vec<String> {
    runs.iter().map(ToString::to_string).collect()
}

fn cause(text: &str, runs: &[&str]) -> Option<Idleness> {
    let report = report(text, &owned(runs));
    report.warnings().iter().find_map(|warning| match warning {
        Warning::NothingCompared { cause, .. } => Some(*cause),
        _ => None,
    })
}

#[test]
fn the_likeliest_cause_is_named() {
    let runs = [
        "op(1) state(1) len(1) hash(1)",
        "op(2) state(1) len(1) hash(2)",
    ];
    let never_reached = "checkpoint state(_); [state(_)]single(hash(_))";
    assert_eq!(cause(never_reached, &runs), Some(Idleness::NeverReached));
    let hidden = "checkpoint state(_); [any*.state(_)]single(hash(_))";
    assert_eq!(cause(hidden, &runs), Some(Idleness::SidesNeverOccur));

    let by_key = "checkpoint idle; forall k. [any*.idle]single(get(k,_))";
    let other_keys = ["idle get(a,1) idle get(b,2) idle get(c,3)"];
    assert_eq!(cause(by_key, &other_keys), Some(Idleness::NoRunsMet));
    assert!(
        report(by_key, &owned(&other_keys))
            .to_string()
            .contains("warning: ")
    );
}

#[test]
fn each_fork_counts_the_states_at_which_it_was_compared() {
    let text = "deterministic any; [q(_)]single(a(_)) && [r]exclusive(b, c)";
    let runs = [
        "q(1) a(1)",
        "q(1) a(1)",
        "q(2) a(2)",
        "q(2) a(2)",
        "q(3) a(3)",
        "r b",
        "r c2",
        "s c",
    ];
    let report = report(text, &owned(&runs));
    let forks = report.properties()[0].forks().iter();
    assert_eq!(
        Vec::from_iter(forks.map(|fork| fork.compared_states())),
        [2, 0]
    );
    assert_eq!(report.warnings().len(), 1, "{report}");
}

#[test]
fn runs_that_repeat_each_other_are_compared_on_every_route() {
    for text in [
        "deterministic q(_); [q(_)]single(a(_))",
        "readonly a(_); deterministic q(_); [q(_)]single(a(_))",
    ] {
        for options in [Options::new(), Options::new().window(10)] {
            let live = verifier(text, &options).share();
            for _ in 0..2 {
                let mut run = live.open_run();
                for event in trace("q(1) a(1)") {
                    run.observe(event).unwrap();
                }
                run.finish().unwrap();
            }
            assert_eq!(live.report().warnings(), [], "{text} {options:?}");
        }
        assert_eq!(report(text, &owned(&["q(1) a(1)"; 2])).warnings(), []);
    }
}

#[test]
fn sometimes_warns_until_a_run_shows_it() {
    let shown = report("sometimes(retry)", &owned(&["start ok", "start retry"]));
    assert!(shown.properties()[0].verdict().is_satisfied() && shown.warnings().is_empty());
    let lacking = report("sometimes(start && ok)", &owned(&["start ok"]));
    assert!(
        matches!(lacking.warnings().last(), Some(Warning::NeverShown { .. })),
        "{lacking}"
    );
}

#[test]
fn a_read_that_the_runs_contradict_is_doubted() {
    let text = "deterministic any; readonly next(_); [any*]single(next(_))";
    let report = report(text, &owned(&["next(1) next(2)", "next(1) next(2)"]));
    assert!(report.is_violated());
    assert!(
        matches!(report.warnings(), [Warning::DoubtfulRead { .. }]),
        "{report}"
    );
}

/// The declarations that the warnings of `report` propose.
fn advised(report: &Report) -> String {
    let warnings = report
        .warnings()
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" ");
    let quoted = warnings.split('`').skip(1).step_by(2);
    quoted.filter(|text| text.ends_with(';')).collect()
}

#[test]
fn advice_finds_the_fault_and_raises_no_false_alarm() {
    // Each system has the number of a run, and whether that run is to go wrong.
    type System = fn(usize, bool) -> String;
    let systems: [(&str, &str, System); 5] = [
        (
            "deterministic req(_); [req(?x)]single(ans(x,_))",
            "fresh req(?), ans(?, _);",
            |run, is_wrong| format!("req({0}) ans({0},{1})", 1000 + run, u8::from(is_wrong)),
        ),
        (
            "deterministic vote(_); [vote(_)*]exclusive(commit, abort)",
            "independent vote(",
            |run, is_wrong| {
                let mut votes =
                    ["a", "b", "c", "d", "e", "f", "g", "h"].map(|voter| format!("vote({voter})"));
                fastrand::Rng::with_seed(run as u64).shuffle(&mut votes);
                format!(
                    "{} {}",
                    votes.join(" "),
                    if is_wrong { "abort" } else { "commit" }
                )
            },
        ),
        (
            "independent op(_); deterministic any; [any*]single(hash(_))",
            "readonly hash(_);",
            |run, is_wrong| {
                let mut order = [0, 1, 2];
                order.rotate_left(if is_wrong { 2 } else { run % 2 });
                let mut set = 0;
                let steps = order.map(|op| {
                    set |= 1 << op;
                    format!(
                        "op({op}) hash({})",
                        set + 10 * usize::from(is_wrong && set == 7)
                    )
                });
                steps.join(" ")
            },
        ),
        (
            "checkpoint state(_); [any*.state(_)]single(hash(_))",
            "readonly len(_);",
            |run, is_wrong| format!("op({run}) state(1) len(1) hash({})", u8::from(is_wrong)),
        ),
        // The answers follow the questions, so to make either fresh would hide the fault or invent one.
        ("deterministic q(_); [q(_)]single(a(_))", "", |run, _| {
            format!("q({run}) a({})", 1000 + run)
        }),
    ];

    for (text, expected, system) in systems {
        for is_faulty in [false, true] {
            let runs = Vec::from_iter((0..40).map(|run| system(run, is_faulty && run == 17)));
            let before = report(text, &runs);
            assert!(
                before.properties()[0].verdict().is_inconclusive() && !before.warnings().is_empty(),
                "{before}"
            );

            let advice = advised(&before);
            assert!(
                advice.starts_with(expected) && advice.is_empty() == expected.is_empty(),
                "{before}"
            );
            if !advice.is_empty() {
                assert!(before.to_string().contains(": if "), "{before}");
                let after = report(&format!("{advice} {text}"), &runs);
                assert_eq!(after.is_violated(), is_faulty, "{before}{after}");
                assert!(
                    is_faulty || !after.to_string().contains("compared:"),
                    "{after}"
                );
            }
        }
    }
}
