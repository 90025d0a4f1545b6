//! Actor systems, under the model checker and the simulation.

use fastrand::Rng;
use polyrun::actor::{ActorSystem, SilentSteps};
use polyrun::model::{Budget, Ilts, Truth, verify};
use polyrun::{History, Limit, Options};
use polyrun_testkit::actors::system;
use polyrun_testkit::*;

fn actors(text: &str) -> ActorSystem {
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
        Tally::of(250),
        limits().with(Limit::States, 1_500),
    );
    for _ in tally.rounds() {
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
