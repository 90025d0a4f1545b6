//! The ways in which large specifications and long live runs are kept quick, each against a plainer one.

use fastrand::Rng;
use polyrun_core::{Action, History, Limit};
use polyrun_runtime::{Options, Report};
use polyrun_testkit::*;

fn each(size: usize, separator: &str, text: impl FnMut(usize) -> String) -> String {
    (0..size).map(text).collect::<Vec<_>>().join(separator)
}

/// The reports of whole runs, and of live ones.
fn reports(text: &str, runs: &[Vec<Action>]) -> [Report; 2] {
    let mut whole = verifier(text, &Options::new());
    let live = verifier(text, &Options::new()).share();
    for run in runs {
        whole.add_run(run).unwrap();
        let mut open = live.open_run();
        for action in run {
            open.observe(action).unwrap();
        }
    }
    [whole.report(), live.report()]
}

#[test]
fn many_properties_get_the_verdicts_that_each_gets_alone() {
    const DECLARATIONS: &str = "deterministic any; internal a0(0), step; silent b0(0);";
    const NAMES: usize = 60;
    let mut random = Rng::with_seed(1);
    let tally = Tally::of(12);

    for _ in tally.rounds() {
        let formulas: Vec<String> = (0..400)
            .map(|n| {
                let (a, b) = (format!("a{}", n % NAMES), format!("b{}", n % NAMES));
                match random.u8(..8) {
                    0 => format!("[any*.{a}(_).{b}(_)]ff"),
                    1 => format!("[any*.{a}(1).any.any.{b}(_)]ff"),
                    2 => format!("[any*.{a}(_)]exclusive({b}(0), {b}(1))"),
                    3 => format!("forall x. alternate_precedence({a}(x), {b}(x))"),
                    4 => format!("[any*.{a}(?x).({b}(?y) when x < y)]ff"),
                    5 => format!("[any*]single({b}(_))"),
                    6 => format!("response({a}(0), {b}(_))"),
                    _ => format!("<{a}(_).{b}(_)>tt"),
                }
            })
            .collect();

        let mut runs: Vec<Vec<Action>> = Vec::new();
        for _ in 0..40 {
            let mut run = random
                .choice(&runs)
                .map_or(Vec::new(), |run| run[..random.usize(..run.len())].to_vec());
            let number = random.usize(..NAMES);
            for _ in 0..random.u8(1..7) {
                let label = format!(
                    "{}{}({})",
                    random.choice(["a", "b"]).unwrap(),
                    number + usize::from(random.u8(..6) == 0),
                    random.u8(..2)
                );
                run.push(if random.u8(..8) == 0 {
                    "step".into()
                } else {
                    label.as_str().into()
                });
            }
            if random.u8(..3) == 0 {
                let side = |value: u8| {
                    [
                        &run[..],
                        &trace(&format!("a{number}(1) b{number}({value})")),
                    ]
                    .concat()
                };
                runs.extend([side(0), side(1)]);
            }
            if random.bool() {
                run.push(Action::end(0));
            }
            runs.push(run);
        }

        let [whole, live] = reports(
            &(DECLARATIONS.to_owned()
                + &each(formulas.len(), "", |n| {
                    format!("property p{n} = {};", formulas[n])
                })),
            &runs,
        );
        for (n, formula) in formulas.iter().enumerate() {
            let mut alone = verifier(&format!("{DECLARATIONS} {formula}"), &Options::new());
            for run in &runs {
                alone.add_run(run).unwrap();
            }

            let alone = &alone.properties()[0];
            for report in [&whole, &live] {
                assert_eq!(
                    report.properties()[n].verdict().to_string(),
                    alone.verdict().to_string(),
                    "{formula}"
                );
            }
            assert_eq!(
                whole.properties()[n].deciding_runs(),
                alone.deciding_runs(),
                "{formula}"
            );
            tally.verdict(alone.verdict());
        }
    }
    tally.reached(BOTH_VERDICTS, 20);
}

