//! Reading logs, and writing histories.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use polyrun::logs::{Log, LogOptions};
use polyrun::store::Store;
use polyrun_benches::{CSV_ROWS, FORK, NAMES, random_run, spell, verifier, write_csv};

use crate::Target::AtMost;
use crate::{Suite, time};

/// What `polyrun analyse` does. `spec` is never violated, so every run is monitored.
fn analyse(
    spec: &str,
    paths: &[&Path],
    options: LogOptions,
    store: Option<&Path>,
) -> polyrun::Report {
    let (mut verifier, _) = verifier(spec);
    if let Some(store) = store {
        verifier
            .attach(Store::open(store, Some("bench")).expect("a new store"))
            .expect("an empty store");
    }

    let log = Log::open(paths, options);
    assert!(
        verifier
            .add_log(log)
            .expect("a valid log")
            .is_inconclusive()
    );
    verifier.report()
}

/// Measures `spec` on a log, with one thread and with two, against the bare reader of `group`.
fn against_bare(suite: &mut Suite, group: &str, spec: &str, path: &Path, options: &LogOptions) {
    for (threads, name, most) in [(1, "one thread", 1.5), (2, "two threads", 1.0)] {
        let name = format!("{group}/analyse, {name}");
        suite.measure(&name, 1, || {
            time(|| analyse(spec, &[path], options.clone().threads(threads), None))
        });
        suite.compare(&name, &format!("{group}/bare reader"), AtMost(most));
    }
}

pub(crate) fn csv(suite: &mut Suite) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("log.csv");
    write_csv(&path, CSV_ROWS, 8).expect("room for 200 MB");

    suite.measure("csv/bare reader", 1, || {
        let mut reader = csv::Reader::from_path(&path).expect("the file");
        let mut record = csv::ByteRecord::new();
        time(|| while reader.read_byte_record(&mut record).expect("a valid row") {})
    });
    let spec = "deterministic any; [any*]([\"check step 3\"(_)]ff || [z]ff)";
    against_bare(
        suite,
        "csv",
        spec,
        &path,
        &LogOptions::new().fields(["resource"]),
    );
}

pub(crate) fn several(suite: &mut Suite) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let paths: Vec<PathBuf> = (0..8)
        .map(|number| folder.path().join(format!("{number}.csv")))
        .collect();
    for path in &paths {
        write_csv(path, CSV_ROWS / paths.len(), 8).expect("room for 200 MB");
    }

    let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
    let report = |threads: usize| analyse(FORK, &paths, LogOptions::new().threads(threads), None);
    assert_eq!(report(1).to_string(), report(2).to_string());
    suite.measure("files/8 on one thread", 1, || time(|| report(1)));
    suite.measure("files/8 on two threads", 1, || time(|| report(2)));
    suite.compare(
        "files/8 on two threads",
        "files/8 on one thread",
        AtMost(1.0),
    );
}

pub(crate) fn xes(suite: &mut Suite) {
    let Some(path) = std::env::var_os("POLYRUN_DATA")
        .map(|data| PathBuf::from(data).join("logs/bpic2012.xes.gz"))
    else {
        return suite
            .rows
            .push("| xes/analyse | skipped: POLYRUN_DATA is not set | | | | | |".to_owned());
    };

    suite.measure("xes/bare reader", 1, || {
        let unzipped = flate2::read::MultiGzDecoder::new(
            File::open(&path).expect("the BPI Challenge 2012 log"),
        );
        let mut reader =
            quick_xml::Reader::from_reader(BufReader::with_capacity(64 << 10, unzipped));
        let mut buffer = Vec::new();
        reader.config_mut().trim_text_start = true;
        time(|| {
            while reader.read_event_into(&mut buffer).expect("valid XML")
                != quick_xml::events::Event::Eof
            {
                buffer.clear();
            }
        })
    });
    let spec = "deterministic any; [any*]([O_SENT_BACK]ff || [\"W_Afhandelen leads\"]ff)";
    against_bare(suite, "xes", spec, &path, &LogOptions::new());
}

pub(crate) fn store(suite: &mut Suite) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let log = folder.path().join("log.runs");
    let store = folder.path().join("history.db");

    let mut random = Rng::with_seed(1);
    let mut text = String::new();
    for _ in 0..100_000 {
        text += &spell(&random_run(&mut random, 100), NAMES).join(" ");
        text.push('\n');
    }
    std::fs::write(&log, text).expect("room for 20 MB");

    suite.measure("store/100000 runs in memory", 1, || {
        time(|| analyse(FORK, &[&log], LogOptions::new(), None))
    });
    suite.measure("store/100000 runs imported", 1, || {
        let elapsed = time(|| analyse(FORK, &[&log], LogOptions::new(), Some(&store)));
        std::fs::remove_file(&store).expect("the store was written");
        elapsed
    });
    suite.compare(
        "store/100000 runs imported",
        "store/100000 runs in memory",
        AtMost(3.0),
    );
}
