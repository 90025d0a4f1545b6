//! The paper's theorems, on random systems and formulas.

use polyrun::model::{Budget, Ilts, Lts, RandomScheduler, Simulation, StateId, Truth, verify};
use polyrun::{Kind, Limit, Options, Policy};
use proptest::prelude::*;

use crate::generate::*;
use crate::models::guided;
use crate::support::*;

const LABELS: &[&str] = &["a", "b", "c", "a", "b", "c", "i", "j", "tau"];

#[test]
fn the_fast_checker_equals_the_denotation_and_bisimilar_states_agree() {
    let tally = for_all(
        5000,
        (any_formula(), systems(LABELS)),
        |(text, system), tally| {
            let (formula, class) = (formula(&text), system.bisimilarity());
            let holds = formula.denotation(&system).unwrap();
            assert_eq!(
                formula.satisfying_states(&system, &limits()).unwrap(),
                holds
            );
            assert_eq!(
                formula
                    .negation()
                    .satisfying_states(&system, &limits())
                    .unwrap()
                    .len(),
                system.state_count() - holds.len()
            );
            for (one, other) in system
                .states()
                .flat_map(|one| system.states().map(move |other| (one, other)))
            {
                if one < other && class[one.index()] == class[other.index()] {
                    assert_eq!(holds.contains(&one), holds.contains(&other));
                    tally.count("bisimilar pair");
                }
            }
            tally.count(if holds.is_empty() || holds.len() == system.state_count() {
                "uniform"
            } else {
                "mixed"
            });
        },
    );
    tally.reached(&["uniform", "mixed", "bisimilar pair"], 500);
}

#[test]
fn alternating_fixed_points() {
    let formulas = [
        "max X. min Y. <a>X || <!a>Y",
        "min X. max Y. [a]X && [!a]Y",
        "max X. min Y. max Z. [a]X && [b]Y && [c]Z",
        "min X. max Y. min Z. <a>X || <b>Y || <c>Z",
        "max X. max W. <a*.b>X && min Y. [c]Y && <any>W",
        "max X. <a>X",
        "min X. [any]X",
    ];
    let tally = for_all(
        3000,
        (prop::sample::select(formulas.to_vec()), systems(LABELS)),
        |(text, system), tally| {
            let holds = formula(text).denotation(&system).unwrap();
            assert_eq!(
                formula(text).satisfying_states(&system, &limits()).unwrap(),
                holds
            );
            tally.count(holds.contains(&system.initial()));
        },
    );
    tally.reached(&["true", "false"], 500);
}

/// Only larger systems make the solver's waves large enough to be taken as sets of bits.
#[test]
fn the_fast_checker_equals_the_denotation_on_larger_systems() {
    let labels = ["a", "b", "c", "a", "b", "c", "a", "b", "tau"];
    let edges = prop::collection::vec(
        (
            0..300_usize,
            prop::sample::select(labels.to_vec()),
            0..300_usize,
        ),
        300..900,
    );
    let starts = prop::sample::select(
        &[
            "[any*]",
            "<(a || b)*>",
            "min W. [!c]W && ",
            "max W. <a || b>W && ",
        ][..],
    );
    let tally = for_all(
        150,
        (starts, any_formula(), edges),
        |(start, text, edges), tally| {
            let (formula, system) = (formula(&format!("{start}{text}")), lts(300, edges));
            let holds = formula.denotation(&system).unwrap();
            assert_eq!(
                formula.satisfying_states(&system, &limits()).unwrap(),
                holds
            );
            tally.count(if holds.len() % 300 == 0 {
                "uniform"
            } else {
                "mixed"
            });
        },
    );
    tally.reached(&["mixed"], 50);
}

#[test]
fn partition_refinement_equals_the_greatest_bisimulation() {
    let tally = for_all(2000, systems(&["a", "a", "b"]), |system: Lts, tally| {
        let count = system.state_count();
        let mut related = vec![vec![true; count]; count];
        let follows = |related: &[Vec<bool>], one: usize, other: usize| {
            let steps = |state: usize| system.outgoing(StateId::new(state));
            steps(one).iter().all(|(label, to)| {
                steps(other)
                    .iter()
                    .any(|step| step.0 == *label && related[to.index()][step.1.index()])
            })
        };
        for _ in 0..count {
            related = (0..count)
                .map(|one| {
                    (0..count)
                        .map(|other| follows(&related, one, other) && follows(&related, other, one))
                        .collect()
                })
                .collect();
        }
        let class = system.bisimilarity();
        assert!((0..count).all(|one| {
            (0..count).all(|other| related[one][other] == (class[one] == class[other]))
        }));
        tally.count(
            if related.iter().flatten().filter(|pair| **pair).count() > count {
                "merged"
            } else {
                "all distinct"
            },
        );
    });
    tally.reached(&["merged", "all distinct"], 300);
}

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
            let traced = |trace: Vec<polyrun::Action>| {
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

/// Hides that a system is finite, so that it is explored within the budget.
struct Opaque(Lts);

impl Ilts for Opaque {
    type State = StateId;
    type Step = polyrun::model::LabelId;

    fn initial(&self) -> StateId {
        self.0.initial()
    }
    fn successors(&self, state: &StateId, out: &mut Vec<(Self::Step, StateId)>) {
        self.0.successors(state, out);
    }
    fn action(&self, step: &Self::Step) -> polyrun::Action {
        self.0.action(step)
    }
    fn declarations(&self) -> polyrun::Declarations {
        self.0.declarations()
    }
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
