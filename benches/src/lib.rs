//! The workloads that the speed and memory benchmarks share. All are generated from fixed seeds.

pub mod answers;
pub mod conformance;
pub mod first_order;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use fastrand::Rng;
use polyrun::{Symbol, Verifier};

/// What a figure should be.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// No more than this.
    AtMost(f64),
    /// No less than this.
    AtLeast(f64),
}

impl Target {
    /// Three cells of a table: `figure`, the target, and a mark if that is missed.
    pub fn judge(self, figure: f64) -> String {
        let (sign, bound, is_met) = match self {
            Target::AtMost(most) => ('≤', most, figure <= most),
            Target::AtLeast(least) => ('≥', least, figure >= least),
        };
        format!(
            "{figure:.2} | {sign} {bound} | {}",
            if is_met { "" } else { "MISSED" }
        )
    }
}

/// The actions of generated runs.
pub const NAMES: [&str; 4] = ["r", "s", "a", "c"];
/// One run is enough to violate it; generated runs never do.
pub const NO_TWO_IN_A_ROW: &str = "[any*.r.r]ff";
/// Every `a` is half a violation, so every run is analysed to its end; `z` never comes.
pub const FORK: &str = "deterministic any; [any*]([a]ff || [z]ff)";

/// A verifier, and its symbols for [`NAMES`].
pub fn verifier(spec: &str) -> (Verifier, [Symbol; 4]) {
    let mut verifier =
        Verifier::new(&spec.parse().expect("a valid specification")).expect("a monitorable one");
    let symbols = NAMES.map(|name| verifier.intern(name).expect("a short name"));
    (verifier, symbols)
}

/// A random run, as positions in [`NAMES`], with no two `r` in a row.
pub fn random_run(random: &mut Rng, length: usize) -> Vec<u8> {
    let mut run = Vec::with_capacity(length);
    for _ in 0..length {
        let first = u8::from(run.last() == Some(&0));
        run.push(random.u8(first..4));
    }
    run
}

/// A run with `names` in the place of its positions.
pub fn spell<T: Copy>(run: &[u8], names: [T; 4]) -> Vec<T> {
    run.iter().map(|name| names[usize::from(*name)]).collect()
}

/// A verifier for [`FORK`] that has seen this many random runs of 100 events.
pub fn grown(random: &mut Rng, runs: usize) -> (Verifier, [Symbol; 4]) {
    let (mut verifier, symbols) = verifier(FORK);
    for _ in 0..runs {
        let run = spell(&random_run(random, 100), symbols);
        verifier.add_run(run).expect("a plain run");
    }
    (verifier, symbols)
}

/// Writes an event log with eight columns, in which 16 cases of 25 events interleave at a time.
/// Its texts are in quotes. `padding` widens an unused column.
pub fn write_csv(path: &Path, rows: usize, padding: usize) -> std::io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut random = Rng::with_seed(1);
    let note = "x".repeat(padding);

    writeln!(
        file,
        "case_id,activity,timestamp,resource,group,cost,channel,note"
    )?;
    for row in 0..rows {
        let case = row / 400 * 16 + random.usize(..16);
        let second = row / 100;
        let time = format!(
            "2024-03-01T{:02}:{:02}:{:02}.{:02}0+01:00",
            second / 3600,
            second / 60 % 60,
            second % 60,
            row % 100
        );
        let activity = random.u8(..20);
        let resource = random.u8(..50);
        let cost = random.u16(..5000);
        writeln!(
            file,
            "\"case-{case}\",\"check step {activity}\",{time},\"Resource{resource}\",\"Group {}\",{cost},\"Web, EU\",{note}",
            resource % 5
        )?;
    }
    file.flush()
}

/// The rows that make [`write_csv`] write 200 MB, with a padding of 8.
pub const CSV_ROWS: usize = 1_910_000;
