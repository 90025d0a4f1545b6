//! The paper's proof system.

use polyrun_core::History;
use polyrun_monitor::reference::{Term, record};
use polyrun_testkit::conformance::{self, runs, spec_text};
use polyrun_testkit::*;

#[test]
fn aggregation_by_the_reference() {
    for case in conformance::aggregation() {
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
            if let Some(trace) = recording.trace() {
                history.insert(trace);
            }
            assert_eq!(
                reference(&text, &history.traces().collect::<Vec<_>>()),
                case["rejected"][number],
                "{case}"
            );
        }
    }
}

#[test]
fn analysis_by_the_reference() {
    for case in conformance::analysis() {
        let is_rejected = reference(&spec_text(&case), &runs(&case["history"]));
        assert_eq!(is_rejected, case["rejected"], "{case}");
    }
}
