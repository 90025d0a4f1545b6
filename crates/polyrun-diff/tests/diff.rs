//! Executions are compared as a plain loop would compare them, and shown as they were written.

use fastrand::Rng;
use polyrun_diff::{Diff, DiffError, DiffReport, NoiseKind, WayKind};
use polyrun_logs::LogOptions;
use polyrun_testkit::Tally;

fn compare(mut diff: Diff, texts: &[&str]) -> DiffReport {
    for (text, name) in texts.iter().zip('a'..) {
        diff.add_reader(text.as_bytes(), &format!("{name}.log"))
            .unwrap();
    }
    diff.report().unwrap()
}

fn by_thread() -> Diff {
    Diff::new().options(LogOptions::new().pattern(r"(?<case>t\d) (?<action>.*)"))
}

fn compare_files(extension: &str, texts: [&str; 2]) -> DiffReport {
    let folder = tempfile::tempdir().unwrap();
    let mut diff = Diff::new();
    for (text, name) in texts.iter().zip('a'..) {
        let path = folder.path().join(format!("{name}.{extension}"));
        std::fs::write(&path, text).unwrap();
        diff.add_file(path).unwrap();
    }
    diff.report().unwrap()
}

#[test]
fn the_first_difference_of_each_thread_is_that_of_a_plain_loop() {
    let (mut random, tally) = (Rng::with_seed(24), Tally::of(2000));
    for _ in tally.rounds() {
        let script = Vec::from_iter(
            (0..random.usize(1..12)).map(|_| (random.usize(..3), random.usize(..3))),
        );
        let mut texts = Vec::new();
        let mut threads: [Vec<Vec<usize>>; 3] = Default::default();
        for _ in 0..random.usize(2..5) {
            let mut events = script.clone();
            if random.u8(..3) == 0 {
                let position = random.usize(..events.len());
                events[position].1 = random.usize(..3);
                events.truncate(position + random.usize(1..9));
            }
            events.sort_by_key(|(thread, _)| (thread + texts.len()) % 3);

            let base = random.usize(..1000);
            let line = |(thread, name): &(usize, usize)| {
                format!("t{thread} {}ms use 0x{}\n", base % 7, base + name)
            };
            texts.push(events.iter().map(line).collect::<String>());
            for (thread, runs) in threads.iter_mut().enumerate() {
                // A name is known by the position at which it first came.
                let names = Vec::from_iter(
                    events
                        .iter()
                        .filter(|event| event.0 == thread)
                        .map(|event| event.1),
                );
                runs.push(
                    names
                        .iter()
                        .map(|name| names.iter().position(|first| first == name).unwrap())
                        .collect(),
                );
            }
        }

        let mut expected = Vec::new();
        for (thread, runs) in threads.iter().enumerate() {
            let parts = |position: &usize| {
                runs.iter()
                    .any(|run| run.get(*position) != runs[0].get(*position))
            };
            expected.extend(
                (0..12)
                    .find(parts)
                    .map(|position| (format!("t{thread}"), position + 1)),
            );
        }
        let diff = by_thread()
            .ignore(r"\dms")
            .unwrap()
            .fresh(r"0x\d+")
            .unwrap();
        let report = compare(diff, &Vec::from_iter(texts.iter().map(String::as_str)));
        let differences = report.differences().iter();
        let mut found = Vec::from_iter(
            differences.map(|found| (found.case().unwrap().to_owned(), found.event())),
        );
        found.sort();
        assert_eq!(found, expected, "{texts:?}");

        tally.count(report.differs());
        for way in report.differences().iter().flat_map(|found| found.ways()) {
            tally.count(format!("{:?}", way.kind()));
        }
    }
    tally.reached(&["true", "false", "Event", "End", "Missing"], 60);
}

#[test]
fn a_report_shows_what_was_written_and_marks_what_counts() {
    let diff = by_thread()
        .ignore(r"^[\d:]+")
        .unwrap()
        .fresh(r"0x\w+")
        .unwrap();
    let report = compare(
        diff,
        &[
            "t1 10:01 open 0xa1\nt2 10:02 send 15 bytes\nt1 10:03 open 0xb2\nt1 10:04 close 0xa1 now\nt3 10:05 stop\n",
            "t2 9:00 send 16 bytes\nt1 9:01 open 0xc3\nt1 9:02 open 0xd4\nt1 9:03 close 0xd4 now\n",
            "t1 8:01 open 0x1\nt1 8:02 open 0x2\nt2 8:03 send 15 bytes\nt3 8:04 stop\n",
        ],
    );
    let expected = "\
DIFFERENT: 3 executions part in 3 of 3 cases

In case t2, at event 1:
  a.log, line 2; c.log, line 3
    10:02 send 15 bytes
                ^
  b.log, line 1
    9:00 send 16 bytes
               ^

In case t1, at event 3:
  after
    10:01 open 0xa1
    10:03 open 0xb2
  a.log, line 4
    10:04 close 0xa1 now
                ^^^^
  b.log, line 4
    9:03 close 0xd4 now
               ^^^^
  c.log, after line 2
    (nothing follows)

In case t3, at event 1:
  a.log, line 5; c.log, line 4
    10:05 stop
  b.log
    (no such case)
";
    assert_eq!(report.to_string(), expected);

    let json = serde_json::to_value(&report).unwrap();
    assert_eq!(json["differences"][1]["ways"][2]["kind"], "end");
    assert_eq!(
        json["differences"][0]["ways"][1]["places"][0]["source"],
        "b.log"
    );
}

