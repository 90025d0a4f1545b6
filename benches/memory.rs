//! Memory, counted by the allocator. Capacity that is reserved but unused counts too.

use fastrand::Rng;
use peak_alloc::PeakAlloc;
use polyrun::logs::{Log, LogOptions};
use polyrun_benches::{CSV_ROWS, FORK, NO_TWO_IN_A_ROW, grown, random_run, verifier, write_csv};

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

/// The result of `work`, the bytes that it keeps, and the most that it held at once.
fn measure<T>(work: impl FnOnce() -> T) -> (T, f64, f64) {
    MEMORY.reset_peak_usage();
    let (before, result) = (MEMORY.current_usage() as f64, work());
    (
        result,
        MEMORY.current_usage() as f64 - before,
        MEMORY.peak_usage() as f64 - before,
    )
}

/// The distinct non-empty prefixes of the runs that [`grown`] adds.
fn stored_events(runs: usize) -> f64 {
    let mut random = Rng::with_seed(1);
    let mut all: Vec<Vec<u8>> = (0..runs).map(|_| random_run(&mut random, 100)).collect();
    all.sort_unstable();
    let shared: usize = all
        .windows(2)
        .map(|pair| {
            pair[0]
                .iter()
                .zip(&pair[1])
                .take_while(|(one, other)| one == other)
                .count()
        })
        .sum();
    (100 * runs - shared) as f64
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    println!("\n| memory | measured | target |\n| --- | --- | --- |");
    for runs in [10_000, 1_000_000] {
        let (_, kept, _) = measure(|| grown(&mut Rng::with_seed(1), runs));
        println!(
            "| history and analysis of {runs} runs | {:.1} bytes a stored event | at most 16 |",
            kept / stored_events(runs)
        );
    }

    let (mut steady, symbols) = verifier(NO_TWO_IN_A_ROW);
    let run: Vec<_> = random_run(&mut Rng::with_seed(1), 1_000_000)
        .iter()
        .map(|name| symbols[usize::from(*name)])
        .collect();
    steady.add_run(&run)?;
    println!(
        "| a known run of 1000000 events | {} bytes allocated | none |",
        measure(|| steady.add_run(&run)).2
    );

    let (mut exploding, symbols) = verifier(&format!("[any*.a{}.z]ff", ".any".repeat(30)));
    let run: Vec<_> = random_run(&mut Rng::with_seed(1), 2_000_000)
        .iter()
        .map(|name| symbols[usize::from(*name)])
        .collect();
    println!(
        "| 2000000 events on a monitor of 2^31 states | {:.0} MB at the peak | bounded |",
        measure(|| exploding.add_run(&run)).2 / 1e6
    );

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("log.csv");
    for padding in [8, 200] {
        write_csv(&path, CSV_ROWS, padding)?;
        let (outcome, _, peak) = measure(|| {
            verifier(FORK)
                .0
                .add_log(Log::open([&path], LogOptions::new()))
        });
        outcome?;
        println!(
            "| {CSV_ROWS} events from a CSV of {} MB | {:.0} MB at the peak | follows the runs |",
            path.metadata()?.len() / 1_000_000,
            peak / 1e6
        );
    }
    Ok(())
}
