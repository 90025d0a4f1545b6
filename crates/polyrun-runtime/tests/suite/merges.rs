//! `independent` and `checkpoint`.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use polyrun_core::{Action, Limit};
use polyrun_runtime::{Options, Report, Verifier, Warning, check};
use polyrun_testkit::*;

const DECIDED: &str = "deterministic any; [any*]exclusive(commit, abort)";
const SERVER: &str = "deterministic req(_); checkpoint idle; fresh req(?), ok(?), err(?); [any*.idle.req(?x)]exclusive(ok(x), err(x))";

fn report(text: &str, runs: &[&str]) -> Report {
    feed(verifier(text, &Options::new()), &traces(runs)).report()
}

/// Runs a coordinator until there is a verdict. With `has_race` it aborts one time in twenty; else, if a vote is no.
fn runs_needed(text: &str, voters: usize, has_race: bool, most: u64) -> Report {
    let mut verifier = verifier(text, &Options::new());
    let mut symbol = |label: &str| verifier.intern(label).unwrap();
    let mut votes: Vec<_> = (0..voters)
        .map(|voter| ["yes", "no"].map(|vote| symbol(&format!("vote({voter},{vote})"))))
        .collect();
    let [request, commit, abort] = ["request", "commit", "abort"].map(symbol);

    let mut random = Rng::with_seed(20);
    let report = verifier.repeat(most, |run| {
        random.shuffle(&mut votes);
        let aborts = random.u8(..20) == 0;
        let against = (aborts && !has_race).then(|| random.usize(..voters));
        run.observe(request)?;
        run.observe_all(
            votes
                .iter()
                .enumerate()
                .map(|(voter, vote)| vote[usize::from(against == Some(voter))]),
        )?;
        run.observe(if aborts { abort } else { commit })
    });
    report.unwrap()
}

#[test]
fn twenty_voters_in_any_order() {
    let declared = format!("independent vote(?, _); {DECIDED}");
    assert!(runs_needed(&declared, 20, true, 200).is_violated());

    let correct = runs_needed(&declared, 20, false, 100_000);
    assert!(
        !correct.is_violated() && correct.warnings().is_empty(),
        "{correct}"
    );

    let undeclared = runs_needed(DECIDED, 12, true, 20_000);
    assert!(
        !undeclared.is_violated()
            && undeclared.warnings()[0]
                .to_string()
                .contains("`independent vote(?, _);`"),
        "{undeclared}"
    );
}

#[test]
fn the_report_shows_the_runs_and_where_they_meet() {
    let report = report(
        &format!("independent v(?), tick; checkpoint idle; {DECIDED}"),
        &[
            "v(a) v(c)",
            "v(a) v(b) commit idle",
            "tick",
            "v(b) v(a) abort",
        ],
    );
    let shown = "\
  2 runs, as they were observed:
    1. v(a) → v(b) → commit   (run 2)
    2. v(b) → v(a) → abort   (run 4)
  These are taken to be one state:
    - run 1 after event 2 and run 2 after event 2: both come after the same independent actions, in another order.";
    assert!(
        report.to_string().contains(shown) && report.to_string().contains("pieced together"),
        "{report}"
    );
    assert!(report.to_html().contains("taken to be one state"));

    let evidence = report.properties()[0].verdict().evidence().unwrap();
    assert_eq!(
        evidence.declarations(),
        ["deterministic any", "independent v(?)"]
    );
    assert!(evidence.to_dot().contains("dashed") && evidence.to_mermaid().contains("one state"));
}

#[test]
fn a_verdict_lists_no_merge_that_it_can_do_without() {
    for runs in [
        &["idle r commit", "idle r abort"][..],
        &["x idle y idle r commit", "x idle y idle r abort"],
    ] {
        let report = report(
            &format!("independent r, x; checkpoint idle; {DECIDED}"),
            runs,
        );
        let evidence = report.properties()[0].verdict().evidence().unwrap();
        assert!(
            evidence.certificate().merges().is_empty()
                && report.to_string().contains("begin alike"),
            "{report}"
        );
    }
}

