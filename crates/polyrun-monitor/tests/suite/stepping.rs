//! Automata, caches and run states.

use fastrand::Rng;
use polyrun_core::{Action, History, Limit, Limits};
use polyrun_monitor::reference::{Term, record};
use polyrun_monitor::{Automaton, Cache, RunState, Status};
use polyrun_testkit::data::{self, Pair};
use polyrun_testkit::*;

const TWICE: &str = "[any*.open(?x).(!close(x))*.open(x)]ff";

fn automaton(text: &str, limits: &Limits) -> Automaton {
    let spec = spec(text);
    Automaton::new(spec.properties()[0].formula(), spec.declarations(), limits).unwrap()
}

fn after(automaton: &Automaton, events: &str) -> RunState {
    let mut cache = Cache::new(automaton);
    let mut run = RunState::new(automaton).unwrap();
    for action in trace(events) {
        run.step(&mut cache, &action).unwrap();
    }
    run
}

fn binders(run: &RunState) -> Vec<String> {
    let binders = run.binders().iter();
    binders
        .map(|binder| format!("{}: {}", binder.event(), binder.action()))
        .collect()
}

/// Whether the paper's monitor reaches `no` at the very end of `prefix`; `None` if it is too large.
fn reference_reaches_no(text: &str, prefix: &[Action]) -> Option<bool> {
    let spec = spec(text);
    let term = Term::new(&monitor_of(&spec)).unwrap();
    let known: History = (0..prefix.len())
        .map(|length| prefix[..length].to_vec())
        .collect();
    let limits = limits().with(Limit::Work, 100_000);
    let recording = record(&term, prefix, &known, spec.declarations(), &limits).ok()?;
    Some(recording.trace().is_some())
}

#[test]
fn each_step_agrees_with_the_rules_whichever_cache_it_uses() {
    let mut random = Rng::with_seed(11);
    let tally = Tally::of(400);
    for round in tally.rounds() {
        let pair = Pair::safety(&mut random);
        let expanded = format!("deterministic any; internal i; {}", pair.expanded);
        let with_data = format!("deterministic any; internal i; {}", pair.with_data);
        let limits = limits().with(Limit::Cache, [0, 1 << 20][round % 2]);
        let automata = [&expanded, &with_data].map(|text| automaton(text, &limits));
        let mut caches = [0, 0, 1, 1].map(|which| Cache::new(&automata[which]));

        for events in data::runs(&mut random) {
            let mut runs = automata
                .each_ref()
                .map(|automaton| RunState::new(automaton).unwrap());
            for (position, action) in events.iter().enumerate() {
                let Some(is_no) = reference_reaches_no(&expanded, &events[..=position]) else {
                    break;
                };
                for run in &mut runs {
                    let status = run.step(&mut caches[random.usize(..4)], action).unwrap();
                    assert_eq!(status == Status::No, is_no, "{with_data} on {events:?}");
                    tally.count(format!("{status:?}"));
                }
            }
        }
    }
    tally.reached(&["Watching", "No", "Ended"], 150);
}

#[test]
fn a_run_survives_a_cache_that_other_runs_fill_and_empty() {
    let text = format!("[any*.a{}.z]ff", ".any".repeat(12));
    let automaton = automaton(&text, &limits().with(Limit::Cache, 2_000));
    let mut cache = Cache::new(&automaton);
    let mut dormant = RunState::new(&automaton).unwrap();
    for action in trace(&format!("a {}", "b ".repeat(12))) {
        dormant.step(&mut cache, &action).unwrap();
    }

    let mut random = Rng::with_seed(1);
    let mut busy = RunState::new(&automaton).unwrap();
    for _ in 0..5_000 {
        let action = ["a", "b"][random.usize(..2)].into();
        assert_eq!(busy.step(&mut cache, &action).unwrap(), Status::Watching);
    }
    assert_eq!(dormant.step(&mut cache, &"z".into()).unwrap(), Status::No);
}

#[test]
fn an_obligation_outlives_any_number_of_others() {
    // The limit on work bounds the facts that a run holds at once.
    let automaton = automaton(TWICE, &limits().with(Limit::Work, 2_000));
    let others: String = (1..20_000)
        .map(|id| format!("open({id}) close({id}) "))
        .collect();

    let run = after(&automaton, &format!("open(0) {others} open(0)"));
    assert_eq!(run.status(), Status::No);
    assert_eq!(binders(&run), ["1: open(0)"]);
    assert_eq!(
        after(&automaton, &format!("{others} open(7)")).status(),
        Status::Watching
    );
}

#[test]
fn binders_are_those_of_the_values_in_use() {
    let dropped = automaton("[any*.a(?x).b(x).c(?y).d(y)]ff", &limits());
    let run = after(&dropped, "a(0) a(1) b(1) c(1) d(1)");
    assert_eq!(binders(&run), ["2: a(1)", "4: c(1)"]);

    let rising = automaton("max X(n = 0). [v(?m)]X(m) && [drop(n)]ff", &limits());
    let run = after(&rising, "v(1) v(2) v(3) drop(3)");
    assert_eq!(binders(&run), ["3: v(3)"]);
    assert!(after(&rising, "v(1) v(2)").binders().is_empty());
}

#[test]
fn a_run_that_failed_keeps_failing_and_spoils_no_other() {
    let automaton = automaton("[any*.(v(?x) when x > 1)]ff", &limits());
    let mut cache = Cache::new(&automaton);
    let mut failed = RunState::new(&automaton).unwrap();
    let error = failed.step(&mut cache, &"v(text)".into()).unwrap_err();
    assert_eq!(
        failed
            .step(&mut cache, &"v(2)".into())
            .unwrap_err()
            .to_string(),
        error.to_string()
    );

    let mut other = RunState::new(&automaton).unwrap();
    assert_eq!(other.step(&mut cache, &"v(2)".into()).unwrap(), Status::No);
}

#[test]
fn the_parts_move_between_threads() {
    let automaton = automaton(TWICE, &limits());
    let mut run = after(&automaton, "open(1)");
    assert!(!automaton.needs_history());

    let step = move || {
        run.step(&mut Cache::new(&automaton), &"open(1)".into())
            .unwrap()
    };
    assert_eq!(std::thread::spawn(step).join().unwrap(), Status::No);
}
