//! Public logs, models and formulas, which are not part of the repository.
//!
//! `POLYRUN_DATA` names their folder. `.ci/run` runs these tests when it is there.

use std::path::PathBuf;

use serde_json::json;

use crate::support::*;

fn data(name: &str) -> String {
    let folder = PathBuf::from(
        std::env::var_os("POLYRUN_DATA").expect("POLYRUN_DATA names the folder of public data"),
    );
    folder.join(name).to_str().unwrap().to_owned()
}

fn rows<const N: usize>(table: &str) -> Vec<[String; N]> {
    let text = std::fs::read_to_string(data(table)).unwrap();
    let rows: Vec<[String; N]> = text
        .lines()
        .skip(1)
        .map(|row| {
            row.split('\t')
                .map(String::from)
                .collect::<Vec<_>>()
                .try_into()
                .unwrap()
        })
        .collect();
    assert!(!rows.is_empty());
    rows
}

#[test]
#[ignore = "needs POLYRUN_DATA"]
fn logs() {
    let folder = Folder::with(&[]);
    for [log, runs, events, first, second, verdict] in rows("expected-logs.tsv") {
        let spec =
            format!("deterministic any; property p = [any*]([\"{first}\"]ff || [\"{second}\"]ff);");
        let report = folder
            .run("analyse --json -e", &[&spec, &data(&log)])
            .json(i32::from(verdict == "violated"));
        assert_eq!(
            (
                report["runs"].to_string(),
                report["events"].to_string(),
                &report["properties"][0]["verdict"]
            ),
            (runs, events, &json!(verdict)),
            "{log}"
        );
    }
    let report = folder
        .run(
            "analyse --json -e [any*.pass.any]ff --case Package,Test --action Action",
            &[&data("logs/go-test.jsonl")],
        )
        .json(0);
    assert_eq!(
        (&report["runs"], &report["events"]),
        (&json!(59), &json!(313))
    );
}

#[test]
#[ignore = "needs POLYRUN_DATA"]
fn models() {
    let folder = Folder::with(&[]);
    for [model, formula, verdict] in [
        rows("expected-models.tsv"),
        rows("expected-models-with-data.tsv"),
    ]
    .concat()
    {
        let report = folder
            .run("verify --json", &[&data(&formula), &data(&model)])
            .json(i32::from(verdict == "violated"));
        assert_eq!(
            report["properties"][0]["verdict"], verdict,
            "{model} {formula}"
        );
    }
}

#[test]
#[ignore = "needs POLYRUN_DATA"]
fn every_file_is_read_or_refused_by_name() {
    let folder = Folder::with(&[]);
    for (kind, command) in [
        ("aut", "model"),
        ("mcf", "check"),
        ("mcf-with-data", "check"),
    ] {
        for path in std::fs::read_dir(data(kind))
            .unwrap()
            .map(|entry| entry.unwrap().path().to_str().unwrap().to_owned())
        {
            let outcome = folder.run(command, &[&path]);
            match [
                ("probability", "probabilistic"),
                ("registers_mutex", "`valid_tid`"),
            ]
            .iter()
            .find(|(name, _)| path.contains(name))
            {
                Some((_, cause)) => outcome.fails_with(cause),
                None => assert_ne!(outcome.status, 2, "{outcome:?}"),
            }
        }
    }
}

#[test]
#[ignore = "needs POLYRUN_DATA"]
fn named_patterns_and_first_order_properties() {
    let folder = Folder::with(&[]);
    for [log, property, count] in rows("expected-templates.tsv") {
        let report = folder
            .run("analyse --json --complete -e", &[&property, &data(&log)])
            .json(i32::from(count != "0"));
        assert_eq!(
            report["properties"][0]["violating_runs"].to_string(),
            count,
            "{property}"
        );
    }
    for [log, event, property] in rows("expected-first-order.tsv") {
        let report = folder
            .run(
                "analyse --json --format tuples -e",
                &[&property, &data(&log)],
            )
            .json(1);
        assert_eq!(
            report["properties"][0]["origins"][0]["event"].to_string(),
            event,
            "{log}"
        );
    }
}

#[test]
#[ignore = "needs POLYRUN_DATA"]
fn every_log_is_read_with_a_flag_that_its_error_names_and_obeys_its_suggestions() {
    let folder = Folder::with(&[]);
    for path in std::fs::read_dir(data("logs"))
        .unwrap()
        .map(|entry| entry.unwrap().path().to_str().unwrap().to_owned())
    {
        let refusal = Some(folder.run("inspect", &[&path])).filter(|outcome| outcome.status != 0);
        let flag = refusal.map(|refusal| {
            ["--format tuples", "--one-run"]
                .into_iter()
                .find(|flag| refusal.err.contains(flag))
                .unwrap()
        });
        let flag = flag.unwrap_or_default();

        let suggested = folder.run(&format!("inspect --suggest {flag}"), &[&path]);
        assert_eq!(suggested.status, 0, "{suggested:?}");
        if suggested.out.contains("\nproperty") {
            assert_eq!(
                folder
                    .run(
                        &format!("analyse --complete {flag} -e"),
                        &[&suggested.out, &path]
                    )
                    .status,
                0,
                "{path}"
            );
        }
    }
}