#[test]
fn lanes() {
    for (declared, one, other, do_meet) in [
        ("a(?), b(?)", "a(1) b(2)", "b(2) a(1)", true),
        ("a(?), b(?)", "a(1) b(1)", "b(1) a(1)", false),
        ("a(?)", "a(1) c a(2)", "a(2) c a(1)", false),
        ("a(_)", "a(1) a(2)", "a(2) a(1)", true),
        ("!c", "a b c", "b a c", true),
        (
            "pay(?, _), pay(_, ?)",
            "pay(1,2) pay(3,4)",
            "pay(3,4) pay(1,2)",
            true,
        ),
        (
            "pay(?, _), pay(_, ?)",
            "pay(1,2) pay(2,3)",
            "pay(2,3) pay(1,2)",
            false,
        ),
        ("a(?)", "a(1) a(2) a(2)", "a(2) a(1)", false),
    ] {
        let text = format!("independent {declared}; {DECIDED}");
        assert_eq!(
            spec(&spec(&text).to_string()).to_string(),
            spec(&text).to_string()
        );
        assert_eq!(
            judge(
                &text,
                &[&format!("{one} commit"), &format!("{other} abort")]
            )
            .is_violated(),
            do_meet,
            "{declared}: {one}"
        );
    }
    assert!(
        "independent a(?) && b; ff"
            .parse::<polyrun_logic::Spec>()
            .is_err()
    );
}

#[test]
fn the_checker_establishes_each_merge_itself() {
    let honest = json_of(&judge(
        &format!("independent v(?, _); {DECIDED}"),
        &["v(a,1) v(b,1) commit", "v(b,1) v(a,1) abort"],
    ))
    .to_string();
    for (old, new) in [
        ("independent v(?,_)", "independent v(_,?)"),
        ("deterministic any", "deterministic v(a,_)"),
        (
            "[\"v(b,1)\",\"v(a,1)\",\"abort\"]",
            "[\"v(b,1)\",\"v(a,2)\",\"abort\"]",
        ),
        ("\"witness\"", "\"skipped\":[0,5],\"witness\""),
        ("\"at\":[1,2]", "\"at\":[7,2]"),
    ] {
        assert!(honest.contains(old), "{honest}");
        let refusal =
            recheck(&serde_json::from_str(&honest.replace(old, new)).unwrap()).unwrap_err();
        assert!(
            matches!(refusal, polyrun_proof::CertificateError::Step { .. }),
            "{new}: {refusal}"
        );
    }
}

#[test]
fn a_checkpoint_raises_the_flag() {
    let refusal = |text: &str| {
        check(&spec(text), &Options::new()).unwrap()[0]
            .refusal()
            .map(ToString::to_string)
    };
    assert_eq!(
        refusal("checkpoint state(_); [any*.state(_)]exclusive(a, b)"),
        None
    );
    assert!(
        refusal("checkpoint state(_); [any*.state(_).r]exclusive(a, b)")
            .unwrap()
            .contains("to be: r\n")
    );
    assert!(refusal("checkpoint state(_); [any*]exclusive(a, b)").is_some());

    let names = "deterministic any; checkpoint idle; fresh req(?), ok(?);";
    for (formula, is_carried) in [
        ("[any*.req(?x)]exclusive(ok(x), b)", false),
        ("forall x. [any*.req(x)]exclusive(ok(x), b)", false),
        ("[any*.req(?x).(!idle)*]exclusive(ok(x), b)", false),
        ("[any*.size(?n).any*]exclusive(size(n), b)", false),
        ("[any*.req(?x).any*.req(x)]ff", false),
        ("[any*.req(?x).any*]exclusive(ok(x), b)", true),
        ("forall x. [ok(x)]ff || [idle.req(x)]ff", true),
        ("forall x. [(!req(x))*]exclusive(ok(x), b)", true),
        (
            "[req(?x)] max X(y = x). [idle]X(y) && exclusive(ok(y), b)",
            true,
        ),
    ] {
        let refusal = refusal(&format!("{names} {formula}"));
        assert_eq!(
            refusal.is_some_and(|refusal| refusal.contains("across a checkpoint")),
            is_carried,
            "{formula}"
        );
    }
    assert!(
        refusal("checkpoint s(_); fresh s(?); [s(_)]exclusive(a, b)")
            .unwrap()
            .contains("cannot have a fresh argument")
    );
    assert!(
        Verifier::with_options(
            &spec(&format!("{names} [req(?x).any*]exclusive(ok(x), b)")),
            &Options::new().approximate()
        )
        .is_err()
    );
}

