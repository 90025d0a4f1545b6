//! Properties with data.

use std::time::Duration;

use fastrand::Rng;
use polyrun::{Event, Options, Verifier};
use polyrun_benches::first_order::{EVENTS, Judge, WORKLOADS, Workload};

use crate::Target::AtMost;
use crate::{Suite, time};

pub(crate) fn first_order(suite: &mut Suite) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("log");
    for workload in WORKLOADS {
        workload.check_judges(&path);
        workload.write(&path, EVENTS, "").expect("room for a log");

        let judges: [(&str, Judge); 3] = [
            ("by hand", Workload::by_hand),
            ("watch", Workload::watch),
            ("analyse", Workload::analyse),
        ];
        let [by_hand, watch, analyse] = judges.map(|(way, judge)| {
            let name = format!("data/{}, {way}", workload.name);
            suite.measure(&name, EVENTS, || time(|| assert!(!judge(&workload, &path))));
            name
        });
        suite.compare(&watch, &by_hand, AtMost(3.0));
        suite.compare(&analyse, &by_hand, AtMost(3.0));
    }
}

#[derive(Event)]
enum Request {
    Req(u64, u64),
    Ack(u64, u64),
}

const DEADLINE: &str =
    "[any*.req(?x,?t).(!ack(x,_))*.((req(_,?u) || ack(_,?u)) when u - t > 100000)]ff";
const REQUESTS: u64 = 100_000;

/// Each request is answered in time, after about `open` later ones. Then one is not.
fn deadline(open: u64) -> Duration {
    let mut random = Rng::with_seed(1);
    let mut answers: Vec<u64> = (0..REQUESTS).collect();
    for batch in answers.chunks_mut(open as usize) {
        random.shuffle(batch);
    }

    let spec = DEADLINE.parse().expect("a valid specification");
    let live = Verifier::with_options(&spec, &Options::new().window(1_000))
        .expect("a monitorable one")
        .share();
    let mut run = live.open_run();
    let mut is_violated = |event: Request| run.observe(event).expect("a plain event").is_violated();
    for id in 0..open {
        assert!(!is_violated(Request::Req(id, id)));
    }

    let elapsed = time(|| {
        for (now, id) in (open..).zip(answers) {
            assert!(!is_violated(Request::Req(now, now)) && !is_violated(Request::Ack(id, now)));
        }
    });
    assert!(is_violated(Request::Ack(0, 3 * REQUESTS)));
    elapsed
}

pub(crate) fn deadlines(suite: &mut Suite) {
    for open in [100, 10_000] {
        suite.measure(
            &format!("deadline/{open} open"),
            2 * REQUESTS as usize,
            || deadline(open),
        );
    }
    suite.compare("deadline/10000 open", "deadline/100 open", AtMost(5.0));
}
