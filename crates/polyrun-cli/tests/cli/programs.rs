//! `polyrun run`, on shell scripts.

use std::process::Command;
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
    for signal in ["INT", "TERM"] {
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
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", polyrun.id())])
                .status()
                .unwrap()
                .success()
        );
        let outcome = Outcome::of(polyrun.wait_with_output().unwrap());
        assert!(
            outcome.status == 2 && outcome.out.contains("interrupted") && are_gone(&folder),
            "{outcome:?}"
        );
        assert_eq!(folder.run("history export h.db", &[]).out, "a\n");
    }
}
