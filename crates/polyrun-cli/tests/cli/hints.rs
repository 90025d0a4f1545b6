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
            "--order-by \"Timestamp\", or keep their order with --order-by file",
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
