//! The paper's propositions, on random actor systems.

use fastrand::Rng;
use polyrun::actor::{ActorSystem, Configuration, SilentSteps};
use polyrun::model::{Budget, Ilts, Truth};
use polyrun::{Action, Limit, Options};

use crate::actors::actors;
use crate::models::random;
use crate::support::*;

/// `$0` and `$1` stand for private names, and `@` for the stem of variables.
fn behaviour(random: &mut Rng, size: u8, values: &[String], loops: &[String]) -> String {
    let pick = |random: &mut Rng, fixed: &[&str]| {
        random
            .choice(
                fixed
                    .iter()
                    .copied()
                    .chain(values.iter().map(|value| &**value))
                    .collect::<Vec<_>>(),
            )
            .unwrap()
            .to_owned()
    };
    let (variable, choice) = (format!("@{size}"), random.u8(..12));
    let bound = [values, std::slice::from_ref(&variable)].concat();
    match choice {
        _ if size == 0 => random
            .choice(loops)
            .filter(|_| choice < 6)
            .cloned()
            .unwrap_or("0".into()),
        0..=5 => {
            let (to, message) = (
                pick(random, &["j", "j", "j", "i", "k", "$0", "$1"]),
                pick(random, &["a", "a", "b", "b", "{a, $1}", "$0"]),
            );
            format!(
                "{to}!{message}. {}",
                behaviour(random, size - 1, values, loops)
            )
        }
        6 | 7 => format!(
            "receive {{ a -> {}, b -> {} }}",
            behaviour(random, size - 1, values, loops),
            behaviour(random, size - 1, values, &[])
        ),
        8 => format!(
            "receive {{ {{a, {variable}}} -> {} }}",
            behaviour(random, size - 1, &bound, loops)
        ),
        9 => format!(
            "spawn ({}) as {variable}. {}",
            behaviour(random, size / 2, values, &[]),
            behaviour(random, size - 1, &bound, loops)
        ),
        10 => format!(
            "self {variable}. {}",
            behaviour(random, size - 1, &bound, loops)
        ),
        _ => format!(
            "rec {variable}. {}",
            behaviour(
                random,
                size - 1,
                values,
                &[loops, std::slice::from_ref(&variable)].concat()
            )
        ),
    }
}

/// One system, written in two structurally equivalent ways.
fn system(random: &mut Rng) -> [String; 2] {
    let mut parts: Vec<String> = [("i", 3), ("k", 1), ("$0", 2), ("$1", 1)]
        .map(|(name, size)| format!("{name}[{}]", behaviour(random, size, &[], &[])))
        .to_vec();
    parts.push(format!(
        "{}<{}>",
        ["i", "$0"][random.usize(..2)],
        ["a", "b"][random.usize(..2)]
    ));
    let first = format!("new x, y. {}", parts.join(" | "))
        .replace("$0", "x")
        .replace("$1", "y")
        .replace('@', "V");
    random.shuffle(&mut parts);
    let (inner, outer): (Vec<String>, Vec<String>) =
        parts.into_iter().partition(|part| part.contains("$0"));
    let second = format!(
        "new x. 0 | ({} | new y, unused. {})",
        [outer, vec!["0".into()]].concat().join(" | "),
        inner.join(" | ")
    );
    // Atoms are numbered as they are first met, so both start with the same public part.
    [
        first,
        second
            .replace("$0", "y")
            .replace("$1", "x")
            .replace('@', "W"),
    ]
    .map(|body| {
        format!("observers j; inputs i?a; system z[receive {{ {{i, j, k, a, b}} -> 0 }}] | {body};")
    })
}

fn steps(system: &ActorSystem, state: &Configuration) -> Vec<(Action, Configuration)> {
    let mut steps = Vec::new();
    system.successors(state, &mut steps);
    steps
}

#[test]
fn structural_equivalence_confluence_and_determinacy() {
    let (mut random, tally) = (Rng::with_seed(4), Tally::default());
    for case in 0..400 {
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
fn eager_steps_keep_verdicts_and_monitors_are_sound() {
    let formulas = [
        "[j!a]ff || [j!b]ff",
        "[i?a]([j!a]ff || [j!b]ff)",
        "[any*](<j!a>tt => [j!b || j!^_]ff)",
        "[any*.j!a.any*.j!b]ff",
        "[i?a]<any*.j!b>tt",
        "<j!a>tt && <i?a>tt",
        "min X. [!j!a]X && <any>tt",
    ];
    let (mut rng, tally, small) = (
        Rng::with_seed(6),
        Tally::default(),
        limits().with(Limit::States, 1_500),
    );
    for _ in 0..250 {
        let [text, _] = system(&mut rng);
        let (eager, unreduced) = (
            actors(&text),
            actors(&text).with_silent_steps(SilentSteps::Interleaved),
        );
        if eager
            .explore(&limits().with(Limit::States, 300))
            .lts()
            .cut_by()
            .is_some()
        {
            continue;
        }
        let [reduced, whole] = [&eager, &unreduced].map(|system| system.explore(&small).into_lts());
        eager.check_axioms(&small).unwrap();
        for text in formulas {
            let truth = formula(text).truth_in(&reduced, &limits()).unwrap();
            if whole.cut_by().is_none() {
                assert_eq!(
                    formula(text).truth_in(&whole, &limits()).unwrap(),
                    truth,
                    "{text}"
                );
                tally.count(format!("compared {truth:?}"));
            }
            // With a budget of one state, the system runs on the fly and on its own promises.
            for limits in [small, limits().with(Limit::States, 1)] {
                let report = random(
                    &eager,
                    text,
                    &Options::new().approximate().limits(&limits),
                    Budget::new().runs(15).steps_per_run(15),
                );
                let verdict = report.properties()[0].verdict();
                assert!(
                    if truth == Truth::Violated {
                        !verdict.is_satisfied()
                    } else {
                        !verdict.is_violated()
                    },
                    "{text}"
                );
                tally.verdict(verdict);
            }
        }
    }
    tally.reached(
        &[
            "violated",
            "satisfied",
            "inconclusive",
            "several traces",
            "compared Violated",
            "compared Satisfied",
        ],
        50,
    );
}
