//! Any number of threads reads the same.

use std::io::Write;
use std::path::PathBuf;

use fastrand::Rng;
use polyrun_logs::{Log, LogOptions, Order};
use polyrun_testkit::Tally;

/// All that a log tells, and whether it ends in an error.
fn told(paths: &[PathBuf], options: &LogOptions, threads: usize) -> (String, bool) {
    let mut log = Log::open(paths, options.clone().threads(threads));
    let runs: Vec<_> = log.by_ref().collect();
    let has_failed = runs.last().is_some_and(Result::is_err);
    (
        format!("{runs:?} {:?} {:?}", log.warnings(), log.layouts()),
        has_failed,
    )
}

fn assert_alike(paths: &[PathBuf], options: &LogOptions) -> bool {
    let (by_one, has_failed) = told(paths, options, 1);
    assert!(told(paths, options, 3).0 == by_one, "{paths:?}");
    has_failed
}

fn small_file(random: &mut Rng) -> (&'static str, String) {
    let mut rare =
        |usual: &'static str, other: &'static str| if random.u8(..25) == 0 { other } else { usual };
    let (x, y, transition, time, end) = (
        rare("1", ""),
        rare("", "2"),
        rare("complete", "start"),
        rare("2", "0"),
        rare("\n", ",,,,7\n"),
    );
    let (case, action) = (random.u8(..4), random.choice(["a", "b", "c"]).unwrap());

    if random.bool() {
        return (
            "csv",
            format!(
                "case,action,x,y,lifecycle,time\n{case},a,1,,{transition},1\n9,b,1,2,,1\n{case},{action},{x},{y},,{time}{end}"
            ),
        );
    }
    let event = |name: &str| {
        format!(
            "<event><string key=\"concept:name\" value=\"{name}\"/><int key=\"x\" value=\"1\"/><int key=\"y\" value=\"2\"/><int key=\"time\" value=\"1\"/></event>"
        )
    };
    (
        "xes",
        format!(
            "<log><trace><string key=\"concept:name\" value=\"{case}\"/>{}{}</trace>{}",
            event(action),
            event("d"),
            if end.len() == 1 { "</log>" } else { "" }
        ),
    )
}

#[test]
fn several_files_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = Rng::with_seed(1);
    let tally = Tally::of(400);
    for round in tally.rounds() {
        let mut paths = Vec::new();
        for number in 0..random.u8(2..6) {
            let (extension, text) = small_file(&mut random);
            paths.push(folder.path().join(format!("{number}.{extension}")));
            std::fs::write(&paths[usize::from(number)], text).unwrap();
        }

        let options = LogOptions::new().fields(["x", "y"]);
        let options = match round % 4 {
            0 => options,
            1 => options.complete(),
            2 => options.order(Order::By("time".into())),
            _ => options.end_at(&"b(..)".parse().unwrap()),
        };
        tally.count(assert_alike(&paths, &options));
    }
    tally.reached(&["true", "false"], 50);
}

#[test]
fn the_stages_of_a_long_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = Rng::with_seed(1);
    let mut row = |_| {
        let note = match random.u16(..1_000) {
            0 => "\"two\nlines,and,three\"",
            1 => "\"a \"\"word\"\"\"\n",
            _ => "\"plain, quoted\"",
        };
        format!("{},step {},{note}\r\n", random.u16(..500), random.u8(..9))
    };
    let [start, end]: [String; 2] = [30_000, 9_000].map(|rows| (0..rows).map(&mut row).collect());

    let long = format!("1,long,{}\n", "x".repeat(400_000));
    for (middle, is_fault) in [
        ("", false),
        (&*long, false),
        ("1,a,b,c\n", true),
        ("1,,\n", true),
    ] {
        let text = format!("case,action,note\n{start}{middle}{end}1,cut");
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(text.as_bytes()).unwrap();
        let packed = packed.finish().unwrap();

        for (name, bytes, is_cut) in [
            ("l.csv", text.as_bytes(), false),
            ("l.csv.gz", &packed, false),
            ("cut.csv.gz", &packed[..packed.len() - 2_000], true),
        ] {
            let path = folder.path().join(name);
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(
                assert_alike(&[path], &LogOptions::new()),
                is_fault || is_cut,
                "{name}"
            );
        }
    }
}
