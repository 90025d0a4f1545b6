//! What is refused, and what is warned about.

use polyrun_core::Limit;
use polyrun_logs::{Log, LogOptions, Order, Setting};
use polyrun_testkit::fuzz::fuzz;
use polyrun_testkit::limits;

use crate::support::*;

#[test]
fn errors_name_the_line_and_the_cause() {
    let options = LogOptions::new;
    let limited = |limit: Limit| options().limits(&limits().with(limit, 1000));
    let long = "a".repeat(200_000);
    for (name, bytes, options, expected) in [
        (
            "a.csv",
            b"id,what\n1,a\n".to_vec(),
            options(),
            "no column of cases among [id, what]",
        ),
        (
            "a.csv",
            b"case,action,Action\n1,a,b\n".to_vec(),
            options(),
            "two columns",
        ),
        (
            "a.csv",
            b"case,action\r\n\r\n1,a\r\n1,\r\n".to_vec(),
            options(),
            "line 4: this event has no action",
        ),
        (
            "a.csv",
            b"case,action\n1,f(1,2)\n".to_vec(),
            options(),
            "line 2: this row has 3 cells",
        ),
        (
            "a.csv",
            format!("case,action\n1,a{}x\n", ",".repeat(1_000_000)).into_bytes(),
            options(),
            "line 2: this row has 1000002 cells",
        ),
        (
            "a.csv",
            b"case,action,note\n1,a,\"open\n1,b,x\n".to_vec(),
            options(),
            "line 2: a quote",
        ),
        (
            "a.csv",
            b"case,action,x,y\n1,a,1,\n1,a,,1\n".to_vec(),
            options().fields(["x", "y"]),
            "line 3: `a` takes its arguments from other fields",
        ),
        (
            "a.csv",
            b"PK\x03\x04".to_vec(),
            options(),
            "not a text file",
        ),
        (
            "a.runs",
            b"a\n\nf(1 b\n".to_vec(),
            options(),
            "line 3: a quote or a bracket",
        ),
        (
            "a.jsonl",
            b"[\"a\"]\n[\"a\",\n".to_vec(),
            options(),
            "line 2: not valid JSON",
        ),
        (
            "a.jsonl",
            b"{\"id\":1,\"action\":\"a\"}".to_vec(),
            options(),
            "among [action, id]",
        ),
        (
            "a.xes",
            b"<log>\n<trace>\n".to_vec(),
            options(),
            "cut short",
        ),
        ("a.xes", b"<html/>".to_vec(), options(), "expected <log>"),
        ("a.log", b"a".to_vec(), options(), "format"),
        (
            "a.runs",
            gzipped(long.as_bytes())[..100].to_vec(),
            options(),
            "cannot read it",
        ),
        (
            "a.runs",
            gzipped(&[b'\n'; 200_000]),
            limited(Limit::InputSize),
            "the limit `input-size`",
        ),
        (
            "a.runs",
            long.clone().into(),
            limited(Limit::LineLength),
            "line 1: more than 1000 bytes in a line",
        ),
        (
            "a.csv",
            format!("case,action\n1,{long}").into(),
            limited(Limit::LineLength),
            "line 2: more than 1000 bytes in a line",
        ),
        (
            "a.xes",
            format!("<log a='{long}'/>").into(),
            limited(Limit::LineLength),
            "the limit `line-length`",
        ),
    ] {
        let error = read(name, bytes, options).unwrap_err().to_string();
        assert!(
            error.starts_with(name) && error.contains(expected),
            "{error}"
        );
    }
}

#[test]
fn what_is_left_out_is_counted() {
    let (runs, warnings) = read(
        "a.csv",
        b"case,action\n,lost\n1,caf\xe9\n,lost\n1,CAF\xc9\n",
        LogOptions::new(),
    )
    .unwrap();
    assert_eq!(runs, "1: [café, CAFÉ]");
    assert!(
        warnings[0].contains("Windows-1252")
            && warnings[1].contains("2 row(s) have no case")
            && warnings[2].contains("letter case"),
        "{warnings:?}"
    );
}

#[test]
fn mutated_logs_are_read_or_refused() {
    let sorted = || {
        LogOptions::new()
            .fields(["v"])
            .order(Order::By("time".into()))
    };
    for (name, options, seed) in [
        (
            "a.runs",
            LogOptions::new(),
            "a f(1, \"x y\") \"b c\"\nε\n# c\ni?{a, b}",
        ),
        (
            "a.csv",
            LogOptions::new(),
            "title\ncase;activity;time\n1;\"a;b\";2020-01-01T10:00:00.5+01:00\n1;c;31/12/2020 1:00 PM\n",
        ),
        (
            "a.csv",
            sorted(),
            "case,action,v,time\n1,a,2.0,12\n1,b,,3.5\n",
        ),
        (
            "a.csv",
            sorted(),
            "case,action,v,day,time\n1,a,1.2E+01,1 Mar 2024,23:59\n1,b,,30/03/24,1:00 PM\n2,c,,,Jan  5 10:00:00\n",
        ),
        (
            "a.log",
            LogOptions::new().pattern(r"(?<time>\[.*\]) (?<case>\d) (\w+)"),
            "[10/Oct/2000:13:55:36 -0700] 1 a\nnoise\n[10/Oct/2000:13:55:37 -0700] 1 b",
        ),
        (
            "a.jsonl",
            sorted(),
            "[\"a\", 1, {\"action\": \"b\"}]\n{\"case\": 1, \"action\": \"a\\n\", \"v\": [1, {\"k\": null}], \"time\": 5}",
        ),
        (
            "a.xes",
            LogOptions::new(),
            "<?xml version='1.0' encoding='UTF-8'?><log><trace><event><string key=\"concept:name\" value=\"a&amp;\"><int key='n' value='1'/></string></event></trace></log>",
        ),
    ] {
        fuzz(&[seed], |bytes| {
            Log::from_reader(bytes, name, options.clone())
                .and_then(Iterator::collect::<Result<Vec<_>, _>>)
                .is_ok()
        });
    }
}

#[test]
fn an_error_names_the_setting_at_fault_and_is_readable_from_main() {
    let table = "case,action\n1,a\n";
    let options = LogOptions::new;
    for (options, setting) in [
        (options().case(["x"]), Setting::Case),
        (options().action(["x"]), Setting::Action),
        (options().fields(["x"]), Setting::Fields),
        (options().order(Order::By("x".into())), Setting::Order),
    ] {
        let error = read("a.csv", table, options).unwrap_err();
        assert_eq!(error.kind().setting(), Some(setting));
        assert_eq!(format!("{error:?}"), error.to_string());
    }
}
