//! A verifier with a history store.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use polyrun_core::{Gap, GapKind};
use polyrun_logic::Spec;
use polyrun_monitor::Policy;
use polyrun_runtime::{
    Budget, Error, Options, Origin, RandomScheduler, Simulation, Store, StoreErrorKind, Verifier,
    Warning,
};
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
        (changed(63, 3), "b, c", "format version 3"),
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

#[test]
fn repeats_do_not_grow_a_history() {
    const FRESH: &str = "fresh q(?); [zz]ff";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    let runs = ["q(1) q(1)", "q(2) q(2)", "r"];
    stored(&path, FRESH, &runs);
    let before = std::fs::read(&path).unwrap();

    stored(&path, FRESH, &runs.repeat(2));
    let mut late = feed(verifier(FRESH, &Options::new()), &traces(&runs));
    late.attach(Store::open(&path, Some("v1")).unwrap())
        .unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), before);
    assert_eq!(
        Store::open_existing(&path)
            .unwrap()
            .history()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn gaps_are_stored_and_merged_with_their_runs() {
    let folder = tempfile::tempdir().unwrap();
    let [shard, merged] = ["1.db", "all.db"].map(|name| folder.path().join(name));
    let gap = Gap::new("a.csv", GapKind::WithoutCase(1));
    let mut writer = stored(&shard, "[zz]ff", &["clean"]);
    let mut run = writer
        .start_run()
        .with_origin(Origin::new().with_gaps([gap.clone()]));
    run.observe("doubtful").unwrap();
    run.finish().unwrap();

    Store::merge_files(&merged, [&shard]).unwrap();
    let report = |text: &str| stored(&merged, text, &[]).report().to_string();
    assert!(report("[doubtful]ff").contains(&gap.to_string()));
    assert!(report("[clean]ff").contains("Nothing was assumed"));
}

#[test]
fn the_runs_of_a_model_keep_their_reading_and_their_kinds() {
    let folder = tempfile::tempdir().unwrap();
    let [weak, strong] = ["weak.db", "strong.db"].map(|name| folder.path().join(name));
    let model = lts(4, [(0, "tau", 1), (1, "i", 2), (2, "a", 3)]);
    let open = |path: &Path| Store::open(path, Some("v1")).unwrap();
    for (path, spec) in [
        (&weak, spec("[any*.zz]ff")),
        (&strong, spec("[any*.zz]ff").strong()),
    ] {
        let mut simulation = Simulation::new(&model, &spec, &Options::new()).unwrap();
        simulation.attach(open(path)).unwrap();
        simulation
            .run(&mut RandomScheduler::new(1), &Budget::new().runs(1))
            .unwrap();
    }

    let judge = |path: &Path, spec: Spec| Verifier::new(&spec).unwrap().attach(open(path));
    let refusal = |path: &Path, spec: Spec| judge(path, spec).unwrap_err().to_string();
    assert!(refusal(&weak, spec("[a]ff").strong()).contains("with the weak reading"));
    assert!(refusal(&strong, spec("[a]ff")).contains("with the strong reading"));
    assert!(refusal(&weak, spec("[!a]ff")).contains("`i` is internal"));

    let declarations = open(&weak).declarations().unwrap();
    assert!(
        judge(&weak, spec("[!a]ff").declare(&declarations))
            .unwrap()
            .is_inconclusive()
    );
    assert!(
        judge(&strong, spec("[tau.i.a]ff").strong())
            .unwrap()
            .is_violated()
    );
    let error = Store::merge_files(&weak, [&strong]).unwrap_err();
    assert!(matches!(error.kind(), StoreErrorKind::StrongReading));
}

#[test]
fn a_stored_run_on_which_a_property_fails_hides_no_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    stored(&path, "[zz]ff", &["v(oops)", "bad"]);

    let mut verifier = verifier(
        "property a = [v(?x) when x > 0]ff; property b = [bad]ff;",
        &Options::new(),
    );
    assert!(
        verifier
            .attach(Store::open(&path, Some("v1")).unwrap())
            .is_err()
    );
    assert!(verifier.verdict().is_violated());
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
