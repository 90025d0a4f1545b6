//! Runs that are checked against a model.

use polyrun_core::{Action, Limit};
use polyrun_ilts::{Ilts, Lts, StateId};
use polyrun_logic::Reading;
use polyrun_runtime::{Conformance, Error};
use polyrun_testkit::generate::*;
use polyrun_testkit::net::Net;
use polyrun_testkit::*;
use proptest::collection::vec;
use proptest::sample::select;

/// Whether some path from `state` has the events of `run`, and else only hidden steps. `seen` breaks their cycles.
fn by_paths(lts: &Lts, state: StateId, run: &[Action], seen: &mut Vec<(StateId, usize)>) -> bool {
    let Some((event, rest)) = run.split_first() else {
        return true;
    };
    if seen.contains(&(state, run.len())) {
        return false;
    }
    seen.push((state, run.len()));

    let steps = lts.outgoing(state);
    (event.is_end() && steps.is_empty())
        || steps.iter().any(|(label, to)| {
            let label = lts.label(*label);
            (label.action() == event && by_paths(lts, *to, rest, seen))
                || (label.kind() != polyrun_core::Kind::External && by_paths(lts, *to, run, seen))
        })
}

#[test]
fn a_run_conforms_exactly_if_the_model_has_a_path_for_it() {
    let runs = vec(
        (
            vec(select(&["a", "a", "b", "i"][..]), 0..12),
            proptest::bool::weighted(0.2),
        ),
        1..6,
    );
    let cases = (
        systems(&["a", "a", "a", "b", "i", "tau"]),
        runs,
        select(&[0_u64, 300, 1 << 20][..]),
    );
    let tally = for_all(3000, cases, |(lts, runs, cache), tally| {
        let mut conformance = Conformance::new(&lts, &limits().with(Limit::Cache, cache));
        let mut failures = 0;
        for (names, is_whole) in &runs {
            let mut events: Vec<Action> = names.iter().map(|name| Action::from(*name)).collect();
            events.extend(is_whole.then(|| Action::end(0)));
            let fits =
                |length: &usize| by_paths(&lts, lts.initial(), &events[..*length], &mut Vec::new());
            let longest = (0..=events.len()).take_while(fits).last().unwrap();

            let mut run = conformance.start_run();
            for (position, event) in events.iter().enumerate() {
                assert_eq!(run.observe(event.clone()).unwrap(), position < longest);
            }
            if let Some(mismatch) = run.mismatch() {
                assert_eq!(mismatch.event(), longest as u64 + 1);
                assert_eq!(
                    mismatch.before(),
                    &events[longest.saturating_sub(5)..longest]
                );
                failures += 1;
            }
            let conforms = run.finish().unwrap();
            tally.count(format!(
                "{conforms}, {}",
                if longest > 5 { "long" } else { "short" }
            ));
        }

        let report = conformance.report();
        let grouped: u64 = report
            .deviations()
            .iter()
            .map(|deviation| deviation.runs())
            .sum();
        assert_eq!(
            (report.runs(), report.violating_runs(), grouped),
            (runs.len() as u64, failures, failures)
        );
    });
    tally.reached(
        &["true, long", "true, short", "false, long", "false, short"],
        100,
    );
}

#[test]
fn runs_that_fail_alike_are_one_group_and_the_largest_comes_first() {
    let net = Net::new("req: i -> x; ans: x -> i; err: x ->");
    let mut conformance = Conformance::new(&net, &limits());
    for run in ["ans", "req retry(1)", "req ans", "req ans req retry(2)"] {
        conformance.add_run(trace(run)).unwrap();
    }

    let report = conformance.report();
    let groups: Vec<_> = report
        .deviations()
        .iter()
        .map(|group| (group.origin().run(), group.runs()))
        .collect();
    assert_eq!(
        (report.violating_runs(), groups),
        (3, vec![(Some(2), 2), (Some(1), 1)])
    );
    assert_eq!(
        report.deviations()[0].mismatch().possible(),
        trace("ans err")
    );
}

#[test]
fn a_pass_names_the_actions_that_no_run_took() {
    let net = Net::new("req: i -> x; ans: x -> i; overload: x ->; g: x -> x; never: y ->");
    let mut conformance = Conformance::with_declarations(
        &net,
        &declared("internal g; silent beat"),
        Reading::Weak,
        &limits(),
    );
    assert!(conformance.add_run(["req", "beat", "ans"]).unwrap());
    assert_eq!(conformance.report().untaken(), trace("overload"));
}

#[test]
fn an_infinite_model_is_followed_and_a_limit_is_no_verdict() {
    let small = limits().with(Limit::States, 100).with(Limit::Work, 1_000);
    let counter = Net::new("up: -> pile; down: pile ->");
    let mut conformance = Conformance::new(&counter, &small);
    assert!(
        conformance
            .add_run([["up"; 2_000], ["down"; 2_000]].concat())
            .unwrap()
    );
    assert!(!conformance.add_run(["up", "down", "down"]).unwrap());

    let hidden = Net::new("tau: -> pile; down: pile ->");
    let mut conformance = Conformance::new(&hidden, &small);
    assert!(matches!(
        conformance.add_run(["up"]),
        Err(Error::Undecided { number: 1, .. })
    ));
    assert_eq!(conformance.report().runs(), 0);

    // Nor is the cut of a part one.
    let part = counter.explore(&small).into_lts();
    assert!(
        Conformance::new(&part, &limits())
            .add_run(["up"; 200])
            .is_err()
    );
}
