//! Memory, counted by the allocator. Capacity that is reserved but unused counts too.

use std::error::Error;

use fastrand::Rng;
use peak_alloc::PeakAlloc;
use polyrun::logs::{Log, LogOptions};
use polyrun::{Action, Options, Value, Verifier};
use polyrun_benches::{
    CSV_ROWS, FORK, NO_TWO_IN_A_ROW, grown, random_run, spell, verifier, write_csv,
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

/// The distinct non-empty prefixes of the runs that [`grown`] adds.
fn stored_events(runs: usize) -> f64 {
    let mut random = Rng::with_seed(1);
    let mut all: Vec<Vec<u8>> = (0..runs).map(|_| random_run(&mut random, 100)).collect();
    all.sort_unstable();

    let mut shared = 0;
    for pair in all.windows(2) {
        let events = pair[0].iter().zip(&pair[1]);
        shared += events.take_while(|(one, other)| one == other).count();
    }
    (100 * runs - shared) as f64
}

fn histories() {
    for runs in [10_000, 1_000_000] {
        let (_, usage) = measure(|| grown(&mut Rng::with_seed(1), runs));
        let each = usage.kept / stored_events(runs);
        println!(
            "| history and analysis of {runs} runs | {each:.1} bytes a stored event | at most 16 |"
        );
    }
}

fn known_run() -> Result<(), polyrun::Error> {
    let (mut verifier, symbols) = verifier(NO_TWO_IN_A_ROW);
    let run = spell(&random_run(&mut Rng::with_seed(1), 1_000_000), symbols);
    verifier.add_run(&run)?;

    let (outcome, usage) = measure(|| verifier.add_run(&run));
    outcome?;
    println!(
        "| a known run of 1000000 events | {} bytes allocated | none |",
        usage.peak
    );
    Ok(())
}

fn exploding_monitor() -> Result<(), polyrun::Error> {
    let (mut verifier, symbols) = verifier(&format!("[any*.a{}.z]ff", ".any".repeat(30)));
    let run = spell(&random_run(&mut Rng::with_seed(1), 2_000_000), symbols);

    let (outcome, usage) = measure(|| verifier.add_run(&run));
    outcome?;
    let peak = usage.peak / 1e6;
    println!("| 2000000 events on a monitor of 2^31 states | {peak:.0} MB at the peak | bounded |");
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
        let peak = usage.peak / 1e6;
        println!(
            "| {CSV_ROWS} events from a CSV of {size} MB | {peak:.0} MB at the peak | follows the runs |"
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

        let peak = usage.peak / 1e6;
        println!(
            "| a live run of {events} events, new ids, {OPEN} open | {peak:.2} MB at the peak | flat, under 20 MB |"
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }

    println!("\n| memory | measured | target |\n| --- | --- | --- |");
    histories();
    known_run()?;
    exploding_monitor()?;
    wide_csv()?;
    endless_run()
}
