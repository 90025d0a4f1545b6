//! Generated cases that a separate, literal implementation of the paper's rules has answered.

use polyrun::model::Ilts;
use polyrun::monitor::MinTraces;
use polyrun::monitor::reference::{Term, record};
use polyrun::{Action, History, Limit, Options, Policy};
use serde_json::Value;

use crate::support::*;

fn cases(text: &str) -> Vec<Value> {
    let cases: Vec<Value> = text
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(cases.len(), 300);
    cases
}

fn spec_text(case: &Value) -> String {
    let declaration = |key: &str| {
        let names: Vec<&str> = case[key]
            .as_array()
            .into_iter()
            .flatten()
            .map(|name| name.as_str().unwrap())
            .collect();
        if names.is_empty() {
            String::new()
        } else {
            format!("{key} {}; ", names.join(", "))
        }
    };
    declaration("deterministic") + &declaration("internal") + case["formula"].as_str().unwrap()
}

fn runs(value: &Value) -> Vec<Vec<Action>> {
    serde_json::from_value(value.clone()).unwrap()
}

fn system(case: &Value) -> polyrun::model::Lts {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let transitions = case["transitions"].as_array().unwrap().iter();
    lts(
        number(&case["states"]),
        transitions.map(|edge| {
            (
                number(&edge[0]),
                edge[1].as_str().unwrap(),
                number(&edge[2]),
            )
        }),
    )
}

/// The default cache, and one so small that it is emptied at every step.
fn caches() -> [Options; 2] {
    [limits(), limits().with(Limit::Cache, 0)]
        .map(|limits| Options::new().approximate().limits(&limits))
}

#[test]
fn analysis() {
    for case in cases(include_str!("../conformance/analysis.jsonl")) {
        let (text, history) = (spec_text(&case), runs(&case["history"]));
        assert_eq!(reference(&text, &history), case["rejected"], "{case}");
        for options in caches() {
            assert_eq!(
                feed(verifier(&text, &options), &history)
                    .verdict()
                    .is_violated(),
                case["rejected"],
                "{case}"
            );
        }
        let spec = spec(&text);
        assert_eq!(
            spec.properties()[0]
                .formula()
                .check_monitorable(spec.declarations())
                .is_ok(),
            case["monitorable"],
            "{case}"
        );
    }
}

#[test]
fn aggregation_by_the_reference() {
    for case in cases(include_str!("../conformance/aggregation.jsonl")) {
        let (text, mut history) = (spec_text(&case), History::new());
        let spec = spec(&text);
        let term = Term::new(&monitor_of(&spec)).unwrap();
        for (number, run) in runs(&case["runs"]).iter().enumerate() {
            let recording = record(&term, run, &history, spec.declarations(), &limits()).unwrap();
            assert_eq!(
                serde_json::to_value(recording.trace()).unwrap(),
                case["recorded"][number],
                "{case}"
            );
            history.merge(
                &recording
                    .trace()
                    .map(<[Action]>::to_vec)
                    .into_iter()
                    .collect(),
            );
            assert_eq!(
                reference(&text, &history.traces().collect::<Vec<_>>()),
                case["rejected"][number],
                "{case}"
            );
        }
    }
}

#[test]
fn aggregation_by_the_fast_engine() {
    for case in cases(include_str!("../conformance/aggregation.jsonl")) {
        for options in caches() {
            let (mut verifier, mut expected) = (
                verifier(&spec_text(&case), &options.policy(Policy::First)),
                History::new(),
            );
            for (number, run) in runs(&case["runs"]).iter().enumerate() {
                let recorded: Option<Vec<Action>> =
                    serde_json::from_value(case["recorded"][number].clone()).unwrap();
                expected.merge(&recorded.into_iter().collect());
                assert_eq!(
                    verifier.add_run(run).unwrap().is_violated(),
                    case["rejected"][number],
                    "{case}"
                );
                // A tautology such as `tt` is also watched for satisfaction, which the empty trace proves.
                if verifier.verdict().is_satisfied() {
                    expected.insert(trace(""));
                }
                assert_eq!(verifier.history(), expected, "{case}");
            }
        }
    }
}

#[test]
fn fragments() {
    for case in cases(include_str!("../conformance/fragments.jsonl")) {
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
fn semantics() {
    for case in cases(include_str!("../conformance/semantics.jsonl")) {
        let (formula, system) = (formula(case["formula"].as_str().unwrap()), system(&case));
        for states in [
            formula.denotation(&system),
            formula.satisfying_states(&system, &limits()),
        ] {
            assert_eq!(
                Value::from_iter(states.unwrap().iter().map(|state| state.index())),
                case["satisfied_in"],
                "{case}"
            );
        }
    }
}

#[test]
fn axioms() {
    for case in cases(include_str!("../conformance/axioms.jsonl")) {
        let axioms = system(&case).explore(&limits()).lts().axioms();
        assert_eq!(
            Value::from_iter(axioms.nondeterministic().map(Action::to_string)),
            case["nondeterministic"],
            "{case}"
        );
        assert_eq!(axioms.is_confluent(), case["confluent"], "{case}");
    }
}
