//! Nothing is lost when something fails.

use crate::support::*;

#[test]
fn a_proved_verdict_is_reported_and_the_status_is_still_2() {
    const BOTH: &str = "property a = [any*.v(?x) when x > 0]ff; property p = [any*.bad]ff;";
    let folder = Folder::with(&[
        ("a.runs", "v(oops)\nv(oops) bad\n"),
        ("a.csv", "case,action\n1,bad\n1,too,long\n"),
        ("m.ccs", "v(oops).bad.0"),
        ("noise.log", "noise\n"),
        ("a.log", "EV bad\n"),
    ]);
    for words in [
        "analyse a.runs",
        "analyse a.csv",
        "analyse a.runs missing.runs",
        r"analyse noise.log a.log --match ^EV.(\w+)",
        "verify m.ccs",
        "simulate m.ccs --runs 2",
    ] {
        let outcome = folder.run(&format!("{words} --certificate c.json -e"), &[BOTH]);
        assert!(
            outcome.status == 2
                && outcome.out.contains("property p: VIOLATED")
                && outcome.err.contains("error: "),
            "{words}: {outcome:?}"
        );
        assert_eq!(folder.run("recheck c.json", &[]).status, 0);
        std::fs::remove_file(folder.path("c.json")).unwrap();
    }
}

#[test]
fn an_output_overwrites_no_input_and_no_history() {
    let files = [
        ("a.runs", "a\n"),
        ("s.hml", "property p = [a]ff; property q = [a]ff;"),
        ("c.q.json", "a.0"),
        ("m.ccs", "a.0"),
        ("empty.runs", ""),
    ];
    let folder = Folder::with(&files);
    folder.run("analyse s.hml a.runs --history old.db", &[]);
    std::fs::hard_link(folder.path("a.runs"), folder.path("link")).unwrap();

    for words in [
        "analyse s.hml a.runs --report a.runs",
        "analyse s.hml a.runs --report link",
        "analyse s.hml a.runs --certificate ./s.hml",
        "analyse s.hml a.runs --report old.db",
        "analyse s.hml a.runs --history new.db --report ./new.db",
        "analyse s.hml a.runs --report out --certificate out",
        "analyse s.hml c.q.json --format runs --certificate c.json",
        "analyse s.hml empty.runs --history empty.runs",
        "verify s.hml m.ccs --certificate m.ccs",
        "simulate s.hml m.ccs --script a.runs --report a.runs",
        "run s.hml --report a.runs -- cat a.runs",
    ] {
        folder.run(words, &[]).fails_with("is not overwritten");
    }
    assert!(files.iter().all(|(name, text)| folder.read(name) == *text));
    assert_eq!(folder.run("history export old.db", &[]).out, "a\n");

    for _ in 0..2 {
        assert_eq!(
            folder
                .run(
                    "analyse s.hml a.runs --report r.html --certificate p.json",
                    &[]
                )
                .status,
            1
        );
    }
}

#[test]
fn warnings_can_be_denied() {
    let folder = Folder::with(&[("a.runs", "start panic\n"), ("m.ccs", "start.panic.0")]);
    for (words, status) in [
        ("analyse a.runs -e [any*.panik]ff", 2),
        ("analyse a.runs -e [any*.panic.start]ff", 0),
        ("analyse a.runs -e [any*.(panic||panik)]ff", 1),
        ("verify m.ccs -e [any*.panik]ff", 2),
        ("check -e [a(?x).a(?x)]ff", 2),
    ] {
        assert_eq!(
            folder.run(&format!("{words} --deny-warnings"), &[]).status,
            status,
            "{words}"
        );
    }

    let outcome = folder.run("analyse a.runs -e [any*.panik]ff", &[]);
    assert!(
        outcome.status == 0
            && outcome
                .err
                .contains("1 | [any*.panik]ff\n     |       ^^^^^\n"),
        "{outcome:?}"
    );
}

#[test]
fn a_history_keeps_how_its_runs_were_made() {
    let folder = Folder::with(&[
        ("m.ccs", "internal g; g.a.0"),
        ("a.csv", "case,action,v\n1,get,1\n"),
    ]);
    folder.run("simulate m.ccs -e [a.zz]ff --history m.db", &[]);
    assert_eq!(
        folder.run("analyse -e [!a]ff --history m.db", &[]).status,
        0
    );
    assert_eq!(folder.run("analyse -e [a]ff --history m.db", &[]).status, 1);

    let is_mixed = |more: &str| {
        folder
            .run(&format!("analyse -e [zz]ff --history h.db {more}"), &[])
            .err
            .contains("extracted differently")
    };
    assert_eq!(
        ["a.csv", "a.csv", "", "a.csv --field v", ""].map(is_mixed),
        [false, false, false, true, true]
    );
}
