//! Live runs: their verdicts, their callbacks, and threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use fastrand::Rng;
use polyrun_core::{Action, Limit};
use polyrun_runtime::{Error, LiveRun, LiveVerifier, Options, Origin, Violation};
use polyrun_testkit::data::{self, Pair};
use polyrun_testkit::generate;
use polyrun_testkit::*;

pub const FORK: &str = "deterministic any; property p = [any*]([s]ff || [a]ff);";
pub const TWICE: &str = "property twice = [any*.open(?x).(!close(x))*.open(x)]ff;";

/// A live verifier, and the violations that its callback has heard of.
pub fn listened(text: &str, options: &Options) -> (LiveVerifier, Arc<Mutex<Vec<Violation>>>) {
    let live = verifier(text, options).share();
    let heard = Arc::new(Mutex::new(Vec::new()));
    let list = heard.clone();
    live.on_violation(move |violation| list.lock().unwrap().push(violation.clone()));
    (live, heard)
}

/// A run that is still open after `events`.
pub fn open_after(live: &LiveVerifier, events: &str) -> LiveRun {
    let mut run = live.open_run();
    for action in trace(events) {
        run.observe(action).unwrap();
    }
    run
}

/// Interleaves `runs`, ends each at some point after its last event, and compares each verdict.
fn compare_with_batch(text: &str, runs: &[Vec<Action>], random: &mut Rng, tally: &Tally) {
    let cache = [0, 1 << 20][random.usize(..2)];
    let (live, heard) = listened(
        text,
        &Options::new()
            .approximate()
            .limits(&limits().with(Limit::Cache, cache)),
    );
    let mut open: Vec<_> = runs.iter().map(|_| Some(live.open_run())).collect();

    let mut prefixes = vec![Vec::new(); runs.len()];
    for turn in interleaving(runs, random) {
        let action = &runs[turn][prefixes[turn].len()];
        prefixes[turn].push(action.clone());
        let verdict = open[turn].as_mut().unwrap().observe(action).unwrap();
        assert_eq!(
            verdict.to_string(),
            fast(text, &prefixes).to_string(),
            "{text} on {prefixes:?}"
        );
        assert_eq!(verdict.is_violated(), !heard.lock().unwrap().is_empty());

        if prefixes[turn].len() == runs[turn].len() && random.bool() {
            open[turn] = None;
        }
    }

    drop(open);
    let batch = feed(verifier(text, &Options::new().approximate()), runs);
    assert_eq!(live.history(), batch.history());
    assert_eq!(live.report().events(), batch.report().events());
    tally.verdict(&live.verdict());
    if heard.lock().unwrap().len() > 1 {
        tally.count("went on");
    }
}

#[test]
fn after_each_event_the_verdict_is_that_of_the_prefixes() {
    let tally = for_all(
        1500,
        (generate::specs(), generate::runs(), 0..u64::MAX),
        |(text, runs, seed), tally| {
            compare_with_batch(&text, &runs, &mut Rng::with_seed(seed), tally);
        },
    );
    tally.reached(
        &["violated", "inconclusive", "several traces", "went on"],
        30,
    );
}

#[test]
fn with_data_too() {
    let mut random = Rng::with_seed(13);
    let tally = Tally::of(1200);
    for _ in tally.rounds() {
        let declared = ["any", "any", "!i", "a(_), b(1), c"][random.usize(..4)];
        let text = format!(
            "deterministic {declared}; internal i; {}",
            Pair::safety(&mut random).with_data
        );
        compare_with_batch(&text, &data::runs(&mut random), &mut random, &tally);
    }
    tally.reached(
        &["violated", "inconclusive", "several traces", "went on"],
        50,
    );
}

#[test]
fn a_fork_between_open_runs_names_both_and_their_own_fresh_names() {
    let text = "deterministic any; fresh req(?); silent tick; [req(_).req(_)]([s]ff || [a]ff)";
    let (live, heard) = listened(text, &Options::new());
    let mut runs = ["one", "two"].map(|case| live.open_run_from(Origin::new().with_case(case)));
    for (turn, event) in [
        (0, "req(1)"),
        (1, "req(2)"),
        (1, "tick"),
        (1, "req(1)"),
        (0, "req(2)"),
        (0, "s"),
    ] {
        assert!(runs[turn].observe(event).unwrap().is_inconclusive());
    }

    let verdict = runs[1].observe("a").unwrap();
    let evidence = verdict.evidence().unwrap();
    assert_eq!(
        evidence.witness(),
        traces(&["req(1) req(2) s", "req(2) req(1) a"])
    );
    let cases: Vec<_> = evidence
        .origins()
        .iter()
        .map(|origin| origin.case().unwrap())
        .collect();
    assert_eq!(cases, ["one", "two"]);

    let heard = heard.lock().unwrap();
    assert_eq!((heard.len(), heard[0].event()), (1, Some(3)));
    assert_eq!(heard[0].origin().unwrap().case(), Some("two"));
}

