//! The cost of an event in a whole run, and of a run.

use std::hint::black_box;
use std::time::Duration;

use fastrand::Rng;
use polyrun::{Event, Symbol, Verifier};
use polyrun_benches::{FORK, NAMES, NO_TWO_IN_A_ROW, grown, random_run, verifier};

use crate::Target::AtMost;
use crate::{Suite, time};

const RUNS: usize = 100;
const LENGTH: usize = 10_000;

fn spell<T: Copy>(runs: &[Vec<u8>], names: [T; 4]) -> Vec<Vec<T>> {
    runs.iter()
        .map(|run| polyrun_benches::spell(run, names))
        .collect()
}

/// Everything is timed: starting a run, each call of `observe`, and finishing it.
fn observe(verifier: &mut Verifier, runs: &[Vec<impl Event + Copy>]) -> Duration {
    time(|| {
        for events in runs {
            let mut run = verifier.start_run();
            for event in events {
                run.observe(*event).expect("a plain event");
            }
            assert!(run.finish().expect("a plain run").is_inconclusive());
        }
    })
}

pub(crate) fn per_event(suite: &mut Suite) {
    let mut random = Rng::with_seed(1);
    let runs: Vec<Vec<u8>> = (0..RUNS).map(|_| random_run(&mut random, LENGTH)).collect();

    let numbered = spell(&runs, [0_u32, 1, 2, 3]);
    let mut recorded = Vec::new();
    let table: Vec<[u32; 4]> = black_box(vec![[1, 0, 0, 0], [2, 0, 0, 0], [2; 4]]);
    suite.measure("event/bare table and push", RUNS * LENGTH, || {
        time(|| {
            for run in &numbered {
                let mut state = 0;
                recorded.clear();
                for event in run {
                    state = table[state as usize][*event as usize];
                    recorded.push(*event);
                }
                black_box((state, &recorded));
            }
        })
    });

    let (mut warm, symbols) = verifier(NO_TWO_IN_A_ROW);
    let interned = spell(&runs, symbols);
    let named = spell(&runs, NAMES);
    suite.measure("event/interned, known runs", RUNS * LENGTH, || {
        observe(&mut warm, &interned)
    });
    suite.measure("event/by name, known runs", RUNS * LENGTH, || {
        observe(&mut warm, &named)
    });

    let from_empty = |spec: &str| {
        let (mut empty, symbols) = verifier(spec);
        observe(&mut empty, &spell(&runs, symbols))
    };
    suite.measure("event/interned, new runs", RUNS * LENGTH, || {
        from_empty(NO_TWO_IN_A_ROW)
    });
    suite.measure("event/by name, new runs", RUNS * LENGTH, || {
        observe(&mut verifier(NO_TWO_IN_A_ROW).0, &named)
    });
    suite.measure(
        "event/interned, new runs, all analysed",
        RUNS * LENGTH,
        || from_empty(FORK),
    );

    for (name, target) in [
        ("interned, known runs", AtMost(2.0)),
        ("interned, new runs", AtMost(2.0)),
        ("by name, known runs", AtMost(8.0)),
        ("by name, new runs", AtMost(8.0)),
        ("interned, new runs, all analysed", AtMost(8.0)),
    ] {
        suite.compare(
            &format!("event/{name}"),
            "event/bare table and push",
            target,
        );
    }
}

pub(crate) fn growing_history(suite: &mut Suite) {
    const ADDED: usize = 500;
    let mut random = Rng::with_seed(2);
    let mut add = |(verifier, symbols): &mut (Verifier, [Symbol; 4])| {
        let runs: Vec<Vec<u8>> = (0..ADDED).map(|_| random_run(&mut random, 100)).collect();
        observe(verifier, &spell(&runs, *symbols))
    };

    // The small history is rebuilt when it has grown by half. The large one is left to grow.
    let mut small = grown(&mut Rng::with_seed(1), 10_000);
    let mut rounds = 0;
    suite.measure("run/history of 10000", ADDED, || {
        rounds += 1;
        if rounds % 10 == 0 {
            small = grown(&mut Rng::with_seed(1), 10_000);
        }
        add(&mut small)
    });

    let mut large = grown(&mut Rng::with_seed(1), 1_000_000);
    suite.measure("run/history of 1000000", ADDED, || add(&mut large));
    suite.compare(
        "run/history of 1000000",
        "run/history of 10000",
        AtMost(3.0),
    );
}
