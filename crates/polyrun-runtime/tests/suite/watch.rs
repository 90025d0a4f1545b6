//! Streams, judged as they arrive.

use std::io::{Cursor, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use polyrun_core::{Limit, Limits};
use polyrun_logs::{Format, Log, LogOptions, LogStream};
use polyrun_runtime::{Error, Notice, Options, Report, Stop, Watch};
use polyrun_testkit::*;

use crate::live::{FORK, TWICE, listened};

fn stream(text: &str, options: LogOptions) -> LogStream {
    LogStream::from_reader(Cursor::new(text.to_owned()), "log", options).unwrap()
}

fn watch(spec: &str, text: &str, options: LogOptions) -> Result<Report, Error> {
    let (live, _) = listened(spec, &Options::new());
    Watch::new(stream(text, options)).run(&live, |_| {})
}

fn format(format: Format) -> LogOptions {
    LogOptions::new().format(format)
}

fn assumed(report: &Report) -> String {
    let evidence = report.properties()[0].verdict().evidence().unwrap();
    evidence
        .assumptions()
        .iter()
        .map(|assumption| format!("{assumption}\n"))
        .collect()
}

#[test]
fn no_format_waits_for_more_than_the_event() {
    let event =
        |action: &str| format!(r#"<event><string key="concept:name" value="{action}"/></event>"#);
    let xes = format!(
        "<log>\n<trace>{}</trace><trace>{}</trace>",
        event("s"),
        event("a")
    );
    for (options, text) in [
        (
            format(Format::Lines).end_at(&"s".parse().unwrap()),
            "s\r\na\r\n\r\n",
        ),
        (format(Format::Runs), "s\na\n"),
        (format(Format::Csv), "a title\ncase;action\n1;s\n2;a\n3;"),
        (
            format(Format::JsonLines),
            "[\"s\"]\n{\"case\":2,\"action\":\"a\"}\n{\"ca",
        ),
        (format(Format::Xes), &xes),
        (
            LogOptions::new().pattern(r"(?<case>\d) (?<action>\w)"),
            "1 s\n2 a\n",
        ),
    ] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(text.as_bytes()).unwrap();

        // The pipe stays open, so a reader that waits is interrupted.
        let interrupt = Arc::new(AtomicBool::new(false));
        let flag = interrupt.clone();
        std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_secs(30));
            flag.store(true, Relaxed);
        });
        let (live, _) = listened(FORK, &Options::new());
        let stream = LogStream::from_reader(reader, "pipe", options).unwrap();
        let report = Watch::new(stream)
            .interrupted_by(interrupt)
            .run(&live, |_| {})
            .unwrap();
        assert!(
            report.is_violated() && report.stop() == Some(Stop::Verdict),
            "{text}"
        );
    }
}

#[test]
fn a_stream_gives_the_runs_that_a_file_gives() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut text = "case,action,id\n".to_owned();
    for id in 0..10_000 {
        text += &format!(
            "{},{},{id}\n",
            random.usize(..50),
            ["put", "get", "done"][random.usize(..3)]
        );
    }
    let options = format(Format::Csv)
        .fields(["id"])
        .end_at(&"done(_)".parse().unwrap());

    let (live, _) = listened(FORK, &Options::new());
    let report = Watch::new(stream(&text, options.clone()))
        .run(&live, |_| {})
        .unwrap();
    let mut batch = verifier(FORK, &Options::new());
    batch
        .add_log(Log::from_reader(text.as_bytes(), "log", options).unwrap())
        .unwrap();

    assert_eq!(live.history(), batch.history());
    assert_eq!(
        (report.runs(), report.events()),
        (batch.report().runs(), 10_000)
    );
    assert!(report.runs() > 3_000);
}

#[test]
fn a_case_that_was_given_up_is_never_a_new_run() {
    let options = format(Format::Csv).limits(&Limits::default().with(Limit::OpenCases, 2));
    let text = "case,action\n1,login\n2,login\n3,login\n1,read\n3,read\n";
    let (live, _) = listened("[(!login)*.read]ff", &Options::new());

    let mut notices = Vec::new();
    let tell = |notice: Notice<'_>| notices.push(format!("{notice:?}"));
    let report = Watch::new(stream(text, options)).run(&live, tell).unwrap();
    assert!(!report.is_violated() && report.runs() == 3, "{report}");
    assert!(notices.len() == 1 && notices[0].contains("CasesGivenUp"));
    assert!(
        report
            .warnings()
            .iter()
            .any(|warning| warning.to_string().contains("1 event(s) were left out"))
    );
}

