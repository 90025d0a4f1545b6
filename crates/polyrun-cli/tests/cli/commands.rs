//! Exit statuses, JSON fields and files: the contract of each command.

use serde_json::json;

use crate::support::*;

#[test]
fn check() {
    let folder = Folder::with(&[]);
    let entry = &folder.run("check --json -e", &[FORK]).json(0)["properties"][0];
    let expected = json!({"name": "p", "single_run": false, "monitorable": true, "normal_form": true, "lb": 1, "min_traces": 2, "needs_deterministic": []});
    assert!(
        expected
            .as_object()
            .unwrap()
            .iter()
            .all(|(key, value)| entry[key] == *value),
        "{entry}"
    );
    let refused = &folder
        .run("check --json -e", &["[r]([s]ff || [a]ff)"])
        .json(1)["properties"][0];
    assert_eq!(
        (&refused["monitorable"], &refused["needs_deterministic"]),
        (&json!(false), &json!(["r"]))
    );
    assert!(
        folder
            .run("check -e", &["[r]([s]ff || [a]ff)"])
            .out
            .contains("| [r]([s]ff || [a]ff)\n       |           ^^")
    );
    assert_eq!(
        folder.run("check --json -e <a>tt", &[]).json(0)["properties"][0]["monitorable"],
        false
    );
    assert_eq!(
        folder
            .run(
                "check --det",
                &["check ticket", "-e", "[\"check ticket\"]([s]ff || [a]ff)"]
            )
            .status,
        0
    );
    assert!(
        folder
            .run("check --dot -e [a]ff", &[])
            .out
            .starts_with("digraph monitor")
    );
    folder
        .run("check -e [a]", &[])
        .fails_with("line 1, column 4: expected a formula");
    folder
        .run("check missing.hml", &[])
        .fails_with("missing.hml");
    folder
        .run("check --limit nesting=2 -e [a][b][c]ff", &[])
        .fails_with("raise a limit with --limit");
}

#[test]
fn analyse() {
    let folder = Folder::with(&[
        ("p.hml", FORK),
        ("a.runs", "r beat s\n"),
        ("b.csv", "case,action\nc7,r\nc7,a\n"),
    ]);
    let report = folder
        .run("analyse p.hml a.runs b.csv --silent beat --json", &[])
        .json(1);
    let property = &report["properties"][0];
    assert_eq!(
        (&report["runs"], &report["events"], &property["verdict"]),
        (&json!(2), &json!(5), &json!("violated"))
    );
    assert_eq!(
        (&property["witness"], &property["assumes"]),
        (&json!([["r", "s"], ["r", "a"]]), &json!(["r"]))
    );
    assert_eq!(
        property["origins"][1],
        json!({"run": 2, "source": "b.csv", "case": "c7", "line": 2, "event": 2, "event_line": 3})
    );
    let alone = folder.run("analyse p.hml b.csv", &[]);
    assert!(
        alone.status == 0
            && alone.out.contains("no proof of correctness")
            && alone.err.contains("`s`, which never occurred")
    );
    let piped = folder
        .command("analyse -e <r.a>tt - --format csv --json", &[])
        .stdin(std::fs::File::open(folder.path("b.csv")).unwrap())
        .output();
    assert_eq!(
        Outcome::of(piped.unwrap()).json(0)["properties"][0]["verdict"],
        "satisfied"
    );
    folder
        .run("analyse -e [r]<s>tt&&[x]ff a.runs", &[])
        .fails_with("--approximate");
    folder.run("analyse p.hml", &[]).fails_with("give a log");
}

#[test]
fn certificates_reports_and_pictures() {
    let folder = Folder::with(&[
        ("p.hml", &format!("{FORK} property q = [r.s]ff;")),
        ("a.runs", "r s\nr a\n"),
    ]);
    assert_eq!(
        folder
            .run(
                "analyse p.hml a.runs --certificate c.json --report r.html",
                &[]
            )
            .status,
        1
    );
    assert_eq!(
        ["c.json", "c.q.json"]
            .map(|file| folder.run("recheck --json", &[file]).json(0)["name"].clone()),
        ["p", "q"]
    );
    assert!(folder.read("r.html").contains("<details"));
    std::fs::write(
        folder.path("c.json"),
        folder.read("c.json").replace("deterministic r;", ""),
    )
    .unwrap();
    folder
        .run("recheck c.json", &[])
        .fails_with("step 1 of the derivation");
    for (flag, start) in [
        ("--dot", "digraph history"),
        ("--dot=derivation", "digraph derivation"),
        ("--mermaid", "sequenceDiagram"),
    ] {
        assert!(
            folder
                .run("analyse p.hml a.runs", &[flag])
                .out
                .starts_with(start)
        );
    }
}

