//! The order of events: checked, sorted, or refused.

use polyrun_logs::{GapKind, LogErrorKind, LogOptions, Order};

use crate::support::*;

fn by(column: &str) -> LogOptions {
    LogOptions::new().order(Order::By(column.into()))
}

/// One case whose events `a`, `b`, … have these times.
fn table(column: &str, times: &[&str]) -> String {
    let rows = ('a'..)
        .zip(times)
        .map(|(action, time)| format!("1,{action},\"{time}\"\n"));
    format!("case,action,{column}\n{}", rows.collect::<String>())
}

#[test]
fn time_that_goes_backwards() {
    let table = "case,action,Timestamp\n1,b,2020-01-01T11:00:00Z\n2,x,2019-01-01\n1,c,2020-01-01T12:00:00+01:00\n1,a,2020-01-01 10:00Z\n";
    let error = read("a.csv", table, LogOptions::new()).unwrap_err();
    assert!(error.to_string().starts_with("a.csv: line 5: "), "{error}");
    assert!(
        matches!(error.kind(), LogErrorKind::Backwards { column, sort_by, .. } if column == "Timestamp" && sort_by == &["Timestamp"])
    );

    assert_eq!(
        runs("a.csv", table, by("timestamp")),
        "1: [a, b, c] | 2: [x]"
    );
    assert_eq!(
        runs("a.csv", table, LogOptions::new().order(Order::File)),
        "1: [b, c, a] | 2: [x]"
    );
    assert_eq!(
        runs("a.csv", "case,action,n\n1,b,10\n1,a,9\n", by("n")),
        "1: [a, b]"
    );

    let dates = "case,action,date\n1,a,02/01/2020\n1,b,01/02/2020\n";
    assert!(
        read("a.csv", dates, by("date"))
            .unwrap_err()
            .to_string()
            .contains("day or the month")
    );
    assert_eq!(
        runs("a.csv", format!("{dates}2,c,01/31/2020\n"), by("date")),
        "1: [b, a] | 2: [c]"
    );
}

#[test]
fn what_people_write_is_sorted() {
    for times in [
        ["2 Mar 2024 09:00:00", "28 Feb 2024 10:00:00"],
        ["March 2, 2024 9:00 AM", "February 28, 2024 1:00 PM"],
        ["Feb  1 09:00:00", "Jan 31 10:00:00"],
        ["10/Oct/2000:13:55:36 -0700", "10/Oct/2000:14:55:36 +0000"],
        ["20200101T110000", "20200101T100000"],
        ["2020-01-01 10:00:00,200", "2020-01-01 10:00:00,100"],
        ["1700000000000000002", "1700000000000000001"],
        ["1,5", "1,25"],
        ["10:30", "9:45"],
    ] {
        assert_eq!(
            runs("a.csv", table("t", &times), by("t")),
            "1: [b, a]",
            "{times:?}"
        );
    }
}

#[test]
fn what_is_ambiguous_is_not_sorted() {
    for (times, cause) in [
        (["24/01/31 10:00:00", "24/02/01 10:00:00"], "or the year"),
        (["999", "1,000"], "one meaning"),
        (
            [
                "2020-01-01T10:00:00[Asia/Tokyo]",
                "2020-01-01T09:00:00[Europe/London]",
            ],
            "one meaning",
        ),
        (
            ["2020-01-01 10:00:00 JST", "2020-01-01 09:00:00 CET"],
            "one meaning",
        ),
        (
            ["2020-01-01T10:00:00+09:00", "2020-01-01T09:00:00"],
            "different kinds",
        ),
        (["2020-01-01", "5"], "different kinds"),
        (["23:59:00", "00:01:00"], "lack their day"),
        (["Dec 31 23:59:00", "Jan  1 00:01:00"], "or their year"),
    ] {
        let error = read("a.csv", table("t", &times), by("t")).unwrap_err();
        assert!(error.to_string().contains(cause), "{times:?}: {error}");
    }
}

