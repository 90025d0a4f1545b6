//! The verifier's interface.

use polyrun_core::Limit;
use polyrun_monitor::Policy;
use polyrun_runtime::{Error, Options, Origin, Stop, Verifier, Warning, assert_no_violation};
use polyrun_testkit::*;

#[test]
fn several_properties_in_one_pass_on_another_thread() {
    let text = "deterministic r; silent beat; property fork = [r]([s]ff || [a]ff); property never = [any*.x]ff; property can = <r.s>tt;";
    for policy in [Policy::All, Policy::First] {
        let verifier = verifier(text, &Options::new().policy(policy));
        let report =
            std::thread::spawn(move || feed(verifier, &traces(&["r beat s", "beat r a"])).report())
                .join()
                .unwrap();
        let verdicts: Vec<String> = report
            .properties()
            .iter()
            .map(|property| format!("{} {}", property.name(), property.verdict()))
            .collect();
        assert_eq!(
            verdicts,
            ["fork violated", "never inconclusive", "can satisfied"]
        );
        assert_eq!((report.runs(), report.events()), (2, 6));
        assert_eq!(
            report.properties()[0]
                .verdict()
                .evidence()
                .unwrap()
                .declarations(),
            ["deterministic r", "silent beat"]
        );
    }
}

#[test]
fn satisfaction_is_the_dual() {
    assert!(judge("<a>tt && <b>tt", &["a"]).is_inconclusive());
    assert!(judge("<a>tt && <b>tt", &["a", "b"]).is_satisfied());
    let refusal = Verifier::new(&spec("<r>(<a>tt && <b>tt)"))
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("not known to be: r"), "{refusal}");
    assert!(
        Verifier::new(&spec("[a]<b>tt && [c]ff")).is_err()
            && fast("[a]<b>tt && [c]ff", &traces(&["c"])).is_violated()
    );
}

#[test]
fn symbols_work_only_in_their_own_verifier() {
    let [mut own, mut other] = [0, 1].map(|_| {
        verifier(
            "silent beat; fresh id(?); [a.id(?x).id(x)]ff",
            &Options::new(),
        )
    });
    let [a, beat, id] = ["a", "beat", "id(7)"].map(|label| own.intern(label).unwrap());
    other.intern("a").unwrap();
    for symbol in [a, beat] {
        assert!(matches!(other.add_run([symbol]), Err(Error::ForeignSymbol)));
    }
    assert_eq!(
        own.add_run([a, beat, id, id])
            .unwrap()
            .evidence()
            .unwrap()
            .witness(),
        traces(&["a id(7) id(7)"])
    );
}

#[test]
fn a_refused_event_never_leaves_a_gap() {
    let mut verifier = verifier(
        "[a.b]ff",
        &Options::new().limits(&limits().with(Limit::ActionLength, 4)),
    );
    let b = verifier.intern("b").unwrap();
    let mut run = verifier.start_run();
    run.observe("a").unwrap();
    assert!(matches!(run.observe("too long"), Err(Error::Limit(_))));
    assert!(matches!(
        (run.observe("b"), run.observe(b)),
        (Err(Error::RunBroken), Err(Error::RunBroken))
    ));
    assert!(run.finish().unwrap().is_inconclusive());
    let mut dropped = verifier.start_run();
    dropped.observe("a").unwrap();
    drop(dropped);
    assert!(verifier.add_run(["b"]).unwrap().is_inconclusive());
}

#[test]
fn an_endless_run_learns_when_to_finish() {
    let mut verifier = verifier("[any*.bad]ff", &Options::new().policy(Policy::First));
    let mut run = verifier
        .start_run()
        .with_origin(Origin::new().with_case("daemon"));
    let mut events = ["ok", "ok", "bad"].into_iter().cycle();
    while run.is_watching().unwrap() {
        run.observe(events.next().unwrap()).unwrap();
    }
    assert_eq!(
        run.finish().unwrap().evidence().unwrap().origins()[0].case(),
        Some("daemon")
    );
    assert_eq!(verifier.report().events(), 3);
}

