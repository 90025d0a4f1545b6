//! A seeded mutation loop for readers. `POLYRUN_SEED` gives it another seed.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use polyrun_core::{Limit, Limits};

use crate::{Tally, limits};

/// What a mutation may put in, separated by blanks.
const PIECES: &str = "( ) [ ] { } < > \" \\ ? ! ^ . .. , ; * + | || && => = # % _ ' - / 0 1 -1 007 \
    1.5 99999999999999999999 4294967295 X x ?x a tau any when max min rec no end new tt ff fresh é \
    ν ε “ \u{feff} \u{0} \u{1b} \n \r \t \\u{d800} null true &amp; &x; <event> </trace>";

/// Limits that keep one round short.
pub fn small() -> Limits {
    limits()
        .with(Limit::States, 60)
        .with(Limit::Work, 100_000)
        .with(Limit::StateSize, 300)
        .with(Limit::FormulaSize, 5_000)
}

/// Feeds `read` mutations of `seeds`. It says whether it accepted one, and must never panic.
#[track_caller]
pub fn fuzz(seeds: &[&str], read: impl Fn(&[u8]) -> bool) {
    let seed = std::env::var("POLYRUN_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = Rng::with_seed(seed);

    let pieces: Vec<&str> = PIECES.split(' ').chain([" "]).collect();
    let mut corpus: Vec<Vec<u8>> = seeds.iter().map(|seed| seed.as_bytes().to_vec()).collect();
    assert!(corpus.iter().all(|seed| read(seed)), "the seeds are valid");

    let tally = Tally::of(4_000);
    for _ in tally.rounds() {
        let mut input = random.choice(&corpus).unwrap().clone();
        for _ in 0..random.u8(1..3) {
            mutate(&mut input, &corpus, &pieces, &mut random);
        }

        let is_accepted = catch_unwind(AssertUnwindSafe(|| read(&input)))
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

fn short_range(length: usize, random: &mut Rng) -> Range<usize> {
    let start = random.usize(..=length);
    start..length.min(start + random.usize(..12) * random.usize(..3))
}

fn mutate(input: &mut Vec<u8>, corpus: &[Vec<u8>], pieces: &[&str], random: &mut Rng) {
    let replaced = short_range(input.len(), random);
    let other = &corpus[short_range(corpus.len() - 1, random).start];
    let borrowed = other[short_range(other.len(), random)].to_vec();

    let replacement = match random.u8(..8) {
        0 => vec![random.u8(..)],
        1 => Vec::new(),
        2 | 3 => borrowed,
        4 => input[replaced.clone()].repeat(random.usize(2..5)),
        _ => random.choice(pieces).unwrap().as_bytes().to_vec(),
    };
    input.splice(replaced, replacement);
}

/// Lets a reader of text take bytes.
pub fn text(read: impl Fn(&str) -> bool) -> impl Fn(&[u8]) -> bool {
    move |bytes| read(&String::from_utf8_lossy(bytes))
}
