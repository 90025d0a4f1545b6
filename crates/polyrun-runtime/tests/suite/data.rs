//! Actions that carry data.

use polyrun_core::DataError;
use polyrun_logic::LogicErrorKind;
use polyrun_runtime::{Error, Options};
use polyrun_testkit::*;

const ANSWERS: &str = "deterministic any; property p = [any*.req(?x)]([ok(x)]ff || [err(x)]ff);";

const FRESH: &str = "fresh req(?), ok(?), err(?);";

#[test]
fn runs_share_a_prefix_only_where_their_values_are_equal() {
    assert!(judge(ANSWERS, &["req(1) ok(1)", "req(1) err(1)"]).is_violated());
    assert!(judge(ANSWERS, &["req(1) ok(1)", "req(2) err(2)"]).is_inconclusive());
}

#[test]
fn fresh_names_are_renamed_shown_as_they_were_and_assumed() {
    let (text, runs) = (
        format!("{FRESH}{ANSWERS}"),
        ["req(1) ok(1)", "req(2) err(2)"],
    );
    let verdict = judge(&text, &runs);
    let evidence = verdict.evidence().unwrap();
    assert_eq!(evidence.witness(), traces(&runs));
    assert!(
        evidence
            .assumptions()
            .iter()
            .any(|assumption| assumption.to_string() == "fresh req(?)")
    );
    assert!(judge(&text, &["req(1) ok(1)", "req(2) err(3)"]).is_inconclusive());
    // Both runs show `ok(1)` and `err(2)` somewhere, but with other meanings.
    let swapped = judge(
        "fresh a(?), b(?); deterministic any; [a(?x).a(?y)]([b(x)]ff || [b(y)]ff)",
        &["a(1) a(2) b(1)", "a(2) a(1) b(1)"],
    );
    assert!(recheck(&json_of(&verdict)).is_ok() && recheck(&json_of(&swapped)).is_ok());
    assert!(
        judge(
            "fresh i?{req, ?}, ?!ans; deterministic any; [i?{req, ?c}]([c!ans]ff || [stop]ff)",
            &["i?{req,c1} c1!ans", "i?{req,c2} stop"]
        )
        .is_violated()
    );
}

#[test]
fn guards_parameters_and_overlapping_patterns() {
    let sums = "[any*.add(?a, ?b).res(?r) when r != a + b]ff";
    let reopened = "[any*.open(?x).(!close(x))*.open(x)]ff";
    for (text, run, is_violated) in [
        (sums, "add(1,2) res(3) add(2,2) res(5)", true),
        (sums, "add(1,2) res(3) add(2,2) res(4)", false),
        (COUNTER, "inc dec dec", true),
        (COUNTER, "inc inc dec dec", false),
        (reopened, "open(1) open(2) close(2) x open(2) open(1)", true),
        (reopened, "open(1) open(2) close(1) open(1)", false),
        ("[p(?x, _) || p(_, ?x)][q(x)]ff", "p(1,2) q(2)", true),
        ("[p(?x, x)]ff", "p(1,2)", false),
        ("[b(?x) + c(?x).d(?x)][a(x)]ff", "b(1) a(1)", true),
        ("[b(?x) + c(?x).d(?x)][a(x)]ff", "c(1) d(2) a(2)", true),
        ("[b(?x) + c(?x).d(?x)][a(x)]ff", "c(1) d(2) a(1)", false),
        ("[v(?x) when x == 1.5 || x == 2.0]ff", "v(2)", true),
        ("[v({a, ?x}, f(x, ..))]ff", "v({a,1},f(1,2,3))", true),
        (
            "[v(?x) when x == \"two words\" || x == true]ff",
            "v(true)",
            true,
        ),
        (
            "[v(?x) when x != 0 && 7 / x == 3 && -7 mod x == 1]ff",
            "v(2)",
            true,
        ),
        ("[v(?x) when x != 0 && 7 / x == 3]ff", "v(0)", false),
        (
            "[a(?x)] max Y. [b(x)]ff && [a(?x)]Y",
            "a(1) a(2) b(1)",
            true,
        ),
    ] {
        assert_eq!(
            judge(text, &[run]).is_violated(),
            is_violated,
            "{text} on {run}"
        );
    }
}