#[test]
fn what_reading_left_out_is_assumed() {
    let text = "case,action,time\n1,s,10:00:00\n,a,10:00:01\n2,a,10:00:02\n";
    let assumptions = assumed(&watch(FORK, text, format(Format::Csv)).unwrap());
    assert!(
        assumptions.contains("1 row(s) without a case"),
        "{assumptions}"
    );
    assert!(
        assumptions.contains("what was not read, from line 5 on"),
        "{assumptions}"
    );

    let text = "case,action,time\n1,x,10:00:00\n1,y,10:00:00\n";
    let assumptions = assumed(&watch("[x.y]ff", text, format(Format::Csv)).unwrap());
    assert!(
        assumptions.contains("events 1 and 2 of case 1 have the same time"),
        "{assumptions}"
    );

    let options = format(Format::Lines).end_at(&"s".parse().unwrap());
    let assumptions = assumed(&watch(FORK, "s\na\n", options).unwrap());
    assert!(
        assumptions.contains("after s, what follows"),
        "{assumptions}"
    );
}

#[test]
fn events_that_may_be_misread_are_not_judged() {
    let text = "{\"case\":1,\"action\":\"open\"}\n{\"case\":1,\"action\":\"open\"}\n";
    let (live, heard) = listened("[open.open]ff", &Options::new());
    let stream = stream(text, format(Format::JsonLines).fields(["fd"]));
    let error = Watch::new(stream).run(&live, |_| {}).unwrap_err();
    assert!(
        error.to_string().contains("`fd`") && heard.lock().unwrap().is_empty(),
        "{error}"
    );
}

#[test]
fn a_followed_file_may_be_replaced_or_emptied() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.log");
    std::fs::write(&path, "open(1)\nopen(1)\n").unwrap();

    // Each violation shows that all was read, and sets off the next change.
    let (live, heard) = listened(TWICE, &Options::new());
    let done = Arc::new(AtomicBool::new(false));
    let (flag, file) = (done.clone(), path.clone());
    live.on_violation(move |violation| match violation.event().unwrap() {
        2 => {
            std::fs::rename(&file, file.with_extension("old")).unwrap();
            std::fs::write(&file, "open(1)\n").unwrap();
        }
        3 => std::fs::write(&file, "open(22)\nopen(22)\n").unwrap(),
        _ => flag.store(true, Relaxed),
    });

    let stream = LogStream::follow(&path, format(Format::Lines)).unwrap();
    let report = Watch::new(stream)
        .keep_going()
        .interrupted_by(done)
        .run(&live, |_| {})
        .unwrap();
    assert_eq!(
        (report.events(), report.stop()),
        (5, Some(Stop::Interrupted))
    );
    let last = heard.lock().unwrap().pop().unwrap().to_string();
    assert!(
        last.contains("nothing was lost at the 2 rotation(s)"),
        "{last}"
    );
}

#[cfg(feature = "sqlite")]
#[test]
fn a_run_that_was_open_when_its_stream_failed_keeps_its_gaps() {
    // The reader gives the last row apart, so the rows before it have been judged by then.
    let start = format!(
        "case,action,time\n{}1,s,10:00:05\n",
        ",x,10:00:00\n".repeat(30)
    );
    let reader = std::io::Read::chain(Cursor::new(start), &b"1,x,10:00:01\n"[..]);
    let stream = LogStream::from_reader(reader, "log", format(Format::Csv)).unwrap();

    let mut verifier = verifier(FORK, &Options::new());

    let folder = tempfile::tempdir().unwrap();
    let store = || polyrun_runtime::Store::open(folder.path().join("history"), Some("v1")).unwrap();
    verifier.attach(store()).unwrap();
    assert!(Watch::new(stream).run(&verifier.share(), |_| {}).is_err());

    let mut later = polyrun_testkit::verifier(FORK, &Options::new());
    later.attach(store()).unwrap();
    later.add_run(["a"]).unwrap();
    let assumptions = assumed(&later.report());
    assert!(
        assumptions.contains("30 row(s) without a case"),
        "{assumptions}"
    );
    assert!(assumptions.contains("what was not read"), "{assumptions}");
}

#[test]
fn a_run_that_is_stored_in_pieces_has_the_line_of_its_latest_event() {
    let spec = "deterministic any; [any*]([a]ff || [z]ff)";
    let log = "case,action\n1,a\n1,b\n1,a\n2,a\n2,b\n2,z\n";
    let report = watch(spec, log, format(Format::Csv)).unwrap();

    let origins = report.properties()[0]
        .verdict()
        .evidence()
        .unwrap()
        .origins();
    let lines: Vec<_> = origins.iter().map(|origin| origin.event_line()).collect();
    assert_eq!(lines, [Some(4), Some(7)]);
}
