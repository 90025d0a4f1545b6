//! Verdicts while the input is still open.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::{Folder, Outcome};

const TWICE: &str = "[any*.open(?x).(!close(x))*.open(x)]ff";

/// `watch` with `input` on a standard input that stays open.
fn watching(folder: &Folder, words: &str, property: &str, input: &str) -> Child {
    let mut command = folder.command(&format!("watch {words} -e"), &[property]);
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    child
}

/// Waits for the exit without closing the input.
fn exit_of(mut child: Child) -> Outcome {
    let _input = child.stdin.take();
    Outcome::of(child.wait_with_output().unwrap())
}

#[test]
fn it_exits_at_the_violation_and_leaves_a_certificate() {
    let folder = Folder::with(&[]);
    let words = "--format csv --det r --certificate proof.json";
    let outcome = exit_of(watching(
        &folder,
        words,
        "[r]([s]ff || [a]ff)",
        "case,action\n1,r\n2,r\n1,s\n2,a\n",
    ));
    assert!(
        outcome.status == 1 && outcome.out.contains("case 2, line 3"),
        "{outcome:?}"
    );
    assert_eq!(folder.run("recheck proof.json", &[]).status, 0);
}

#[test]
fn in_json_each_violation_is_a_line_and_nothing_else_is() {
    let folder = Folder::with(&[]);
    let input = "open(1)\nopen(1)\nopen(2)\nx\nx\nopen(2)\n";
    let child = watching(
        &folder,
        "--format lines --keep-going --json --window 2",
        TWICE,
        input,
    );
    let outcome = Outcome::of(child.wait_with_output().unwrap());

    let lines: Vec<Value> = outcome
        .out
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!((outcome.status, lines.len()), (1, 2));
    assert_eq!(lines[0]["witness"], json!([["open(1)", "open(1)"]]));
    assert_eq!(lines[1]["event"], 6);
    assert_eq!(
        lines[1]["window"][0],
        json!({"event": 3, "action": "open(2)", "binds": true})
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_prints_the_report_so_far() {
    let folder = Folder::with(&[]);
    let mut child = watching(
        &folder,
        "--format lines --keep-going",
        TWICE,
        "open(1)\nopen(1)\n",
    );
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "property formula: VIOLATED");

    let kill = std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status();
    assert!(kill.unwrap().success());
    assert_eq!(lines.last().unwrap(), "1 run, 2 events; interrupted");
    assert_eq!(exit_of(child).status, 1);
}

#[test]
fn what_cannot_be_watched_is_refused_before_any_input() {
    let folder = Folder::with(&[]);
    for (words, message) in [
        ("--format csv --order-by time", "cannot be sorted"),
        ("--format lines absent.log", "absent.log"),
        ("--format lines --end-at (", "--end-at"),
    ] {
        exit_of(watching(&folder, words, TWICE, "")).fails_with(message);
    }
}

#[test]
fn the_first_lines_of_a_stream_tell_its_format() {
    let folder = Folder::with(&[]);
    for event in [
        "{\"case\": 1, \"action\": \"panic\"}\n",
        "case=1 msg=panic\n",
        "case,action\n1,panic\n",
        "[\n{\"case\": 1, \"action\": \"panic\"},\n",
    ] {
        assert_eq!(
            exit_of(watching(&folder, "", "[panic]ff", event)).status,
            1,
            "{event}"
        );
    }
    exit_of(watching(&folder, "", TWICE, &"word\n".repeat(10))).fails_with("--format");
}

#[test]
fn end_at_splits_the_runs_of_a_file_too() {
    let folder = Folder::with(&[("app.log", "r\ns\nr\na\n")]);
    let words = "analyse app.log --format lines --det r --end-at s,a --json -e";
    let report = folder.run(words, &["[r]([s]ff || [a]ff)"]).json(1);
    assert_eq!(report["runs"], 2);
    assert_eq!(report["properties"][0]["origins"][1]["case"], "part 2");
    assert!(
        report["properties"][0]["assumes"][1]
            .as_str()
            .unwrap()
            .contains("is a new run")
    );
}

#[cfg(unix)]
#[test]
fn run_kills_a_program_that_would_never_end_at_the_verdict() {
    let folder = Folder::with(&[]);
    let script = "echo r; [ $POLYRUN_RUN = 1 ] && echo s || echo a; exec sleep 1000";
    let words = "run --jobs 2 --det r --history h.db --system v1 --json -e";
    let report = folder
        .run(words, &["[r]([s]ff || [a]ff)", "--", "sh", "-c", script])
        .json(1);
    assert_eq!(
        (&report["runs"], &report["stopped"]),
        (&json!(2), &json!("verdict"))
    );
    assert_eq!(
        folder.run("history show h.db --json", &[]).json(0)["traces"],
        2
    );
}
