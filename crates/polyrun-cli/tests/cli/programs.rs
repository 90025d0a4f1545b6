//! `polyrun run`, on shell scripts.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::support::*;

fn run(folder: &Folder, options: &str, spec: &str, script: &str) -> Outcome {
    folder.run(
        &format!("run --json {options} -e"),
        &[spec, "--", "sh", "-c", script],
    )
}

fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..1000).any(|_| condition() || (std::thread::sleep(Duration::from_millis(10)), false).1)
}

/// Whether all the processes whose numbers are in the file `pids` have ended.
fn are_gone(folder: &Folder) -> bool {
    let is_gone = |pid: &str| match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        Ok(stat) => stat.contains(") Z "),
        Err(_) => !Command::new("sh")
            .args(["-c", &format!("kill -0 {pid}")])
            .output()
            .unwrap()
            .status
            .success(),
    };
    !folder.read("pids").is_empty()
        && eventually(|| folder.read("pids").split_whitespace().all(is_gone))
}

#[test]
fn runs_are_numbered_and_stop_at_the_verdict() {
    let (folder, script) = (
        Folder::with(&[]),
        "echo r; if [ $POLYRUN_RUN = 3 ]; then printf a; else echo s; fi",
    );
    let report = run(&folder, "--runs 50", FORK, script).json(1);
    assert_eq!(
        (&report["runs"], &report["stopped"]),
        (&json!(3), &json!("verdict"))
    );
    let parallel = run(&folder, "--runs 20 --jobs 4", "[x]ff", script).json(0);
    assert_eq!(
        (&parallel["runs"], &parallel["events"], &parallel["stopped"]),
        (&json!(20), &json!(40), &json!("runs"))
    );
}

#[test]
fn lines_are_plain_json_or_matched_and_no_shell_is_involved() {
    let folder = Folder::with(&[]);
    let json = r#"echo starting; echo '{"e": {"op": "put"}, "k": 1, "at": 5}'"#;
    assert_eq!(
        run(&folder, "--action e.op --field k", "[put(1)]ff", json).status,
        1
    );
    assert_eq!(
        run(
            &folder,
            r"--match EVENT=(\w+)",
            "[a.b]ff",
            r"printf 'x EVENT=a\r\nnoise\nEVENT=b\n'"
        )
        .status,
        1
    );
    assert_eq!(
        folder
            .run("run -e", &["[\"$HOME; *\"]ff", "--", "echo", "$HOME; *"])
            .status,
        1
    );
    folder
        .run("run -e [a]ff -- ./no-such-program", &[])
        .fails_with("cannot run `./no-such-program`");
    run(&folder, "--action op", "[a]ff", "echo; echo '{broken'")
        .fails_with("output of run 1, line 2: not valid JSON");
}

#[test]
fn a_crash_or_a_timeout_counts_up_to_the_last_whole_line() {
    for (options, ending, warning) in [
        ("--runs 1", "kill -9 $$", "crashed"),
        ("--runs 1 --timeout 1s", "wait", "timed out"),
    ] {
        let folder = Folder::with(&[]);
        let outcome = run(
            &folder,
            options,
            "[r.a]ff",
            &format!("sleep 100 & echo $! $$ > pids; echo r; printf a; {ending}"),
        );
        assert!(
            outcome.json(0)["events"] == 1 && outcome.err.contains(warning) && are_gone(&folder),
            "{outcome:?}"
        );
    }
}

#[test]
fn nothing_is_left_behind_after_an_interrupt() {
    for name in ["INT", "TERM"] {
        let folder = Folder::with(&[]);
        let script = "echo a; [ $POLYRUN_RUN = 1 ] && exit; sleep 100 & echo $! $$ >> pids; wait";
        let polyrun = folder
            .command(
                "run -e [x]ff --jobs 2 --history h.db --system v1 -- sh -c",
                &[script],
            )
            .spawn()
            .unwrap();
        assert!(eventually(|| folder.read("pids").lines().count() == 2));
        signal(name, &polyrun);
        let outcome = Outcome::of(polyrun.wait_with_output().unwrap());
        assert!(
            outcome.status == 2 && outcome.out.contains("interrupted") && are_gone(&folder),
            "{outcome:?}"
        );
        assert_eq!(folder.run("history export h.db", &[]).out, "a\n");
    }
}

#[test]
fn output_on_its_way_counts_and_a_line_that_our_kill_cut_does_not() {
    let folder = Folder::with(&[]);
    let late = run(
        &folder,
        "--runs 3",
        "[zz]ff",
        "(sleep 0.05; echo a; printf b) &",
    );
    assert_eq!(late.json(0)["events"], 6);

    let cut = run(
        &folder,
        "--runs 1",
        "[a.ok]ff",
        r"printf 'a\nok'; (sleep 100; echo ay) &",
    );
    assert!(
        cut.json(0)["events"] == 1
            && cut.err.contains("line 2 was cut short")
            && cut.err.contains("left a process"),
        "{cut:?}"
    );
}