#[test]
fn histories() {
    let folder = Folder::with(&[
        ("p.hml", FORK),
        ("a.runs", "r s\n"),
        ("b.runs", "r a \"x y\"\n"),
        ("bad.runs", "new\nf(\n"),
    ]);
    assert_eq!(
        ["a.runs --history a.db", "b.runs --history b.db"].map(|rest| folder
            .run(&format!("analyse p.hml --system v1 {rest}"), &[])
            .status),
        [0, 0]
    );
    folder
        .run("analyse p.hml b.runs --history a.db --system v2", &[])
        .fails_with("use a new history file");
    folder
        .run("analyse p.hml bad.runs --history a.db --system v1", &[])
        .fails_with("bad.runs: line 2");
    folder
        .run("analyse p.hml --history typo.db", &[])
        .fails_with("no such history");
    assert_eq!(
        folder
            .run("history merge all.db a.db b.db --json", &[])
            .json(0),
        json!({"added": 2, "traces": 2})
    );
    assert_eq!(
        folder.run("history show all.db --json", &[]).json(0)["system"],
        "v1"
    );
    assert_eq!(
        folder.run("history export all.db", &[]).out,
        "r s\nr a \"x y\"\n"
    );
    assert_eq!(folder.run("analyse p.hml --history all.db", &[]).status, 1);
}

/// The run is larger than SQLite's cache, so the file has begun to change when the write fails.
#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_history_as_it_was() {
    let folder = Folder::with(&[
        ("small.runs", "a\n"),
        ("large.runs", &"b ".repeat(3_000_000)),
    ]);
    assert_eq!(
        folder
            .run("analyse -e [z]ff small.runs --history h.db", &[])
            .status,
        0
    );
    let before = std::fs::read(folder.path("h.db")).unwrap();
    let script = "ulimit -f 200; exec \"$0\" analyse -e '[z]ff' large.runs --history h.db";
    let output = std::process::Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_polyrun")])
        .current_dir(folder.path(""))
        .output();
    Outcome::of(output.unwrap()).fails_with("history h.db: ");
    assert!(
        std::fs::read(folder.path("h.db")).unwrap() == before
            && !folder.path("h.db-journal").exists()
    );
}

#[test]
fn models() {
    let folder = Folder::with(&[
        ("m.ccs", "r.(s.0 + a.0)"),
        ("n.ccs", "r.s.0 + r.a.0"),
        ("m.aut", "des (0,1,3)\n(0,tau,1)\n(1,a,2)\n"),
        ("f.mcf", "<a>true"),
        ("m.actors", "observers j; system i[j!a. 0];"),
        ("s.runs", "r a\n"),
    ]);
    for scheduler in ["--seed 3", "--scheduler guided --policy first"] {
        assert_eq!(
            folder
                .run(&format!("simulate m.ccs --json {scheduler} -e"), &[FORK])
                .json(1)["stopped"],
            "verdict"
        );
    }
    assert_eq!(
        folder
            .run("simulate m.ccs --json --script s.runs -e", &[FORK])
            .json(0)["runs"],
        1
    );
    folder
        .run("simulate n.ccs -e", &[FORK])
        .fails_with("--r--> a.0");
    assert_eq!(
        folder.run("verify m.ccs --json -e", &[FORK]).json(1)["properties"][0]["witness"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert_eq!(
        ["f.mcf", "-e <a>tt", "-e <a>tt --strong"]
            .map(|spec| folder.run(&format!("verify {spec} m.aut"), &[]).status),
        [1, 0, 1]
    );
    assert!(
        folder
            .run("verify -e <j!a>tt m.actors", &[])
            .out
            .contains("holds for the environment")
    );
    let expected = json!({"states": 4, "transitions": 4, "complete": true, "nondeterministic": ["r"], "confluent": true});
    assert_eq!(folder.run("model n.ccs --json", &[]).json(0), expected);
    assert!(
        folder
            .run("model m.aut", &[])
            .err
            .contains("1 more transition")
    );
    assert!(folder.run("model m.actors --dot", &[]).out.contains("j<a>"));
}