#[test]
fn a_server_that_repeats_itself_fits_a_small_history_and_each_violation_is_heard() {
    let options = Options::new()
        .window(20)
        .limits(&limits().with(Limit::History, 60).with(Limit::Actions, 20));
    let live = verifier(SERVER, &options).share();
    let heard = Arc::new(Mutex::new(Vec::new()));
    let sink = heard.clone();
    live.on_violation(move |violation| sink.lock().unwrap().push(violation.clone()));

    let mut run = live.open_run();
    for id in 0..20_000 {
        let answer = if id == 15_000 || id == 17_000 {
            "err"
        } else {
            "ok"
        };
        for label in [
            "idle".to_owned(),
            format!("req({id})"),
            format!("{answer}({id})"),
            format!("log({})", id % 3),
        ] {
            run.observe(label).unwrap();
        }
    }
    assert!(live.report().warnings().is_empty());

    let heard = heard.lock().unwrap();
    assert_eq!(
        heard
            .iter()
            .map(|violation| violation.event().unwrap())
            .collect::<Vec<_>>(),
        [60_003, 68_003]
    );
    let evidence = heard[1].verdict().evidence().unwrap();
    assert_eq!(
        evidence.witness().last().unwrap().last(),
        Some(&Action::from("err(17000)"))
    );
    assert_eq!(evidence.origins().last().unwrap().event(), Some(68_003));
    recheck(&json_of(heard[1].verdict())).unwrap();
}

#[test]
fn a_full_graph_warns_and_goes_on_at_the_next_checkpoint() {
    let options = Options::new()
        .window(5)
        .limits(&limits().with(Limit::History, 10));
    let live = verifier(
        &format!("checkpoint idle; {DECIDED} && absence(panic)"),
        &options,
    )
    .share();
    let mut run = live.open_run();
    for step in 0..50 {
        run.observe(if step % 20 == 0 {
            "idle".to_owned()
        } else {
            format!("step({step})")
        })
        .unwrap();
    }
    assert!(live.report().warnings().contains(&Warning::HistoryFull(10)));
    assert!(run.observe("panic").unwrap().is_violated());
}

#[test]
fn a_counter_on_a_cycle_reaches_a_limit_and_says_so() {
    let text = "deterministic any; checkpoint k; max X(n = 0). [k]X(n + 1) && exclusive(a(n), b)";
    let mut verifier = verifier(
        text,
        &Options::new().limits(&limits().with(Limit::GraphObligations, 1000)),
    );
    assert!(
        verifier
            .add_run(["k", "k"])
            .unwrap_err()
            .to_string()
            .contains("obligations")
    );
    assert!(judge(text, &["k a(9)", "k b", "k k"]).is_violated());
}

#[test]
fn an_inconclusive_report_says_how_much_was_compared() {
    let counts = |text: &str, runs: &[&str]| {
        let report = report(text, runs);
        (
            report.properties()[0].fork_states().unwrap(),
            report.properties()[0].revisited_fork_states().unwrap(),
        )
    };
    assert_eq!(counts(DECIDED, &["a b commit", "a c abort"]), (6, 2));
    assert_eq!(counts(DECIDED, &["a b commit", "a b commit", "a"]), (4, 4));
    assert_eq!(
        counts(
            "deterministic r; internal g; [r]exclusive(a, b)",
            &["g r a", "g r b"]
        ),
        (0, 0)
    );
    assert_eq!(
        counts(SERVER, &["idle req(1) ok(1) idle req(2) ok(2)"]),
        (1, 1)
    );

    let warnings = |runs: &[&str]| {
        report(DECIDED, runs)
            .warnings()
            .iter()
            .map(ToString::to_string)
            .collect::<String>()
    };
    assert!(
        warnings(&[
            "req(1) ack(1) commit",
            "req(2) ack(2) abort",
            "req(3) ack(3) commit"
        ])
        .contains("`fresh req(?), ack(?);`")
    );
    assert!(warnings(&["x y commit", "y x abort"]).contains("`independent x, y;`"));
    assert!(warnings(&["yes commit", "no abort"]).contains("No two runs met"));
    assert_eq!(warnings(&["x y commit", "y x abort", "x y commit"]), "");
}

#[test]
fn models_ignore_both_declarations() {
    let system = lts(
        5,
        [
            (0, "a", 1),
            (1, "k", 2),
            (2, "commit", 2),
            (0, "k", 3),
            (3, "abort", 4),
        ],
    );
    let text = format!("checkpoint k; independent a; {DECIDED}");
    assert!(!guided(&system, &text, &Options::new()).is_violated());
    assert_eq!(truth(&system, &text), polyrun_logic::Truth::Satisfied);
}