#[test]
fn a_wide_conjunction_is_violated_if_one_of_its_parts_is() {
    let mut random = Rng::with_seed(1);
    let tally = Tally::of(40);
    let texts = ["[aN(1).bN(1)]ff", "[aN(?x).bN(x)]ff"].map(|part| {
        format!(
            "[any*]({})",
            each(200, " && ", |n| part.replace('N', &n.to_string()))
        )
    });

    for text in texts.iter().cycle().take(tally.rounds().len()) {
        let events: Vec<(bool, usize)> = (0..600)
            .map(|_| (random.bool(), random.usize(..200)))
            .collect();
        let is_violated = events
            .windows(2)
            .any(|pair| pair[0].0 && pair[1] == (false, pair[0].1));
        let run = events
            .iter()
            .map(|(is_first, n)| {
                format!("{}{n}(1)", if *is_first { "a" } else { "b" })
                    .as_str()
                    .into()
            })
            .collect();
        for report in reports(text, &[run]) {
            assert_eq!(report.is_violated(), is_violated);
        }
        tally.count(is_violated);
    }
    tally.reached(&["true", "false"], 10);
}

#[test]
fn a_wide_disjunction_needs_all_its_parts_at_one_state() {
    const PARTS: usize = 100;
    let mut random = Rng::with_seed(1);
    let text = format!(
        "deterministic r(_); internal step; [r(_)]({})",
        each(PARTS, " || ", |n| format!("[a{n}]ff"))
    );

    for options in ["", "independent r(_);"] {
        let mut whole = verifier(&format!("{options}{text}"), &Options::new());
        let live = verifier(&format!("{options}{text}"), &Options::new()).share();
        let mut seen = [[false; PARTS]; 3];
        while !seen.contains(&[true; PARTS]) {
            let (state, part) = (random.usize(..3), random.usize(..PARTS));
            seen[state][part] = true;

            let run = trace(&format!(
                "r({state}) {} a{part}",
                if random.bool() { "step" } else { "" }
            ));
            let mut open = live.open_run();
            let by_event = run
                .iter()
                .map(|action| open.observe(action).unwrap())
                .last()
                .unwrap();
            for verdict in [whole.add_run(&run).unwrap(), by_event] {
                assert_eq!(
                    verdict.evidence().map(|evidence| evidence.witness().len()),
                    seen.contains(&[true; PARTS]).then_some(PARTS)
                );
            }
        }
    }
}

/// Symbols take the quickest way through the joint DFA. Runs leave it when it has no room for a state or an action.
#[test]
fn a_live_run_keeps_its_events_and_its_state_when_it_leaves_the_joint_dfa() {
    let mut random = Rng::with_seed(1);
    let tally = Tally::of(120);
    for round in tally.rounds() {
        let distance = [1, 11][round % 2];
        let mut options =
            Options::new().limits(&limits().with(Limit::RunLength, [5_000, 700][round / 2 % 2]));
        if round / 4 % 2 == 1 {
            options = options.window(15);
        }
        let mut verifier = verifier(
            &format!("silent hush; [any*.a{}.z]ff", ".any".repeat(distance)),
            &options,
        );

        let mut labels: Vec<String> = ["z", "hush", "a", "b"].map(str::to_owned).into();
        labels.extend((0..[0, 300][round / 8 % 2]).map(|id| format!("id({id})")));
        let symbols: Vec<_> = labels
            .iter()
            .map(|label| verifier.intern(label.as_str()).unwrap())
            .collect();
        let live = verifier.share();

        let mut run = live.open_run();
        let mut events: Vec<Action> = Vec::new();
        let length = random.usize(20..3_000);
        while events.len() < length {
            let next = if random.bool() {
                random.usize(1..4)
            } else {
                random.usize(1..labels.len())
            };
            assert!(run.observe(symbols[next]).unwrap().is_inconclusive());
            if next != 1 {
                events.push(labels[next].as_str().into());
            }
        }

        let is_violated = events[length - 1 - distance].name() == Some("a");
        events.push("z".into());
        let verdict = run.observe(symbols[0]).unwrap();
        assert_eq!(verdict.is_violated(), is_violated);
        if let Some(evidence) = verdict.evidence() {
            assert_eq!(evidence.witness(), [events.clone()]);
            tally.count("certified");
        }
        if let Some(window) = verdict.window() {
            assert!(
                window
                    .events()
                    .iter()
                    .all(|(number, action)| events[*number as usize - 1] == *action)
            );
            assert_eq!(window.events().last().unwrap().0, events.len() as u64);
            tally.count("window");
        }

        run.finish().unwrap();
        if round % 8 < 2 {
            assert_eq!(live.history(), History::from_iter([events]));
        }
    }
    tally.reached(&["certified", "window"], 8);
}
