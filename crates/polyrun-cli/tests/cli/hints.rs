//! The flags that the command suggests.

use crate::support::*;

#[test]
fn an_error_is_followed_by_the_flags_that_may_help() {
    let folder = Folder::with(&[
        ("a.runs", "a\n"),
        ("a.log", "a\n"),
        ("id.csv", "id,action\n1,a\n"),
        ("id.jsonl", "{\"id\":1,\"action\":\"a\"}"),
        (
            "late.csv",
            "case,action,Timestamp\n1,a,2020-01-02\n1,b,2020-01-01\n",
        ),
    ]);
    folder.run("analyse -e ff a.runs --history h.db --system v1", &[]);

    for (words, hint) in [
        ("-e ff id.csv", "name it with --case"),
        ("-e ff id.jsonl", "name it with --case"),
        ("-e ff a.log", "or give --format"),
        ("-e ff a.runs --field x", "leave out --field"),
        (
            "-e ff late.csv",
            "--order-by \"Timestamp\"; only if the file's order is the true one, give --order-by file",
        ),
        (
            "-e ff a.runs --history h.db --system v2",
            "give --system v1",
        ),
        ("-e ff a.runs --history h.db", "give --system v1"),
        ("-e [r]([s]ff||[a]ff) a.runs", "--det"),
        ("-e [a]<b>tt&&[c]ff a.runs", "--approximate"),
    ] {
        let outcome = folder.run(&format!("analyse {words}"), &[]);
        outcome.fails_with(hint);
        let last = outcome.err.lines().last().unwrap();
        assert!(
            last.starts_with("hint: ") && last.contains(hint),
            "{outcome:?}"
        );
    }
}

#[test]
fn so_is_a_warning() {
    let table = "case,action\n1,a\n";
    let folder = Folder::with(&[("a.csv", table), ("b.csv", table)]);
    let outcome = folder.run("analyse -e [a.a]ff a.csv b.csv", &[]);
    assert!(
        outcome.status == 0 && outcome.err.contains("--join-files"),
        "{outcome:?}"
    );
}

#[test]
fn a_hint_never_comes_from_the_users_text() {
    let outcome = Folder::with(&[]).run("check", &["(the limit `nesting`)"]);
    assert!(
        outcome.status == 2 && !outcome.err.contains("hint"),
        "{outcome:?}"
    );
}

