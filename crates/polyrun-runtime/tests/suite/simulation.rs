//! The paper's theorems, on random systems and formulas.

use polyrun_core::Kind;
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
            // Veracity.
            assert!(
                simulation
                    .verifier()
                    .history()
                    .traces()
                    .all(|trace| system.produces(&trace, &limits()).unwrap())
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
