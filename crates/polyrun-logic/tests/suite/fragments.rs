//! Fragments, and bounds on the number of runs.

use polyrun_logic::MinTraces;
use polyrun_testkit::conformance::{self, spec_text};
use polyrun_testkit::*;
use serde_json::Value;

#[test]
fn fragments() {
    for case in conformance::fragments() {
        let spec = spec(&spec_text(&case));
        let (formula, declarations) = (spec.properties()[0].formula(), spec.declarations());
        assert_eq!(formula.is_single_run(), case["single_run"], "{case}");
        assert_eq!(
            formula.check_monitorable(declarations).is_ok(),
            case["monitorable"],
            "{case}"
        );
        assert_eq!(formula.is_normal_form(), case["normal_form"], "{case}");
        if case["monitorable"] == true {
            assert_eq!(formula.lb(), case["lb"].as_u64(), "{case}");
            match formula.min_traces(declarations, &limits()).unwrap() {
                MinTraces::Exactly(example) => {
                    assert_eq!(example.len(), case["min_traces"], "{case}")
                }
                other => assert_eq!(
                    (other, &case["min_traces"]),
                    (MinTraces::Never, &Value::Null),
                    "{case}"
                ),
            }
        }
    }
}

#[test]
fn the_bounds_of_the_theory() {
    for (text, normal_form, lb_plus_one, min_traces) in [
        (PHI2, true, 2, 2),
        (PHI4, true, 2, 2),
        ("[r]([s]ff || [a]ff) || [a]ff", true, 3, 3),
        ("max X. [a]ff || ([c]ff && [r][s]X)", false, 2, 2),
        ("[r]ff || [r][s]ff", false, 2, 1),
        (PHI10, true, 2, 2),
        ("[any]ff || [a || b]ff || [!a]ff", false, 3, 1),
        ("[v(1, _)]ff || [v(_, 2)]ff", false, 2, 1),
        ("[v(1, _)]ff || [v(2, _)]ff", true, 2, 2),
    ] {
        let formula = formula(text);
        let MinTraces::Exactly(example) = formula
            .min_traces(&declared("deterministic any"), &limits())
            .unwrap()
        else {
            panic!("{text}")
        };
        assert_eq!(
            (formula.is_normal_form(), formula.lb(), example.len()),
            (normal_form, Some(lb_plus_one - 1), min_traces),
            "{text}"
        );
    }
}

#[test]
fn a_refusal_marks_the_operator_and_lists_the_actions() {
    let refusal = |text: &str, declarations: &str| {
        let error = formula(text)
            .check_monitorable(&declared(declarations))
            .err()?;
        Some((
            text[error.span()?.range()].to_owned(),
            formula(text)
                .needs_deterministic(&declared(declarations))
                .join(" "),
        ))
    };
    for (text, declarations, expected) in [
        ("[a]<b>tt", "", Some(("<b>", ""))),
        ("[a]![b]ff", "", Some(("[b]", ""))),
        ("min X. [a]X", "", Some(("min", ""))),
        (PHI4, "deterministic s", Some(("||", "r"))),
        (PHI4, "", Some(("||", "r s"))),
        (PHI4, "deterministic r, s", None),
        (
            "[x]ff && [r || q](<s>tt => [a]ff)",
            "deterministic q",
            Some(("=>", "r")),
        ),
        (
            "[any*]([a]ff || [b]ff)",
            "deterministic a, b",
            Some(("||", "any")),
        ),
        (
            "[any*]([a]ff || [b]ff)",
            "deterministic !timeout",
            Some(("||", "timeout")),
        ),
        (
            "[any*]([a]ff || [b]ff)",
            "deterministic !timeout; internal timeout",
            None,
        ),
        ("[!t]([a]ff || [b]ff)", "deterministic !t", None),
        (
            "[req(?x)]([a]ff || [b]ff)",
            "deterministic req(1), req",
            Some(("||", "req(_)")),
        ),
        (
            "[v(?x, 1) when x > 0]([a]ff || [b]ff)",
            "deterministic v(..)",
            None,
        ),
        (
            "[v(_, _)]([a]ff || [b]ff)",
            "deterministic !(v(1, _) && v(_, 2))",
            Some(("||", "v(_,_)")),
        ),
        (
            "[v(?x)][!w(x)]([a]ff || [b]ff)",
            "deterministic !w(_)",
            Some(("||", "w(_)")),
        ),
    ] {
        assert_eq!(
            refusal(text, declarations),
            expected.map(|(marked, needs)| (marked.to_owned(), needs.to_owned())),
            "{text} with {declarations}"
        );
    }
}
