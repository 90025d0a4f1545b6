//! Warnings about properties that do not say what they seem to.

use polyrun_ilts::Lts;
use polyrun_runtime::{Options, Warning, check, verify};
use polyrun_testkit::*;

fn of_runs(text: &str, runs: &[&str]) -> Vec<Warning> {
    feed(verifier(text, &Options::new()), &traces(runs))
        .report()
        .warnings()
        .to_vec()
}

/// A model with this one run.
fn chain(run: &str) -> Lts {
    let labels: Vec<&str> = run.split(' ').collect();
    lts(
        labels.len() + 1,
        labels
            .iter()
            .enumerate()
            .map(|(state, label)| (state, *label, state + 1)),
    )
}

fn of_model(text: &str, run: &str) -> Vec<Warning> {
    verify(&chain(run), &spec(text), &limits()).unwrap()[0]
        .warnings()
        .to_vec()
}

#[track_caller]
fn assert_warns(warnings: &[Warning], text: &str, marked: &str, message: &str) {
    let fits = |warning: &Warning| {
        warning.to_string().contains(message)
            && warning
                .place()
                .is_some_and(|place| &text[place.span().range()] == marked)
    };
    assert!(warnings.iter().any(fits), "{text}: {warnings:#?}");
}

#[test]
fn the_text_alone_is_warned_of_everywhere() {
    for (text, marked, message) in [
        ("[a(?x)]ff && [b(x)]ff", "x", "`x` is not bound here"),
        ("[b(?y) when y != x.a(?x)]ff", "x", "`x` is not bound here"),
        ("[a(?x).a(?x)]ff", "x", "hides"),
        ("[a(?n)] max X(n = 0). [b]X(n)", "n", "hides"),
        ("monitor m = a(?x).a(?x).no", "x", "hides"),
        (
            "[a(?x) when abs(x) != 3]ff",
            "abs(x) != 3",
            "can never equal",
        ),
        (
            "[a(?x) when x + 1 == \"2\"]ff",
            "x + 1 == \"2\"",
            "can never equal",
        ),
        (
            "[a(?x) when {x, 1} == {x, 2}]ff",
            "{x, 1} == {x, 2}",
            "can never equal",
        ),
        ("[a(?x) when x < x]ff", "x < x", "with itself"),
        (
            "[b(?x) when len(x) > 3]ff",
            "len(x) > 3",
            "never an integer",
        ),
    ] {
        assert_warns(
            check(&spec(text), &Options::new()).unwrap()[0].warnings(),
            text,
            marked,
            message,
        );
        assert_warns(&of_runs(text, &[]), text, marked, message);
        assert_warns(&of_model(text, "a(1)"), text, marked, message);
    }
}

#[test]
fn what_does_not_fit_the_actions_is_warned_of_for_runs_and_models() {
    for (text, run, marked, message) in [
        (
            "[any*.panic]ff",
            "panic(1)",
            "panic",
            "did you mean `panic(1)`",
        ),
        ("internal g; [g]ff", "g", "g", "never see it"),
        (
            "[a(?x) when x != fdd]ff",
            "a(1)",
            "x != fdd",
            "constant `fdd`",
        ),
        (
            "[a(?s) when s == 500]ff",
            "a(\"500\")",
            "s == 500",
            "`500` and `\"500\"` look alike",
        ),
        ("[any*.a(\"500\")]ff", "a(500)", "a(\"500\")", "look alike"),
        ("[any*.a(2.0)]ff", "a(\"2.0\")", "a(2.0)", "look alike"),
        ("[any*.a(true)]ff", "a(True)", "a(true)", "look alike"),
        ("[a(?x).b(x)]ff", "a(1.5) b(1.50)", "b(x)", "look alike"),
        (
            "[any*.get(_)]ff",
            "get(a@b.c) get(a)",
            "get(_)",
            "`get(a@b.c)` is not a term",
        ),
        ("[any*.j!_]ff", "j!a@b j!a", "j!_", "`j!a@b` is not a term"),
    ] {
        assert_warns(&of_runs(text, &[run]), text, marked, message);
        assert_warns(&of_model(text, run), text, marked, message);
    }
}

#[test]
fn a_correct_property_on_a_correct_run_gets_no_warning() {
    for (text, run) in [
        ("[(!login)*.read]ff", "login read"),
        ("[!start]ff", "start stop"),
        (
            "[any*.open(?x).(!close(x))*.open(x)]ff",
            "open(1) close(1) open(1)",
        ),
        ("[any*.a(?x).b(\"x\", x)]ff", "a(1) b(x,2)"),
        ("[any*.(a(?x) + b(?x)).c(x)]ff", "a(1) b(2) c(3)"),
        (
            "[any*.add(?a, ?b).res(?r) when r != a + b]ff",
            "add(1,2) res(3)",
        ),
        (
            "[any*.retry(3)]ff && [any*.a(?s) when s != ok]ff",
            "user(\"3\") a(ok) retry(3)",
        ),
        (
            "max X(s = idle). [go]X(busy) && [stop when s == idle]ff",
            "go stop",
        ),
        ("[any*.get(_).get(_)]ff", "get(1) done! ready?"),
    ] {
        assert_eq!(of_runs(text, &[run]), [], "{text}");
        assert_eq!(of_model(text, run), [], "{text}");
    }
}

#[test]
fn a_declaration_that_a_proof_may_misuse() {
    let fresh = "deterministic any; fresh req(?), ok(?), err(?); [req(?x).cancel(_)](<ok(x)>tt => [err(x)]ff)";
    let unmarked = of_runs(
        fresh,
        &["req(17) cancel(17) err(17)", "req(42) cancel(17) ok(42)"],
    );
    assert!(
        matches!(&unmarked[..], [Warning::UnmarkedFresh { action, .. }] if *action == "cancel(17)".into())
    );
    assert_eq!(
        of_runs(
            fresh,
            &["req(17) cancel(1) err(17)", "req(42) cancel(1) ok(42)"]
        ),
        []
    );

    for (deterministic, warnings) in [("any", 1), ("!x", 1), ("any, g", 0), ("r, g", 0)] {
        let text = format!("deterministic {deterministic}; internal g; {PHI2}");
        assert_eq!(
            of_runs(&text, &["g r s", "g r a"]).len(),
            warnings,
            "{text}"
        );
    }
}

#[test]
fn an_action_that_the_property_names_elsewhere_is_not_suggested() {
    let warnings = of_runs("[(!unlock)*.lock.lock]ff", &["lock"]);
    assert!(
        matches!(
            &warnings[..],
            [Warning::NeverOccurred {
                suggestion: None,
                ..
            }]
        ),
        "{warnings:?}"
    );
}
