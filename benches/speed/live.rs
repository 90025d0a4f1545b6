//! Live typed events, each with its verdict.

use std::hint::black_box;
use std::time::Duration;

use fastrand::Rng;
use polyrun::{Event, Limit, Limits, LiveVerifier, Options, Verifier};
use polyrun_benches::{FORK, NO_TWO_IN_A_ROW, random_run, spell};

use crate::Target::{AtLeast, AtMost};
use crate::{Suite, time};

/// Enough for a scheduler to give two threads a core each.
const RUNS: usize = 8_000;
const LENGTH: usize = 900;
const BARE: &str = "live/bare table and push";

/// Each run ends on one side of the fork.
const DECISION: &str = "deterministic any; [any*]exclusive(commit, abort)";

#[derive(Clone, Copy, Event)]
enum Step {
    R,
    S,
    A,
    C,
    Commit,
    Abort,
}

/// Everything is timed: opening a run, each event with its verdict, and finishing the run.
fn observe(live: &LiveVerifier, runs: &[Vec<Step>]) {
    for events in runs {
        let mut run = live.open_run();
        for event in events {
            assert!(!run.observe(event).expect("a plain event").is_violated());
        }
        assert!(!run.finish().expect("a plain run").is_violated());
    }
}

fn shared_with(spec: &str, options: &Options) -> LiveVerifier {
    Verifier::with_options(&spec.parse().expect("a valid specification"), options)
        .expect("a monitorable one")
        .share()
}

/// A verifier that keeps every run.
fn shared(spec: &str) -> LiveVerifier {
    let limits = Limits::default().with(Limit::History, (2 * RUNS * LENGTH) as u64);
    shared_with(spec, &Options::new().limits(&limits))
}

fn on_new_runs(spec: &str, runs: &[Vec<Step>]) -> Duration {
    let live = shared(spec);
    time(|| observe(&live, runs))
}

/// A step of the monitor of `[any*.r.r]ff` with its verdict, and a push that keeps the event.
fn bare(runs: &[Vec<Step>]) {
    let table: Vec<[u32; 6]> = black_box(vec![[1, 0, 0, 0, 0, 0], [2, 0, 0, 0, 0, 0], [2; 6]]);
    let mut recorded = Vec::new();
    for run in runs {
        let mut state = 0;
        recorded.clear();
        for event in run {
            state = table[state as usize][*event as usize];
            recorded.push(*event);
            assert_ne!(state, 2);
        }
        black_box(&recorded);
    }
}

fn on_two_threads(runs: &[Vec<Step>], work: impl Fn(&[Vec<Step>]) + Sync) -> Duration {
    let (ours, theirs) = runs.split_at(runs.len() / 2);
    time(|| {
        std::thread::scope(|scope| {
            scope.spawn(|| work(theirs));
            work(ours);
        })
    })
}

