//! Logs as people have them.

use std::io::Write;

use polyrun::Limit;
use polyrun::logs::{Log, LogError, LogOptions, Order};

use crate::support::*;

/// The runs as `case: actions`, separated by ` | `, and then the warnings.
fn show(mut log: Log<'_>) -> Result<(String, Vec<String>), LogError> {
    let runs = log.by_ref().collect::<Result<Vec<_>, _>>()?;
    let shown = runs
        .iter()
        .map(|run| format!("{}: {:?}", run.case().unwrap_or(""), run.actions()));
    Ok((
        shown.collect::<Vec<_>>().join(" | "),
        log.warnings().iter().map(ToString::to_string).collect(),
    ))
}

fn read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: LogOptions,
) -> Result<(String, Vec<String>), LogError> {
    show(Log::from_reader(bytes.as_ref(), name, options)?)
}

fn runs(name: &str, bytes: impl AsRef<[u8]>, options: LogOptions) -> String {
    read(name, bytes, options)
        .unwrap_or_else(|error| panic!("{error}"))
        .0
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let texts = [
        text,
        &marked,
        &text.replace('\n', "\r\n"),
        &text.replace('\n', "\r"),
        &text.replace('\n', "\n \n\n"),
        text.trim_end(),
        &text.replace('é', "e\u{301}"),
    ];
    let encoded = [
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        text.chars().map(|c| c as u8).collect(),
    ];
    texts
        .map(|text| text.as_bytes().to_vec())
        .into_iter()
        .chain(encoded)
        .chain([gzipped(marked.as_bytes())])
        .collect()
}

#[test]
fn every_format_reads_alike_however_it_was_saved() {
    let event = |name: &str| {
        format!("<x:event><x:string key=\"concept:name\" value=\"{name}\"/></x:event>\n")
    };
    let trace = |case: &str, events: String| {
        format!("<x:trace>\n{events}<x:string value='{case}' key='concept:name'/></x:trace>\n")
    };
    let xes = format!(
        "<x:log xmlns:x=\"u\">\n{}{}</x:log>\n",
        trace("NA", event("café") + &event("b c")),
        trace("2", event("f(1, 2)"))
    );
    for (name, text, [first, second]) in [
        ("a.runs", "# two runs\ncafé \"b c\"\nf(1, 2)\n", ["", ""]),
        ("a.JSONL", "[\"café\", \"b c\"]\n[\"f(1,2)\"]\n", ["", ""]),
        (
            "a.jsonl",
            "{\"case\":\"NA\",\"action\":\"café\"}\n{\"Case\":2,\"action\":\"f(1,2)\"}\n{\"action\":\"b c\",\"case\":\"NA\"}\n",
            ["NA", "2"],
        ),
        (
            "a.csv",
            "case,action\nNA,café\n2,\"f(1,2)\"\nNA,b c\n",
            ["NA", "2"],
        ),
        (
            "a.csv.gz",
            "Export, May\nsep=;\nx;ACTIVITY ;Case ID;\n;café;NA;\n;;;\n;f(1,2);2;\nx;ACTIVITY;Case ID;\n; \"b c\" ; NA;\n",
            ["NA", "2"],
        ),
        (
            "a.tsv",
            "concept:name\tcase:concept:name\ncafé\tNA\nf(1,2)\t2\nb c\tNA\n",
            ["NA", "2"],
        ),
        ("a.xes", &xes, ["NA", "2"]),
    ] {
        for bytes in saved_forms(text) {
            assert_eq!(
                runs(name, &bytes, LogOptions::new()),
                format!("{first}: [café, \"b c\"] | {second}: [f(1,2)]"),
                "{name}: {bytes:?}"
            );
        }
    }
    assert_eq!(
        runs("a.txt", "ε\n\"ε\" a\n", LogOptions::new()),
        ": [] | : [\"ε\", a]"
    );
    assert_eq!(
        runs(
            "a.runs",
            b"\xe0\xe1",
            LogOptions::new().encoding("windows-1251")
        ),
        ": [аб]"
    );
}

#[test]
fn characters_and_line_ends_survive_the_edge_of_a_buffer() {
    for padding in 65_520..65_540 {
        let text = format!("#{}\r\n€é\r\nb\r\n", "x".repeat(padding));
        let mut log = Log::from_reader(text.as_bytes(), "a.runs", LogOptions::new()).unwrap();
        let found: Vec<_> = log
            .by_ref()
            .map(Result::unwrap)
            .map(|run| (run.actions()[0].to_string(), run.line()))
            .collect();
        assert_eq!(
            (found, log.warnings()),
            (vec![("€é".to_owned(), 2), ("b".to_owned(), 3)], vec![])
        );
    }
}

