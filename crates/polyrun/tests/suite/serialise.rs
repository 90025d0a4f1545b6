//! What the verifier and the model checker find, through serde.

use polyrun::model::{ModelVerdict, verify};
use polyrun::{Limit, Options, Report};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;

#[test]
fn any_report_is_read_back() {
    let tally = for_all(1000, (specs(), runs()), |(text, runs), tally| {
        let verifier = feed(verifier(&text, &Options::new().approximate()), &runs);
        let report = verifier.report();
        let json = serde_json::to_string(&report).unwrap();
        let read: Report = serde_json::from_str(&json).unwrap();

        assert_eq!(serde_json::to_string(&read).unwrap(), json);
        assert_eq!(read.to_string(), report.to_string());
        tally.verdict(&verifier.verdict());
    });
    tally.reached(BOTH_VERDICTS, 40);
}

#[test]
fn any_verdict_on_a_model_is_read_back() {
    let tally = for_all(
        1500,
        (safety(REGULAR), systems(LABELS), 1..400_u64),
        |(text, system, work), tally| {
            let Ok(verdicts) = verify(
                &system,
                &spec(&text),
                &limits().with(Limit::Work, work * work),
            ) else {
                return;
            };
            let json = serde_json::to_string(&verdicts[0]).unwrap();
            let read: ModelVerdict = serde_json::from_str(&json).unwrap();

            assert_eq!(serde_json::to_string(&read).unwrap(), json);
            assert_eq!(read.to_string(), verdicts[0].to_string());
            tally.count(format!("{:?} {}", read.truth(), read.evidence().is_some()));
        },
    );
    tally.reached(&["Satisfied false", "Violated true", "Violated false"], 3);
}
