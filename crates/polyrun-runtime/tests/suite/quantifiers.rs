//! Quantifiers on runs and on models, against their expansions.

use fastrand::Rng;
use polyrun_core::{Action, Limit};
use polyrun_logic::{LogicErrorKind, Spec, Truth};
use polyrun_monitor::{Automaton, Cache, RunState, Status};
use polyrun_runtime::{Options, Verifier, verify};
use polyrun_testkit::*;
use serde_json::{Value, json};

/// Whether the text is read. The only reason for which it may not be is an unfixed variable.
fn is_accepted(text: &str, tally: &Tally) -> bool {
    let Err(error) = text.parse::<Spec>() else {
        return true;
    };
    assert!(
        matches!(error.kind(), LogicErrorKind::Unfixed(_)),
        "{text}: {error}"
    );
    tally.count("refused");
    false
}

#[test]
fn conformance() {
    for case in conformance::quantifiers() {
        let text = format!("deterministic any; {}", case["formula"].as_str().unwrap());
        let runs = conformance::runs(&case["runs"]);
        let verdict = feed(verifier(&text, &Options::new()), &runs).verdict();
        assert_eq!(verdict.to_string(), case["verdict"], "{case}");
    }
}

/// The certificate with each other value for one of its quantifiers.
fn with_changed_values(certificate: &Value) -> Vec<Value> {
    let mut changed = Vec::new();
    for (number, step) in certificate["derivation"]
        .as_array()
        .unwrap()
        .iter()
        .enumerate()
    {
        for value in [json!(0), json!(1), json!(2), json!({"unseen": 99})] {
            if step["rule"] == "forall" && step["value"] != value {
                changed.push(certificate.clone());
                changed.last_mut().unwrap()["derivation"][number]["value"] = value;
            }
        }
    }
    changed
}

#[test]
fn verdicts_on_runs_equal_those_of_the_expansion() {
    let mut random = Rng::with_seed(14);
    let tally = Tally::of(2500);
    for _ in tally.rounds() {
        let pair = quantified::safety(&mut random);
        let runs = quantified::runs(&mut random);
        let deterministic = ["any", "any", "!i", "a(_), b(1), c"][random.usize(..4)];
        let [text, expanded] = [pair.with_data, pair.expanded]
            .map(|formula| format!("deterministic {deterministic}; internal i; {formula}"));
        if !is_accepted(&text, &tally) {
            continue;
        }

        let verdict = fast(&text, &runs);
        assert_eq!(
            verdict.is_violated(),
            fast(&expanded, &runs).is_violated(),
            "{text} on {runs:?}"
        );
        tally.verdict(&verdict);

        let live = verifier(&text, &Options::new().approximate()).share();
        let mut open: Vec<_> = runs
            .iter()
            .map(|run| (live.open_run(), run.iter()))
            .collect();
        for turn in interleaving(&runs, &mut random) {
            let (run, events) = &mut open[turn];
            run.observe(events.next().unwrap()).unwrap();
        }
        assert_eq!(
            live.verdict().is_violated(),
            verdict.is_violated(),
            "{text} on {runs:?}"
        );

        if verdict.is_violated() {
            let certificate = json_of(&verdict);
            let witness = recheck(&certificate).unwrap().witness().to_vec();
            assert!(
                fast(&expanded, &witness).is_violated(),
                "{text} on {runs:?}"
            );
            if with_changed_values(&certificate)
                .iter()
                .any(|changed| recheck(changed).is_err())
            {
                tally.count("a changed value is refused");
            }
        }
    }
    tally.reached(
        &["violated", "inconclusive", "a changed value is refused"],
        400,
    );
    tally.reached(&["several traces", "refused"], 80);
}

#[test]
fn a_monitor_says_no_at_the_events_at_which_that_of_the_expansion_does() {
    let mut random = Rng::with_seed(15);
    let tally = Tally::of(2500);
    for _ in tally.rounds() {
        let pair = quantified::safety(&mut random);
        if !is_accepted(&pair.with_data, &tally) || !formula(&pair.with_data).is_single_run() {
            continue;
        }

        let run: Vec<Action> = (0..40)
            .map(|_| quantified::action(&mut random).as_str().into())
            .collect();
        let [found, expected] = [&pair.with_data, &pair.expanded].map(|text| {
            let automaton =
                Automaton::new(&formula(text), &declared("internal i"), &limits()).unwrap();
            let mut cache = Cache::new(&automaton);
            let mut state = RunState::new(&automaton).unwrap();
            let nos = run
                .iter()
                .map(|action| state.step(&mut cache, action).unwrap() == Status::No);
            nos.collect::<Vec<bool>>()
        });
        assert_eq!(found, expected, "{} on {run:?}", pair.with_data);
        tally.count(if found[5..].contains(&true) {
            "late no"
        } else {
            "none"
        });
    }
    tally.reached(&["late no", "none"], 50);
}

