//! The axioms of an ILTS, and state equivalence.

use polyrun_ilts::{Action, Ilts, Lts, StateId};
use polyrun_testkit::conformance::{self, system};
use polyrun_testkit::generate::systems;
use polyrun_testkit::*;
use serde_json::Value;

#[test]
fn axioms() {
    for case in conformance::axioms() {
        let axioms = system(&case).explore(&limits()).lts().axioms();
        assert_eq!(
            Value::from_iter(axioms.nondeterministic().map(Action::to_string)),
            case["nondeterministic"],
            "{case}"
        );
        assert_eq!(axioms.is_confluent(), case["confluent"], "{case}");
    }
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
