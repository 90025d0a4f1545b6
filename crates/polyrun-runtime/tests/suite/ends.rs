//! The end of a run.

use polyrun_runtime::{Budget, Error, Options, Warning, verify};
use polyrun_testkit::*;

const ANSWERED: &str = "response(req, ans)";

#[test]
fn only_a_whole_run_can_lack_a_response() {
    let mut batch = verifier(ANSWERED, &Options::new());
    assert!(
        batch
            .add_run(trace("req ans req"))
            .unwrap()
            .is_inconclusive()
    );
    assert_eq!(
        batch.report().warnings(),
        [Warning::NoEnd("formula".into())]
    );

    let mut run = batch.start_run();
    run.observe("req").unwrap();
    run.complete().unwrap();
    assert!(matches!(run.observe("ans"), Err(Error::RunEnded)));
    assert!(run.finish().unwrap().is_violated());
    assert_eq!(
        (batch.report().events(), batch.report().warnings()),
        (4, &[][..])
    );

    let live = verifier(ANSWERED, &Options::new().window(10)).share();
    let [mut dropped, mut whole, mut unanswered] = [(); 3].map(|()| live.open_run());
    dropped.observe("req").unwrap();
    drop(dropped);
    for event in ["req", "ans"] {
        whole.observe(event).unwrap();
    }
    assert!(whole.complete().unwrap().is_inconclusive());
    assert!(matches!(whole.observe("req"), Err(Error::RunEnded)));
    drop(whole);
    assert_eq!(
        (live.report().events(), live.report().warnings()),
        (3, &[][..])
    );

    unanswered.observe("req").unwrap();
    assert!(unanswered.complete().unwrap().is_violated());
}

#[test]
fn only_what_is_written_with_end_matches_it() {
    for (set, matches_success, matches_failure) in [
        ("any", false, false),
        ("!a", false, false),
        ("!$end(0)", false, false),
        ("any when true", false, false),
        ("$end", true, true),
        ("$end(0) || any", true, false),
        ("$end && !$end(0)", false, true),
        ("$end(?s) when s != 0", false, true),
        ("$end(signal(_))", false, true),
    ] {
        for prefix in ["a", "a(?x) when x == x"] {
            let text = format!("[({prefix}).({set})]ff");
            let first = if prefix == "a" { "a" } else { "a(1)" };
            let found = ["$end(0)", "$end(signal(9))"]
                .map(|end| judge(&text, &[&format!("{first} {end}")]).is_violated());
            assert_eq!(found, [matches_success, matches_failure], "{text}");
        }
    }
    assert!(judge("silent !req; [req.$end]ff", &["req tick $end(0)"]).is_violated());
    assert!(
        judge("[any.\"$end\"]ff", &["a $end"]).is_violated(),
        "without a status it is a label like any other"
    );
}

#[test]
fn a_run_of_a_model_ends_where_it_has_no_step() {
    let checked = |system: &polyrun_ilts::Lts| {
        let verdict = verify(system, &spec(ANSWERED), &limits())
            .unwrap()
            .remove(0);
        let simulated = random(
            system,
            ANSWERED,
            &Options::new(),
            Budget::new().runs(20).steps_per_run(2),
        );
        assert_eq!(simulated.is_violated(), !verdict.witness().is_empty());
        let is_about_ends = |warning: &Warning| matches!(warning, Warning::NoEndInModel(_));
        assert_eq!(
            simulated.warnings().iter().any(is_about_ends),
            verdict.warnings().iter().any(is_about_ends)
        );
        (verdict.witness().to_vec(), verdict.warnings().to_vec())
    };
    let cancels = lts(3, [(0, "req", 1), (1, "ans", 2), (1, "cancel", 2)]);
    assert_eq!(checked(&cancels), (traces(&["req cancel $end(0)"]), vec![]));
    assert_eq!(
        checked(&lts(3, [(0, "req", 1), (1, "ans", 2)])),
        (vec![], vec![])
    );

    let waits = lts(2, [(0, "req", 1), (1, "wait", 1), (1, "ans", 0)]);
    assert_eq!(
        checked(&waits),
        (vec![], vec![Warning::NoEndInModel("formula".into())])
    );
}
