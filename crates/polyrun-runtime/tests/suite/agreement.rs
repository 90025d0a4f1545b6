//! The solver that keeps the first answer at each state, against the general one.

use fastrand::Rng;
use polyrun_core::Action;
use polyrun_monitor::Automaton;
use polyrun_runtime::{Options, Verdict};
use polyrun_testkit::*;

/// Ways to a fork, and what each binds.
const WAYS: [&str; 7] = [
    "",
    "[any*]",
    "[any*]",
    "[any*.put(_)]",
    "[put(_)*]",
    "[(!idle)*.any]",
    "[any*.idle]",
];

const FORKS: [&str; 12] = [
    "single(get(..))",
    "single(get(0,_))",
    "(forall k. single(get(k,_)))",
    "[put(?k)]single(get(k,_))",
    "[put(?k).!put(k)]single(get(k,_))",
    "[put(?k).any*]single(get(k,_))",
    "(forall k. exclusive(get(k,0), put(k)))",
    "[put(?k)]exclusive(get(k,_), put(k))",
    "(forall k, v, w. val(v != w) => [get(k,v)]ff || [get(k,w)]ff)",
    "(forall k. [(!put(k))*]single(get(k,_)))",
    "(single(get(1,_)) && single(put(_)))",
    "[req(?x)]single(ans(x,_))",
];

const DECLARATIONS: [&str; 7] = [
    "deterministic any;",
    "deterministic any; internal i;",
    "deterministic !idle;",
    "deterministic any; checkpoint idle;",
    "deterministic any; readonly get(..);",
    "deterministic !i; internal i; readonly get(..); checkpoint idle;",
    "deterministic any; independent put(?); readonly get(..);",
];

/// The same formula with a part that never fails, but keeps it from being recognised.
fn in_general(formula: &str) -> String {
    format!("({formula}) && ([never(?n).never(n)]ff || [never]ff)")
}

fn is_native(text: &str) -> bool {
    let spec = spec(text);
    let formula = spec.properties()[0].formula().weakened();
    let automaton = Automaton::of_weakened(&formula, spec.declarations(), &limits());
    automaton.unwrap().agreement().is_some()
}

fn runs(random: &mut Rng) -> Vec<Vec<Action>> {
    let mut runs = vec![Vec::new(); random.usize(1..9)];
    let faults = random.u8(2..12);
    for run in &mut runs {
        for _ in 0..random.usize(1..7) {
            let (key, id, answer) = (
                random.u8(..2),
                random.u8(7..9),
                u8::from(random.u8(..faults) == 0),
            );
            run.extend(trace(&match random.u8(..12) {
                0..3 => format!("put({key})"),
                3..8 => format!("get({key},{answer})"),
                8 => "idle".to_owned(),
                9 => "i".to_owned(),
                _ => format!("req({id}) ans({id},{answer})"),
            }));
        }
    }
    runs
}

/// The verdict after each event of the runs in this order of `turns`, and the last one.
fn live(text: &str, runs: &[Vec<Action>], turns: &[usize]) -> (Vec<bool>, Verdict) {
    let live = verifier(text, &Options::new().approximate()).share();
    let mut open: Vec<_> = runs
        .iter()
        .map(|run| (live.open_run(), run.iter()))
        .collect();
    let mut verdicts = Vec::new();
    for turn in turns {
        let (run, events) = &mut open[*turn];
        verdicts.push(run.observe(events.next().unwrap()).unwrap().is_violated());
    }
    (verdicts, live.verdict())
}

#[test]
fn it_finds_what_the_general_solver_finds_at_the_same_event() {
    let (mut random, tally) = (Rng::with_seed(24), Tally::of(4000));
    for _ in tally.rounds() {
        let formula = format!(
            "{}{}",
            random.choice(WAYS).unwrap(),
            random.choice(FORKS).unwrap()
        );
        let declarations = format!(
            "{} fresh req(?), ans(?,_);",
            random.choice(DECLARATIONS).unwrap()
        );
        let [native, general] = [formula.clone(), in_general(&formula)]
            .map(|formula| format!("{declarations} {formula}"));
        assert!(!is_native(&general), "{general}");
        if !is_native(&native) {
            continue;
        }
        tally.count(FORKS.iter().find(|fork| formula.ends_with(*fork)).unwrap());

        let runs = runs(&mut random);
        let [ours, theirs] = [&native, &general].map(|text| {
            let mut verifier = verifier(text, &Options::new().approximate());
            Vec::from_iter(runs.iter().map(|run| verifier.add_run(run).unwrap()))
        });
        let violated =
            |verdicts: &[Verdict]| Vec::from_iter(verdicts.iter().map(Verdict::is_violated));
        assert_eq!(violated(&ours), violated(&theirs), "{native} {runs:?}");

        let verdict = ours.last().unwrap();
        tally.verdict(verdict);
        if let Some(witness) = verdict.evidence().map(|evidence| evidence.witness()) {
            recheck(&json_of(verdict)).unwrap();
            for dropped in 0..witness.len() {
                let fewer = [&witness[..dropped], &witness[dropped + 1..]].concat();
                assert!(
                    !fast(&general, &fewer).is_violated(),
                    "{native} {witness:?}"
                );
            }
        }

        let turns = interleaving(&runs, &mut random);
        let [ours, theirs] = [&native, &general].map(|text| live(text, &runs, &turns));
        assert_eq!(ours.0, theirs.0, "{native} {runs:?} {turns:?}");
        if ours.1.is_violated() {
            recheck(&json_of(&ours.1)).unwrap();
        }
    }
    tally.reached(BOTH_VERDICTS, 300);
    tally.reached(&FORKS, 100);
}

#[test]
fn a_rewording_is_recognised_too() {
    for formula in [
        "forall k. [any*]single(get(k,_))",
        "[any*]forall k. single(get(k,_))",
        "max X. [any]X && forall k, v, w. val(v != w) => [get(k,v)]ff || [get(k,w)]ff",
        "forall k, v, w. [any*](val(v == w) || [get(k,v)]ff || [get(k,w)]ff)",
        "forall k, v, w. [any*](<get(k,v)>tt && <get(k,w)>tt => val(v == w))",
        "forall k. [any*](<get(k,0)>tt => [put(k)]ff)",
    ] {
        assert!(
            is_native(&format!("deterministic any; {formula}")),
            "{formula}"
        );
    }
}

#[test]
fn a_witness_leads_with_the_question_and_marks_what_differs() {
    let shared = "op(1) op(2) op(3) op(4) op(5) op(6) op(7) op(8) op(9) op(10) op(11) op(12)";
    let long = |digit: u8| format!("{0}{digit}{0}", "x".repeat(300));
    let runs = [
        format!("{shared} own(1) {shared} state(1) text(a{})", long(1)),
        format!("{shared} own(2) {shared} state(1) text(a{})", long(2)),
    ];
    let verdict = judge(
        "checkpoint state(_); [any*.state(_)]single(text(_))",
        &[&runs[0], &runs[1]],
    );
    let text = verdict.evidence().unwrap().to_string();

    let lines: Vec<&str> = text.lines().collect();
    let caret = lines
        .iter()
        .position(|line| line.trim() == "^")
        .expect(&text);
    let column = lines[caret].find('^').unwrap();
    assert_eq!(lines[caret - 1].chars().nth(column), Some('1'), "{text}");
    assert!(
        text.find("state(1)") < text.find('^') && text.find('^') < text.find("own(1)"),
        "{text}"
    );
    assert!(text.contains("own(2)") && !text.contains("op(6)"), "{text}");
}