pub(crate) fn events(suite: &mut Suite) {
    let mut random = Rng::with_seed(1);
    let mut runs = Vec::new();
    for _ in 0..RUNS {
        let mut run = spell(
            &random_run(&mut random, LENGTH - 1),
            [Step::R, Step::S, Step::A, Step::C],
        );
        run.push(if random.bool() {
            Step::Commit
        } else {
            Step::Abort
        });
        runs.push(run);
    }

    suite.measure(BARE, RUNS * LENGTH, || time(|| bare(&runs)));
    for (name, spec, most) in [
        ("no fork", NO_TWO_IN_A_ROW, 2.0),
        ("a fork a run", DECISION, 4.0),
        ("a fork at every fourth event", FORK, 4.0),
    ] {
        let new = format!("live/{name}, new runs");
        suite.measure(&new, RUNS * LENGTH, || on_new_runs(spec, &runs));
        suite.compare(&new, BARE, AtMost(most));

        let known = format!("live/{name}, known runs");
        let warm = shared(spec);
        observe(&warm, &runs);
        suite.measure(&known, RUNS * LENGTH, || time(|| observe(&warm, &runs)));
        suite.compare(&known, BARE, AtMost(most));
    }

    // Six runs in seven come when the budget is spent. Each is then compared only with itself.
    let full = "live/a fork a run, past the budget of the history";
    let limits = Limits::default().with(Limit::History, (RUNS * LENGTH / 7) as u64);
    suite.measure(full, RUNS * LENGTH, || {
        let live = shared_with(DECISION, &Options::new().limits(&limits));
        time(|| observe(&live, &runs))
    });
    suite.compare(full, BARE, AtMost(4.0));

    // Like the baseline, this keeps no run that has ended.
    let windowed = "live/no fork, with a window";
    let live = shared_with(NO_TWO_IN_A_ROW, &Options::new().window(1_000));
    suite.measure(windowed, RUNS * LENGTH, || time(|| observe(&live, &runs)));
    suite.compare(windowed, BARE, AtMost(2.0));

    // What the machine gives two threads that share nothing.
    let apart = "live/bare table and push, on two threads";
    suite.measure(apart, RUNS * LENGTH, || on_two_threads(&runs, bare));
    suite.compare(BARE, apart, AtLeast(1.6));

    for (name, spec) in [("no fork", NO_TWO_IN_A_ROW), ("a fork a run", DECISION)] {
        let two = format!("live/{name}, new runs on two threads");
        suite.measure(&two, RUNS * LENGTH, || {
            let live = shared(spec);
            on_two_threads(&runs, |runs| observe(&live, runs))
        });
        suite.compare(&format!("live/{name}, new runs"), &two, AtLeast(1.6));
    }

    // So few runs that each thread can know them all.
    let again: Vec<Vec<Step>> = runs[..RUNS / 8]
        .iter()
        .cycle()
        .take(RUNS)
        .cloned()
        .collect();
    let (one, two) = (
        "live/a fork a run, on known ground",
        "live/a fork a run, on known ground on two threads",
    );
    let warm = shared(DECISION);
    suite.measure(one, RUNS * LENGTH, || time(|| observe(&warm, &again)));
    suite.measure(two, RUNS * LENGTH, || {
        on_two_threads(&again, |runs| observe(&warm, runs))
    });
    suite.compare(one, two, AtLeast(1.6));

    let two = "live/no fork, with a window, on two threads";
    suite.measure(two, RUNS * LENGTH, || {
        on_two_threads(&runs, |runs| observe(&live, runs))
    });
    suite.compare(windowed, two, AtLeast(1.6));

    #[cfg(feature = "peers")]
    rtlola(suite, &runs[0]);
}

#[cfg(feature = "peers")]
fn rtlola(suite: &mut Suite, run: &[Step]) {
    use std::convert::Infallible;

    use rtlola_interpreter::input::ArrayFactory;
    use rtlola_interpreter::monitor::TriggerMessages;
    use rtlola_interpreter::time::RelativeFloat;
    use rtlola_interpreter::{ConfigBuilder, Value};

    let spec = "input action: UInt64\ntrigger action == 0 && action.offset(by: -1).defaults(to: 1) == 0 \"two in a row\"";
    let config = ConfigBuilder::new()
        .spec_str(spec)
        .offline::<RelativeFloat>()
        .with_event_factory::<ArrayFactory<1, Infallible, [Value; 1]>>();
    let mut monitor = config
        .with_verdict::<TriggerMessages>()
        .monitor()
        .expect("a valid specification");

    let mut clock = Duration::ZERO;
    let mut alarms = |run: &[Step]| -> usize {
        let step = |action: &Step| {
            clock += Duration::from_micros(1);
            monitor
                .accept_event([Value::Unsigned(*action as u64)], clock)
                .expect("a plain event")
                .event
                .len()
        };
        run.iter().map(step).sum()
    };
    assert_eq!(
        [alarms(run), alarms(&[Step::S, Step::R, Step::R, Step::S])],
        [0, 1],
        "it monitors the same property"
    );

    suite.measure("live/rtlola-interpreter", run.len(), || {
        time(|| alarms(run))
    });
    suite.compare(
        "live/rtlola-interpreter",
        "live/no fork, new runs",
        AtLeast(50.0),
    );
}
