//! The paper's propositions, on random actor systems.

use fastrand::Rng;
use polyrun_actor::{Action, ActorSystem, Configuration, Ilts, SilentSteps};
use polyrun_testkit::Tally;
use polyrun_testkit::actors::system;

use crate::rules::actors;

fn steps(system: &ActorSystem, state: &Configuration) -> Vec<(Action, Configuration)> {
    let mut steps = Vec::new();
    system.successors(state, &mut steps);
    steps
}

#[test]
fn structural_equivalence_confluence_and_determinacy() {
    let (mut random, tally) = (Rng::with_seed(4), Tally::of(400));
    for case in tally.rounds() {
        let silent_steps = if case % 2 == 0 {
            SilentSteps::Interleaved
        } else {
            SilentSteps::Eager
        };
        let texts = system(&mut random);
        let [one, other] =
            [0, 1].map(|which| actors(&texts[which]).with_silent_steps(silent_steps));
        let mut state = one.initial();
        assert_eq!(state, other.initial(), "{texts:?}");
        for _ in 0..15 {
            let now = steps(&one, &state);
            assert_eq!(now, steps(&other, &state), "{texts:?}");
            for ((first, left), (second, right)) in now
                .iter()
                .flat_map(|step| now.iter().map(move |other| (step, other)))
            {
                if *first == Action::tau() && (first, left) != (second, right) {
                    let after_silent = steps(&one, right);
                    let joins = |(action, joined): (Action, Configuration)| {
                        action == *second && after_silent.contains(&(Action::tau(), joined))
                    };
                    assert!(
                        steps(&one, left).into_iter().any(joins),
                        "{} in {}",
                        second,
                        one.describe(&state)
                    );
                    tally.count("diamond");
                } else if first == second && left != right {
                    assert!(
                        first.to_string() == "ncom" || first.to_string().contains("!^"),
                        "{first} in {}",
                        one.describe(&state)
                    );
                    tally.count("nondeterministic");
                }
                tally.count(
                    first
                        .to_string()
                        .chars()
                        .filter(|c| "?!^(".contains(*c))
                        .collect::<String>(),
                );
            }
            let Some((_, next)) = random.choice(now) else {
                break;
            };
            state = next;
        }
    }
    tally.reached(&["diamond", "nondeterministic", "?", "!", "!^", "("], 100);
}

#[test]
fn symmetric_systems_have_one_canonical_form() {
    let mut random = Rng::with_seed(5);
    let mut graph = |edges: &[(usize, usize)]| {
        let mut names: Vec<String> = (0..6).map(|name| format!("p{name}")).collect();
        let scope = names.join(", ");
        random.shuffle(&mut names);
        let mut parts: Vec<String> = edges
            .iter()
            .map(|(from, to)| format!("{}<{}>", names[*from], names[*to]))
            .collect();
        random.shuffle(&mut parts);
        actors(&format!("new {scope}. {}", parts.join(" | "))).initial()
    };
    let (ring, triangles) = (
        [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0)],
        [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)],
    );
    // Every name has two edges in and two out, but not all are alike.
    let uneven = [ring, [(0, 2), (2, 0), (1, 4), (4, 3), (3, 5), (5, 1)]].concat();
    for edges in [&ring[..], &triangles, &uneven] {
        let first = graph(edges);
        assert!((0..20).all(|_| graph(edges) == first));
    }
    assert_ne!(graph(&ring), graph(&triangles));
}

#[test]
fn random_systems_pass_the_harness() {
    let (mut random, tally) = (Rng::with_seed(7), Tally::of(100));
    for case in tally.rounds() {
        let [text, _] = system(&mut random);
        let silent_steps = [SilentSteps::Eager, SilentSteps::Interleaved][case % 2];
        let laws = polyrun_ilts::Laws::new()
            .states(60)
            .walks(1)
            .seed(case as u64);
        let checked = laws.check(&actors(&text).with_silent_steps(silent_steps));
        let coverage = checked.unwrap_or_else(|error| panic!("{text}\n{error}"));
        tally.count(if coverage.states() > 30 {
            "large"
        } else {
            "small"
        });
    }
    tally.reached(&["large", "small"], 15);
}
