//! From a log to an answer.

use serde_json::json;

use crate::support::*;

#[test]
fn inspect_says_how_a_log_was_read() {
    let log = "id,case,activity,<b>\n1,1,order,\n2,2,order,\n3,1,pay,\n4,2,<i>,\n5,3,order,\n6,3,pay,\n7,,lost,\n";
    let folder = Folder::with(&[("l.csv", log)]);
    let found = folder
        .run("inspect l.csv --json --report l.html", &[])
        .json(0);
    assert_eq!(
        [
            &found["files"][0]["format"],
            &found["files"][0]["case"],
            &found["files"][0]["unused"]
        ],
        [&json!("csv"), &json!(["case"]), &json!(["id", "<b>"])]
    );
    assert_eq!(
        found["actions"][0],
        json!({"action": "order", "events": 3, "runs": 3})
    );
    assert_eq!(
        found["variants"][0],
        json!({"trace": ["order", "pay"], "runs": 2})
    );
    assert_eq!(
        found["forks"],
        json!([{"after": ["order"], "sides": [{"action": "pay", "runs": 2}, {"action": "<i>", "runs": 1}]}])
    );
    assert!(found["warnings"][0].as_str().unwrap().contains("no case"));

    let page = folder.read("l.html");
    assert!(page.contains("&lt;i&gt;") && !page.contains("<i>"));
    folder
        .run("inspect l.csv --report l.csv", &[])
        .fails_with("not overwritten");
    folder
        .run("analyse l.csv", &[])
        .fails_with("polyrun inspect");
}

#[test]
fn suggestions_hold_leave_out_the_implied_and_name_near_misses() {
    let log = "order pay note ship\n".repeat(150)
        + &"order note pay ship\n".repeat(150)
        + &"order cancel\n".repeat(100)
        + "order ship pay\n";
    let folder = Folder::with(&[("l.runs", &log)]);
    let suggested = folder.run("inspect l.runs --suggest", &[]).out;
    for present in [
        "= init(order);  # support 401",
        "not_coexistence(",
        "(pay, ship)\n#   fails in 1 of 301 runs: l.runs, line 401",
    ] {
        assert!(suggested.contains(present), "{present}\n{suggested}");
    }
    for absent in [
        "= precedence(order",
        "= existence(",
        "not_succession(cancel",
        "precedence(order, ship)\n",
    ] {
        assert!(!suggested.contains(absent), "{absent}\n{suggested}");
    }
    assert_eq!(
        folder
            .run("analyse l.runs --complete -e", &[&suggested])
            .status,
        0
    );
}

#[test]
fn only_a_column_that_separates_the_sides_is_named() {
    let mut log = "case,activity,when,ticket,score,tier,office\n".to_owned();
    for case in 0..20 {
        let (score, tier, outcome) = if case % 2 == 0 {
            (700 + case, "gold", "accept")
        } else {
            (300 + case, "basic", "decline")
        };
        log += &format!(
            "{case},apply,2024-01-01 10:{case:02},t{case},{score},{tier},o{}\n{case},{outcome},,,,,late{}\n",
            case % 3,
            case % 2
        );
    }

    let folder = Folder::with(&[("l.csv", &log)]);
    let named = |words: &str| {
        let outcome = folder.run(
            words,
            &[
                "--det",
                "any",
                "-e",
                "[apply(..)]exclusive(accept, decline)",
            ],
        );
        outcome
            .err
            .split("unused column `")
            .skip(1)
            .map(|rest| rest.split('`').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(named("analyse l.csv"), ["tier", "score"]);
    assert!(named("analyse l.csv --field tier").is_empty());
}

#[test]
fn all_violations_are_in_the_json_and_on_the_page() {
    let folder = Folder::with(&[("l.csv", "case,activity\n<a>,go\nb,go\n<a>,panic\nc,panic\n")]);
    let report = folder
        .run(
            "analyse l.csv --all --json --report r.html --history h.db -e absence(panic)",
            &[],
        )
        .json(1);
    let violations = &report["properties"][0]["violations"];
    assert_eq!(
        [
            &violations[0]["witness"],
            &violations[0]["origins"][0]["event_line"],
            &violations[1]["origins"][0]["case"]
        ],
        [&json!([["go", "panic"]]), &json!(4), &json!("c")]
    );
    assert!(
        folder.read("r.html").contains("2 violating runs")
            && !folder.read("r.html").contains("<a>")
    );

    let stored = folder
        .run("analyse --all --json --history h.db -e absence(panic)", &[])
        .json(1);
    assert_eq!(
        stored["properties"][0]["violations"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}
