//! The formats that services and test runners write.

use polyrun_logs::{Foreign, Format, GapKind, Log, LogErrorKind, LogOptions, LogWarning};
use polyrun_testkit::fuzz::{fuzz, small};

use crate::support::*;

fn with(fields: &[&str]) -> LogOptions {
    LogOptions::new().fields(fields.iter().copied())
}

const OTLP: &str = r#"{"resourceSpans": [{
  "scopeSpans": [{"spans": [
    {"traceId": "AB", "name": "query", "startTimeUnixNano": "1711138246978000002", "endTimeUnixNano": 1711138246978000003},
    {"traceId": "ab", "name": "auth", "startTimeUnixNano": "1711138246978000001", "endTimeUnixNano": "1711138246978000002"},
    {"traceId": "ab", "name": "GET", "startTimeUnixNano": "1711138246978000001", "endTimeUnixNano": "1711138246978000009",
     "attributes": [{"key": "v", "value": {"arrayValue": {"values": [{"intValue": "5"}, {"stringValue": "5"}]}}}, {"key": "name", "value": {}}]}]}],
  "resource": {"attributes": [{"key": "service.name", "value": {"stringValue": "shop"}}]}}]}
{"resourceLogs": [{"scopeLogs": [{"logRecords": [
  {"traceId": "ab", "timeUnixNano": "0", "observedTimeUnixNano": "1711138246978000005", "body": {"stringValue": "slow"}},
  {"traceId": "", "timeUnixNano": "7", "body": {"stringValue": "started"}}]}]}]}"#;

const JAEGER: &str = r#"{"data": [{"traceID": "1", "spans": [
  {"traceID": "1", "operationName": "db", "startTime": 20, "processID": "p2", "tags": [{"key": "error", "type": "bool", "value": true}]},
  {"traceID": "1", "operationName": "web", "startTime": 10, "processID": "p1", "tags": null}],
  "processes": {"p1": {"serviceName": "front"}, "p2": {"serviceName": "back"}}}], "errors": null}"#;

const ZIPKIN: &str = r#"[[{"traceId": "1", "id": "b", "name": "db", "timestamp": 20, "localEndpoint": {"serviceName": "back"}},
  {"traceId": "1", "id": "c", "name": "half"}, {"traceId": "1", "id": "a", "name": "web", "timestamp": 10, "tags": {"status": "200"}}]]"#;

const TRACING: &str = r#"Compiling shop v1.0
{"level":"INFO","fields":{"message":"start","id":5},"target":"t","spans":[{"id":"r1","n":1,"name":"request"}]}
{"level":"INFO","fields":{"message":"auth"},"target":"t","spans":[{"id":"r1","n":1,"name":"request"},{"id":"x","n":2,"name":"check"}]}"#;

const JUNIT: &str = r#"<?xml version="1.0"?><testsuites><testsuite name="s">
<testcase classname="c" name="flaky"><flakyFailure><stackTrace/></flakyFailure><system-out><![CDATA[<failure/>]]></system-out></testcase>
<testcase name="broken &amp; slow"><error/><rerunError/></testcase><testcase classname="c" name="7"><skipped/></testcase></testsuite></testsuites>"#;

const LOGFMT: &str =
    "banner\nrun=7 msg=\"disk \\\"full\\\"\" n=007 debug\nrun=7 msg=ok n= path=\"C:\\data\"\n";

#[test]
fn spans_are_in_the_order_of_their_starts() {
    assert_eq!(
        runs("t.log", OTLP, with(&["service.name", "v"])),
        "ab: [GET(shop,{5,\"5\"}), auth(shop), query(shop), slow]"
    );
    assert_eq!(
        gaps("t.json", OTLP, with(&[]))[0],
        [GapKind::WithoutCase(1), GapKind::Tie("ab".into(), 1)]
    );
    assert_eq!(
        runs("t.json", JAEGER, with(&["service.name", "error"])),
        "1: [web(front), db(back,true)]"
    );
    assert_eq!(
        runs("t.json", ZIPKIN, with(&["status"])),
        "1: [web(200), db]"
    );
    assert_eq!(gaps("t.json", ZIPKIN, with(&[]))[0], [GapKind::Untimed(1)]);
}