#[test]
fn the_guards_of_logs_hold_across_runs() {
    let folder = Folder::with(&[]);
    let by_run = |first: &str, later: &str| {
        format!("[ $POLYRUN_RUN = 1 ] && echo '{first}' || echo '{later}'")
    };
    let fields = "--action ev --field x,y";
    for (options, script, cause) in [
        (
            fields,
            by_run(r#"{"ev":"a","x":1}"#, r#"{"ev":"a","y":1}"#),
            "other fields",
        ),
        (
            fields,
            by_run(r#"{"ev":"a","x":1}"#, r#"{"ev":"b","x":1}"#),
            "found no `y`",
        ),
        (
            "--action ev",
            r#"echo '{"ev":"a","time":2}'; echo '{"ev":"b","time":1}'"#.into(),
            "goes backwards",
        ),
        (
            "--action ev",
            r#"echo '{"ev":"b"}'; echo '{"ev":"b","case":1}'; echo '{"ev":"b","case":2}'"#.into(),
            "several cases",
        ),
        ("--match EV", "echo noise".into(), "no event was read"),
    ] {
        run(
            &folder,
            &format!("--runs 3 {options}"),
            "[a(1)]ff || [b(1)]ff",
            &script,
        )
        .fails_with(cause);
    }

    let rare = by_run(r#"{"ev":"a"}"#, r#"{"ev":"b","x":1}"#);
    assert_eq!(
        run(&folder, "--action ev --field x", "[a]ff || [b(1)]ff", &rare).json(1)["runs"],
        2
    );
}

#[test]
fn output_is_read_as_a_file_is() {
    let folder = Folder::with(&[]);
    let cases = run(
        &folder,
        r"--runs 1 --match (?<case>\d)(?<action>\w)",
        "[a.c]ff",
        "echo 1a; echo 2c",
    )
    .json(0);
    assert_eq!(cases["runs"], 2);
    assert_eq!(
        run(
            &folder,
            "--runs 1",
            "[a.b]ff",
            r"printf '\377\376a\0\n\0b\0\n\0'"
        )
        .status,
        1
    );

    let noisy = run(
        &folder,
        r"--match EV.(\w)",
        "[a]ff",
        "echo noise; echo EV a",
    )
    .json(1);
    assert!(
        noisy["properties"][0]["assumes"][0]
            .as_str()
            .unwrap()
            .contains("1 of 2 lines")
    );

    let broken = run(
        &folder,
        "--action ev",
        "[a]ff",
        r#"echo '{"ev":"a"}'; echo '{oops'; sleep 100"#,
    );
    assert_eq!(broken.json(2)["properties"][0]["verdict"], "violated");
}

fn signal(name: &str, process: &std::process::Child) {
    let script = format!("kill -{name} {}", process.id());
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

/// Waits until the test lets it go on.
const WAITING: &str = "echo > started; until [ -e go ]; do sleep 0.01; done; echo a";

#[test]
fn an_interrupt_ends_the_wait_for_a_lock() {
    let folder = Folder::with(&[]);
    let script = format!("{WAITING}; echo $$ > pids");
    let polyrun = folder
        .command("run -e [a]ff --history h.db -- sh -c", &[&script])
        .spawn()
        .unwrap();
    assert!(eventually(|| folder.path("started").exists()));

    let other = rusqlite::Connection::open(folder.path("h.db")).unwrap();
    other.execute_batch("BEGIN EXCLUSIVE").unwrap();
    std::fs::write(folder.path("go"), "").unwrap();
    assert!(eventually(|| are_gone(&folder)));
    std::thread::sleep(Duration::from_millis(200));
    signal("INT", &polyrun);

    let outcome = Outcome::of(polyrun.wait_with_output().unwrap());
    assert!(
        outcome.status == 2
            && outcome.err.contains("interrupted while")
            && outcome.out.contains("VIOLATED"),
        "{outcome:?}"
    );
}

#[test]
fn a_hang_up_is_ignored_under_nohup() {
    let folder = Folder::with(&[]);
    let mut command = Command::new("nohup");
    command.args([
        env!("CARGO_BIN_EXE_polyrun"),
        "run",
        "-e",
        "[a]ff",
        "--",
        "sh",
        "-c",
        WAITING,
    ]);
    let polyrun = command
        .current_dir(folder.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(eventually(|| folder.path("started").exists()));

    signal("HUP", &polyrun);
    std::thread::sleep(Duration::from_millis(100));
    std::fs::write(folder.path("go"), "").unwrap();
    assert_eq!(Outcome::of(polyrun.wait_with_output().unwrap()).status, 1);
}

#[test]
fn more_shards_merge_than_files_can_be_open() {
    let folder = Folder::with(&[("a.runs", "a\n")]);
    folder.run("analyse -e [b]ff a.runs --history 0.db", &[]);
    for number in 1..100 {
        std::fs::copy(folder.path("0.db"), folder.path(&format!("{number}.db"))).unwrap();
    }

    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        "ulimit -n 32; \"$0\" history merge all *.db",
        env!("CARGO_BIN_EXE_polyrun"),
    ]);
    let outcome = Outcome::of(shell.current_dir(folder.path("")).output().unwrap());
    assert_eq!(outcome.out, "added 1 trace(s); the history holds 1\n");
}