#[test]
fn a_format_settles_it() {
    let table = table("t", &["24/01/31 10:00", "24/02/01 10:00"]);
    assert_eq!(
        runs("a.csv", &table, by("t").time_format("%y/%m/%d %H:%M")),
        "1: [a, b]"
    );
    assert_eq!(
        runs("a.csv", &table, by("t").time_format("%d/%m/%y %H:%M")),
        "1: [b, a]"
    );
    assert!(read("a.csv", &table, by("t").time_format("%Y-%m-%d")).is_err());
}

#[test]
fn a_date_and_a_time_in_two_columns_are_one_timestamp() {
    let rows = "1,b,2024-01-02,00:01:00\n1,a,2024-01-01,23:59:00\n";
    for (header, key) in [
        ("Date,Time", "Time"),
        ("Start Date,Start Time", "Start Time"),
    ] {
        assert_eq!(
            runs("a.csv", format!("case,action,{header}\n{rows}"), by(key)),
            "1: [a, b]"
        );
    }

    let error = read(
        "a.csv",
        format!("case,action,Date,Time\n{rows}"),
        LogOptions::new(),
    )
    .unwrap_err();
    assert!(matches!(error.kind(), LogErrorKind::Backwards { .. }));
    let json = r#"{"case":1,"action":"a","date":"2024-01-01","time":"18:00"}
        {"case":1,"action":"b","date":"2024-01-02","time":"17:00"}"#;
    assert_eq!(gaps("a.jsonl", json, LogOptions::new()), [[]]);
}

#[test]
fn several_keys_or_one_with_a_comma() {
    let each =
        |keys: [&str; 2]| LogOptions::new().order(Order::ByEach(keys.map(String::from).to_vec()));
    let text = "case,action,day,step\n1,c,2024-03-01,20\n1,b,2024-03-01,10\n1,a,2024-02-28,30\n";
    assert_eq!(runs("a.csv", text, each(["day", "step"])), "1: [a, b, c]");
    assert_eq!(
        runs(
            "a.csv",
            table("\"at, local\"", &["2", "1"]),
            each(["at", " local"])
        ),
        "1: [b, a]"
    );
}

#[test]
fn the_objects_of_an_array_are_sorted_and_checked_too() {
    let array = r#"[{"action": "b", "time": 2}, {"action": "a", "time": 1}]"#;
    assert_eq!(runs("a.jsonl", array, by("time")), ": [a, b]");
    assert!(read("a.jsonl", array, LogOptions::new()).is_err());
}

#[test]
fn an_order_that_the_times_do_not_confirm_is_a_gap() {
    let unchecked = || vec![GapKind::UncheckedOrder("1".into())];
    let tie = |number: usize| vec![GapKind::Tie("1".into(), number)];
    let checked = LogOptions::new;
    for (column, times, options, expected, warnings) in [
        ("time", &["1", "2"][..], checked(), vec![], 0),
        ("time", &["1", "2"], checked().order(Order::File), vec![], 0),
        (
            "time",
            &["2", "1"],
            checked().order(Order::File),
            unchecked(),
            0,
        ),
        ("time", &["1", "soon"], checked(), unchecked(), 1),
        ("time", &["", "1"], checked(), unchecked(), 1),
        ("time", &["23:59", "00:01"], checked(), unchecked(), 0),
        (
            "date",
            &["02/01/2020", "01/02/2020"],
            checked(),
            unchecked(),
            0,
        ),
        ("Start Timestamp", &["2", "1"], checked(), unchecked(), 1),
        ("time", &["1", "2", "2"], checked(), tie(2), 0),
        ("t", &["2", "1", "2"], by("t"), tie(2), 0),
    ] {
        let text = table(column, times);
        assert_eq!(gaps("a.csv", &text, options.clone()), [expected], "{text}");
        assert_eq!(
            read("a.csv", &text, options).unwrap().1.len(),
            warnings,
            "{text}"
        );
    }
    assert_eq!(
        gaps("a.csv", "case,action,time\n1,a,1\n1,a,1\n", checked()),
        [[]]
    );
}
