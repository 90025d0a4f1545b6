//! The paper's theorems, on random systems and formulas.

use polyrun_core::{Action, Kind, Limit};
use polyrun_ilts::Ilts;
use polyrun_logic::Truth;
use polyrun_monitor::Policy;
use polyrun_runtime::{Budget, Options, RandomScheduler, Simulation, verify};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;
use proptest::prelude::*;

#[test]
fn verdicts_never_contradict_the_model_checker() {
    let formulas = prop_oneof![
        safety(REGULAR),
        safety(REGULAR).prop_map(|text| format!("!({text})")),
        any_formula()
    ];
    let tally = for_all(
        8000,
        (formulas, systems(LABELS), any::<u64>()),
        |(text, system, seed), tally| {
            let options = Options::new().approximate().policy(if seed % 2 == 0 {
                Policy::All
            } else {
                Policy::First
            });
            let mut simulation = Simulation::new(&system, &spec(&text), &options).unwrap();
            simulation
                .run(
                    &mut RandomScheduler::new(seed),
                    &Budget::new().runs(20).steps_per_run(8),
                )
                .unwrap();
            let (verdict, holds) = (
                simulation.verifier().verdict(),
                formula(&text)
                    .denotation(&system)
                    .unwrap()
                    .contains(&system.initial()),
            );
            assert!(if holds {
                !verdict.is_violated()
            } else {
                !verdict.is_satisfied()
            });
            // Veracity. A traced `tau` is no part of a trace of the system as it was given.
            let traced = |trace: Vec<Action>| {
                trace
                    .into_iter()
                    .filter(|action| *action != "tau".into())
                    .collect::<Vec<_>>()
            };
            assert!(
                simulation
                    .verifier()
                    .history()
                    .traces()
                    .all(|trace| system.produces(&traced(trace), &limits()).unwrap())
            );
            tally.verdict(&verdict);
        },
    );
    tally.reached(
        &["violated", "satisfied", "inconclusive", "several traces"],
        150,
    );
}

#[test]
fn guided_runs_reject_every_violating_system() {
    let tally = for_all(
        5000,
        (safety(REGULAR), systems(LABELS), any::<bool>()),
        |(text, system, first), tally| {
            let reachable = system.explore(&limits()).into_lts();
            let axioms = reachable.axioms();
            let internal = declared("internal i, j");
            let is_ilts = axioms.is_confluent()
                && axioms
                    .nondeterministic()
                    .all(|action| internal.kind(action) == Kind::External);
            if !is_ilts
                || formula(&text)
                    .check_monitorable(&internal.deterministic(&axioms.deterministic()))
                    .is_err()
            {
                return;
            }
            let report = guided(
                &system,
                &text,
                &Options::new().policy(if first { Policy::First } else { Policy::All }),
            );
            let checked = &verify(&system, &spec(&text), &limits()).unwrap()[0];
            assert_eq!(
                [report.is_violated(), checked.evidence().is_some()],
                [checked.truth() == Truth::Violated; 2]
            );
            tally.verdict(report.properties()[0].verdict());
        },
    );
    tally.reached(BOTH_VERDICTS, 80);
}

#[test]
fn what_a_part_of_a_system_shows_is_true_of_the_whole() {
    let tally = for_all(
        4000,
        (any_formula(), systems(LABELS), 1..4_u64),
        |(text, system, states), tally| {
            let (holds, small) = (
                formula(&text)
                    .denotation(&system)
                    .unwrap()
                    .contains(&system.initial()),
                limits().with(Limit::States, states),
            );
            let system = Opaque(system);
            let truth = verify(&system, &spec(&text), &small).unwrap()[0].truth();
            assert_ne!(
                truth,
                if holds {
                    Truth::Violated
                } else {
                    Truth::Satisfied
                }
            );
            let report = guided(&system, &text, &Options::new().approximate().limits(&small));
            assert_ne!(
                report.properties()[0].verdict().to_string(),
                if holds { "violated" } else { "satisfied" }
            );
            if system.explore(&small).lts().cut_by().is_some() {
                tally.count(if truth == Truth::Violated {
                    "violated"
                } else {
                    "unknown"
                });
            }
        },
    );
    tally.reached(&["violated", "unknown"], 150);
}
