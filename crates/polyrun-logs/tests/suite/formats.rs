//! Where each format keeps its cases, actions, fields and times.

use polyrun_logs::{Log, LogOptions, LogWarning};

use crate::support::*;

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
fn cases_of_several_files_are_joined_only_on_request() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a", "b"].map(|action| {
        let path = folder.path().join(format!("{action}.csv"));
        std::fs::write(&path, format!("case,action\n1,{action}\n")).unwrap();
        path
    });
    let warning = LogWarning::CaseInSeveralFiles("1".into()).to_string();
    assert_eq!(
        show(Log::open(&paths, LogOptions::new())).unwrap(),
        ("1: [a] | 1: [b]".to_owned(), vec![warning])
    );
    assert_eq!(
        show(Log::open(&paths, LogOptions::new().join_files())).unwrap(),
        ("1: [a, b]".to_owned(), vec![])
    );
}

#[test]
fn a_line_reader_has_the_auto_traits_that_it_was_released_with() {
    fn shared(
        reader: impl Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug,
    ) -> String {
        format!("{reader:?}")
    }
    let reader = polyrun_logs::LineReader::new(&polyrun_logs::LogOptions::new()).unwrap();
    assert!(shared(reader).starts_with("LineReader"));
}
