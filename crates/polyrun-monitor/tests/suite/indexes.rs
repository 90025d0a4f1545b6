//! The shortcuts for data, slices and thresholds, against the monitor without them.

use fastrand::Rng;
use polyrun_monitor::engine::Memory;
use polyrun_monitor::{Action, Automaton, Cache, Declarations, RunState, Status};
use polyrun_testkit::{Tally, formula, limits};

fn automaton(text: &str) -> Automaton {
    Automaton::new(&formula(text), &Declarations::default(), &limits())
        .unwrap_or_else(|error| panic!("{error}"))
}

/// What each step gives, up to the first error.
fn statuses(automaton: &Automaton, memory: Memory, run: &[Action]) -> Vec<Option<Status>> {
    let mut cache = Cache::new(automaton);
    let mut state = RunState::remembering(automaton, memory).unwrap();
    let mut statuses = vec![Some(state.status())];
    statuses.extend(run.iter().map(|action| state.step(&mut cache, action).ok()));
    statuses
}

fn random_property(random: &mut Rng) -> String {
    let (quantifiers, binding, patterns): (&str, &str, &[&str]) = match random.u8(..4) {
        0 => (
            "forall x.",
            "",
            &["a(x,_)", "a(_,x)", "b(x,_)", "b(x,x)", "b(0,x)", "c"],
        ),
        1 => (
            "forall x, y.",
            "",
            &["a(x,y)", "a(y,x)", "b(x,y)", "b(x,y)", "a(_,y)", "c"],
        ),
        2 => (
            "",
            "any*.a(?x,?y).",
            &["a(x,y)", "b(x,y)", "b(x,_)", "a(_,y)", "b(y,x)", "c"],
        ),
        _ => (
            "",
            "(!c)*.b(?x,_).",
            &["a(x,_)", "b(x,_)", "b(_,x)", "a(x,{x,_})", "c"],
        ),
    };
    let path = |random: &mut Rng| {
        let mut path = binding.to_owned();
        for _ in 0..random.u8(1..3) {
            let [one, other] = [(); 2].map(|()| random.choice(patterns).unwrap());
            path += &match random.u8(..8) {
                0 => format!("any*.{one}."),
                1 => format!("(!{other})*.({one} || $end)."),
                _ => format!("(!{other})*.{one}."),
            };
        }
        path.trim_end_matches('.').to_owned()
    };
    match random.bool() {
        true => format!("{quantifiers} [{}]ff", path(random)),
        false => format!("{quantifiers} [{}]ff && [{}]ff", path(random), path(random)),
    }
}

#[test]
fn slices_reach_no_where_obligations_do() {
    const VALUES: [&str; 6] = [
        "0",
        "0",
        "1",
        "k",
        "\"a text that is too long to pack\"",
        "{1,k}",
    ];
    let mut random = Rng::with_seed(1);
    let tally = Tally::of(4_000);

    for _ in tally.rounds() {
        let text = random_property(&mut random);
        let automaton = automaton(&text);
        tally.count(if automaton.is_sliced() {
            "sliced"
        } else {
            "not sliced"
        });

        for _ in (0..6).filter(|_| automaton.is_sliced()) {
            let mut event = || {
                let [one, other] = [(); 2].map(|()| random.choice(VALUES).unwrap());
                match random.u8(..14) {
                    0 => "c".to_owned(),
                    1 => "d".to_owned(),
                    2..8 => format!("a({one},{other})"),
                    _ => format!("b({one},{other})"),
                }
            };
            let run: Vec<Action> = (0..25)
                .map(|_| Action::from(&*event()))
                .chain([Action::end(0)])
                .collect();

            let sliced = statuses(&automaton, Memory::Binders, &run);
            assert_eq!(
                sliced,
                statuses(&automaton, Memory::Forks, &run),
                "{text} on {run:?}"
            );
            tally.count(sliced.contains(&Some(Status::No)));

            // A binder is an event of the run.
            let (mut state, mut cache) =
                (RunState::new(&automaton).unwrap(), Cache::new(&automaton));
            for action in &run {
                state.step(&mut cache, action).unwrap();
                for binder in state.binders() {
                    assert_eq!(
                        *binder.action(),
                        run[binder.event() as usize - 1],
                        "{text} on {run:?}"
                    );
                    tally.count(if binder.event() < state.events() {
                        "an earlier binder"
                    } else {
                        "its own binder"
                    });
                }
            }
        }
    }
    tally.reached(
        &[
            "sliced",
            "not sliced",
            "true",
            "false",
            "an earlier binder",
            "its own binder",
        ],
        500,
    );
}

#[test]
fn the_usual_properties_are_sliced() {
    for text in [
        "forall f. alternate_precedence(open(f,_), close(f))",
        "forall r. response(ask(r), answer(r))",
        "[any*.open(?x).(!close(x))*.open(x)]ff",
        "forall u. alternate_precedence(login(u), logout(u)) && forall f. precedence(open(f), access(_,f))",
        "[any*.acq(?t,?l).(!rel(t,l))*.(sleep(t) || acq(_,l))]ff && forall u, k. alternate_precedence(acq(u,k), rel(u,k))",
    ] {
        assert!(automaton(text).is_sliced(), "{text}");
    }

    // Each round has its own `x`.
    assert!(!automaton("max X. [(!a(_))*.a(?x).(!b(x))*.b(x)]X && [(!a(_))*.c]ff").is_sliced());
}

#[test]
fn thresholds_wake_all_that_a_guard_concerns() {
    let mut random = Rng::with_seed(1);
    let tally = Tally::default();
    for guard in [
        "u - t > 6",
        "t + 2 >= u",
        "- t < 3 - u",
        "u - (4 - t) <= 5 && u != 2",
        "t > u",
        "u * t > 20",
    ] {
        // No index looks under a conjunction of sets.
        let [indexed, plain] = ["", " && any"].map(|rest| {
            automaton(&format!(
                "[any*.req(?x,?t).(!ack(x,_))*.(((req(_,?u) || ack(_,?u)){rest}) when {guard})]ff"
            ))
        });

        for _ in 0..300 {
            let mut event = || {
                let time = match random.u8(..60) {
                    0 => "2.5".to_owned(),
                    1 => i64::MIN.to_string(),
                    2 => i64::MAX.to_string(),
                    _ => random.i8(0..10).to_string(),
                };
                format!(
                    "{}({},{time})",
                    random.choice(["req", "ack"]).unwrap(),
                    random.u8(..4)
                )
            };
            let run: Vec<Action> = (0..12).map(|_| Action::from(&*event())).collect();

            let found = statuses(&indexed, Memory::Binders, &run);
            assert_eq!(
                found,
                statuses(&plain, Memory::Binders, &run),
                "{guard} on {run:?}"
            );
            for status in found {
                tally.count(format!("{status:?}"));
            }
        }
    }
    tally.reached(&["None", "Some(No)", "Some(Watching)"], 500);
}
