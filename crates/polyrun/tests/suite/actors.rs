//! Actor systems: the paper's examples, each rule, and the shipped examples.

use polyrun::actor::{ActorErrorKind, ActorSystem, SilentSteps};
use polyrun::model::{Budget, Ilts, Truth, verify};
use polyrun::{Action, History, Limit, Options, Value};

use crate::models::{guided, random};
use crate::support::*;

pub fn actors(text: &str) -> ActorSystem {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

const PHI6: &str = "max X. [i?req][j!ans]X && ([h!cls]ff || [h!all]ff)";

fn server(scope: &str) -> ActorSystem {
    actors(&format!(
        "observers j, h; inputs i?req;
         system {scope} i[receive {{ req -> k1!init. k2!init. j!ans. 0 }}]
              | k1[receive {{ init -> h!all. 0 }}] | k2[receive {{ init -> h!cls. 0 }}];"
    ))
}

fn rejects(system: &ActorSystem, history: &[&str]) -> bool {
    assert!(
        traces(history)
            .iter()
            .all(|trace| system.produces(trace, &limits()).unwrap()),
        "{history:?}"
    );
    judge(&format!("{}{PHI6}", system.declarations()), history).is_violated()
}

#[test]
fn the_servers_of_the_paper() {
    let (public, scoped) = (server(""), server("new k1, k2."));
    assert!(rejects(
        &public,
        &[
            "i?req com(k1,init) com(k2,init) j!ans h!all",
            "i?req com(k1,init) com(k2,init) j!ans h!cls"
        ]
    ));
    assert!(!rejects(
        &scoped,
        &["i?req ncom ncom j!ans h!all", "i?req ncom ncom j!ans h!cls"]
    ));
    assert!(rejects(
        &scoped,
        &["i?req j!ans ncom h!all", "i?req j!ans ncom h!cls"]
    ));
    for system in [public, scoped] {
        assert_eq!(truth(&system, PHI6), Truth::Violated);
        assert!(random(&system, PHI6, &Options::new(), Budget::new()).is_violated());
    }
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
fn a_silent_loop_starves_nobody() {
    let system = actors("observers j; system a[rec L. L] | b[j!hello. 0];");
    assert_eq!(
        system.traces(2, &limits()).unwrap(),
        History::from_iter(traces(&["", "j!hello"]))
    );
    assert!(random(&system, "[j!hello]ff", &Options::new(), Budget::new()).is_violated());
    system.check_axioms(&limits()).unwrap();
}

#[test]
fn a_system_that_grows_is_inconclusive_unless_it_is_shown_violated() {
    let small = limits().with(Limit::States, 300);
    for text in [
        "i[rec L. j!tick. L]",
        "i[rec L. spawn (j!tick. L) as C. L]",
        "i[rec L. receive { X -> j!tick. i!{X, X}. L }] | i<a>",
    ] {
        let (system, options) = (
            actors(&format!("observers j; system {text};")),
            Options::new().limits(&small),
        );
        let truth = |text: &str| verify(&system, &spec(text), &small).unwrap()[0].truth();
        assert!(
            matches!(truth("[any*.j!bad]ff"), Truth::Unknown(_)),
            "{text}"
        );
        assert_eq!(truth("[j!tick.j!tick]ff"), Truth::Violated, "{text}");
        assert!(guided(&system, "[j!tick.j!tick]ff", &options).is_violated());
        assert!(
            !random(
                &system,
                "[any*.j!bad]ff",
                &options,
                Budget::new().runs(3).steps_per_run(30)
            )
            .is_violated()
        );
    }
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

#[test]
fn the_shipped_examples() {
    let pool = include_str!("../../examples/models/pool.hml");
    let vote = include_str!("../../examples/models/vote.hml");
    for (model, property, is_buggy) in [
        (
            include_str!("../../examples/models/pool-buggy.actors"),
            pool,
            true,
        ),
        (
            include_str!("../../examples/models/pool-fixed.actors"),
            pool,
            false,
        ),
        (
            include_str!("../../examples/models/vote-buggy.actors"),
            vote,
            true,
        ),
        (
            include_str!("../../examples/models/vote-fixed.actors"),
            vote,
            false,
        ),
    ] {
        let system = actors(model);
        assert_eq!(
            truth(&system, property),
            if is_buggy {
                Truth::Violated
            } else {
                Truth::Satisfied
            }
        );
        for report in [
            guided(&system, property, &Options::new()),
            random(&system, property, &Options::new(), Budget::new()),
        ] {
            assert_eq!(
                report.properties()[0]
                    .verdict()
                    .evidence()
                    .map(|evidence| evidence.witness().len()),
                is_buggy.then_some(2)
            );
        }
    }
}
