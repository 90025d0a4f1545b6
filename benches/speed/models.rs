//! Model checking, against parsing the model; and conformance, against analysing the log.

use fastrand::Rng;
use polyrun::Limits;
use polyrun::model::Aut;
use polyrun_benches::conformance::{analyse, conform, model, write_log};

use crate::Target::AtMost;
use crate::{Suite, time};

/// Four transitions a state, to random states; one in all is `goal`. A state's first is never
/// silent, so that each formula has the same answer, and needs the same kind of work, at any size.
fn random_aut(transitions: usize) -> String {
    const LABELS: [&str; 10] = [
        "tau", "a", "b", "c", "send(1)", "send(2)", "recv(1)", "recv(2)", "ack", "nack",
    ];
    let states = transitions / 4;
    let mut random = Rng::with_seed(1);

    let mut text = format!("des (0,{transitions},{states})\n");
    for number in 0..transitions {
        let label = if number == transitions / 2 {
            "goal"
        } else {
            LABELS[random.usize(usize::from(number % 4 == 0)..10)]
        };
        text += &format!("({},\"{label}\",{})\n", number / 4, random.usize(..states));
    }
    text
}

fn chain_aut(transitions: usize) -> String {
    let mut text = format!("des (0,{transitions},{})\n", transitions + 1);
    for number in 0..transitions {
        let label = if number + 1 == transitions {
            "goal"
        } else {
            ["a", "b", "tau"][number % 3]
        };
        text += &format!("({number},\"{label}\",{})\n", number + 1);
    }
    text
}

pub(crate) fn checking(suite: &mut Suite) {
    let formulas = [
        ("no deadlock", "[any*]<any>tt"),
        ("safety", "[any*.goal]ff"),
        ("always reachable", "[any*]<any*.goal>tt"),
    ];
    for (shape, generate) in [
        ("random", random_aut as fn(usize) -> String),
        ("chain", chain_aut),
    ] {
        for size in [100_000, 1_000_000] {
            let text = generate(size);
            let aut: Aut = text.parse().expect("a valid model");
            suite.measure(&format!("check/{shape} {size}, parsing"), 1, || {
                time(|| text.parse::<Aut>())
            });

            for (name, formula) in formulas {
                let formula: polyrun::Formula = formula.parse().expect("a valid formula");
                suite.measure(&format!("check/{shape} {size}, {name}"), 1, || {
                    time(|| {
                        formula
                            .truth_in(aut.lts(), &Limits::default())
                            .expect("no data")
                    })
                });
            }
        }

        for (name, _) in formulas {
            let large = format!("check/{shape} 1000000, {name}");
            suite.compare(
                &large,
                &format!("check/{shape} 1000000, parsing"),
                AtMost(1.0),
            );
            suite.compare(
                &large,
                &format!("check/{shape} 100000, {name}"),
                AtMost(15.0),
            );
        }
    }
}

pub(crate) fn conformance(suite: &mut Suite) {
    const EVENTS: usize = 1_000_000;
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("log.csv");
    for states in [100, 10_000] {
        let model = model(states);
        write_log(&path, &model, EVENTS, 50).expect("room for a log");

        let [ours, baseline] =
            ["conform", "analyse"].map(|way| format!("conform/{states} states, {way}"));
        suite.measure(&ours, EVENTS, || time(|| assert!(conform(&model, &path))));
        suite.measure(&baseline, EVENTS, || time(|| assert!(analyse(&path))));
        suite.compare(&ours, &baseline, AtMost(2.0));
    }
}
