//! Seeded property tests that show which cases they reached.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// The kinds of case that a test of verdicts has to reach.
pub const BOTH_VERDICTS: &[&str] = &["violated", "inconclusive", "several traces"];

/// The everyday test command does one in so many rounds of each property test.
const QUICK_SHARE: usize = 10;

/// How many of its `full` rounds a property test does: all if `POLYRUN_ROUNDS` is `all`, so many if that is a
/// number, and else a tenth.
pub fn rounds(full: usize) -> usize {
    match std::env::var("POLYRUN_ROUNDS").as_deref() {
        Ok("all") => full,
        Ok(number) => number.parse().expect("POLYRUN_ROUNDS is `all` or a number"),
        Err(_) => full.div_ceil(QUICK_SHARE),
    }
}

/// The size of a large input or budget: `full` if `POLYRUN_ROUNDS` is `all`, and else a tenth.
pub fn size(full: usize) -> usize {
    match std::env::var("POLYRUN_ROUNDS").as_deref() {
        Ok("all") => full,
        _ => full / QUICK_SHARE,
    }
}

/// Counts the kinds of case that a property test met.
#[derive(Debug, Default)]
pub struct Tally {
    counts: RefCell<BTreeMap<String, usize>>,
    /// The rounds that the test has in full, if it may do fewer.
    full: Option<usize>,
}

impl Tally {
    /// The tally of a test that does its share of `full` rounds.
    pub fn of(full: usize) -> Tally {
        Tally {
            full: Some(full),
            ..Tally::default()
        }
    }

    /// The numbers of the [rounds] to do.
    pub fn rounds(&self) -> Range<usize> {
        0..rounds(self.full.expect("the tally was made with `of`"))
    }

    /// Counts one case.
    pub fn count(&self, kind: impl ToString) {
        *self
            .counts
            .borrow_mut()
            .entry(kind.to_string())
            .or_default() += 1;
    }

    /// Counts the verdict, and whether its witness has several traces.
    #[cfg(feature = "runtime")]
    pub fn verdict(&self, verdict: &polyrun_runtime::Verdict) {
        self.count(verdict);
        if verdict
            .evidence()
            .is_some_and(|evidence| evidence.witness().len() > 1)
        {
            self.count("several traces");
        }
    }

    /// Fails unless each of `kinds` was met often enough. Fewer rounds vary more, so they need only half of their
    /// share of `at_least`; but each kind must still come.
    #[track_caller]
    pub fn reached(&self, kinds: &[&str], mut at_least: usize) {
        if let Some(full) = self.full
            && rounds(full) < full
        {
            at_least = (at_least * rounds(full)).div_ceil(2 * full);
        }

        let counts = self.counts.borrow();
        for kind in kinds {
            assert!(
                counts.get(*kind).is_some_and(|count| *count >= at_least),
                "too few cases of `{kind}`: {counts:?}"
            );
        }
    }
}

/// Runs `test` on its [share](rounds) of `cases` values from a fixed seed, and shrinks a failure.
#[track_caller]
pub fn for_all<S: Strategy>(cases: usize, strategy: S, test: impl Fn(S::Value, &Tally)) -> Tally {
    let config = Config {
        cases: rounds(cases).try_into().unwrap(),
        failure_persistence: None,
        ..Config::default()
    };
    let random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut runner = TestRunner::new_with_rng(config, random);

    let tally = Tally::of(cases);
    let outcome = runner.run(&strategy, |value| {
        test(value, &tally);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    tally
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "too few cases of `large`")]
    fn a_kind_that_is_never_met_fails_the_test() {
        let tally = for_all(50, 0..10, |number, tally| {
            tally.count(if number < 10 { "small" } else { "large" });
        });
        tally.reached(&["small", "large"], 1);
    }

    #[test]
    #[should_panic(expected = "minimal failing input: 7")]
    fn a_failure_is_shrunk() {
        for_all(50, 0..100, |number, _| assert!(number < 7));
    }
}
