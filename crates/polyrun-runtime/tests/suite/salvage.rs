//! What is proved stands, whatever fails later; and it says what it rests on.

use polyrun_core::{Action, Gap, GapKind};
use polyrun_proof::Assumption;
use polyrun_runtime::{Budget, Error, Options, Origin, RandomScheduler, Simulation, verify_each};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;

const FAILS_AT_C: &str = "[any*.(c when 1 / 0 == 1)]ff";

#[test]
fn a_property_that_fails_changes_no_other_verdict() {
    let tally = for_all(
        1500,
        (declarations(), safety(REGULAR), runs()),
        |(declarations, text, runs), tally| {
            let both =
                format!("{declarations} property failing = {FAILS_AT_C}; property p = {text};");
            let mut verifier = verifier(&both, &Options::new().approximate());
            let mut has_failed = false;
            for run in &runs {
                has_failed |= matches!(verifier.add_run(run), Err(Error::Event { .. }));
            }

            let verdict = verifier.properties()[1].verdict();
            assert_eq!(
                verdict.is_violated(),
                reference(&format!("{declarations}{text}"), &runs)
            );
            if has_failed {
                tally.verdict(verdict);
            }
        },
    );
    tally.reached(BOTH_VERDICTS, 50);
}

#[test]
fn a_property_that_fails_has_judged_each_run_up_to_there() {
    let tally = for_all(1500, (safety(REGULAR), runs()), |(text, runs), tally| {
        let declarations = "deterministic any; internal i, j;";
        let mut verifier = verifier(
            &format!("{declarations} {text} && {FAILS_AT_C}"),
            &Options::new(),
        );
        let mut has_failed = false;
        for run in &runs {
            has_failed |= matches!(verifier.add_run(run), Err(Error::Event { .. }));
        }

        let before_c = |run: &Vec<Action>| {
            run.iter()
                .take_while(|action| **action != "c".into())
                .cloned()
                .collect()
        };
        let prefixes: Vec<Vec<Action>> = runs.iter().map(before_c).collect();
        assert_eq!(
            verifier.verdict().is_violated(),
            reference(&format!("{declarations}{text}"), &prefixes)
        );
        if has_failed {
            tally.verdict(&verifier.verdict());
        }
    });
    tally.reached(BOTH_VERDICTS, 10);
}

#[test]
fn the_same_on_a_model() {
    let model = lts(3, [(0, "c", 1), (1, "bad", 2)]);
    let spec = spec(&format!(
        "property failing = {FAILS_AT_C}; property p = [c.bad]ff;"
    ));

    let verdicts = verify_each(&model, &spec, &limits()).unwrap();
    assert!(verdicts[0].is_err() && verdicts[1].as_ref().unwrap().evidence().is_some());

    let mut simulation = Simulation::new(&model, &spec, &Options::new()).unwrap();
    assert!(
        simulation
            .run(&mut RandomScheduler::new(1), &Budget::new().runs(2))
            .is_err()
    );
    assert!(simulation.verifier().verdict().is_violated());
}

#[test]
fn a_verdict_lists_the_gaps_that_could_change_its_witness() {
    let lost = Gap::new("a.csv", GapKind::WithoutCase(1));
    let tie = Gap::new("a.csv", GapKind::Tie("1".into(), 3));
    for (text, run, expected) in [
        ("[a.b]ff", "a b c d", vec![&lost]),
        ("[a.b.c]ff", "a b c d", vec![&lost, &tie]),
        ("silent x; [a]ff", "x x a b", vec![&lost, &tie]),
        ("ff", "a", vec![]),
    ] {
        let mut verifier = verifier(text, &Options::new());
        let mut observed = verifier
            .start_run()
            .with_origin(Origin::new().with_gaps([lost.clone(), tie.clone()]));
        observed.observe_all(trace(run)).unwrap();
        let verdict = observed.finish().unwrap();

        let certificate = recheck(&json_of(&verdict)).unwrap();
        let listed = certificate
            .assumptions()
            .iter()
            .filter(|assumption| matches!(assumption, Assumption::Gap(_)));
        let listed: Vec<String> = listed.map(ToString::to_string).collect();
        assert_eq!(
            listed,
            expected.iter().map(ToString::to_string).collect::<Vec<_>>(),
            "{text}"
        );

        let report = verifier.report();
        assert_eq!(
            report.to_string().contains("Nothing was assumed"),
            listed.is_empty()
        );
        let json = serde_json::to_string(&report.brief()).unwrap();
        assert!(
            listed
                .iter()
                .all(|gap| json.contains(gap) && report.to_html().contains(gap))
        );
    }
}
