//! Why a model violates a formula.

use polyrun_core::{Action, Value};
use polyrun_ilts::{Ilts, Lts, StateId};
use polyrun_logic::Refutation;
use polyrun_testkit::*;

fn refutation(text: &str, system: &Lts) -> Option<Refutation> {
    formula(text).refutation(system, &limits()).unwrap()
}

#[test]
fn a_path_leads_to_the_part_that_fails() {
    let system = lts(
        3,
        [
            (0, "work(1)", 1),
            (1, "done(1)", 0),
            (1, "jam", 2),
            (2, "spin", 2),
        ],
    );

    let stuck = refutation("[any*]<any*.done(_)>tt", &system).unwrap();
    assert_eq!(
        (stuck.path(), stuck.subformula()),
        (&trace("work(1) jam")[..], "<any*.done(_)>tt")
    );
    assert!(stuck.cycle().is_empty() && !stuck.is_forbidden());

    let lasso = refutation("forall n. [work(n)] min X. <any>tt && [!done(n)]X", &system).unwrap();
    assert_eq!(
        (lasso.path(), lasso.cycle()),
        (&trace("work(1) jam")[..], &trace("spin")[..])
    );
    assert_eq!(lasso.subformula(), "min X. <any>tt && [!done(n)]X");
    assert_eq!(
        lasso.values().collect::<Vec<_>>(),
        [("n", Some(&Value::Int(1)))]
    );

    let forbidden = refutation("<work(_)>tt && absence(spin)", &system).unwrap();
    assert!(forbidden.is_forbidden() && forbidden.subformula() == "absence(spin)");
    assert_eq!(refutation("<any*.spin>tt", &system), None);
}

/// The states that the steps with these labels can lead to.
fn after(system: &Lts, mut states: Vec<StateId>, labels: &[Action]) -> Vec<StateId> {
    for wanted in labels {
        let steps = system.transitions().filter(|(from, label, _)| {
            states.contains(from) && system.label(*label).action() == wanted
        });
        states = steps.map(|(_, _, to)| to).collect();
    }
    states
}

/// This also holds the game equal to the dense checker, which finds the verdict.
#[test]
fn every_violation_has_a_refutation_that_the_model_can_do() {
    let tally = Tally::default();
    for case in conformance::semantics() {
        let system = conformance::system(&case);
        let text = case["formula"].as_str().unwrap();
        let holds = formula(text)
            .satisfying_states(&system, &limits())
            .unwrap()
            .contains(&system.initial());

        let found = refutation(text, &system);
        assert_eq!(found.is_none(), holds, "{case}");
        let Some(found) = found else { continue };
        let reached = after(&system, vec![system.initial()], found.path());
        assert!(
            reached
                .iter()
                .any(|state| after(&system, vec![*state], found.cycle()).contains(state)),
            "{case}"
        );
        tally.count(if found.path().is_empty() {
            "at once"
        } else {
            "path"
        });
    }
    tally.reached(&["at once", "path"], 10);
}
