//! A seeded mutation loop over every reader. `POLYRUN_FUZZ=rounds,seed` makes it longer.

use fastrand::Rng;
use polyrun::actor::ActorSystem;
use polyrun::ccs::Ccs;
use polyrun::model::{Aut, Budget, Ilts, RandomScheduler, Simulation, verify};
use polyrun::monitor::Monitor;
use polyrun::proof::Certificate;
use polyrun::{Action, Error, Formula, Limit, Limits, Options, Spec, Verifier, check};

use crate::support::*;

const PIECES: &str = "( ) [ ] { } < > \" \\ ? ! ^ . .. , ; * + | || && => = # % _ ' - / 0 1 -1 007 1.5 99999999999999999999 4294967295 X x ?x a tau any \
                      when max min rec no end new tt ff fresh é ν ε “ \u{feff} \u{0} \u{1b} \n \r \t \\u{d800} null true &amp; &x; <event> </trace>";

fn small() -> Limits {
    limits()
        .with(Limit::States, 60)
        .with(Limit::Work, 100_000)
        .with(Limit::StateSize, 300)
        .with(Limit::FormulaSize, 5_000)
}

/// Feeds `read` mutations of `seeds`. It says whether it accepted one, and must never panic.
#[track_caller]
fn fuzz(seeds: &[&str], read: impl Fn(&[u8]) -> bool) {
    let setting = std::env::var("POLYRUN_FUZZ").unwrap_or("4000,1".into());
    let (rounds, seed) = setting
        .split_once(',')
        .map(|(rounds, seed)| (rounds.parse().unwrap(), seed.parse().unwrap()))
        .unwrap();
    let (mut random, tally, pieces) = (
        Rng::with_seed(seed),
        Tally::default(),
        PIECES.split(' ').chain([" "]).collect::<Vec<_>>(),
    );
    let mut corpus: Vec<Vec<u8>> = seeds.iter().map(|seed| seed.as_bytes().to_vec()).collect();
    assert!(corpus.iter().all(|seed| read(seed)), "the seeds are valid");
    for _ in 0..rounds {
        let mut input = random.choice(&corpus).unwrap().clone();
        for _ in 0..random.u8(1..3) {
            let mut range = |length: usize| {
                let start = random.usize(..=length);
                start..length.min(start + random.usize(..12) * random.usize(..3))
            };
            let (place, other) = (range(input.len()), &corpus[range(corpus.len() - 1).start]);
            let borrowed = other[range(other.len())].to_vec();
            let replacement = match random.u8(..8) {
                0 => vec![random.u8(..)],
                1 => Vec::new(),
                2 | 3 => borrowed,
                4 => input[place.clone()].repeat(random.usize(2..5)),
                _ => random.choice(&pieces).unwrap().as_bytes().to_vec(),
            };
            input.splice(place, replacement);
        }
        let is_accepted = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&input)))
            .unwrap_or_else(|_| panic!("on {:?}", String::from_utf8_lossy(&input)));
        tally.count(is_accepted);
        // Accepted inputs are mutated further, so that the loop gets far from its seeds.
        if is_accepted && input.len() < 2_000 {
            corpus.truncate(seeds.len() + 200);
            corpus.insert(seeds.len(), input);
        }
    }
    tally.reached(&["true", "false"], 30);
}

fn text(read: impl Fn(&str) -> bool) -> impl Fn(&[u8]) -> bool {
    move |bytes| read(&String::from_utf8_lossy(bytes))
}

fn exercise(spec: Spec) {
    let options = Options::new().approximate().limits(&small());
    let printed = spec.to_string();
    assert_eq!(
        printed
            .parse::<Spec>()
            .unwrap_or_else(|error| panic!("{error}"))
            .to_string(),
        printed
    );
    check(&spec, &options)
        .iter()
        .flatten()
        .for_each(|check| assert!(!check.to_string().is_empty()));
    let _ = verify(
        &lts(
            2,
            [(0, "a", 1), (1, "v(1)", 0), (1, "tau", 1), (0, "v(2)", 0)],
        ),
        &spec,
        &small(),
    );
    let Ok(mut verifier) = Verifier::with_options(&spec, &options) else {
        return;
    };
    for run in traces(&[
        "a v(1) b",
        "a v(1) c",
        "a v(2) v(2) i?{req,c} c!ans",
        "b a a",
    ]) {
        assert!(!matches!(verifier.add_run(run), Err(Error::Unproved(_))));
    }
    for verdict in verifier
        .properties()
        .iter()
        .map(|property| property.verdict())
        .filter(|verdict| !verdict.is_inconclusive())
    {
        crate::certificates::recheck(&crate::certificates::json_of(verdict)).unwrap();
    }
    assert!(!verifier.report().to_html().is_empty());
}

#[test]
fn specifications() {
    let seeds = [
        "deterministic a, v(..), !x; internal g; silent h; property p = [a.any*](<b>tt => [c + (a.b)+]ff);",
        "fresh v(?); deterministic any; max X(n = 0). [v(?x) when x != x || n > 1]X(n + 1) && [a]X(n) && min Y. <\"a b\">Y",
        "monitor m = rec X. a.(v(?y) when y > 0).(b.no || c.no) && !a.X && i?{req, ?c}.c!ans.end;",
        "[any*.v(?x).(!b(x) && any)*]([v(x)]ff || [(c(?y) || b(?y)) when {y, [x]} == f(-x)]ff)",
    ];
    fuzz(
        &seeds,
        text(|text| Spec::parse(text, &small()).map(exercise).is_ok()),
    );
}