#[test]
fn lines_are_text_whatever_they_look_like() {
    for (one, other) in [
        ("f(1, 2)", "f(1,2)"),
        ("f(007)", "f(7)"),
        ("a,b,c\n1,2,3", "a,b,c\n1,2,4"),
        ("# note", "# other"),
        (
            r#"{"case":1,"action":"a","x":1}"#,
            r#"{"case":1,"action":"a","x":2}"#,
        ),
        ("$end(0)", ""),
        ("a b\nc", "a\nb c"),
    ] {
        for extension in ["log", "txt", "out"] {
            assert!(compare_files(extension, [one, other]).differs(), "{one}");
            assert!(!compare_files(extension, [one, one]).differs(), "{one}");
        }
    }
    assert!(!compare_files("log", ["\u{feff}a\r\n\r\nb\r\n", "a\nb"]).differs());

    let long = "x".repeat(100_000);
    let text = compare(
        Diff::new(),
        &[&format!("{long}1\u{7}"), &format!("{long}2\u{7}")],
    )
    .to_string();
    assert!(text.len() < 1000 && !text.contains('\u{7}'), "{text}");
}

#[test]
fn a_table_is_compared_by_what_it_has() {
    let by_case = compare_files(
        "csv",
        [
            "case,action,size\n1,a,5\n2,b,6\n",
            "case,action,size\n2,b,7\n1,a,5\n",
        ],
    );
    assert!(!by_case.differs());
    assert_eq!(by_case.unused_columns(), ["size"]);

    let one_run = compare_files("csv", ["action,x\na,1\nb,1\n", "action,x\nb,1\na,1\n"]);
    assert_eq!(one_run.differences()[0].ways()[1].text(), Some("b"));
    let text = compare_files("csv", ["x,y\n1,2\n", "x,y\n1,3\n"]);
    assert_eq!(text.differences()[0].ways()[1].text(), Some("1,3"));

    let runs = compare_files("runs", ["a b\nc d\n", "a b\nc\n"]);
    assert_eq!(runs.differences()[0].case(), Some("number 2"));
    assert_eq!(runs.differences()[0].ways()[1].kind(), WayKind::End);
}

#[test]
fn each_guess_at_noise_removes_the_difference() {
    for (one, other) in [
        (
            "2024-03-01T10:00:01.120Z start",
            "2024-03-02T08:15:40.981Z start",
        ),
        ("Mar  1 10:00:01 host up", "Apr 12 10:00:02 host up"),
        ("[   1.250] done in 15ms", "[  12.001] done in 1.5s"),
        (
            "10:00:01 free 0x7ffd10 pid=41",
            "10:00:02 free 0x55aa20 pid=4100",
        ),
        (
            "at 1709287201 job 3f2504e0-4f89-11d3-9a0c-0305e82c3301",
            "at 1709287299 job 6ba7b810-9dad-11d1-80b4-00c04fd430c8",
        ),
    ] {
        let mut diff = Diff::new();
        for noise in compare(Diff::new(), &[one, other]).noise() {
            diff = match noise.kind() {
                NoiseKind::Time => diff.ignore(noise.pattern()).unwrap(),
                _ => diff.fresh(noise.pattern()).unwrap(),
            };
        }
        assert!(!compare(diff, &[one, other]).differs(), "{one}");
    }
    assert_eq!(
        compare(Diff::new(), &["10:00:01 sent 5", "10:00:01 sent 6"]).noise(),
        []
    );
}

#[test]
fn what_is_dropped_leaves_the_rest_compared() {
    let diff = || {
        Diff::new()
            .ignore("^DEBUG.*")
            .unwrap()
            .ignore("b+c")
            .unwrap()
            .fresh("[a-d]+")
            .unwrap()
    };
    assert!(!compare(diff(), &["x\nDEBUG 1\nabbcd", "x\ndbca"]).differs());
    assert!(compare(diff(), &["abca", "abcd"]).differs());

    let silent = Diff::new().silent(&"ping(_)".parse().unwrap());
    assert!(!compare(silent, &["a\nping(1)\nb", "a\nb\nping(2)"]).differs());

    let unmatched = compare(by_thread(), &["t1 a\nnoise\n", "t1 b\n"]);
    assert_eq!(
        (
            unmatched.warnings().len(),
            unmatched.differences()[0].assumes().len()
        ),
        (1, 1)
    );
}

#[test]
fn too_little_to_compare_is_an_error() {
    let mut diff = Diff::new();
    diff.add_reader(&b"a"[..], "a.log").unwrap();
    assert!(matches!(diff.report(), Err(DiffError::TooFew)));
    assert!(
        diff.add_file("no such file")
            .unwrap_err()
            .to_string()
            .contains("no such file")
    );
    assert!(
        diff.ignore("(")
            .unwrap_err()
            .to_string()
            .contains("unclosed group")
    );
}
