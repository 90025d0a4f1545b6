//! The observed graph, against its definition and against the model checker.

use fastrand::Rng;
use polyrun_core::Action;
use polyrun_logic::Truth;
use polyrun_proof::{Assumption, Prover};
use polyrun_runtime::{Evidence, Options, Verifier};
use polyrun_testkit::*;

#[test]
fn the_conformance_cases_by_the_reference_and_the_engines() {
    let tally = Tally::default();
    for case in [conformance::observed(), conformance::readonly()].concat() {
        let text = format!(
            "{} {}",
            case["declarations"].as_str().unwrap(),
            case["formula"].as_str().unwrap()
        );
        let runs = conformance::runs(&case["runs"]);
        let is_violated = case["verdict"] == "violated";
        assert_eq!(observed::is_violated(&text, &runs), is_violated, "{case}");

        // A guard makes it a formula with data, which another engine takes.
        for text in [text.clone(), format!("{text} && [never when true]ff")] {
            let verdict = feed(verifier(&text, &Options::new()), &runs).verdict();
            assert_eq!(verdict.is_violated(), is_violated, "{text} {case}");
            tally.verdict(&verdict);
            if let Some(evidence) = verdict.evidence() {
                recheck(&json_of(&verdict)).unwrap();
                assert!(
                    (case["needs_merging"] != true && case["needs_readonly"] != true)
                        || !evidence.certificate().merges().is_empty()
                        || evidence.witness().len() == 1,
                    "{case}"
                );
            }
        }

        let spec = spec(&text);
        let mut prover = Prover::new(
            "p",
            spec.properties()[0].formula(),
            spec.declarations(),
            &limits(),
        )
        .unwrap();
        for events in &runs {
            let mut run = prover.open_run().unwrap();
            for action in events {
                prover.observe(&mut run, action).unwrap();
            }
        }
        assert_eq!(prover.certificate().is_some(), is_violated, "{case}");
    }
    tally.reached(BOTH_VERDICTS, 50);
}

/// The witness has real runs, none of which can be dropped; and the proof fails without any merge that it lists.
fn check_evidence(text: &str, evidence: &Evidence, runs: &[Vec<Action>]) {
    let witness = evidence.witness();
    for (position, (trace, origin)) in witness.iter().zip(evidence.origins()).enumerate() {
        assert!(
            runs[origin.run().unwrap() as usize - 1].starts_with(trace),
            "{text}\n{evidence}"
        );
        let fewer = [&witness[..position], &witness[position + 1..]].concat();
        assert!(
            fewer.is_empty() || !observed::is_violated(text, &fewer),
            "{text}\n{evidence}"
        );
    }

    let honest = certificate_json(evidence.certificate());
    assert_eq!(
        recheck(&honest).unwrap().merges(),
        evidence.certificate().merges()
    );
    for keyword in ["independent", "checkpoint", "readonly"] {
        let declarations = honest["declarations"]
            .as_str()
            .unwrap()
            .lines()
            .filter(|line| !line.starts_with(keyword));
        let mut tampered = honest.clone();
        tampered["declarations"] = declarations.collect::<String>().into();
        let is_listed = evidence
            .assumptions()
            .iter()
            .any(|assumption| assumption.to_string().starts_with(keyword));
        assert!(
            !is_listed || recheck(&tampered).is_err(),
            "{text}\n{evidence}"
        );
    }
}

#[test]
fn true_declarations_give_no_false_alarm_and_find_what_the_trie_misses() {
    let mut random = Rng::with_seed(15);
    let options = Options::new().approximate();
    let tally = Tally::of(2500);

    for _ in tally.rounds() {
        let system = observed::system(&mut random);
        let formula = observed::formula(&mut random);
        let text = format!(
            "{} {} {formula}",
            observed::BASICS,
            random.choice(observed::MERGES).unwrap()
        );
        let mut runs = observed::runs(&system, &mut random);

        let verdict = feed(verifier(&text, &options), &runs).verdict();
        assert_eq!(
            verdict.is_violated(),
            observed::is_violated(&text, &runs),
            "{text} {runs:?}"
        );
        tally.verdict(&verdict);

        if let Some(evidence) = verdict.evidence() {
            assert_eq!(truth(&system, &text), Truth::Violated, "{text}\n{evidence}");
            check_evidence(&text, evidence, &runs);
            if !fast(&format!("{} {formula}", observed::BASICS), &runs).is_violated() {
                tally.count("missed by the trie");
                for assumption in evidence.assumptions() {
                    match assumption {
                        Assumption::Independent(_) => tally.count("independent"),
                        Assumption::Checkpoint(_) => tally.count("checkpoint"),
                        Assumption::Readonly(_) => tally.count("readonly"),
                        Assumption::Fresh(_) => tally.count("fresh"),
                        _ => {}
                    }
                }
            }
        }

        random.shuffle(&mut runs);
        assert_eq!(
            feed(verifier(&text, &options), &runs)
                .verdict()
                .is_violated(),
            verdict.is_violated(),
            "{text} {runs:?}"
        );
        check_live(
            verifier(&text, &options.clone().window(2)),
            &text,
            &runs,
            &mut random,
        );
    }
    tally.reached(
        &[
            "violated",
            "inconclusive",
            "several traces",
            "missed by the trie",
        ],
        40,
    );
    tally.reached(&["independent", "checkpoint", "readonly", "fresh"], 8);
}

/// After each event, the verdict is that on the runs so far.
fn check_live(verifier: Verifier, text: &str, runs: &[Vec<Action>], random: &mut Rng) {
    let live = verifier.share();
    let mut open: Vec<_> = runs.iter().map(|_| live.open_run()).collect();
    let mut so_far = vec![Vec::new(); runs.len()];
    let mut was_violated = false;
    for turn in interleaving(runs, random) {
        let action = &runs[turn][so_far[turn].len()];
        so_far[turn].push(action.clone());
        let is_violated = open[turn]
            .observe(action)
            .unwrap_or_else(|error| panic!("{error} {text} {so_far:?}"))
            .is_violated();

        if is_violated && !was_violated {
            assert!(observed::is_violated(text, &so_far), "{text} {so_far:?}");
            let mut before = so_far.clone();
            before[turn].pop();
            assert!(!observed::is_violated(text, &before), "{text} {so_far:?}");
        }
        was_violated = is_violated;
    }
    assert_eq!(
        was_violated,
        observed::is_violated(text, runs),
        "{text} {so_far:?}"
    );
}
