//! The cost of an event, and of a run.

use std::hint::black_box;
use std::time::Duration;

use fastrand::Rng;
use polyrun::{Event, Symbol, Verifier};
use polyrun_benches::{FORK, NAMES, NO_TWO_IN_A_ROW, grown, random_run, verifier};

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
        ("interned, known runs", "≤ 2"),
        ("interned, new runs", "≤ 2"),
        ("by name, known runs", "≤ 8"),
        ("by name, new runs", "≤ 8"),
        ("interned, new runs, all analysed", ""),
    ] {
        suite.compare(
            &format!("event/{name}"),
            "event/bare table and push",
            target,
        );
    }
    #[cfg(feature = "peers")]
    rtlola(suite, &runs[0]);
}

#[cfg(feature = "peers")]
fn rtlola(suite: &mut Suite, run: &[u8]) {
    use rtlola_interpreter::input::ArrayFactory;
    use rtlola_interpreter::monitor::TriggerMessages;
    use rtlola_interpreter::time::RelativeFloat;
    use rtlola_interpreter::{ConfigBuilder, Value};
    use std::convert::Infallible;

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
    let mut alarms = |run: &[u8]| -> usize {
        let step = |action: &u8| {
            clock += Duration::from_micros(1);
            monitor
                .accept_event([Value::Unsigned(u64::from(*action))], clock)
                .expect("a plain event")
                .event
                .len()
        };
        run.iter().map(step).sum()
    };
    assert_eq!(
        [alarms(run), alarms(&[1, 0, 0, 1])],
        [0, 1],
        "it monitors the same property"
    );

    suite.measure("event/rtlola-interpreter", run.len(), || {
        time(|| alarms(run))
    });
    suite.compare(
        "event/rtlola-interpreter",
        "event/interned, new runs",
        "≥ 50",
    );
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
    suite.compare("run/history of 1000000", "run/history of 10000", "≤ 3");
}

pub(crate) fn open_ids(suite: &mut Suite) {
    const EVENTS: usize = 200_000;
    for open in [100, 100_000] {
        let (mut verifier, _) = verifier("[any*.open(?x).(!close(x))*.open(x)]ff");
        let mut symbols = |name: &str| -> Vec<Symbol> {
            (0..open)
                .map(|id| {
                    verifier
                        .intern(&*format!("{name}({id})"))
                        .expect("a short name")
                })
                .collect()
        };
        let opens = symbols("open");
        let closes = symbols("close");

        // Each id that is closed and opened again is picked at random, so caches help as little as they can.
        let mut random = Rng::with_seed(1);
        let churn: Vec<Symbol> = std::iter::repeat_with(|| random.usize(..open))
            .flat_map(|id| [closes[id], opens[id]])
            .take(EVENTS)
            .collect();

        suite.measure(&format!("data/{open} open ids"), EVENTS, || {
            let mut run = verifier.start_run();
            let mut read = |events: &[Symbol]| {
                assert!(
                    run.observe_all(events)
                        .and_then(|()| run.is_watching())
                        .expect("plain events")
                )
            };
            read(&opens);
            time(|| read(&churn))
        });
    }
    suite.compare("data/100000 open ids", "data/100 open ids", "≤ 5");
}