#[test]
fn a_guard_that_cannot_be_evaluated_is_an_error() {
    for (text, run, expected) in [
        (
            "[v(?x) when x > 0]ff",
            "v(abc)",
            DataError::NotAnInteger(">", "abc".into()),
        ),
        ("[v(?x) when x]ff", "v(1)", DataError::NotABoolean(1.into())),
        (
            "[v(?x) when x * x > 0]ff",
            "v(9223372036854775807)",
            DataError::Overflow("*"),
        ),
        (
            "[v(?x) when 1 / x > 0]ff",
            "v(0)",
            DataError::DivisionByZero,
        ),
        (
            "[v(?x).any*.(any when 1 / x > 0)]ff",
            "v(0) other",
            DataError::DivisionByZero,
        ),
        (
            "max X(n = 1). [v]X({n, n})",
            &"v ".repeat(13),
            DataError::TooLarge,
        ),
        (
            "fresh v(?); [v(?x) when x > 0]ff",
            "v(1)",
            DataError::FreshArithmetic(">"),
        ),
        ("fresh v(?); [v(1)]ff", "v(1)", DataError::FreshComparison),
        (
            "fresh open(?); [any*.open(?x).(!close(x))*.open(x)]ff",
            "open(1) close(1)",
            DataError::FreshComparison,
        ),
    ] {
        let mut verifier = verifier(text, &Options::new());
        let error = verifier.add_run(trace(run)).unwrap_err();
        let Error::Event {
            number,
            action,
            cause,
            ..
        } = &error
        else {
            panic!("{error}")
        };
        assert_eq!(
            (cause.kind(), *number, Some(action)),
            (
                &LogicErrorKind::Data(expected),
                trace(run).len(),
                trace(run).last()
            ),
            "{text}"
        );
        assert!(
            verifier.history().is_empty()
                && verifier.add_run(["unrelated"]).unwrap().is_inconclusive()
        );
    }
}

#[test]
fn a_violation_is_found_among_many_open_ids() {
    let mut verifier = verifier(
        "internal tick; [any*.open(?x).(!close(x))*.open(x)]ff",
        &Options::new(),
    );
    let opens = (0..50_000).flat_map(|id| [format!("open({id})"), "tick".to_owned()]);
    let verdict = verifier
        .add_run(opens.chain(["close(8)", "open(8)", "open(7)", "after"].map(String::from)))
        .unwrap();
    assert_eq!(verdict.evidence().unwrap().witness()[0].len(), 100_003);
}

#[test]
fn guards_order_decimals_exactly_and_look_into_text() {
    for (guard, value, holds) in [
        ("x > 37.5", "37.51", true),
        ("x > 37.5", "37.50", false),
        ("x >= 37.5", "37.50", true),
        ("x < 37.5", "9.75", true),
        ("x < 0", "-0.1", true),
        ("x > 0.1", "0.10000000000000000000001", true),
        ("x > 9007199254740992.5", "9007199254740993", true),
        ("x contains \"out\"", "timeout", true),
        ("x contains \"Out\"", "timeout", false),
    ] {
        let verdict = judge(
            &format!("[v(?x) when {guard}]ff"),
            &[&format!("v({value})")],
        );
        assert_eq!(verdict.is_violated(), holds, "{value}: {guard}");
    }
}

#[test]
fn a_value_is_in_a_tuple_or_a_list_that_has_it() {
    for whole in ["s", "[x + 5, 2, x * x]", "{x * x, 2}", "(true ? s : [])"] {
        let text = format!("[add(?x).read(?s) when !(x in {whole})]ff");
        assert_eq!(formula(&formula(&text).to_string()), formula(&text));
        assert!(
            judge(&text, &["add(1) read({1,3})", "add(2) read([2])"]).is_inconclusive(),
            "{text}"
        );
        assert!(
            judge(&text, &["add(4) read({2,3})"]).is_violated(),
            "{text}"
        );
        assert!(judge(&text, &["add(4) read([])"]).is_violated(), "{text}");
    }

    let mut verifier = verifier("[read(?s) when 1 in s]ff", &Default::default());
    let error = verifier.add_run(["read(1)"]).unwrap_err().to_string();
    assert!(error.contains("needs a tuple or a list"), "{error}");

    let deep = format!("[a(?s) when 1{}]ff", " in s".repeat(100_000));
    assert!(deep.parse::<polyrun_logic::Formula>().is_err());
}

#[test]
fn a_sort_that_nothing_defines_gets_a_warning() {
    let warnings = |spec: polyrun_logic::Spec| {
        let mut verifier = polyrun_runtime::Verifier::new(&spec).unwrap();
        verifier.add_run(["a(1)"]).unwrap();
        format!("{:?}", verifier.report().warnings())
    };
    for text in [
        "[a(?x) when !(x in Admin)]ff",
        "forall x: Admin. [a(x).a(x)]ff",
    ] {
        assert!(warnings(spec(text)).contains("UndefinedSort"), "{text}");
        let defined = spec(text).with_sort("Admin", [1.into()]).unwrap();
        assert!(!warnings(defined).contains("UndefinedSort"), "{text}");
    }
}
