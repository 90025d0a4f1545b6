//! Each rule of the semantics, and what is refused.

use polyrun_actor::{Action, ActorErrorKind, ActorSystem, Ilts, SilentSteps};
use polyrun_core::Value;
use polyrun_testkit::*;

pub fn actors(text: &str) -> ActorSystem {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn ncom_and_extrusion_reach_inequivalent_states() {
    for (text, action) in [
        (
            "observers j; system new i. i[receive { X -> j!X. 0 }] | i<v1> | i<v2>;",
            "ncom",
        ),
        (
            "observers h; inputs n1?ping; system (new i. i[receive { ping -> h!one. 0 }] | h<i>) | (new i. i[0] | h<i>);",
            "h!^n1",
        ),
    ] {
        let axioms = actors(text).explore(&limits()).lts().axioms();
        assert_eq!(
            axioms.nondeterministic().collect::<Vec<_>>(),
            [&Action::from(action)]
        );
    }
}

#[test]
fn each_rule() {
    for (text, possible, impossible) in [
        // Sending has two stages, so messages overtake each other.
        ("i[j!a. j!b. 0]", "j!b j!a", "j!a j!a"),
        // A read takes the first message that matches, and leaves the others in order.
        (
            "inputs i?x, i?{v, 1}, i?{v, 2}; i[receive { {v, N} -> receive { M -> j!{N, M}. 0 } }]",
            "i?x i?{v,2} i?{v,1} j!{2,x}",
            "i?x i?{v,2} i?{v,1} j!{1,x}",
        ),
        (
            "inputs i?{1, 2}, i?{2, 2}; i[receive { {X, X} -> j!X. 0 }]",
            "i?{1,2} i?{2,2} j!2",
            "i?{1,2} j!1",
        ),
        (
            "i[self Me. Me!x. receive { x -> j!Me. 0 }]",
            "com(i,x) j!i",
            "j!i",
        ),
        (
            "inputs i?go * 2; i[rec L. receive { go -> j!ok. L }]",
            "i?go j!ok i?go j!ok",
            "i?go i?go i?go",
        ),
        (
            "i[spawn (receive { x -> j!y. 0 }) as C. C!x. 0]",
            "ncom j!y",
            "j!y",
        ),
        // Once revealed, a name is public: the environment can use it, and its messages are `com`.
        (
            "inputs n1?x; i[spawn (receive { x -> j!y. 0 }) as C. j!{C, C}. C!z. 0]",
            "j!^{n1,n1} com(n1,z) n1?x j!y",
            "n1?x",
        ),
        (
            "new a, b. j<b> | j<{a, b}>",
            "j!^{n1,n2} j!n2",
            "j!^n1 j!^{n1,n2}",
        ),
        ("new k. i[0] | i<k>", "ncom", "com(i,k)"),
        // Numbers are read as everywhere else.
        (
            "i[j!007. j!{1.5, 2.0}. j!1.0]",
            "j!007 j!{1.5,2} j!1",
            "j!7",
        ),
        (
            "i[receive { 7 -> j!a. 0 }] | i<007>",
            "com(i,007)",
            "com(i,007) j!a",
        ),
        ("i[j!n1. 0] | new k. j<k>", "j!^n_1 j!n1", "j!^n1"),
    ] {
        for steps in [SilentSteps::Eager, SilentSteps::Interleaved] {
            let system = actors(&format!("observers j; {text};")).with_silent_steps(steps);
            assert_eq!(
                [possible, impossible]
                    .map(|text| system.produces(&trace(text), &limits()).unwrap()),
                [true, false],
                "{text}"
            );
        }
    }
}

#[test]
fn knowledge_and_observers_evolve() {
    let system =
        actors("inputs i?{req, ^c}; system i[receive { {req, C} -> spawn (0) as K. C!K. 0 }];");
    let mut state = system.initial();
    for (action, knowledge, observers) in [
        ("i?{req,c}", &["i", "c"][..], &["c"][..]),
        ("c!^n1", &["i", "n1", "c"], &["c"]),
    ] {
        state = system
            .traceable_successors(&state, Some(&action.into()), &limits())
            .unwrap()
            .remove(0);
        let values = |names: &[&str]| {
            names
                .iter()
                .map(|name| Value::from(*name))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            (system.knowledge(&state), system.observers(&state)),
            (values(knowledge), values(observers))
        );
    }
    assert_eq!(
        (
            system.knowledge(&system.initial()).len(),
            system.observers(&system.initial()).len()
        ),
        (1, 0)
    );
}

#[test]
fn errors_point_at_the_source() {
    for (text, marked, kind) in [
        (
            "i[0] | k[0] | i[0]",
            14,
            ActorErrorKind::DuplicateActor("i".into()),
        ),
        (
            "new k. k[0] | k[0]",
            14,
            ActorErrorKind::DuplicateActor("k".into()),
        ),
        (
            "observers j; system j[0]",
            20,
            ActorErrorKind::ObserverIsActor("j".into()),
        ),
        (
            "i[receive { a -> i!X. 0 }]",
            19,
            ActorErrorKind::Unbound("X".into()),
        ),
        (
            "i[spawn (C!a. 0) as C. 0]",
            9,
            ActorErrorKind::Unbound("C".into()),
        ),
        ("i[self X. X]", 10, ActorErrorKind::WrongSort("X".into())),
        (
            "i[receive { {a, X} -> 0, {Y, b} -> 0 }]",
            25,
            ActorErrorKind::OverlappingPatterns,
        ),
        (
            "i[typo!a. 0]",
            2,
            ActorErrorKind::NotAnAddress("typo".into()),
        ),
        (
            "inputs k?a; system new k. k[0]",
            7,
            ActorErrorKind::NotAnActor("k".into()),
        ),
    ] {
        let error = text.parse::<ActorSystem>().unwrap_err();
        assert_eq!(
            (error.kind(), error.span().unwrap().range().start),
            (&kind, marked),
            "{text}"
        );
    }
    actors("i[receive { {X, X} -> 0, {a, b} -> 0, {Y, {Y}} -> 0 }]");
}