#[test]
fn verdicts_on_models_equal_those_of_the_expansion() {
    let mut random = Rng::with_seed(16);
    let tally = Tally::of(1500);
    for round in tally.rounds() {
        let pair = if round % 3 == 0 {
            quantified::safety(&mut random)
        } else {
            quantified::any(&mut random)
        };
        let labels: Vec<String> = (0..9).map(|_| quantified::action(&mut random)).collect();
        let steps: Vec<_> = labels
            .iter()
            .map(|label| (random.usize(..4), label.as_str(), random.usize(..4)))
            .collect();
        let system = lts(4, steps.iter().copied());
        if !is_accepted(&pair.with_data, &tally) {
            continue;
        }

        let text = &pair.with_data;
        let [found, expected] = [text, &pair.expanded]
            .map(|text| formula(text).satisfying_states(&system, &limits()).unwrap());
        assert_eq!(found, expected, "{text} on {steps:?}");

        let verdict = verify(&system, &spec(text), &limits()).unwrap().remove(0);
        let is_explained = !verdict.witness().is_empty() || verdict.refutation().is_some();
        assert_eq!(
            is_explained,
            verdict.truth() == Truth::Violated,
            "{text} on {steps:?}"
        );
        if round % 3 == 0 {
            assert!(verdict.refutation().is_none(), "{text} on {steps:?}");
        }
        tally.count(format!("{:?}", verdict.truth()));
        tally.count(if verdict.evidence().is_some() {
            "certified"
        } else {
            "not certified"
        });
    }
    tally.reached(&["Satisfied", "Violated", "certified"], 150);
}

#[test]
fn a_certificate_names_its_values() {
    let text = "deterministic any; [get(_)] forall x, y. val(x != y) => [ans(x)]ff || [ans(y)]ff";
    let certificate = json_of(&judge(
        text,
        &["get(k) ans(1)", "get(j) ans(2)", "get(k) ans(3)"],
    ));
    let steps = certificate["derivation"].as_array().unwrap();
    let mut values: Vec<i64> = steps
        .iter()
        .filter_map(|step| step["value"].as_i64())
        .collect();
    values.sort_unstable();
    assert_eq!((values, &certificate["version"]), (vec![1, 3], &json!(2)));

    let changed = with_changed_values(&certificate);
    assert!(changed.len() >= 6 && changed.iter().all(|changed| recheck(changed).is_err()));

    // A value that no action shows is in no finite sort, and one outside the sort is refused too.
    let certificate = json_of(&judge("forall x: {1, 2}. [!a(x)]ff", &["a(1)"]));
    assert!(
        with_changed_values(&certificate)
            .iter()
            .filter(|changed| recheck(changed).is_ok())
            .count()
            == 0
    );
}

#[test]
fn fresh_names_are_values_like_any_other() {
    let once =
        "deterministic any; fresh req(?), ok(?), err(?); [any*] forall x. [ok(x)]ff || [err(x)]ff";
    assert!(judge(once, &["req(17) ok(17)", "req(42) err(42)"]).is_violated());
    assert!(judge(once, &["req(17) ok(17)", "req(42) err(43)"]).is_inconclusive());

    let verdict = judge(
        "fresh open(?), close(?); forall f. precedence(open(f), close(f))",
        &["open(8) close(9)"],
    );
    assert!(
        verdict
            .evidence()
            .unwrap()
            .to_string()
            .contains("`close(9)` at event 2 was not preceded by `open(9)`")
    );

    // What `open` had before it was renamed is lost, so this may not pass for a violation.
    let mut half = verifier(
        "fresh open(?); forall f. precedence(open(f), close(f))",
        &Options::new(),
    );
    assert!(
        half.add_run(trace("open(8) close(8)"))
            .unwrap_err()
            .to_string()
            .contains("fresh name")
    );
}

/// Counts the obligations, and not the time: a product would pass the limit.
#[test]
fn independent_variables_cost_their_sum() {
    let text =
        "forall u, f. precedence(login(u), access(u, _)) && precedence(open(f), access(_, f))";
    let limits = limits().with(Limit::Obligations, 4_010);
    let mut verifier =
        Verifier::with_options(&spec(text), &Options::new().limits(&limits)).unwrap();

    let run = (0..2000).flat_map(|id| {
        [
            format!("login({id})"),
            format!("open({id})"),
            format!("access({id}, {})", id / 2),
        ]
    });
    assert!(verifier.add_run(run.clone()).unwrap().is_inconclusive());
    assert!(
        verifier
            .add_run(run.chain(["access(5, 2000)".to_owned()]))
            .unwrap()
            .is_violated()
    );
}

/// Pair by pair, this would take four million joins.
#[test]
fn the_sides_of_a_fork_are_joined_on_their_values() {
    let limits = limits().with(Limit::Work, 100);
    let mut verifier = verifier(
        "forall x. [any*.ok(x)]ff || [any*.err(x)]ff",
        &Options::new().limits(&limits),
    );
    assert!(
        verifier
            .add_run((0..2000).map(|id| format!("ok({id})")))
            .unwrap()
            .is_inconclusive()
    );
    assert!(
        verifier
            .add_run((2000..4000).map(|id| format!("err({id})")))
            .unwrap()
            .is_inconclusive()
    );

    let verdict = verifier.add_run(["err(5)"]).unwrap();
    assert_eq!(
        verdict
            .evidence()
            .unwrap()
            .witness()
            .iter()
            .map(Vec::len)
            .sum::<usize>(),
        7
    );
}

#[test]
fn a_bound_is_computed_only_where_its_guard_comes_to_it() {
    for guard in [
        "y != 0 && n < 6 / y",
        "n < y && n < 6 / y",
        "!(y == 0 || n >= 6 / y)",
    ] {
        let text = format!("[a(?y)]forall n: Nat. val({guard}) => [b]ff");
        assert!(judge(&text, &["a(0) b"]).is_inconclusive(), "{guard}");
        assert!(judge(&text, &["a(2) b"]).is_violated(), "{guard}");
    }

    let text = "[a(?y)]forall n: Nat. val(n < 6 / y && y != 0) => [b]ff";
    let error = verifier(text, &Default::default())
        .add_run(["a(0)", "b"])
        .unwrap_err();
    assert!(error.to_string().contains("division by zero"), "{error}");
}
