//! Seeded property tests that show which cases they reached.

use std::cell::RefCell;
use std::collections::BTreeMap;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// The kinds of case that a test of verdicts has to reach.
pub const BOTH_VERDICTS: &[&str] = &["violated", "inconclusive", "several traces"];

/// Counts the kinds of case that a property test met.
#[derive(Debug, Default)]
pub struct Tally(RefCell<BTreeMap<String, usize>>);

impl Tally {
    /// Counts one case.
    pub fn count(&self, kind: impl ToString) {
        *self.0.borrow_mut().entry(kind.to_string()).or_default() += 1;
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

    /// Fails unless each of `kinds` was met often enough.
    #[track_caller]
    pub fn reached(&self, kinds: &[&str], at_least: usize) {
        let counts = self.0.borrow();
        for kind in kinds {
            assert!(
                counts.get(*kind).is_some_and(|count| *count >= at_least),
                "too few cases of `{kind}`: {counts:?}"
            );
        }
    }
}

/// Runs `test` on `cases` values from a fixed seed, and shrinks a failure.
#[track_caller]
pub fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value, &Tally)) -> Tally {
    let config = Config {
        cases,
        failure_persistence: None,
        ..Config::default()
    };
    let random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut runner = TestRunner::new_with_rng(config, random);

    let tally = Tally::default();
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
