//! Reports as text and pictures.

use polyrun_report::{Evidence, Origin};

use crate::{FORK, evidence, report};

#[test]
fn a_witness_as_a_sequence_diagram() {
    let evidence = evidence(
        "deterministic any; internal com(..); [i?req]([j!yes]ff || [j!no]ff)",
        &["i?req com(k,go) j!yes", "i?req j!no"],
    );
    let expected = "sequenceDiagram participant p0 as environment participant p1 as system \
        participant p2 as i participant p3 as k participant p4 as j \
        p0->>p2: req alt run 1 p1-->>p3: go p1->>p4: yes else run 2 p1->>p4: no end";
    let mermaid = evidence.to_mermaid();
    assert_eq!(
        mermaid.split_whitespace().collect::<Vec<_>>().join(" "),
        expected
    );
}

#[test]
fn every_rendering_shows_both_branches_and_their_runs() {
    let report = report();
    let dot = evidence(FORK, &["r serve", "r abort"]).to_dot();
    for text in [report.to_string(), report.to_html(), dot] {
        for part in ["serve", "abort", "run 1", "run 2"] {
            assert!(text.contains(part), "{part} in {text}");
        }
    }
    assert!(report.to_string().contains("r is deterministic"));
}

#[test]
#[should_panic(expected = "property p: VIOLATED")]
fn a_failed_assertion_shows_the_report() {
    report().assert_no_violation();
}

#[test]
fn no_label_that_mermaid_wraps_has_a_code_or_a_long_word() {
    let origin = Origin::new()
        .with_source("logs/commit.csv")
        .with_case("tx-101;");
    let certificate = evidence(FORK, &["r serve", "r abort"])
        .certificate()
        .clone();
    let mermaid = Evidence::new(certificate, [origin.clone(), origin]).to_mermaid();

    let labels = mermaid
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with("alt") || line.starts_with("else"));
    assert_eq!(labels.collect::<Vec<_>>(), ["alt one run", "else one run"]);
    assert!(
        mermaid.contains("Note over p1: logs/commit.csv, case tx-101#59;\n"),
        "{mermaid}"
    );
}
