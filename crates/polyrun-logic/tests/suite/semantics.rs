//! The model checker, against the denotation.

use fastrand::Rng;
use polyrun_ilts::{Ilts, Lts};
use polyrun_testkit::conformance::{self, system};
use polyrun_testkit::data::{ACTIONS, Pair, label};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;
use proptest::prelude::*;
use serde_json::Value;

#[test]
fn semantics() {
    for case in conformance::semantics() {
        let (formula, system) = (formula(case["formula"].as_str().unwrap()), system(&case));
        for states in [
            formula.denotation(&system),
            formula.satisfying_states(&system, &limits()),
        ] {
            assert_eq!(
                Value::from_iter(states.unwrap().iter().map(|state| state.index())),
                case["satisfied_in"],
                "{case}"
            );
        }
    }
}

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
            assert_eq!(by_the_game(&text, &system), holds);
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

/// A `val` is data, so the formula goes to the other model checker.
fn by_the_game(text: &str, system: &polyrun_ilts::Lts) -> Vec<polyrun_ilts::StateId> {
    formula(&format!("val(true) && ({text})"))
        .satisfying_states(system, &limits())
        .unwrap()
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
            assert_eq!(by_the_game(text, &system), holds);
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
fn the_model_checker_agrees_with_the_denotation_of_the_expansion() {
    let (mut random, tally) = (Rng::with_seed(8), Tally::of(1000));
    let labels: Vec<String> = ACTIONS
        .iter()
        .copied()
        .map(label)
        .chain(["i".into(), "tau".into()])
        .collect();
    for _ in tally.rounds() {
        let pair = Pair::any(&mut random);
        let system: Lts = lts(
            4,
            (0..14).map(|_| {
                (
                    random.usize(..4),
                    &*labels[random.usize(..labels.len())],
                    random.usize(..4),
                )
            }),
        );
        let expected = formula(&pair.expanded).denotation(&system).unwrap();
        assert_eq!(
            formula(&pair.with_data)
                .satisfying_states(&system, &limits())
                .unwrap(),
            expected,
            "{}",
            pair.with_data
        );
        tally.count(["none", "some", "some", "some", "all"][expected.len()]);
    }
    tally.reached(&["none", "some", "all"], 80);
}
