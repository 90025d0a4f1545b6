//! Different values stay different.

use polyrun_logs::{LogErrorKind, LogOptions};

use crate::support::*;

fn field() -> LogOptions {
    LogOptions::new().fields(["v"])
}

#[test]
fn xes_attributes() {
    let read = |attributes: &str| read("a.xes", xes(&[&[attributes]]), field());
    let int = |key: &str, value: u8| format!("<int key=\"{key}\" value=\"{value}\"/>");
    for attributes in [
        int("v", 1) + &int("V", 2),
        int("V", 2) + &int("v", 1),
        int("V", 1),
    ] {
        assert_eq!(read(&attributes).unwrap().0, ": [a(1)]");
    }

    let twice = read(&(int("v", 1) + &int("v", 2))).unwrap_err();
    assert!(matches!(twice.kind(), LogErrorKind::AmbiguousColumn(_)));
    for holder in ["list", "container"] {
        let error = read(&format!("<{holder} key=\"v\">{}</{holder}>", int("i", 1))).unwrap_err();
        assert!(error.to_string().contains("holds others"), "{error}");
    }
}

#[test]
fn json_values_that_would_be_one_tuple_are_refused() {
    for pair in [
        ["{}", "[]"],
        ["{\"k\":1}", "[[\"k\",1]]"],
        ["[null]", "[\"null\"]"],
    ] {
        let lines = pair.map(|value| format!("{{\"case\":1,\"action\":\"a\",\"v\":{value}}}\n"));
        assert!(read("a.jsonl", lines[0].repeat(2), field()).is_ok());

        let error = read("a.jsonl", lines.concat(), field()).unwrap_err();
        assert!(
            matches!(error.kind(), LogErrorKind::AmbiguousValue(_)),
            "{error}"
        );
    }
}

#[test]
fn a_json_key_that_is_read_must_have_one_value() {
    let read = |members: &str| {
        read(
            "a.jsonl",
            format!("{{\"case\":1,\"action\":\"a\",{members}}}"),
            field(),
        )
    };
    assert_eq!(
        read(r#""v":1,"v":1,"other":1,"other":2"#).unwrap().0,
        "1: [a(1)]"
    );
    for members in [
        r#""v":1,"v":2"#,
        r#""v":1,"action":"b""#,
        r#""v":{"k":1,"k":2}"#,
    ] {
        assert!(
            matches!(
                read(members).unwrap_err().kind(),
                LogErrorKind::AmbiguousColumn(_)
            ),
            "{members}"
        );
    }
}
