//! Input that reaches a default limit must end, in a verdict or in that limit's error, within 10 seconds and 2 GB.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::time::Instant;

use peak_alloc::PeakAlloc;
use polyrun::logs::{Format, Log, LogOptions};
use polyrun_benches::Target::AtMost;
use polyrun_benches::verifier;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

const NEVER: &str = "[any*.z]ff";

struct Job {
    name: &'static str,
    spec: &'static str,
    format: Format,
    write: fn(&mut dyn Write) -> io::Result<()>,
    /// The limit that it ends at, if it does.
    limit: Option<&'static str>,
}

fn opens(file: &mut dyn Write, count: u64) -> io::Result<()> {
    (0..count).try_for_each(|id| writeln!(file, "open({id})"))
}

/// The ids come in no order.
fn cases(file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "case,action")?;
    (0..10_000_000_u64).try_for_each(|case| writeln!(file, "c{},a", case * 7919 % 10_000_019))
}

fn commas(file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "case,action\n1,a\n{}", ",".repeat(200_000_000))
}

const JOBS: [Job; 5] = [
    Job {
        name: "4 million distinct actions",
        spec: NEVER,
        format: Format::Lines,
        write: |file| opens(file, 4_000_001),
        limit: Some("`actions`"),
    },
    Job {
        name: "2 million obligations",
        spec: "[any*.open(?x).(!close(x))*.open(x)]ff",
        format: Format::Lines,
        write: |file| opens(file, 2_000_001),
        limit: Some("`obligations`"),
    },
    Job {
        name: "2 million obligations with a fork",
        spec: "deterministic any; [any*.open(?x).(!close(x))*]([p(x)]ff || [q(x)]ff)",
        format: Format::Lines,
        write: |file| opens(file, 2_000_001),
        limit: Some("`obligations`"),
    },
    Job {
        name: "10 million cases of one event",
        spec: NEVER,
        format: Format::Csv,
        write: cases,
        limit: None,
    },
    Job {
        name: "a row of 200 MB of commas",
        spec: NEVER,
        format: Format::Csv,
        write: commas,
        limit: None,
    },
];

fn main() -> io::Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }

    println!(
        "\n| input | seconds | target | | MB at the peak | target | |\n| --- | --- | --- | --- | --- | --- | --- |"
    );
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("log");
    for job in JOBS {
        let mut file = BufWriter::new(File::create(&path)?);
        (job.write)(&mut file)?;
        file.flush()?;

        MEMORY.reset_peak_usage();
        let start = Instant::now();
        let (mut verifier, _) = verifier(job.spec);
        let outcome = verifier.add_log(Log::open([&path], LogOptions::new().format(job.format)));
        assert!(!verifier.report().to_string().is_empty());
        let seconds = start.elapsed().as_secs_f64();

        match (outcome, job.limit) {
            (Ok(verdict), None) => assert!(verdict.is_inconclusive()),
            (Err(error), Some(limit)) => assert!(error.to_string().contains(limit), "{error}"),
            (outcome, _) => panic!("{}: {outcome:?}", job.name),
        }
        let megabytes = MEMORY.peak_usage() as f64 / 1e6;
        println!(
            "| {} | {} | {} |",
            job.name,
            AtMost(10.0).judge(seconds),
            AtMost(2_000.0).judge(megabytes)
        );
    }
    Ok(())
}
