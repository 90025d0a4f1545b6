//! Reports through serde.

use polyrun_report::Report;
use serde_json::json;

use crate::report;

#[test]
fn a_report_is_read_back_whole() {
    let report = report();
    let text = serde_json::to_string(&report).unwrap();
    let read: Report = serde_json::from_str(&text).unwrap();

    assert_eq!(serde_json::to_string(&read).unwrap(), text);
    assert_eq!(read.to_html(), report.to_html());
    assert_eq!(read.warnings(), report.warnings());
}

#[test]
fn the_whole_form_has_every_field_of_the_brief() {
    let mut whole = serde_json::to_value(report()).unwrap();
    whole.as_object_mut().unwrap().remove("details").unwrap();
    for property in whole["properties"].as_array_mut().unwrap() {
        property.as_object_mut().unwrap().remove("details").unwrap();
    }
    assert_eq!(whole, serde_json::to_value(report().brief()).unwrap());
}

#[test]
fn a_verdict_is_never_taken_on_trust() {
    let honest = serde_json::to_value(report()).unwrap();
    for (pointer, value) in [
        ("/properties/1/verdict", json!("violated")),
        ("/properties/0/verdict", json!("satisfied")),
        ("/properties/0/name", json!("other")),
        ("/properties/0/details/formula", json!("[other]ff")),
        ("/properties/0/details/evidence", json!(null)),
        (
            "/properties/0/details/evidence/certificate/witness/0/1",
            json!("other"),
        ),
    ] {
        let mut forged = honest.clone();
        *forged.pointer_mut(pointer).unwrap() = value;
        assert!(
            serde_json::from_value::<Report>(forged).is_err(),
            "{pointer}"
        );
    }
}
