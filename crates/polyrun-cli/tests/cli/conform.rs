//! `polyrun conform`, and the scripts that share its mechanism.

use serde_json::json;

use crate::support::Folder;

const SERVER: &str = "S = req.(answer.S + refuse.0); system S;";
const LOG: &str = "case,action\none,req\ntwo,req\none,answer\ntwo,retry\n,req\n";

#[test]
fn a_failure_has_its_line_its_context_and_what_reading_left_out() {
    let folder = Folder::with(&[("m.ccs", SERVER), ("l.csv", LOG)]);
    let outcome = folder.run("conform m.ccs l.csv", &[]);
    assert_eq!(outcome.status, 1);
    for part in [
        "1 of 2 runs",
        "l.csv, case two, line 5",
        "`retry`",
        "after req",
        "can do answer, refuse",
        "without a case",
    ] {
        assert!(outcome.out.contains(part), "{part}: {outcome:?}");
    }

    let report = folder.run("conform m.ccs l.csv --json", &[]).json(1);
    assert_eq!([&report["runs"], &report["violating_runs"]], [2, 1]);
    assert_eq!(
        report["deviations"][0]["possible"],
        json!(["answer", "refuse"])
    );

    folder
        .run("simulate -e [x]ff m.ccs --script l.csv", &[])
        .fails_with("line 5: the model cannot do event 2, `retry`");
}

#[test]
fn a_whole_run_must_end_where_the_model_can() {
    let folder = Folder::with(&[
        ("m.ccs", SERVER),
        ("ends.runs", "req refuse\n"),
        ("waits.runs", "req\n"),
    ]);
    assert_eq!(
        folder.run("conform m.ccs ends.runs waits.runs", &[]).status,
        0
    );
    assert_eq!(
        folder.run("conform m.ccs ends.runs --complete", &[]).status,
        0
    );
    let outcome = folder.run("conform m.ccs waits.runs --complete", &[]);
    assert!(
        outcome.status == 1 && outcome.out.contains("the runs are complete"),
        "{outcome:?}"
    );
}

#[test]
fn an_error_is_never_a_pass() {
    let folder = Folder::with(&[
        ("m.ccs", "P = tau.(P | b.0); system P;"),
        ("l.runs", "c\n"),
        ("none.runs", ""),
    ]);
    folder
        .run("conform m.ccs l.runs --limit states=50", &[])
        .fails_with("l.runs, line 1, event 1, `c`");
    folder
        .run("conform m.ccs missing.runs", &[])
        .fails_with("missing.runs");
    assert_eq!(
        folder
            .run(
                "conform m.ccs none.runs --limit states=50 --deny-warnings",
                &[]
            )
            .status,
        2
    );
}

#[test]
fn recheck_says_what_is_assumed_of_each_action() {
    let folder = Folder::with(&[("l.runs", "r s\nr a\n")]);
    folder.run(
        "analyse l.runs --certificate c.json -e",
        &[crate::support::FORK],
    );
    assert!(
        folder
            .run("recheck c.json", &[])
            .out
            .contains("assumes: r is deterministic")
    );
}
