//! The paper's rules for monitors and their instrumentation.

use std::collections::{BTreeSet, HashSet};

use polyrun_core::{Action, History};
use polyrun_ilts::Ilts;
use polyrun_monitor::reference::{Monitored, Rule, Term, record};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;
use proptest::prelude::*;

/// The terms without a silent step that `term` can reach; `None` if the ways are too many or endless.
fn normal_forms(
    term: Term,
    trace: &[Action],
    history: &History,
    tally: &Tally,
) -> Option<Vec<Term>> {
    let (mut seen, mut pending, mut normal) =
        (HashSet::from([term.clone()]), vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        let steps = term.silent_steps(trace, history);
        if steps.len() > 1 {
            tally.count("a choice of silent steps");
        }
        if steps.is_empty() {
            normal.push(term);
        }
        pending.extend(
            steps
                .iter()
                .map(|step| step.term().clone())
                .filter(|next| seen.insert(next.clone())),
        );
        if seen.len() > 200 {
            return None;
        }
    }
    Some(normal).filter(|normal| !normal.is_empty())
}

#[test]
fn silent_steps_of_monitors_are_confluent_so_monitors_are_deterministic() {
    let tally = for_all(
        1000,
        (safety(PLAIN), runs(), runs()),
        |(text, runs, known), tally| {
            let (start, history) = (
                Term::new(&monitor_of(&spec(&text))).unwrap(),
                History::from_iter(known),
            );
            for run in &runs {
                let mut term = Some(start.clone());
                for length in 0..run.len() {
                    let Some(normal) =
                        term.and_then(|term| normal_forms(term, &run[..length], &history, tally))
                    else {
                        break;
                    };
                    assert_eq!(
                        normal.len(),
                        1,
                        "every order of silent steps ends in the same term"
                    );
                    tally.count(if history.contains(&run[..length]) {
                        "known trace"
                    } else {
                        "new trace"
                    });
                    term = normal[0].step(&run[length]).map(|step| step.term().clone());
                }
            }
        },
    );
    tally.reached(
        &["a choice of silent steps", "known trace", "new trace"],
        200,
    );
}

#[test]
fn instrumentation_is_veracious_and_uses_every_rule() {
    let used = std::cell::RefCell::new(BTreeSet::new());
    let tally = for_all(
        1500,
        (
            safety(PLAIN),
            systems(&["a", "b", "c", "i", "tau"]),
            any::<u64>(),
        ),
        |(text, system, seed), tally| {
            let (term, mut random, mut history) = (
                Term::new(&monitor_of(&spec(&text))).unwrap(),
                fastrand::Rng::with_seed(seed),
                History::new(),
            );
            for _ in 0..3 {
                let mut monitored = Monitored::new(system.initial(), term.clone(), history);
                for _ in 0..10 {
                    let Some((rules, next)) = random.choice(monitored.steps(&system)) else {
                        break;
                    };
                    used.borrow_mut().extend(rules);
                    monitored = next;
                }
                let reached = monitored.trace().iter().fold(
                    system
                        .traceable_successors(&system.initial(), None, &limits())
                        .unwrap(),
                    |states, action| {
                        let next = states.iter().flat_map(|state| {
                            system
                                .traceable_successors(state, Some(action), &limits())
                                .unwrap()
                        });
                        next.collect::<BTreeSet<_>>().into_iter().collect()
                    },
                );
                assert!(reached.contains(monitored.state()));
                history = monitored.history().clone();
            }
            assert!(
                history
                    .traces()
                    .all(|trace| system.produces(&trace, &limits()).unwrap())
            );
            tally.count(history.len().min(2));
        },
    );
    tally.reached(&["0", "1", "2"], 30);
    assert_eq!(used.borrow().len(), 18, "{used:?}");
    let looping = Term::new(&"rec X. X && a.no".parse().unwrap()).unwrap();
    let recording = record(
        &looping,
        &trace("a"),
        &History::new(),
        &declared(""),
        &limits(),
    )
    .unwrap();
    assert!(recording.rules().contains(&Rule::MLoop) && recording.trace().is_some());
}
