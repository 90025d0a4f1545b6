//! The one reading of numbers, booleans and text.

use polyrun_core::{Action, ActionSet, Limit, Limits, Printable, Value};

const INTEGERS: &[(&str, i64)] = &[
    ("0", 0),
    ("-12", -12),
    ("12.0", 12),
    ("12.000", 12),
    ("1.2E+01", 12),
    ("1e+3", 1000),
    ("0.0", 0),
    ("1200.0e-2", 12),
    ("9007199254740993.0", 9_007_199_254_740_993),
    ("-9223372036854775808", i64::MIN),
];

const TEXTS: &[&str] = &[
    "007",
    "007.0",
    "-0",
    "-0.0",
    "1.5",
    "1.50",
    "12e3",
    "12.",
    ".5",
    "4734567890123456.3",
    "1.00000000000000000000000000000000000000001",
    "9223372036854775808",
    "1.0e+400",
    "1.0e-400",
    "True",
];

#[test]
fn a_spelling_is_one_value_in_cells_labels_and_patterns() {
    let integers = INTEGERS
        .iter()
        .map(|(text, number)| (*text, Value::Int(*number)));
    for (text, value) in integers.chain(TEXTS.iter().map(|text| (*text, Value::from(*text)))) {
        assert_eq!(Value::from_cell(text), value);

        let label = format!("v({text})");
        let action = Action::new("v", [value]);
        assert_eq!(Action::from(&*label), action);
        assert!(
            label.parse::<ActionSet>().unwrap().contains(&action),
            "{text}"
        );
    }
}

#[test]
fn a_payload_is_read_as_an_argument_is() {
    for text in ["007", "1.5", "12.0", "1.2E+01"] {
        let action = Action::output("j".into(), Value::from_cell(text));
        assert_eq!(Action::from(&*format!("j!{text}")), action);
    }
}

#[test]
fn every_direction_mark_is_escaped_and_read_back() {
    for mark in "\u{61c}\u{200e}\u{200f}\u{202a}\u{202e}\u{2066}\u{2069}".chars() {
        assert!(Printable(mark).to_string().is_ascii());

        let action = Action::new("v", [Value::from(&*mark.to_string())]);
        assert!(action.to_string().is_ascii());
        assert_eq!(Action::from(&*action.to_string()), action);
    }
}

#[test]
fn a_limit_at_its_highest_is_a_fixed_bound() {
    let limits = Limits::default();
    assert!(!limits.exceeded(Limit::Nesting).is_fixed());

    let error = limits
        .with(Limit::Nesting, u64::MAX)
        .exceeded(Limit::Nesting);
    assert!(error.is_fixed() && !error.to_string().contains("limit"));
}
