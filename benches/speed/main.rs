//! Speed, as ratios to baselines that are measured in the same run. The table is printed at the end.

mod answers;
mod data;
mod events;
mod explorer;
mod files;
mod growth;
mod live;
mod merges;
mod models;
mod two_phase;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use polyrun_benches::Target;

type Group = (&'static str, fn(&mut Suite));

const GROUPS: &[Group] = &[
    ("live", live::events),
    ("answers", answers::typed),
    ("explorer", explorer::own_cost),
    ("data", data::first_order),
    ("deadline", data::deadlines),
    ("event", events::per_event),
    ("run", events::growing_history),
    ("growth", growth::tenfold),
    ("merges", merges::voters),
    ("csv", files::csv),
    ("xes", files::xes),
    ("files", files::several),
    ("store", files::store),
    ("check", models::checking),
    ("conform", models::conformance),
    ("explore", two_phase::exploration),
];

/// How long `work` takes. Dropping its result is not counted.
fn time<T>(work: impl FnOnce() -> T) -> Duration {
    let start = Instant::now();
    let result = black_box(work());
    let elapsed = start.elapsed();
    drop(result);
    elapsed
}

struct Suite {
    criterion: Criterion,
    /// Nanoseconds for one unit of work, by benchmark.
    medians: BTreeMap<String, f64>,
    rows: Vec<String>,
    /// Lines that follow the table.
    notes: Vec<String>,
}

impl Suite {
    /// Measures `once`, which does `units` of work and says how long that took.
    fn measure(&mut self, name: &str, units: usize, mut once: impl FnMut() -> Duration) {
        let mut samples: Vec<f64> = Vec::new();
        let (group, function) = name.split_once('/').unwrap_or((name, name));
        let mut group = self.criterion.benchmark_group(group);
        group
            .sampling_mode(SamplingMode::Flat)
            .bench_function(function, |bencher| {
                bencher.iter_custom(|iterations| {
                    let total: Duration = (0..iterations).map(|_| once()).sum();
                    samples.push(total.as_nanos() as f64 / iterations as f64 / units as f64);
                    total
                });
            });
        group.finish();

        samples.sort_by(f64::total_cmp);
        if let Some(median) = samples.get(samples.len() / 2) {
            self.medians.insert(name.to_owned(), *median);
        }
    }

    /// Whether the filter has let through a benchmark whose name starts so.
    fn has_measured(&self, start: &str) -> bool {
        self.medians.keys().any(|name| name.starts_with(start))
    }

    /// Adds a row, unless a filter left out one of the two benchmarks.
    fn compare(&mut self, name: &str, baseline: &str, target: Target) {
        let show = |nanos: f64| match nanos {
            ..1e3 => format!("{nanos:.1} ns"),
            ..1e6 => format!("{:.1} µs", nanos / 1e3),
            _ => format!("{:.1} ms", nanos / 1e6),
        };
        if let (Some(ours), Some(base)) = (self.medians.get(name), self.medians.get(baseline)) {
            self.rows.push(format!(
                "| {name} | {} | {baseline} | {} | {} |",
                show(*ours),
                show(*base),
                target.judge(ours / base)
            ));
        }
    }
}

fn main() {
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }

    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800));
    let mut suite = Suite {
        criterion: criterion.configure_from_args(),
        medians: BTreeMap::new(),
        rows: Vec::new(),
        notes: Vec::new(),
    };

    // A filter that starts with the name of a group spares the others their preparation.
    let is_chosen =
        |group: &str| std::env::args().any(|argument| argument.starts_with(&format!("{group}/")));
    let has_choice = GROUPS.iter().any(|(group, _)| is_chosen(group));
    for (group, measure) in GROUPS {
        if !has_choice || is_chosen(group) {
            measure(&mut suite);
        }
    }

    println!(
        "\n| work | time | baseline | time | ratio | target | |\n| --- | --- | --- | --- | --- | --- | --- |\n{}",
        suite.rows.join("\n")
    );
    println!("\n{}", suite.notes.join("\n"));
}
