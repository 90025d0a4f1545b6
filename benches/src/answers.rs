//! "Same state, same answer" on typed live events, by polyrun and by the ten lines that it competes with.

use std::collections::HashMap;

use fastrand::Rng;
use polyrun::{Event, LiveVerifier, Verifier};

/// The keys that questions are about.
pub const KEYS: u32 = 100_000;
/// Each is two events.
pub const QUESTIONS: usize = 500_000;

/// A key, and the value that was given for it.
pub type Answer = (u32, u32);

/// A judge of answers. It says whether some key had two values.
pub type Judge = fn(&[Answer]) -> bool;

/// The ways in which a program can give its answers to polyrun.
pub const JUDGES: [(&str, Judge); 2] = [
    ("a run for each question", in_many_runs),
    ("one run of reads", as_reads),
];

#[derive(Event)]
enum Step {
    Get(u32),
    Ans(u32),
    Read(u32, u32),
}

/// The right value of `key`, which is one of a thousand.
pub fn answer(key: u32) -> Answer {
    (key, key.wrapping_mul(2_654_435_761) % 1_000)
}

/// Right answers for random keys.
pub fn answers() -> Vec<Answer> {
    let mut random = Rng::with_seed(1);
    (0..QUESTIONS).map(|_| answer(random.u32(..KEYS))).collect()
}

/// Fails unless `judge` finds a wrong value for the last of `answers`, and only then.
pub fn assert_sees_a_fault(judge: Judge, answers: &[Answer]) {
    let mut faulty = answers.to_vec();
    faulty.extend(answers.last().map(|(key, value)| (*key, value + 1)));
    assert_eq!((judge(answers), judge(&faulty)), (false, true));
}

/// The baseline.
pub fn by_hand(answers: &[Answer]) -> bool {
    let mut first: HashMap<u32, u32> = HashMap::new();
    answers
        .iter()
        .any(|(key, value)| first.entry(*key).or_insert(*value) != value)
}

fn live(spec: &str) -> LiveVerifier {
    let spec = spec.parse().expect("a valid specification");
    Verifier::new(&spec).expect("a monitorable one").share()
}

fn in_many_runs(answers: &[Answer]) -> bool {
    let live = live("deterministic get(_); [get(_)]single(ans(_))");
    answers.iter().any(|(key, value)| {
        let mut run = live.open_run();
        run.observe(Step::Get(*key)).expect("a plain event");
        let verdict = run.observe(Step::Ans(*value));
        verdict.expect("a plain event").is_violated()
    })
}

fn as_reads(answers: &[Answer]) -> bool {
    let live = live("readonly read(..); forall k. single(read(k, _))");
    let mut run = live.open_run();
    answers.iter().any(|(key, value)| {
        let verdict = run.observe(Step::Read(*key, *value));
        verdict.expect("a plain event").is_violated()
    })
}
