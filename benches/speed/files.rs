//! Reading logs, and writing histories.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use polyrun::logs::{Log, LogOptions};
use polyrun::store::Store;
use polyrun_benches::{CSV_ROWS, FORK, NAMES, random_run, spell, verifier, write_csv};

use crate::{Suite, time};

/// What `polyrun analyse` does. `spec` is never violated, so every run is monitored.
fn analyse(spec: &str, path: &Path, store: Option<&Path>) -> polyrun::Report {
    let (mut verifier, _) = verifier(spec);
    if let Some(store) = store {
        verifier
            .attach(Store::open(store, Some("bench")).expect("a new store"))
            .expect("an empty store");
    }

    let log = Log::open([path], LogOptions::new());
    assert!(
        verifier
            .add_log(log)
            .expect("a valid log")
            .is_inconclusive()
    );
    verifier.report()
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
    suite.measure("csv/analyse", 1, || {
        time(|| {
            analyse(
                "deterministic any; [any*]([\"check step 3\"]ff || [z]ff)",
                &path,
                None,
            )
        })
    });
    suite.compare("csv/analyse", "csv/bare reader", "≤ 1.5");
}

pub(crate) fn xes(suite: &mut Suite) {
    let Some(path) = std::env::var_os("POLYRUN_DATA")
        .map(|data| PathBuf::from(data).join("logs/bpic2012.xes.gz"))
    else {
        return suite
            .rows
            .push("| xes/analyse | skipped: POLYRUN_DATA is not set | | | | |".to_owned());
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
    suite.measure("xes/analyse", 1, || {
        time(|| {
            analyse(
                "deterministic any; [any*]([O_SENT_BACK]ff || [\"W_Afhandelen leads\"]ff)",
                &path,
                None,
            )
        })
    });
    suite.compare("xes/analyse", "xes/bare reader", "≤ 1.5");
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
        time(|| analyse(FORK, &log, None))
    });
    suite.measure("store/100000 runs imported", 1, || {
        let elapsed = time(|| analyse(FORK, &log, Some(&store)));
        std::fs::remove_file(&store).expect("the store was written");
        elapsed
    });
    suite.compare(
        "store/100000 runs imported",
        "store/100000 runs in memory",
        "≤ 3",
    );
}
