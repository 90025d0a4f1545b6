//! Memory, counted by the allocator. Capacity that is reserved but unused counts too.

use std::error::Error;

use fastrand::Rng;
use peak_alloc::PeakAlloc;
use polyrun::logs::{Log, LogOptions};
use polyrun::{Action, Options, Origin, Value, Verifier};
use polyrun_benches::Target::{self, AtMost};
use polyrun_benches::answers::{self, JUDGES};
use polyrun_benches::first_order::{EVENTS, Judge, WORKLOADS, Workload};
use polyrun_benches::{
    CSV_ROWS, FORK, NO_TWO_IN_A_ROW, conformance, grown, random_run, spell, verifier, write_csv,
};

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

/// Bytes, beyond those that were in use before.
struct Usage {
    kept: f64,
    peak: f64,
}

fn measure<T>(work: impl FnOnce() -> T) -> (T, Usage) {
    MEMORY.reset_peak_usage();
    let before = MEMORY.current_usage() as f64;
    let result = work();

    let usage = Usage {
        kept: MEMORY.current_usage() as f64 - before,
        peak: MEMORY.peak_usage() as f64 - before,
    };
    (result, usage)
}

fn print_row(work: &str, unit: &str, figure: f64, target: Target) {
    println!("| {work} | {unit} | {} |", target.judge(figure));
}

fn same_answers() {
    let answers = answers::answers();
    let peak = |judge: answers::Judge| measure(|| assert!(!judge(&answers))).1.peak;
    let by_hand = peak(answers::by_hand);

    // Within the default limits, a fault at the last of a million keys must still be seen.
    let distinct: Vec<answers::Answer> = (0..1_000_000).map(answers::answer).collect();
    for (way, judge) in JUDGES {
        let ours = peak(judge);
        let unit = format!(
            "{:.1} MB against {:.1} MB by hand",
            ours / 1e6,
            by_hand / 1e6
        );
        print_row(
            &format!("same answers, {way}"),
            &unit,
            ours / by_hand,
            AtMost(3.0),
        );

        let ((), usage) = measure(|| answers::assert_sees_a_fault(judge, &distinct));
        let work = format!("1000000 distinct keys, {way}");
        print_row(&work, "MB at the peak", usage.peak / 1e6, AtMost(2_000.0));
    }
}

fn first_order() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("log");
    for workload in WORKLOADS {
        workload.write(&path, EVENTS, "")?;
        let peak = |judge: Judge| measure(|| assert!(!judge(&workload, &path))).1.peak;

        let by_hand = peak(Workload::by_hand);
        for (way, ours) in [
            ("watch", peak(Workload::watch)),
            ("analyse", peak(Workload::analyse)),
        ] {
            let unit = format!(
                "{:.1} MB against {:.1} MB by hand",
                ours / 1e6,
                by_hand / 1e6
            );
            print_row(
                &format!("{}, {way}", workload.name),
                &unit,
                ours / by_hand,
                AtMost(3.0),
            );
        }
    }
    Ok(())
}

/// Runs of 8 events out of 20 actions, each with a file, a case and a line.
fn short_runs() -> Result<(), polyrun::Error> {
    const RUNS: usize = 300_000;

    let mut random = Rng::with_seed(1);
    let runs: Vec<Vec<u8>> = (0..RUNS)
        .map(|_| (0..8).map(|_| random.u8(..20)).collect())
        .collect();
    let (verifier, usage) = measure(|| {
        let (mut verifier, _) = verifier(FORK);
        let names: Vec<String> = (0..20)
            .map(|offset| char::from(b'a' + offset).to_string())
            .collect();
        for (number, events) in (0..).zip(&runs) {
            let origin = Origin::new()
                .with_source("orders.csv")
                .with_case(format!("case-{number}"))
                .with_line(8 * number + 2);
            let mut run = verifier.start_run().with_origin(origin);
            run.observe_all(events.iter().map(|event| &names[usize::from(*event)]))?;
            run.finish()?;
        }
        Ok::<_, polyrun::Error>(verifier)
    });
    verifier?;

    print_row(
        &format!("{RUNS} runs of 8 events with their origins"),
        "bytes a stored event",
        usage.kept / stored_events(runs),
        AtMost(24.0),
    );
    Ok(())
}

