//! Input that reaches a default limit must end, in a verdict or in that limit's error, within 10 seconds and 2 GB.

use std::fmt::Debug;
use std::fs::File;
use std::hash::Hash;
use std::io::{self, BufWriter, Write};
use std::time::Instant;

use peak_alloc::PeakAlloc;
use polyrun::logs::{Format, Log, LogOptions};
use polyrun::model::{Ilts, Scheduler, Simulation, Truth, verify};
use polyrun::{Action, Limits, Options};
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
        spec: "deterministic any; [any*.open(?x).(!close(x))*]([p(x).p(x)]ff || [q(x)]ff)",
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

/// An endless system that leaves `size` at its default. Its steps are numbered.
struct Endless<State>(State, fn(&State) -> Vec<State>);

impl<State: Clone + Eq + Hash + Debug> Ilts for Endless<State> {
    type State = State;
    type Step = usize;

    fn initial(&self) -> State {
        self.0.clone()
    }

    fn successors(&self, state: &State, out: &mut Vec<(usize, State)>) {
        out.extend(self.1(state).into_iter().enumerate());
    }

    fn action(&self, step: &usize) -> Action {
        Action::new("step", [(*step).into()])
    }
}

/// Model checks `system`, and searches it with the guide.
fn search(name: &str, system: &impl Ilts) {
    let spec = NEVER.parse().expect("a valid specification");
    measure(&format!("{name}, model checked"), || {
        let verdicts = verify(system, &spec, &Limits::default()).expect("no promises");
        assert!(matches!(verdicts[0].truth(), Truth::Unknown(_)));
    });

    let simulation = Simulation::new(system, &spec, &Options::new()).expect("no promises");
    measure(&format!("{name}, guided"), || {
        assert!(simulation.guide().expect("no data").cut_by().is_some());
    });
}

fn endless_systems() {
    search(
        "two counters",
        &Endless([0_u32; 2], |[x, y]| vec![[x + 1, *y], [*x, y + 1]]),
    );
    search(
        "1,000 steps a state",
        &Endless(0_u32, |n| (0..1_000).map(|step| n + step).collect()),
    );
    search(
        "a list of numbers that grows",
        &Endless(Vec::new(), |list: &Vec<u64>| {
            vec![[&list[..], &[0]].concat()]
        }),
    );
    search(
        "lists of texts that grow",
        &Endless(Vec::new(), |list: &Vec<String>| {
            Vec::from(["a", "b"].map(|text| [&list[..], &[text.to_owned()]].concat()))
        }),
    );
}

/// Prints a row for `work`.
fn measure(name: &str, work: impl FnOnce()) {
    MEMORY.reset_peak_usage();
    let start = Instant::now();
    work();

    let seconds = AtMost(10.0).judge(start.elapsed().as_secs_f64());
    let megabytes = AtMost(2_000.0).judge(MEMORY.peak_usage() as f64 / 1e6);
    println!("| {name} | {seconds} | {megabytes} |");
}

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

        measure(job.name, || {
            let (mut verifier, _) = verifier(job.spec);
            let outcome =
                verifier.add_log(Log::open([&path], LogOptions::new().format(job.format)));
            assert!(!verifier.report().to_string().is_empty());
            match (outcome, job.limit) {
                (Ok(verdict), None) => assert!(verdict.is_inconclusive()),
                (Err(error), Some(limit)) => assert!(error.to_string().contains(limit), "{error}"),
                (outcome, _) => panic!("{}: {outcome:?}", job.name),
            }
        });
    }
    endless_systems();
    Ok(())
}
