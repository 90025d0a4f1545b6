//! `polyrun diff`.

use crate::support::Folder;

#[test]
fn the_status_is_that_of_cmp_and_a_hint_gives_the_option() {
    let folder = Folder::with(&[("a.log", "10:00:01 start\n"), ("b.log", "10:00:02 start\n")]);
    assert_eq!(folder.run("diff a.log a.log", &[]).status, 0);
    assert_eq!(folder.run("diff a.log", &[]).status, 2);
    assert_eq!(folder.run("diff a.log c.log", &[]).status, 2);

    let outcome = folder.run("diff a.log b.log", &[]);
    assert_eq!(outcome.status, 1);
    let pattern = outcome.err.split('\'').nth(1).unwrap();
    assert_eq!(
        folder.run("diff a.log b.log --ignore", &[pattern]).status,
        0
    );
}

#[cfg(unix)]
#[test]
fn a_program_is_compared_with_itself() {
    let folder = Folder::with(&[]);
    let same = folder.run("diff -- sh -c", &["echo same; exit 3"]);
    assert!(
        same.status == 0 && same.out.contains("10 executions"),
        "{same:?}"
    );

    let other = folder.run(
        "diff --runs 3 -- sh -c",
        &["echo same; exit $((POLYRUN_RUN / 3))"],
    );
    assert!(
        other.status == 1 && other.out.contains("run 3\n    exit status: 1"),
        "{other:?}"
    );
}

#[cfg(unix)]
#[test]
fn where_a_run_was_killed_is_no_difference() {
    let script = "echo start; [ $POLYRUN_RUN = 2 ] && { printf sto; sleep 20; }; echo stop";
    let outcome = Folder::with(&[]).run("diff --runs 2 --timeout 1s -- sh -c", &[script]);
    assert!(
        outcome.status == 0 && outcome.err.contains("timed out"),
        "{outcome:?}"
    );
}
