//! The ends of runs, sorts and guards, from each source of runs.

use serde_json::json;

use crate::support::*;

const ANSWERED: &str = "forall x. response(req(x), ans(x))";
const LOG: &str = "case,action,id\n1,req,7\n2,req,8\n\n1,ans,7\n2,req,9\n2,ans,9\n1,bye,\n";

#[test]
fn a_log_is_whole_only_if_it_is_said_to_be() {
    let folder = Folder::with(&[("l.csv", LOG)]);
    let unsaid = folder.run("analyse l.csv --field id -e", &[ANSWERED]);
    assert!(
        unsaid.status == 0 && unsaid.err.contains("--complete"),
        "{unsaid:?}"
    );

    for command in ["analyse l.csv", "watch --format csv"] {
        let mut command = folder.command(command, &["--field", "id", "--complete", "-e", ANSWERED]);
        let log = std::fs::File::open(folder.path("l.csv")).unwrap();
        let whole = Outcome::of(command.stdin(log).output().unwrap());
        assert_eq!(whole.status, 1, "{whole:?}");
        assert!(
            whole.out.contains("was never followed by `ans(8)`")
                && whole.out.contains("the runs are complete"),
            "{whole:?}"
        );
    }
    let whole = folder.run("analyse l.csv --field id --complete -e", &[ANSWERED]);
    assert!(whole.out.contains("`req(8)` at line 3 was"), "{whole:?}");

    // Only case 1 says goodbye.
    assert_eq!(
        folder
            .run("analyse l.csv --field id --end-at bye -e", &[ANSWERED])
            .status,
        0
    );
    assert_eq!(
        folder
            .run(
                "analyse l.csv --field id --end-at bye -e",
                &["existence(req(8))"]
            )
            .status,
        1
    );
}

#[test]
fn a_log_that_was_cut_is_not_whole() {
    let folder = Folder::with(&[(
        "l.jsonl",
        "{\"case\":1,\"action\":\"req\"}\n{\"case\":1,\"action\":\"an",
    )]);
    let outcome = folder.run("analyse l.jsonl --complete -e", &["response(req, ans)"]);
    assert_eq!(outcome.status, 0, "{outcome:?}");
}

#[test]
fn an_origin_has_the_line_of_its_last_event() {
    let report = Folder::with(&[("l.csv", LOG)])
        .run(
            "analyse l.csv --field id --silent req(8) --json -e",
            &["absence(ans(9))"],
        )
        .json(1);
    let origin = &report["properties"][0]["origins"][0];
    assert_eq!(
        [&origin["line"], &origin["event"], &origin["event_line"]],
        [&json!(3), &json!(2), &json!(7)]
    );
}

#[test]
fn text_that_looks_like_an_end_stays_text() {
    let folder = Folder::with(&[(
        "l.csv",
        "case,action\n1,req\n1,$end(0)\n1,\\$end(0)\n1,ans\n",
    )]);
    let said = "property text = [req.\"$end(0)\".any.ans.$end]ff; property early = [req.$end]ff;";
    let verdicts = |words: &str| {
        let report = folder.run(words, &["--json", "-e", said]).json(1);
        [0, 1].map(|property| report["properties"][property]["verdict"].clone())
    };
    let expected = [json!("violated"), json!("inconclusive")];
    assert_eq!(
        verdicts("analyse l.csv --complete --history h.db --certificate c.json"),
        expected
    );
    assert_eq!(verdicts("analyse --history h.db"), expected);
    assert_eq!(folder.run("recheck c.json", &[]).status, 0);

    let exported = folder.run("history export h.db", &[]).out;
    assert_eq!(exported, "req \"$end(0)\" \"\\\\$end(0)\" ans $end(0)\n");
    std::fs::write(folder.path("l.runs"), exported).unwrap();
    assert_eq!(verdicts("analyse l.runs"), expected);
}

#[cfg(unix)]
#[test]
fn a_program_ends_with_its_status() {
    let folder = Folder::with(&[]);
    let last = |script: &str, status: i32| {
        let report = folder
            .run(
                "run --json --runs 1 --timeout 0.5 -e [a.$end]ff -- sh -c",
                &[script],
            )
            .json(status);
        report["properties"][0]["witness"][0][1].clone()
    };
    assert_eq!(last("echo a", 1), "$end(0)");
    assert_eq!(last("echo a; exit 3", 1), "$end(3)");
    assert_eq!(last("echo a; kill -9 $$", 1), "$end(signal(9))");
    assert!(last("echo a; sleep 20", 0).is_null());
    assert!(last("echo a; printf b; exit 1", 0).is_null());
}

#[test]
fn a_sort_can_be_given() {
    let folder = Folder::with(&[
        ("f.mcf", "forall d: D. <put(d)>true"),
        ("m.aut", "des (0,1,1)\n(0,\"put(d1)\",0)\n"),
    ]);
    let guessed = folder.run("verify f.mcf m.aut", &[]);
    assert!(
        guessed.status == 0 && guessed.out.contains("the sort D has only"),
        "{guessed:?}"
    );
    assert_eq!(
        folder.run("verify f.mcf m.aut --sort D=d1,d2", &[]).status,
        1
    );
    folder
        .run("verify f.mcf m.aut --sort E=d1", &[])
        .fails_with("`E`");
}
