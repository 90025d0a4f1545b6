//! Algebraic laws of histories, and of printing then parsing.

use std::collections::BTreeSet;

use polyrun_core::{Action, Constructor, History, Value};
use quickcheck::{Gen, QuickCheck, Testable};

fn holds(law: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(40, 1))
        .tests(400)
        .quickcheck(law);
}

/// Mostly one action, so that traces share long prefixes.
fn traces(raw: &[Vec<u8>]) -> Vec<Vec<Action>> {
    raw.iter()
        .map(|trace| {
            trace
                .iter()
                .map(|byte| Action::from(if byte % 8 == 3 { "b" } else { "a" }))
                .collect()
        })
        .collect()
}

#[test]
fn a_history_is_a_set_and_merging_is_union() {
    fn law(left: Vec<Vec<u8>>, right: Vec<Vec<u8>>) {
        let (left, right) = (traces(&left), traces(&right));
        let (mut one, mut other) = (
            History::from_iter(left.clone()),
            History::from_iter(right.clone()),
        );
        assert!(
            right
                .iter()
                .all(|trace| one.contains(trace) == left.contains(trace))
        );
        let before = one.clone();
        one.merge(&other);
        other.merge(&before);
        other.merge(&one);
        let union: BTreeSet<Vec<Action>> = left.into_iter().chain(right).collect();
        assert_eq!(
            (one.traces().collect::<BTreeSet<_>>(), one.len()),
            (union.clone(), union.len())
        );
        assert_eq!(one, other);
        assert_eq!(
            serde_json::from_str::<History>(&serde_json::to_string(&one).unwrap()).unwrap(),
            one
        );
    }
    holds(law as fn(_, _));
}

#[test]
fn an_action_is_read_back_from_its_label() {
    fn law(name: String, text: String, number: i64, truth: bool) {
        let plain = [
            Value::from(&*text),
            number.into(),
            truth.into(),
            Value::from(&*number.to_string()),
            "true".into(),
        ];
        let nested = Value::compound(
            Constructor::Term(text.as_str().into()),
            [Value::compound(Constructor::Tuple, plain.clone())],
        );
        for action in [
            Action::from(&*text),
            Action::new(&name, plain),
            Action::input(Value::from(&*name), nested),
        ] {
            assert_eq!(Action::from(&*action.to_string()), action);
        }
    }
    holds(law as fn(_, _, _, _));
}

#[test]
fn keywords_are_quoted_only_where_they_would_be_misread() {
    for label in ["end(no)", "any!when", "rec?end"] {
        assert_eq!(Action::from(label).to_string(), label);
    }
    assert_eq!(
        Action::from("any(any)").quoted().to_string(),
        "\"any\"(any)"
    );
}

#[test]
fn labels_that_differ_in_more_than_blanks_stay_different() {
    let labels = [
        "f(1)",
        "f(01)",
        "f(\"1\")",
        "f(1.10)",
        "f(1.1)",
        "f(\"1.0\")",
        "f(-0)",
        "f(0)",
        "f",
        "f()",
        "F",
        "\"f\"",
        "f(_)",
        "f(1",
        "i?x",
        "i!x",
        "i!^x",
    ];
    assert_eq!(
        labels
            .map(Action::from)
            .into_iter()
            .collect::<BTreeSet<_>>()
            .len(),
        labels.len()
    );
    assert_eq!(Action::from("f( 1 ,{ a } )"), Action::from("f(1,{\"a\"})"));
}
