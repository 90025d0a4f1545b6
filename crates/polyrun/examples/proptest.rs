//! proptest picks the input, and polyrun repeats it.
//!
//! A poll names its winner from a hash map. On a tie either candidate is a fair winner, so no one run is wrong;
//! but the same ballots must give the same winner each time.
//!
//! Each case has runs of its own. With one verifier for all cases, the first violation would stay, every later case
//! would fail, and proptest would shrink to an input that has nothing to do with the bug.
//!
//! `cargo run -p polyrun --example proptest`

use std::collections::HashMap;

use polyrun::{Event, Trials};
use proptest::collection::vec;
use proptest::test_runner::{Config, TestError, TestRunner};

const SPEC: &str = "
    deterministic ballot(_);
    property one_winner = [ballot(_)*]single(winner(_));";

#[derive(Event)]
enum Poll {
    Ballot(u8),
    Winner(Option<u8>),
}

#[derive(Clone, Copy, Debug)]
enum Version {
    Faulty,
    Fixed,
}

fn winner(ballots: &[u8], version: Version) -> Option<u8> {
    let mut counts: HashMap<u8, usize> = HashMap::new();
    for candidate in ballots {
        *counts.entry(*candidate).or_default() += 1;
    }

    let best = match version {
        Version::Faulty => counts.into_iter().max_by_key(|(_, count)| *count),
        Version::Fixed => counts
            .into_iter()
            .max_by_key(|(candidate, count)| (*count, *candidate)),
    };
    best.map(|(candidate, _)| candidate)
}

fn test(version: Version) -> Result<(), TestError<Vec<u8>>> {
    let spec = SPEC.parse().expect("the specification is valid");
    let trials = Trials::new(&spec).events::<Poll>().runs(50).deny_warnings();

    let config = Config {
        cases: 50,
        failure_persistence: None,
        ..Config::default()
    };
    let random = TestRunner::deterministic().new_rng();
    TestRunner::new_with_rng(config, random).run(&vec(0..5_u8, 0..20), |ballots| {
        trials.check(|run| {
            run.observe_all(ballots.iter().copied().map(Poll::Ballot))?;
            run.observe(Poll::Winner(winner(&ballots, version)))?;
            Ok(())
        })?;
        Ok(())
    })
}

fn main() {
    for version in [Version::Faulty, Version::Fixed] {
        match test(version) {
            Ok(()) => println!("== {version:?}\nevery case passed"),
            Err(failure) => println!("== {version:?}\n{failure}"),
        }
    }
}

#[test]
fn the_failure_shrinks_to_a_tie_and_the_fix_passes() {
    let Err(TestError::Fail(reason, ballots)) = test(Version::Faulty) else {
        panic!("no failure")
    };
    assert!(
        reason.message().contains("one_winner: VIOLATED"),
        "{reason}"
    );
    assert!(
        ballots.len() == 2 && ballots[0] != ballots[1],
        "{ballots:?}"
    );
    test(Version::Fixed).unwrap();
}
