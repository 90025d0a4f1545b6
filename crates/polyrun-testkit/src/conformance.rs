//! Generated cases that a separate, literal implementation of the paper's rules has answered.

use polyrun_core::Action;
use polyrun_ilts::Lts;
use serde_json::Value;

use crate::lts;

fn cases(text: &str) -> Vec<Value> {
    let cases: Vec<Value> = text
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(cases.len(), 300);
    cases
}

/// Runs in order, with what the monitor records of each and whether it then rejects.
pub fn aggregation() -> Vec<Value> {
    cases(include_str!("../conformance/aggregation.jsonl"))
}

/// Histories, and whether they are rejected.
pub fn analysis() -> Vec<Value> {
    cases(include_str!("../conformance/analysis.jsonl"))
}

/// Systems, their nondeterministic actions, and whether they are confluent.
pub fn axioms() -> Vec<Value> {
    cases(include_str!("../conformance/axioms.jsonl"))
}

/// Formulas, their fragments and their bounds.
pub fn fragments() -> Vec<Value> {
    cases(include_str!("../conformance/fragments.jsonl"))
}

/// Declarations with `independent` and `checkpoint`, formulas, runs, and the verdict.
pub fn observed() -> Vec<Value> {
    cases(include_str!("../conformance/observed.jsonl"))
}

/// The same with `readonly`.
pub fn readonly() -> Vec<Value> {
    cases(include_str!("../conformance/readonly.jsonl"))
}

/// Formulas with quantifiers, runs of deterministic actions, and the verdict.
pub fn quantifiers() -> Vec<Value> {
    cases(include_str!("../conformance/quantifiers.jsonl"))
}

/// Formulas, and the states of a system that satisfy them.
pub fn semantics() -> Vec<Value> {
    cases(include_str!("../conformance/semantics.jsonl"))
}

/// The declarations and the formula of a case.
pub fn spec_text(case: &Value) -> String {
    let mut text = String::new();
    for keyword in ["deterministic", "internal"] {
        let names: Option<Vec<String>> = serde_json::from_value(case[keyword].clone()).unwrap();
        let names = names.unwrap_or_default();
        if !names.is_empty() {
            text += &format!("{keyword} {}; ", names.join(", "));
        }
    }
    text + case["formula"].as_str().unwrap()
}

/// A field that lists runs.
pub fn runs(field: &Value) -> Vec<Vec<Action>> {
    serde_json::from_value(field.clone()).unwrap()
}

/// The system of a case.
pub fn system(case: &Value) -> Lts {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let edges = case["transitions"].as_array().unwrap().iter();
    let transitions = edges.map(|edge| {
        (
            number(&edge[0]),
            edge[1].as_str().unwrap(),
            number(&edge[2]),
        )
    });
    lts(number(&case["states"]), transitions)
}
