//! Shorthands, and a tally that shows what a property test reached.

use std::cell::RefCell;
use std::collections::BTreeMap;

use polyrun::model::{Ilts, Label, Lts, LtsBuilder, StateId, Truth, verify};
use polyrun::monitor::Monitor;
use polyrun::monitor::reference::Term;
use polyrun::proof::{Certificate, Claim};
use polyrun::{
    Action, Declarations, Formula, History, Kind, Limits, Options, Spec, Verdict, Verifier,
};
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

pub const PHI2: &str = "[r]([s]ff || [a]ff)";
pub const PHI4: &str = "max X. [r][s]X && ([c]ff || [a]ff)";
pub const PHI10: &str = "max X. [r][s]X && [a]X && ([a]ff || [c]ff)";

pub fn limits() -> Limits {
    Limits::default()
}

pub fn formula(text: &str) -> Formula {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

pub fn spec(text: &str) -> Spec {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

pub fn declared(text: &str) -> Declarations {
    Spec::parse_declarations(text, &limits()).unwrap()
}

/// Actions separated by blanks.
pub fn trace(text: &str) -> Vec<Action> {
    text.split_whitespace().map(Action::from).collect()
}

pub fn traces(texts: &[&str]) -> Vec<Vec<Action>> {
    texts.iter().map(|text| trace(text)).collect()
}

pub fn verifier(text: &str, options: &Options) -> Verifier {
    Verifier::with_options(&spec(text), options).unwrap()
}

pub fn feed(mut verifier: Verifier, runs: &[Vec<Action>]) -> Verifier {
    for run in runs {
        verifier.add_run(run).unwrap();
    }
    verifier
}

/// The verdict of the fast engine, also outside the fragment.
pub fn fast(text: &str, runs: &[Vec<Action>]) -> Verdict {
    feed(verifier(text, &Options::new().approximate()), runs).verdict()
}

pub fn judge(text: &str, runs: &[&str]) -> Verdict {
    feed(verifier(text, &Options::new()), &traces(runs)).verdict()
}

pub fn monitor_of(spec: &Spec) -> Monitor {
    Monitor::approximate(spec.properties()[0].formula(), &limits()).unwrap()
}

/// Whether the reference proof system rejects. Its derivation must pass the checker.
pub fn monitor_rejects(
    monitor: &Monitor,
    declarations: &Declarations,
    runs: &[Vec<Action>],
) -> bool {
    let history = History::from_iter(runs.to_vec());
    let derivation = polyrun::proof::reference::rejects(
        &Term::new(monitor).unwrap(),
        &history,
        declarations,
        &limits(),
    )
    .unwrap();
    let check = |derivation| {
        Certificate::new(
            "p",
            monitor.formula(),
            Claim::Violated,
            declarations,
            runs.to_vec(),
            derivation,
            &limits(),
        )
        .unwrap()
    };
    derivation.map(check).is_some()
}

pub fn reference(text: &str, runs: &[Vec<Action>]) -> bool {
    let spec = spec(text);
    monitor_rejects(&monitor_of(&spec), spec.declarations(), runs)
}

pub fn truth(system: &impl Ilts, text: &str) -> Truth {
    verify(system, &spec(text), &limits()).unwrap()[0].truth()
}

/// A system in which `tau` is silent, and `i` and `j` are internal.
pub fn lts<'a>(
    states: usize,
    transitions: impl IntoIterator<Item = (usize, &'a str, usize)>,
) -> Lts {
    let mut builder = LtsBuilder::new();
    builder.add_state(StateId::new(states - 1));
    for (from, name, to) in transitions {
        let kind = match name {
            "tau" => Kind::Silent,
            "i" | "j" => Kind::Internal,
            _ => Kind::External,
        };
        builder.add(
            StateId::new(from),
            &Label::new(name.into(), kind),
            StateId::new(to),
        );
    }
    builder.build(StateId::new(0))
}

/// Counts the kinds of case that a property test met.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<String, usize>>);

impl Tally {
    pub fn count(&self, kind: impl ToString) {
        *self.0.borrow_mut().entry(kind.to_string()).or_default() += 1;
    }

    /// Counts the verdict, and whether its witness has several traces.
    pub fn verdict(&self, verdict: &Verdict) {
        self.count(verdict);
        if verdict
            .evidence()
            .is_some_and(|evidence| evidence.witness().len() > 1)
        {
            self.count("several traces");
        }
    }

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

pub const BOTH_VERDICTS: &[&str] = &["violated", "inconclusive", "several traces"];

/// Runs `test` on `cases` values from a fixed seed, and shrinks a failure.
#[track_caller]
pub fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value, &Tally)) -> Tally {
    let (config, tally) = (
        Config {
            cases,
            failure_persistence: None,
            ..Config::default()
        },
        Tally::default(),
    );
    let outcome = TestRunner::new_with_rng(
        config,
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    )
    .run(&strategy, |value| {
        test(value, &tally);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    tally
}