#[test]
fn fields_of_spans_are_columns_and_the_outermost_names_the_case() {
    assert_eq!(
        runs("t", TRACING, with(&["n"]).case(["id"])),
        "r1: [start(1), auth(2)]"
    );
    assert_eq!(
        runs("t.jsonl", TRACING, with(&["fields.id"]).one_run()),
        ": [start(5), auth]"
    );
}

#[test]
fn each_attempt_at_a_test_is_a_run() {
    let expected = "flaky, attempt 1: [test(c,flaky), fail] | flaky, attempt 2: [test(c,flaky), pass] | \
        broken & slow, attempt 1: [test(s,\"broken & slow\"), fail] | broken & slow, attempt 2: [test(s,\"broken & slow\"), fail] | 7: [test(c,\"7\"), skip]";
    assert_eq!(runs("TEST.xml", JUNIT, with(&[])), expected);
    assert!(
        read("TEST.xml", &JUNIT[..JUNIT.len() - 13], with(&[]))
            .unwrap_err()
            .to_string()
            .contains("cut short")
    );
}

#[test]
fn lines_of_other_kinds() {
    assert_eq!(
        runs("l.log", LOGFMT, with(&["n"])),
        "7: [\"disk \\\"full\\\"\"(\"007\"), ok]"
    );
    assert_eq!(
        runs(
            "l",
            "start\nopen;\"a;b\";1;;\nclose;;2\n",
            with(&[]).format(Format::Tuples)
        ),
        ": [start, open(\"a;b\",1), close(\"\",2)]"
    );
    assert_eq!(
        runs(
            "l",
            "\u{1b}[1;31mpanic\u{1b}[0m\n\u{1b}[0m\n",
            with(&[]).format(Format::Lines)
        ),
        ": [panic]"
    );
    assert_eq!(
        runs("l", "\u{1b}[31mred\n", with(&[]).pattern(r"\x1b\[31m(\w+)")),
        ": [red]"
    );
    assert_eq!(
        runs("l.csv", "case,action\n1,a\n2,b\n", with(&[]).one_run()),
        ": [a, b]"
    );

    assert_eq!(
        runs(
            "l",
            "# note\n,say,\"a\nb\"\n,stop\n",
            with(&[]).format(Format::Tuples)
        ),
        ": [say(\"a\\nb\"), stop]"
    );
    assert!(read("l", "say,\"a\nstop\n", with(&[]).format(Format::Tuples)).is_err());

    let noisy = "[INFO] starting\nweb | {\"case\":1,\"action\":\"a\"}\n\u{1b}[2m{\"case\":1,\"action\":\"b\"}\u{1b}[0m\n";
    assert_eq!(runs("l.jsonl", noisy, with(&[])), "1: [a, b]");
    assert_eq!(
        gaps("l.jsonl", noisy, with(&[]))[0],
        [GapKind::WithoutAction(1)]
    );
}

#[test]
fn json_may_span_lines() {
    for name in ["l.json", "l.txt", "l"] {
        assert_eq!(
            runs(
                name,
                "[\n {\"case\": 1,\n \"action\": \"a]\\\"\"},\n{\"case\": 1, \"action\": \"b\"}]",
                with(&[])
            ),
            "1: [\"a]\\\"\", b]"
        );
        assert_eq!(
            runs(name, "[[\"a\", \"b\"],\n [\"c\"]]", with(&[])),
            ": [a, b] | : [c]"
        );
    }
    let (runs, error) = until_error(
        "l.json",
        "[{\"case\": 1, \"action\": \"a\"},\n\n{\"case\": 1, \"action\": nul}]",
        with(&[]),
    );
    assert_eq!((runs, error.line()), (vec!["[a]".to_owned()], Some(3)));
}