#[test]
fn columns_paths_groups_and_fields() {
    let options = LogOptions::new;
    let table = "host,pid,op,phase,a,b\nh,1,add,start,1,2.0\nh,2,res,end,007,\nh,1,tick,,,\n";
    assert_eq!(
        runs(
            "a.csv",
            table,
            options()
                .case(["host", "PID"])
                .action(["op"])
                .fields(["a", "b"])
        ),
        "h, 1: [add(1,2), tick] | h, 2: [res(\"007\")]"
    );
    assert_eq!(
        runs(
            "a.csv",
            table,
            options().case(["host"]).action(["op", "phase"])
        ),
        "h: [\"add+start\", \"res+end\", tick]"
    );
    let json =
        r#"{"ctx": {"ids": [123456789012345678901]}, "log.msg": "put", "v": {"k": [true, "1"]}}"#;
    assert_eq!(
        runs(
            "a.jsonl",
            json,
            options()
                .case(["ctx.ids.0"])
                .action(["log.msg"])
                .fields(["v.k"])
        ),
        "123456789012345678901: [put({true,\"1\"})]"
    );
    let text = "noise\n[t1] open fd=3\n[t2] open fd=4\n[t1] close fd=3\n";
    assert_eq!(
        runs(
            "a.log",
            text,
            options()
                .pattern(r"\[(?<case>\w+)\] (?<action>\w+) fd=(?<fd>\d+)")
                .fields(["fd"])
        ),
        "t1: [open(3), close(3)] | t2: [open(4)]"
    );
    assert_eq!(
        runs("a.log", text, options().pattern(r"\] (\w+)")),
        ": [open, open, close]"
    );
}

#[test]
fn an_array_of_events_that_name_their_cases_is_not_one_run() {
    let events = "// exported\n[{\"case\": 1, \"action\": \"a\", \"v\": NaN}, {\"case\": 2, \"action\": \"NaN\", \"v\": -Infinity}]";
    assert_eq!(
        runs("a.jsonl", events, LogOptions::new().fields(["v"])),
        "1: [a(NaN)] | 2: [NaN(\"-Infinity\")]"
    );
    assert_eq!(
        runs("a.jsonl", events.replace("case", "x"), LogOptions::new()),
        ": [a, NaN]"
    );
    assert_eq!(
        runs(
            "a.csv",
            "```csv\ncase,action\n1,a\n```\n",
            LogOptions::new()
        ),
        "1: [a]"
    );
}

#[test]
fn time_that_goes_backwards() {
    let table = "case,action,Timestamp\n1,b,2020-01-01T11:00:00Z\n2,x,2019-01-01\n1,c,2020-01-01T12:00:00+01:00\n1,a,2020-01-01 10:00\n";
    let error = read("a.csv", table, LogOptions::new())
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("a.csv: line 5: ")
            && error.contains("--order-by \"Timestamp\"")
            && error.contains("--order-by file"),
        "{error}"
    );
    let by = |column: &str| LogOptions::new().order(Order::By(column.into()));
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
fn xes_globals_nesting_and_lifecycle() {
    let xes = r#"<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE log [<!ENTITY big "boom">]>
        <log><string key="concept:name" value="the log"/>
        <global scope="trace"><string key="concept:name" value="no"/></global>
        <global scope="event"><string key="lifecycle:transition" value="complete"/></global>
        <trace><event>
          <string key="concept:name" value="R&amp;D"><string key="concept:name" value="nested"/></string>
          <list key="l"><values><string key="concept:name" value="listed"/></values></list>
          <string key="lifecycle:transition" value="start"/><int key="n" value="4"/>
        </event><event><string key="concept:name" value="&#66;"/></event></trace><trace/></log>"#;
    assert_eq!(
        runs("a.xes", xes, LogOptions::new()),
        ": [\"R&D\", B] | : []"
    );
    assert_eq!(
        runs(
            "a.xes",
            xes,
            LogOptions::new().with_lifecycle().fields(["n"])
        ),
        ": [\"R&D+start\"(4), \"B+complete\"] | : []"
    );
    let escaped = r#"<log><trace><event><string key="R&amp;D" value="a"/></event><event><string key="R&amp;D" value="b"/></event></trace></log>"#;
    assert_eq!(
        runs("a.xes", escaped, LogOptions::new().action(["R&D"])),
        ": [a, b]"
    );
    assert!(
        read("a.xes", xes.replace("&#66;", "&big;"), LogOptions::new())
            .unwrap_err()
            .to_string()
            .contains("big")
    );
}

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
            "no column of cases among [id, what]; name it with --case",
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
            "among [action, id]; name it with --case",
        ),
        (
            "a.xes",
            b"<log>\n<trace>\n".to_vec(),
            options(),
            "cut short",
        ),
        ("a.xes", b"<html/>".to_vec(), options(), "expected <log>"),
        ("a.log", b"a".to_vec(), options(), "--format"),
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
fn specifications_and_models_are_decoded_as_logs_are() {
    let read = |bytes: &[u8], most: u64| {
        polyrun::logs::read_text(bytes, "p.hml", &limits().with(Limit::TextSize, most))
    };
    for bytes in saved_forms("[café]ff\n") {
        assert_eq!(formula(&read(&bytes, 100).unwrap().0), formula("[café]ff"));
    }
    assert!(
        read(b"tt", 2).is_ok()
            && read(b"tt ", 2)
                .unwrap_err()
                .to_string()
                .contains("text-size")
    );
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
fn cases_of_several_files_are_joined_only_on_request() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a", "b"].map(|action| {
        let path = folder.path().join(format!("{action}.csv"));
        std::fs::write(&path, format!("case,action\n1,{action}\n")).unwrap();
        path
    });
    let (apart, warnings) = show(Log::open(&paths, LogOptions::new())).unwrap();
    assert!(apart == "1: [a] | 1: [b]" && warnings[0].contains("--join-files"));
    assert_eq!(
        show(Log::open(&paths, LogOptions::new().join_files())).unwrap(),
        ("1: [a, b]".to_owned(), vec![])
    );
}
