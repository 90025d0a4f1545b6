//! The end of a run.

use polyrun_runtime::{Error, Options, Warning, verify};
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
fn a_model_has_no_end() {
    let verdicts = verify(
        &lts(2, [(0, "req", 1), (1, "ans", 0)]),
        &spec(ANSWERED),
        &limits(),
    )
    .unwrap();
    assert_eq!(
        verdicts[0].warnings(),
        [Warning::NoEndInModel("formula".into())]
    );
}
