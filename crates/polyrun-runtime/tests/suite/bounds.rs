//! Bounds, the violation relations and the transformation T, against the verifier.

use polyrun_core::{History, Limit};
use polyrun_logic::MinTraces;
use polyrun_logic::engine::Graph;
use polyrun_monitor::Monitor;
use polyrun_runtime::{Options, check};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;

#[test]
fn check_puts_bounds_into_words() {
    let words = |text: &str, options: Options| {
        check(&spec(&format!("deterministic any; {text}")), &options).unwrap()[0].to_string()
    };
    let tight = || Options::new().limits(&limits().with(Limit::Work, 1));
    assert!(words(PHI2, Options::new()).contains("needs at least 2 runs"));
    assert!(words("max X. [a]ff || [r]X", Options::new()).contains("can never be violated"));
    assert!(words("[r]ff || [r][s]ff", Options::new()).contains("needs at least 1 run,"));
    assert!(words("[a(?x)][b(x)]ff", Options::new()).contains("depends on data"));
    assert!(words("<a>tt && <b>tt", Options::new()).contains("Satisfaction needs at least 2 runs"));
    assert!(
        words(
            "[a]<b>tt && min X. [c]X && [d]ff",
            Options::new().approximate()
        )
        .contains("[a]tt && (max X. [c]X && [d]ff)")
    );
    let (normal, other) = (words(PHI2, tight()), words("[r]ff || [r][s]ff", tight()));
    assert!(normal.contains("ran out of budget") && normal.contains("at least 2 runs"));
    assert!(other.contains("ran out of budget") && !other.contains("at least"));
}

#[test]
fn no_rejected_history_is_smaller_than_min_traces() {
    let tally = for_all(3000, (specs(), runs()), |(text, runs), tally| {
        let (spec, verdict) = (spec(&text), fast(&text, &runs));
        let formula = spec.properties()[0].formula();
        tally.verdict(&verdict);
        match formula.min_traces(spec.declarations(), &limits()).unwrap() {
            MinTraces::Exactly(example) => {
                assert!(reference(&text, &example.traces().collect::<Vec<_>>()));
                assert!(
                    verdict
                        .evidence()
                        .is_none_or(|evidence| evidence.witness().len() >= example.len())
                );
                if formula.is_normal_form()
                    && formula.check_monitorable(spec.declarations()).is_ok()
                {
                    assert_eq!(formula.lb(), Some(example.len() as u64 - 1));
                    tally.count("normal form");
                }
            }
            never => {
                assert!(never == MinTraces::Never && !verdict.is_violated());
                tally.count("never");
            }
        }
    });
    tally.reached(
        &[
            "violated",
            "inconclusive",
            "several traces",
            "normal form",
            "never",
        ],
        100,
    );
}

#[test]
fn a_monitor_rejects_exactly_what_violates_its_formula() {
    let tally = for_all(4000, (specs(), runs()), |(text, runs), tally| {
        let (spec, verdict, history) = (spec(&text), fast(&text, &runs), History::from_iter(runs));
        let (formula, declarations) = (spec.properties()[0].formula(), spec.declarations());
        assert_eq!(
            formula
                .is_violated_by(&history, declarations, &limits())
                .unwrap(),
            verdict.is_violated()
        );
        if formula.is_normal_form() {
            assert_eq!(
                formula
                    .is_separately_violated_by(&history, declarations, &limits())
                    .unwrap(),
                verdict.is_violated()
            );
            tally.verdict(&verdict);
        }
    });
    tally.reached(BOTH_VERDICTS, 20);
    let (overlapping, history) = (
        formula("[r]ff || [r][s]ff"),
        History::from_iter([["r", "s"]]),
    );
    assert!(
        overlapping
            .is_violated_by(&history, &declared(""), &limits())
            .unwrap()
    );
    assert!(
        !overlapping
            .is_separately_violated_by(&history, &declared(""), &limits())
            .unwrap()
    );
}

#[test]
fn the_transformation_of_the_theory() {
    let (monitor, declarations) = (monitor_of(&spec(PHI4)), declared("deterministic !r"));
    let expected = formula("max X. [r][s](max X. [r][s]X && tt) && ([c]ff || [a]ff)");
    assert!(!monitor.is_in_mon_det(&declarations));
    assert!(
        monitor
            .transform(&declarations, &limits())
            .unwrap()
            .formula()
            .is_alpha_equivalent(&expected)
    );
    let by_hand = check(
        &spec("deterministic s; monitor m = r.(s.no ⊕ a.no) ⊗ c.no;"),
        &Options::new(),
    )
    .unwrap();
    assert!(
        by_hand[0]
            .to_string()
            .contains("correctly:\n    [r]tt && [c]ff"),
        "{}",
        by_hand[0]
    );
    assert!(judge("monitor m = r.(s.no || a.no) && c.no;", &["r s", "r a"]).is_inconclusive());
    assert!(
        judge(
            "deterministic r; monitor m = r.(s.no || a.no);",
            &["r s", "r a"]
        )
        .is_violated()
    );
}

#[test]
fn the_transformation_captures_no_variable() {
    // The copy of `Y` that follows the nondeterministic `n` must see the `x` of the next `a`.
    let monitor: Monitor = "rec X. a(?x).(rec Y. b(x).no && k.Y && n.X) && (c.no || d.no)"
        .parse()
        .unwrap();
    let transformed = monitor
        .transform(&declared("deterministic a(_)"), &limits())
        .unwrap();
    for (run, rejected) in [
        ("a(1) k n a(2) k b(2)", true),
        ("a(1) k n a(2) k b(1)", false),
    ] {
        assert_eq!(
            judge(&format!("monitor m = {transformed};"), &[run]).is_violated(),
            rejected,
            "{transformed}"
        );
    }
}

#[test]
fn the_transformation_preserves_rejection_and_lands_in_mon_det() {
    for (regexes, growth) in [(PLAIN, 2), (REGULAR, 4)] {
        let tally = for_all(
            1500,
            (declarations(), safety(regexes), runs()),
            |(declarations, text, runs), tally| {
                let (spec, verdict) = (
                    spec(&format!("{declarations}{text}")),
                    fast(&format!("{declarations}{text}"), &runs),
                );
                let (monitor, declarations) = (monitor_of(&spec), spec.declarations());
                let transformed = monitor.transform(declarations, &limits()).unwrap();
                assert!(transformed.is_in_mon_det(declarations));
                assert_eq!(
                    monitor_rejects(&transformed, declarations, &runs),
                    verdict.is_violated()
                );
                let graph = Graph::new(&formula(&text), &limits()).unwrap();
                assert!(
                    graph
                        .without_unprovable_disjunctions(declarations)
                        .nodes()
                        .len()
                        <= growth * graph.nodes().len()
                );
                tally.verdict(&verdict);
                tally.count(if monitor.is_in_mon_det(declarations) {
                    "unchanged"
                } else {
                    "changed"
                });
            },
        );
        tally.reached(
            &["violated", "inconclusive", "several traces", "changed"],
            50,
        );
    }
}