#[test]
fn warnings_point_at_a_property_that_does_not_fit() {
    let warnings = |text: &str, runs: &[&str]| {
        feed(verifier(text, &Options::new()), &traces(runs))
            .report()
            .warnings()
            .iter()
            .map(Warning::to_string)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        warnings("[any*.comit]ff", &["begin commit"]),
        ["property `formula` names `comit`, which never occurred; did you mean `commit`?"]
    );
    assert!(warnings("[any*.vote]ff", &["vote(1)"])[0].contains("did you mean `vote(1)`"));
    assert!(warnings("internal g; [g]ff", &["g"])[0].contains("formulas never see it"));
    let early = warnings("[r.s]ff", &["login r s", "login r s", "r"]);
    assert!(
        early.len() == 1
            && early[0]
                .starts_with("2 of 3 runs left property `formula` early, most of them at `login`"),
        "{early:?}"
    );
    assert_eq!(
        warnings("deterministic r; [r]([s]ff || [a]ff)", &["r s", "r s", "a"]),
        [] as [&str; 0]
    );
    assert_eq!(warnings("[a]ff", &[]), ["no events were observed"]);
}

#[test]
fn repeating_stops_at_the_verdict() {
    let mut answers = ["s", "s", "a", "s"].into_iter();
    let report = verifier(&format!("deterministic r; {PHI2}"), &Options::new())
        .repeat(100, |run| run.observe_all(["r", answers.next().unwrap()]))
        .unwrap();
    assert_eq!((report.runs(), report.stop()), (3, Some(Stop::Verdict)));
    assert_no_violation(&format!("deterministic r; {PHI2}"), 5, |run| {
        run.observe_all(["r", "s"])
    });
}

#[test]
#[should_panic(expected = "2 runs fork right at the start")]
fn the_test_helper_fails_with_the_report() {
    let mut answers = ["s", "a"].into_iter();
    assert_no_violation("[s]ff || [a]ff", 10, |run| {
        run.observe(answers.next().unwrap())
    });
}

#[test]
fn no_feature_keeps_a_verifier_from_other_threads() {
    let verifier = feed(verifier("[a]ff", &Options::new()), &traces(&["a"]));
    let verdict = std::thread::scope(|scope| scope.spawn(|| verifier.verdict()).join().unwrap());
    assert!(verdict.is_violated());
}

#[test]
fn an_error_from_main_is_readable_and_names_no_flag() {
    let error = Verifier::new(&spec(PHI2)).unwrap_err();
    let boxed: Box<dyn std::error::Error> = error.into();
    assert_eq!(format!("{boxed:?}"), boxed.to_string());
    assert!(boxed.to_string().contains("not monitorable"));
    assert!(!boxed.to_string().contains("--det"));
}

#[test]
fn released_paths() {
    use polyrun_runtime as runtime;

    let verifier = feed(verifier("[a]ff", &Options::new()), &traces(&["a"]));
    let report: runtime::Report = verifier.report();
    let property: &runtime::PropertyReport = &report.properties()[0];
    let verdict: &runtime::Verdict = property.verdict();
    let evidence: &runtime::Evidence = verdict.evidence().unwrap();
    assert_eq!(evidence.origins()[0].run(), Some(1));
    assert!(runtime::history_to_dot(&verifier.history()).starts_with("digraph"));

    let model = lts(2, [(0, "a", 1)]);
    let checked: Vec<runtime::ModelVerdict> =
        runtime::verify(&model, &spec("[a]ff"), &limits()).unwrap();
    assert_eq!(checked[0].witness(), evidence.witness());

    #[cfg(feature = "sqlite")]
    {
        let summary = || runtime::Store::open_existing("no such file")?.summary();
        let outcome: Result<runtime::StoreSummary, runtime::StoreError> = summary();
        assert!(matches!(
            outcome.unwrap_err().kind(),
            runtime::StoreErrorKind::Missing
        ));
    }
}