/// Each log is of a system in which `login` comes first, so that a violation would be a false alarm.
#[test]
fn following_a_hint_gives_the_right_verdict() {
    const RULE: &str = "[(!login)*.read]ff";
    let table = |header: &str, rows: [&str; 2]| {
        format!(
            "case,action,{header}\n1,read,{}\n1,login,{}\n",
            rows[0], rows[1]
        )
    };
    let folder = Folder::with(&[
        (
            "stamp.csv",
            &table("timestamp", ["2024-01-02T00:01", "2024-01-01T23:59"]),
        ),
        (
            "start.csv",
            &table("Start Time", ["2024-01-02T00:01", "2024-01-01T23:59"]),
        ),
        (
            "split.csv",
            &table("Date,Time", ["2024-01-02,00:01", "2024-01-01,23:59"]),
        ),
        (
            "digits.csv",
            &table("Date,Time", ["20240102,090000", "20240101,080000"]),
        ),
        ("short.csv", &table("date", ["01/02/24", "31/01/24"])),
        (
            "clock.csv",
            "case,action,time\n1,login,10:00\n1,read,09:00\n",
        ),
        ("old.csv", "case,action\n1,login\n"),
        ("new.csv", "case,action\n1,read\n"),
        (
            "keys.jsonl",
            "{\"case\":1,\"event\":\"login\"}\n{\"case\":1,\"event\":\"read\",\"action\":\"x\"}\n",
        ),
        ("id.csv", "id,action\n1,login\n1,read\n"),
        ("a.log", "login read\n"),
        (
            "cycle.csv",
            "case,action,lifecycle\n1,read,schedule\n1,login,complete\n1,read,complete\n",
        ),
    ]);

    for (given, hinted, followed) in [
        (
            "stamp.csv",
            "--order-by \"timestamp\"",
            &["--order-by", "timestamp"][..],
        ),
        (
            "start.csv",
            "--order-by \"Start Time\"",
            &["--order-by", "Start Time"],
        ),
        ("split.csv", "--order-by \"Time\"", &["--order-by", "Time"]),
        (
            "digits.csv",
            "--order-by \"Date,Time\"",
            &["--order-by", "Date,Time"],
        ),
        (
            "short.csv --order-by date",
            "--time-format",
            &["--time-format", "%d/%m/%y"],
        ),
        (
            "clock.csv",
            "cannot sort the events; only if",
            &["--order-by", "file"],
        ),
        (
            "old.csv new.csv",
            "oldest first, with --join-files",
            &["--join-files"],
        ),
        ("keys.jsonl", "--action", &["--action", "event"]),
        ("id.csv", "--case", &["--case", "id"]),
        ("a.log", "--format", &["--format", "runs"]),
        (
            "a.log --format runs --limit run-length=1",
            "--limit",
            &["--limit", "run-length=2"],
        ),
    ] {
        let words = format!("analyse -e {RULE} {given}");
        let first = folder.run(&words, &[]);
        assert!(
            first
                .err
                .lines()
                .any(|line| line.starts_with("hint: ") && line.contains(hinted)),
            "{given}: {first:?}"
        );
        assert!(
            !first.out.contains("Nothing was assumed"),
            "{given}: {first:?}"
        );

        let second = folder.run(&format!("{words} --deny-warnings"), followed);
        assert_eq!(second.status, 0, "{given}: {second:?}");
    }

    assert!(
        folder
            .run("analyse cycle.csv -e", &[RULE])
            .err
            .contains("--lifecycle")
    );
    let named = "[(!\"login+complete\")*.\"read+complete\"]ff";
    assert_eq!(
        folder
            .run("analyse cycle.csv --lifecycle --deny-warnings -e", &[named])
            .status,
        0
    );
}

#[test]
fn a_fixed_bound_is_not_to_be_raised() {
    let deep = format!(
        "{{\"case\":1,\"action\":\"a\",\"v\":{}{}}}",
        "[".repeat(40),
        "]".repeat(40)
    );
    let folder = Folder::with(&[
        ("a.jsonl", &deep),
        ("m.aut", "des (0,1,9999999999)\n(0,a,5000000000)"),
    ]);
    for words in ["analyse -e ff a.jsonl --field v", "model m.aut"] {
        let outcome = folder.run(words, &[]);
        outcome.fails_with("a fixed bound");
        assert!(!outcome.err.contains("limit"), "{outcome:?}");
    }
}

#[test]
fn so_does_following_a_hint_about_the_property_or_the_encoding() {
    let folder = Folder::with(&[("late.runs", "start panic\n"), ("fork.runs", "r s\nr a\n")]);
    std::fs::write(folder.path("ru.runs"), b"\xe4\xe0 b\n").unwrap();
    for (given, hinted, followed, status) in [
        (
            "late.runs -e [panic]ff",
            "put [any*] before it",
            "late.runs -e [any*][panic]ff",
            1,
        ),
        (
            "fork.runs -e [r]([s]ff||[a]ff)",
            "--det",
            "fork.runs -e [r]([s]ff||[a]ff) --det r",
            1,
        ),
        (
            "fork.runs -e [r]([s]ff||[a]ff)",
            "--approximate",
            "fork.runs -e [r]([s]ff||[a]ff) --approximate",
            0,
        ),
        (
            "ru.runs -e [!да]ff",
            "--encoding",
            "ru.runs -e [!да]ff --encoding windows-1251",
            0,
        ),
    ] {
        let first = folder.run(&format!("analyse {given}"), &[]);
        assert!(
            first.err.contains(hinted) && !first.out.contains("Nothing was assumed"),
            "{first:?}"
        );
        assert_eq!(
            folder.run(&format!("analyse {followed}"), &[]).status,
            status,
            "{followed}"
        );
    }
}
