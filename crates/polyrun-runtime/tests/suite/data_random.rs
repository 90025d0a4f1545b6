//! Random formulas with data, against their expansion under the reference engines.

use fastrand::Rng;
use polyrun_core::{History, Limit};
use polyrun_monitor::Policy;
use polyrun_monitor::reference::{Term, record};
use polyrun_runtime::Options;
use polyrun_testkit::data::{Pair, runs};
use polyrun_testkit::*;

#[test]
fn verdicts_equal_those_of_the_expansion() {
    let (mut random, tally) = (Rng::with_seed(7), Tally::of(4000));
    for _ in tally.rounds() {
        let pair = Pair::safety(&mut random);
        let runs = runs(&mut random);
        let declarations = [
            "deterministic any;",
            "deterministic any;",
            "deterministic !i;",
            "deterministic a(_), b(1), c;",
        ][random.usize(..4)];
        let [text, expanded] = [pair.with_data, pair.expanded]
            .map(|formula| format!("{declarations} internal i; {formula}"));
        let verdict = fast(&text, &runs);
        assert_eq!(
            verdict.is_violated(),
            reference(&expanded, &runs),
            "{text} on {runs:?}"
        );
        tally.verdict(&verdict);
        if let Some(witness) = verdict.evidence().map(|evidence| evidence.witness()) {
            assert!(
                recheck(&json_of(&verdict)).is_ok() && reference(&expanded, witness),
                "{text} on {runs:?}"
            );
            assert!(
                (0..witness.len()).all(|dropped| !reference(
                    &expanded,
                    &[&witness[..dropped], &witness[dropped + 1..]].concat()
                )),
                "{text} on {runs:?}"
            );
        }
        let (spec, mut history) = (spec(&expanded), History::new());
        let term = Term::new(&monitor_of(&spec)).unwrap();
        let recorded = runs.iter().try_for_each(|run| {
            let recording = record(
                &term,
                run,
                &history,
                spec.declarations(),
                &limits().with(Limit::Work, 100_000),
            )
            .ok()?;
            if let Some(trace) = recording.trace() {
                history.insert(trace);
            }
            Some(())
        });
        if recorded.is_some() {
            assert_eq!(
                feed(
                    verifier(&text, &Options::new().approximate().policy(Policy::First)),
                    &runs
                )
                .history(),
                history,
                "{text} on {runs:?}"
            );
            tally.count("recorded alike");
        }
    }
    tally.reached(
        &[
            "violated",
            "inconclusive",
            "several traces",
            "recorded alike",
        ],
        300,
    );
}