#[test]
fn mcf_files() {
    let seeds = ["form nu X. mu Y. (<r(d, [1])>X || <!(a|b)>Y) && [true*.nil + a+]false; % c"];
    fuzz(
        &seeds,
        text(|text| {
            Spec::parse_mcf(text, &small())
                .map(|spec| verify(&lts(1, [(0, "a", 0)]), &spec, &small()))
                .is_ok()
        }),
    );
}

#[test]
fn formulas_monitors_and_labels_print_as_they_read() {
    let seeds = [
        "<v(?x) when x > 1>[(x!\"x\")*]ff",
        "f(a, {1, \"b c\"}, [true], -2.5)",
        "j!^{a, 1}",
        "rec X. (a || b).X && \"no\".no",
    ];
    let read = |text: &str| {
        let action = Action::from(text);
        assert_eq!(Action::from(action.to_string().as_str()), action);
        assert!(
            action
                .quoted()
                .to_string()
                .parse::<polyrun::ActionSet>()
                .unwrap()
                .contains(&action)
        );
        let formula = text.parse::<Formula>().map(|formula| {
            assert!(
                formula
                    .to_string()
                    .parse::<Formula>()
                    .unwrap()
                    .is_alpha_equivalent(&formula)
            )
        });
        let monitor = text.parse::<Monitor>().map(|monitor| {
            assert!(
                monitor
                    .to_string()
                    .parse::<Monitor>()
                    .unwrap()
                    .formula()
                    .is_alpha_equivalent(monitor.formula())
            )
        });
        formula.is_ok() || monitor.is_ok() || !action.args().is_empty()
    };
    fuzz(&seeds, text(read));
}

fn run_model(system: impl Ilts) {
    let (spec, exploration) = (
        spec("[any*]([a || j!a]ff || [b || j!b]ff)"),
        system.explore(&small()),
    );
    assert!(
        exploration
            .lts()
            .to_dot(|state| system.describe(exploration.state(state)))
            .starts_with("digraph")
    );
    if let Ok(mut simulation) = Simulation::new(
        &system,
        &spec,
        &Options::new().approximate().limits(&small()),
    ) {
        simulation
            .run(
                &mut RandomScheduler::new(0),
                &Budget::new().runs(3).steps_per_run(10),
            )
            .unwrap();
    }
}

#[test]
fn models() {
    let ccs = [
        "internal g; P = a.P + g.(b.0 | 'b.Q) \\ {b}; Q = (rec X. tau.X + v(1).0)[a/c]; system P | P;",
    ];
    fuzz(
        &ccs,
        text(|text| Ccs::parse(text, &small()).map(run_model).is_ok()),
    );
    fuzz(
        &["des (0, 3, 3)\n(0,\"a(1, 2)\",1)\n(1,i,2)\r\n(1, \"b|a\", 0)"],
        text(|text| Aut::parse(text, &small()).map(run_model).is_ok()),
    );
    let actors = [
        "observers j; inputs i?{a, ^c} * 2, n1?b; system new k. k<1> | i[rec L. receive { {a, X} -> spawn (self Y. j!Y. L) as Z. X!{Z, k}. L, b -> j!b. 0 }];",
    ];
    fuzz(
        &actors,
        text(|text| ActorSystem::parse(text, &small()).map(run_model).is_ok()),
    );
}

#[test]
fn certificates() {
    let seeds = [
        include_str!("../samples/certificate-v1-violated.json"),
        include_str!("../samples/certificate-v1-satisfied.json"),
    ];
    let read = |text: &str| {
        // Whatever is accepted must be true: a verifier reaches the same verdict on the witness.
        Certificate::from_json(text, &small()).is_ok_and(|certificate| {
            let monitored = certificate.claim().monitored(certificate.formula());
            let history = certificate.witness().iter().cloned().collect();
            assert_ne!(
                monitored.is_violated_by(&history, certificate.declarations(), &limits()),
                Ok(false)
            );
            !certificate.derivation().to_dot().is_empty()
        })
    };
    fuzz(&seeds, text(read));
}

#[cfg(feature = "logs")]
#[test]
fn logs() {
    use polyrun::logs::{Log, LogOptions, Order};
    let sorted = || {
        LogOptions::new()
            .fields(["v"])
            .order(Order::By("time".into()))
    };
    for (name, options, seed) in [
        (
            "a.runs",
            LogOptions::new(),
            "a f(1, \"x y\") \"b c\"\nε\n# c\ni?{a, b}",
        ),
        (
            "a.csv",
            LogOptions::new(),
            "title\ncase;activity;time\n1;\"a;b\";2020-01-01T10:00:00.5+01:00\n1;c;31/12/2020 1:00 PM\n",
        ),
        (
            "a.csv",
            sorted(),
            "case,action,v,time\n1,a,2.0,12\n1,b,,3.5\n",
        ),
        (
            "a.jsonl",
            sorted(),
            "[\"a\", 1, {\"action\": \"b\"}]\n{\"case\": 1, \"action\": \"a\\n\", \"v\": [1, {\"k\": null}], \"time\": 5}",
        ),
        (
            "a.xes",
            LogOptions::new(),
            "<?xml version='1.0' encoding='UTF-8'?><log><trace><event><string key=\"concept:name\" value=\"a&amp;\"><int key='n' value='1'/></string></event></trace></log>",
        ),
    ] {
        fuzz(&[seed], |bytes| {
            Log::from_reader(bytes, name, options.clone())
                .and_then(Iterator::collect::<Result<Vec<_>, _>>)
                .is_ok()
        });
    }
}