/// The distinct non-empty prefixes of `runs`.
fn stored_events(mut runs: Vec<Vec<u8>>) -> f64 {
    runs.sort_unstable();

    let mut stored: usize = runs.iter().map(Vec::len).sum();
    for pair in runs.windows(2) {
        let events = pair[0].iter().zip(&pair[1]);
        stored -= events.take_while(|(one, other)| one == other).count();
    }
    stored as f64
}

fn histories() {
    for runs in [10_000, 1_000_000] {
        let (_, usage) = measure(|| grown(&mut Rng::with_seed(1), runs));
        let mut random = Rng::with_seed(1);
        let stored = stored_events((0..runs).map(|_| random_run(&mut random, 100)).collect());
        print_row(
            &format!("{runs} runs of 100 events"),
            "bytes a stored event",
            usage.kept / stored,
            AtMost(16.0),
        );
    }
}

fn known_run() -> Result<(), polyrun::Error> {
    let (mut verifier, symbols) = verifier(NO_TWO_IN_A_ROW);
    let run = spell(&random_run(&mut Rng::with_seed(1), 1_000_000), symbols);
    verifier.add_run(&run)?;

    let (outcome, usage) = measure(|| verifier.add_run(&run));
    outcome?;
    print_row(
        "a known run of 1000000 events",
        "bytes allocated",
        usage.peak,
        AtMost(0.0),
    );
    Ok(())
}

fn exploding_monitor() -> Result<(), polyrun::Error> {
    let (mut verifier, symbols) = verifier(&format!("[any*.a{}.z]ff", ".any".repeat(30)));
    let run = spell(&random_run(&mut Rng::with_seed(1), 2_000_000), symbols);

    let (outcome, usage) = measure(|| verifier.add_run(&run));
    outcome?;
    print_row(
        "2000000 events on a monitor of 2^31 states",
        "MB at the peak",
        usage.peak / 1e6,
        AtMost(100.0),
    );
    Ok(())
}

fn wide_csv() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("log.csv");
    for padding in [8, 200] {
        write_csv(&path, CSV_ROWS, padding)?;
        let size = path.metadata()?.len() / 1_000_000;

        let (outcome, usage) = measure(|| {
            let (mut verifier, _) = verifier(FORK);
            verifier.add_log(Log::open([&path], LogOptions::new()))
        });
        outcome?;
        print_row(
            &format!("{CSV_ROWS} events from a CSV of {size} MB"),
            "MB at the peak",
            usage.peak / 1e6,
            AtMost(100.0),
        );
    }
    Ok(())
}

/// Each id is opened once, and closed when 100 later ones have been.
fn endless_run() -> Result<(), Box<dyn Error>> {
    const OPEN: i64 = 100;
    let spec = "[any*.open(?x).(!close(x))*.open(x)]ff".parse()?;
    let event = |name: &str, id: i64| Action::new(name, [Value::from(id)]);

    for events in [1_000_000, 100_000_000] {
        let (verdict, usage) = measure(|| {
            let live = Verifier::with_options(&spec, &Options::new().window(1_000))?.share();
            let mut run = live.open_run();
            for id in 0..events / 2 {
                run.observe(event("open", id))?;
                run.observe(event("close", id - OPEN))?;
            }
            run.observe(event("open", events / 2 - OPEN))
        });
        assert_eq!(
            verdict?.window().map(|window| window.binders().len()),
            Some(1)
        );

        print_row(
            &format!("a live run of {events} events, new ids, {OPEN} open"),
            "MB at the peak",
            usage.peak / 1e6,
            AtMost(20.0),
        );
    }
    Ok(())
}

fn conformance() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("log.csv");
    let model = conformance::model(10_000);
    for events in [1_000_000, 10_000_000] {
        conformance::write_log(&path, &model, events, events)?;
        let ((), usage) = measure(|| assert!(conformance::conform(&model, &path)));
        print_row(
            &format!("a run of {events} events against a model"),
            "MB at the peak",
            usage.peak / 1e6,
            AtMost(50.0),
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }

    println!("\n| memory | in | measured | target | |\n| --- | --- | --- | --- | --- |");
    same_answers();
    first_order()?;
    short_runs()?;
    histories();
    known_run()?;
    exploding_monitor()?;
    wide_csv()?;
    conformance()?;
    endless_run()
}
