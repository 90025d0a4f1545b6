//! The verifier, on cases that a separate implementation of the paper's rules has answered.

use polyrun_core::{Action, History, Limit};
use polyrun_monitor::Policy;
use polyrun_runtime::Options;
use polyrun_testkit::conformance::{self, runs, spec_text};
use polyrun_testkit::*;

/// The default cache, and one so small that it is emptied at every step.
fn caches() -> [Options; 2] {
    [limits(), limits().with(Limit::Cache, 0)]
        .map(|limits| Options::new().approximate().limits(&limits))
}

#[test]
fn analysis() {
    for case in conformance::analysis() {
        let (text, history) = (spec_text(&case), runs(&case["history"]));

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
fn aggregation_by_the_fast_engine() {
    for case in conformance::aggregation() {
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