#[test]
fn xes_has_classifiers_and_attributes_of_traces() {
    let log = r#"<log><classifier name="Both" keys="step 'by whom'"/>
        <trace><int key="amount" value="9"/><event><string key="step" value="a"/><string key="by whom" value="x"/></event></trace>
        <trace><event><string key="step" value="b"/></event></trace></log>"#;
    assert_eq!(
        runs("l.xml", log, with(&["case:amount"])),
        ": [\"a+x\"(9)] | : [b]"
    );
    assert_eq!(
        runs("l.xes", log, with(&[]).action(["Both"])),
        ": [\"a+x\"] | : [b]"
    );
}

#[test]
#[cfg(feature = "compression")]
fn compressed_files_that_were_joined_are_read_whole() {
    for (name, bytes) in [
        ("l.runs.zst", &include_bytes!("../samples/two.runs.zst")[..]),
        ("l.runs.xz", include_bytes!("../samples/two.runs.xz")),
        ("l.runs.bz2", include_bytes!("../samples/two.runs.bz2")),
    ] {
        assert_eq!(runs(name, bytes, with(&[])), ": [a, b] | : [c, d]");
        assert!(
            read(name, &bytes[..bytes.len() - 5], with(&[])).is_err(),
            "{name}"
        );

        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut damaged = bytes.to_vec();
            damaged[random.usize(..bytes.len())] = random.u8(..);
            let _ = read(name, damaged, with(&[]));
        }
    }
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let mut tar = vec![0; 512];
    tar[..5].copy_from_slice(b"l.csv");
    tar[100..107].copy_from_slice(b"0000644");
    for (name, bytes, foreign) in [
        ("l.parquet", &b"PAR1\x15\x04\x15"[..], Foreign::Parquet),
        ("l.tar.gz", &gzipped(&tar), Foreign::Archive),
        ("l.zip", b"PK\x03\x04\x14\0l.csv", Foreign::Archive),
        ("l.sqlite", b"SQLite format 3\0", Foreign::Sqlite),
        ("l.jsonocel", b"{\n\"ocel:global-log\": {}}", Foreign::Ocel),
        (
            "l.json",
            b"{\"objectTypes\": [], \"events\": []}",
            Foreign::Ocel,
        ),
        ("l.xml", b"<log><object-types/></log>", Foreign::Ocel),
    ] {
        assert!(
            matches!(read(name, bytes, with(&[])).unwrap_err().kind(), LogErrorKind::Foreign(found) if *found == foreign),
            "{name}"
        );
    }
}

#[test]
fn a_file_that_looks_misread_gets_a_warning() {
    let warnings = |text: &str| {
        let mut log = Log::from_reader(text.as_bytes(), "l.runs", with(&[])).unwrap();
        assert!(log.by_ref().all(|run| run.is_ok()));
        log.warnings()
    };
    assert_eq!(warnings("a\nb\nc\n"), [LogWarning::SingleActions(3)]);
    assert_eq!(warnings("a\nb\nc d\n"), []);
    assert_eq!(
        warnings(
            &(0..10)
                .map(|n| format!("{n}:00 #{n}\n"))
                .collect::<String>()
        ),
        [LogWarning::DistinctActions(20)]
    );
}

#[test]
fn mutated_files_of_services() {
    for (seed, options) in [
        (OTLP, with(&["v"])),
        (JAEGER, with(&["error"])),
        (ZIPKIN, with(&["status"])),
        (TRACING, with(&["n"]).case(["id"])),
        (JUNIT, with(&[])),
        (LOGFMT, with(&["n"])),
        (
            "[[\"a\", 1],\n{\"case\": 1,\n\"action\": \"b\"}]",
            with(&[]),
        ),
        (
            ",open,\"a\",1\n,close,a\n",
            with(&[])
                .format(Format::Tuples)
                .end_at(&"close(_)".parse().unwrap()),
        ),
        (
            "<log><classifier keys=\"s 't u'\"/><trace><int key=\"n\" value=\"9\"/><event><id key=\"s\" value=\"a\"/></event></trace></log>",
            with(&["case:n"]),
        ),
    ] {
        let options = options.limits(&small());
        fuzz(&[seed], |bytes| read("l", bytes, options.clone()).is_ok());
    }
}
