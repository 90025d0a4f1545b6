//! A verifier with a history store.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use polyrun_monitor::Policy;
use polyrun_runtime::{Error, Options, Store, Verifier, Warning};
use polyrun_testkit::*;

const FORK: &str = "deterministic r; [r]([s]ff || [a]ff)";

fn attached(path: &Path, text: &str, options: &Options) -> Result<Verifier, Error> {
    let mut verifier = verifier(text, options);
    verifier
        .attach(Store::open(path, Some("v1"))?)
        .map(|_| verifier)
}

fn stored(path: &Path, text: &str, runs: &[&str]) -> Verifier {
    feed(
        attached(path, text, &Options::new()).unwrap(),
        &traces(runs),
    )
}

#[test]
fn evidence_carries_over_and_verdicts_are_recomputed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("it's; a \"history\".db");
    let mut early = stored(&path, FORK, &["r s more", "x(1) y(1)"]);
    assert!(
        early.verdict().is_inconclusive()
            && stored(&path, FORK, &["r a", "x(2) z(2)"])
                .verdict()
                .is_violated()
    );
    assert!(early.sync().unwrap().is_violated());
    for text in [
        "[r.s.more]ff",
        "fresh x(?), y(?), z(?); deterministic any; [x(?v)]([y(v)]ff || [z(v)]ff)",
        "internal r; [s]ff",
    ] {
        assert!(stored(&path, text, &[]).verdict().is_violated(), "{text}");
    }
    assert!(
        attached(&path, "[r]([s]ff || [a]ff)", &Options::new().approximate())
            .unwrap()
            .verdict()
            .is_inconclusive()
    );
}

#[test]
fn traces_cut_for_another_property_are_pointed_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    feed(
        attached(&path, FORK, &Options::new().policy(Policy::First)).unwrap(),
        &traces(&["r s more"]),
    );
    let is_pointed_out = |text: &str| {
        stored(&path, text, &[])
            .report()
            .warnings()
            .contains(&Warning::CutShort(1))
    };
    assert_eq!(
        [is_pointed_out(FORK), is_pointed_out("[r.s.more]ff")],
        [false, true]
    );
}

#[test]
fn what_is_refused_is_left_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    stored(&path, &format!("silent b, c; {FORK}"), &["r s needle"]);
    let good = std::fs::read(&path).unwrap();
    assert!(
        attached(
            &path,
            &format!("silent c; silent b; {FORK}"),
            &Options::new()
        )
        .is_ok()
    );

    let changed =
        |offset: usize, byte: u8| [&good[..offset], &[byte], &good[offset + 1..]].concat();
    let needle = good
        .windows(6)
        .position(|window| window == b"needle")
        .unwrap();
    for (bytes, silent, expected) in [
        (good.clone(), "b", "silent actions [b, c], not [b]"),
        (b"x".to_vec(), "b, c", "not a polyrun history"),
        (
            b"case,action\n".repeat(1000),
            "b, c",
            "not a polyrun history",
        ),
        (changed(71, 1), "b, c", "not a polyrun history"),
        (changed(63, 2), "b, c", "format version 2"),
        (changed(needle, b'N'), "b, c", "corrupt"),
        (good[..good.len() - 4096].to_vec(), "b, c", "corrupt"),
    ] {
        std::fs::write(&path, &bytes).unwrap();
        let error = attached(&path, &format!("silent {silent}; {FORK}"), &Options::new())
            .unwrap_err()
            .to_string();
        assert!(error.contains(expected), "{error}");
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
}

#[test]
fn merged_shards_prove_what_neither_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for (name, run) in [("1", "r s"), ("2", "r a")] {
        assert!(
            stored(&path(name), FORK, &[run])
                .verdict()
                .is_inconclusive()
        );
    }

    for (target, sources) in [("12", ["1", "2"]), ("21", ["2", "1"])] {
        let sources = sources.map(|name| Store::open_existing(path(name)).unwrap());
        Store::merge(path(target), &sources).unwrap();
        assert!(stored(&path(target), FORK, &[]).verdict().is_violated());
    }
}

#[test]
fn a_history_of_version_1_still_gives_its_origins() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    let sample = include_bytes!("../../../polyrun-store/tests/samples/history-v1.db");
    std::fs::write(&path, sample).unwrap();

    let verdict = stored(&path, &format!("silent beat; {FORK}"), &[]).verdict();
    assert_eq!(
        verdict.evidence().unwrap().origins()[0].to_string(),
        "sample.runs, line 2"
    );
}

/// Not a test of its own: what each process of the next test does until it is killed.
#[test]
#[ignore = "started by `killed_writers_lose_no_acknowledged_run`"]
fn writer() {
    let (Ok(path), Ok(name)) = (std::env::var("WRITER_PATH"), std::env::var("WRITER_NAME")) else {
        return;
    };
    let mut verifier = stored(Path::new(&path), "[any*.bad]ff", &[]);
    for number in 0..100_000 {
        verifier.add_run([&name, &format!("n{number}")]).unwrap();
        println!("\nacknowledged {name} n{number} .");
    }
}

#[test]
fn killed_writers_lose_no_acknowledged_run() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    let kill_repeatedly = |slot: u64| {
        let (mut random, mut acknowledged) = (fastrand::Rng::with_seed(slot), Vec::new());
        for generation in 0..4 {
            let mut command = Command::new(std::env::current_exe().unwrap());
            command
                .args(["--exact", "store::writer", "--ignored", "--nocapture"])
                .env("WRITER_PATH", &path)
                .env("WRITER_NAME", format!("w{slot}_{generation}"));
            let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
            let lines = BufReader::new(child.stdout.take().unwrap())
                .lines()
                .map(Result::unwrap);
            let mut runs = lines.filter_map(|line| {
                Some(trace(
                    line.strip_prefix("acknowledged ")?.strip_suffix('.')?,
                ))
            });
            // Some are killed before their first run, perhaps while they create the file.
            acknowledged.extend(runs.by_ref().take(random.usize(..6)));
            std::thread::sleep(std::time::Duration::from_micros(random.u64(..20_000)));
            assert!(child.try_wait().unwrap().is_none(), "a writer failed");
            child.kill().unwrap();
            child.wait().unwrap();
            acknowledged.extend(runs);
        }
        acknowledged
    };
    let acknowledged: Vec<_> = std::thread::scope(|scope| {
        let writers: Vec<_> = (0..8)
            .map(|slot| scope.spawn(move || kill_repeatedly(slot)))
            .collect();
        writers
            .into_iter()
            .flat_map(|writer| writer.join().unwrap())
            .collect()
    });
    let history = Store::open_existing(&path).unwrap().history().unwrap();
    assert!(acknowledged.len() >= 50 && acknowledged.iter().all(|run| history.contains(run)));
}