#[test]
fn each_further_violation_has_its_own_witness_and_the_report_keeps_the_first() {
    let (live, heard) = listened(TWICE, &Options::new());
    let _run = open_after(&live, "open(1) open(1) open(2) close(2) open(3) open(3)");

    let length =
        |verdict: &polyrun_runtime::Verdict| verdict.evidence().unwrap().witness()[0].len();
    let lengths: Vec<_> = heard
        .lock()
        .unwrap()
        .iter()
        .map(|violation| length(violation.verdict()))
        .collect();
    assert_eq!(lengths, [2, 6]);
    assert_eq!(length(&live.verdict()), 2);
}

#[test]
fn sharing_keeps_the_history_and_the_symbols() {
    let mut batch = feed(verifier(FORK, &Options::new()), &traces(&["r s"]));
    let own = batch.intern("a").unwrap();
    let foreign = verifier(FORK, &Options::new()).intern("a").unwrap();
    let live = batch.share();

    let mut broken = open_after(&live, "r");
    assert!(matches!(broken.observe(foreign), Err(Error::ForeignSymbol)));
    assert!(matches!(broken.observe(own), Err(Error::RunBroken)));
    assert!(open_after(&live, "r").observe(own).unwrap().is_violated());
}

#[test]
fn a_property_that_fails_leaves_the_others_watching() {
    let text = "property big = [any*.(v(?x) when x > 9)]ff; property calm = [any*.panic]ff;";
    let (live, _) = listened(text, &Options::new());
    let mut run = open_after(&live, "v(1)");
    assert!(matches!(
        run.observe("v(text)"),
        Err(Error::Event { number: 2, .. })
    ));
    assert!(run.observe("panic").unwrap().is_violated());
    assert!(run.finish().unwrap().is_violated());
}

#[test]
fn a_run_is_held_across_an_await_and_counts_when_it_is_dropped() {
    let (live, _) = listened(FORK, &Options::new());
    let mut run = live.open_run();
    let task = async move {
        run.observe("r").unwrap();
        tokio::task::yield_now().await;
        run.observe("x").unwrap();
    };
    let runtime = tokio::runtime::Builder::new_multi_thread().build().unwrap();
    runtime.block_on(runtime.spawn(task)).unwrap();
    assert_eq!(
        live.history().traces().collect::<Vec<_>>(),
        traces(&["r x"])
    );
}

/// One round completes two violations: a fork with a run that a panic has dropped, and `open` twice.
fn stress_round(live: &LiveVerifier, id: usize) {
    let _ = catch_unwind(AssertUnwindSafe(|| {
        let _run = open_after(live, &format!("go({id}) s"));
        std::panic::resume_unwind(Box::new("the system under test"));
    }));
    for events in [format!("go({id}) a"), format!("open({id}) open({id})")] {
        let _ = catch_unwind(AssertUnwindSafe(|| open_after(live, &events)));
    }
}

#[test]
fn threads_panics_and_callbacks_that_call_back_lose_no_violation() {
    const THREADS: usize = 8;
    const ROUNDS: usize = 60;
    let live = verifier(
        &format!("{FORK} {TWICE} property echo = [echo]ff;"),
        &Options::new(),
    )
    .share();

    let calls = AtomicUsize::new(0);
    live.on_violation(move |_| {
        if calls.fetch_add(1, Relaxed).is_multiple_of(3) {
            std::panic::resume_unwind(Box::new("a callback"));
        }
    });
    let inner = live.clone();
    live.on_violation(move |violation| {
        assert!(inner.report().is_violated());
        if violation.name() != "echo" {
            open_after(&inner, "echo");
        }
    });
    let (sender, names) = mpsc::channel();
    live.on_violation(move |violation| sender.send(violation.name().to_owned()).unwrap());

    for thread in 0..THREADS {
        let live = live.clone();
        std::thread::spawn(move || {
            (0..ROUNDS).for_each(|round| stress_round(&live, thread * ROUNDS + round))
        });
    }

    // A deadlock shows as a wait that runs out.
    let tally = Tally::default();
    for _ in 0..4 * THREADS * ROUNDS {
        tally.count(names.recv_timeout(Duration::from_secs(60)).unwrap());
    }
    tally.reached(&["p", "twice"], THREADS * ROUNDS);
    tally.reached(&["echo"], 2 * THREADS * ROUNDS);
    assert!(names.try_recv().is_err());
}

#[cfg(feature = "sqlite")]
#[test]
fn runs_reach_the_store_and_its_runs_reach_the_callbacks() {
    let folder = tempfile::tempdir().unwrap();
    let attached = || {
        let mut verifier = verifier(FORK, &Options::new().window(1));
        let store = polyrun_runtime::Store::open(folder.path().join("history"), Some("v1"));
        verifier.attach(store.unwrap()).unwrap();
        verifier.share()
    };
    let (here, elsewhere) = (attached(), attached());
    let (sender, heard) = mpsc::channel();
    here.on_violation(move |violation| sender.send(violation.clone()).unwrap());

    let _open = open_after(&here, "r r s");
    drop(open_after(&elsewhere, "r r a x"));
    assert!(here.sync().unwrap().is_violated());
    assert_eq!(heard.try_iter().count(), 1);
    assert_eq!(
        attached().history().traces().collect::<Vec<_>>(),
        traces(&["r r a x"])
    );
}
