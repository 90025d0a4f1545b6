//! The seeds of trials, their handles, and their async form.

use std::collections::BTreeSet;

use fastrand::Rng;
use polyrun_core::Action;
use polyrun_runtime::{Error, Report, Run, TrialError, Trials};
use polyrun_testkit::{rounds, spec};

type Outcome = Result<Report, TrialError>;

fn violation(outcome: Outcome) -> Report {
    match outcome {
        Err(TrialError::Violated(report)) => *report,
        other => panic!("{other:?}"),
    }
}

/// One of 100 voters in ten votes no. The coordinator then aborts; but if a `no` comes last, it has committed by then.
fn election(run: &mut Run<'_>) -> Result<(), Box<dyn std::error::Error>> {
    let mut inputs = Rng::with_seed(run.seed());
    let mut votes: Vec<(usize, bool)> =
        (0..100).map(|voter| (voter, inputs.u8(..10) > 0)).collect();
    Rng::with_seed(run.schedule_seed()).shuffle(&mut votes);

    for (voter, is_yes) in &votes {
        run.observe(Action::new("vote", [(*voter).into(), (*is_yes).into()]))?;
    }
    Ok(run.observe(if votes[99].1 { "abort" } else { "commit" })?)
}

fn elections() -> Trials {
    Trials::new(&spec(
        "deterministic any; independent vote(?, _); [any*]exclusive(commit, abort)",
    ))
}

#[test]
fn a_race_among_many_voters_takes_few_runs_once_inputs_are_repeated() {
    for seed in 0..rounds(20) as u64 {
        let report = violation(elections().seed(seed).runs(2_000).check(election));
        assert!(report.runs() <= 100, "{}", report.runs());
    }
    let never_repeated = elections()
        .seed(0)
        .runs(rounds(2_000) as u64)
        .repeats(1)
        .check(election);
    assert!(!never_repeated.unwrap().is_violated());
}

#[test]
fn a_report_names_the_seed_that_replays_it() {
    let report = violation(elections().runs(2_000).check(election));
    let origins = report.properties()[0]
        .verdict()
        .evidence()
        .unwrap()
        .origins();
    let case = origins[0]
        .case()
        .unwrap()
        .strip_prefix("POLYRUN_REPLAY=0x")
        .unwrap();
    let seed = u64::from_str_radix(case.split(' ').next().unwrap(), 16).unwrap();

    let again = violation(elections().runs(0).replay(seed).check(election));
    let evidence =
        [&report, &again].map(|report| report.properties()[0].verdict().evidence().unwrap());
    assert_eq!(evidence[0].witness(), evidence[1].witness());
}

#[test]
fn seeds_come_in_groups_and_each_run_has_its_own_schedule() {
    let seeds = |trials: Trials| {
        let mut seeds = Vec::new();
        let outcome = trials.runs(6).repeats(3).check(|run| {
            seeds.push((run.seed(), run.schedule_seed()));
            Ok(run.observe("a")?)
        });
        outcome.unwrap();
        seeds
    };
    let trials = || Trials::new(&spec("absence(b)"));
    let fixed = seeds(trials().seed(1));
    assert_eq!(fixed, seeds(trials().seed(1)));
    assert_ne!(seeds(trials()), seeds(trials()));

    let groups: Vec<usize> = fixed
        .chunk_by(|one, other| one.0 == other.0)
        .map(<[_]>::len)
        .collect();
    assert_eq!(groups, [3, 3]);
    assert_eq!(
        BTreeSet::from_iter(fixed.iter().map(|seeds| seeds.1)).len(),
        6
    );

    // A replayed seed has a whole budget, which starts with the schedules that it had.
    let replayed = seeds(trials().seed(1).replay(fixed[3].0));
    assert_eq!((&replayed[..3], &replayed[6..]), (&fixed[3..], &fixed[..]));
}

#[test]
fn a_seed_is_spoken_of_only_if_it_was_used() {
    let trials = Trials::new(&spec("absence(b)"));
    let unused = violation(trials.check(|run| Ok(run.observe("b")?)));
    assert!(!unused.to_string().contains("POLYRUN_REPLAY"), "{unused}");

    let failed = trials
        .replay(31)
        .check(|run| Err(format!("bad {}", run.seed()).into()));
    assert_eq!(
        failed.unwrap_err().to_string(),
        "run 1, which is POLYRUN_REPLAY=0x1f (repetition 1), failed: bad 31"
    );
}

#[test]
fn events_of_handles_keep_their_place_and_none_comes_after_the_end() {
    let mut kept = None;
    let report = violation(Trials::new(&spec("[a.b.c.d]ff")).check(|run| {
        let handle = run.handle();
        run.observe("a")?;
        let sent = handle.clone();
        std::thread::spawn(move || sent.observe("b"))
            .join()
            .unwrap()?;
        run.observe("c")?;
        handle.observe(Action::from("d"))?;
        kept = Some(handle);
        Ok(())
    }));
    assert_eq!(report.events(), 4);
    assert!(matches!(kept.unwrap().observe("e"), Err(Error::RunEnded)));
}

#[test]
fn tasks_report_into_an_async_trial() {
    let trials = Trials::new(&spec("deterministic ask; [ask]single(first(_))"));
    let body = async |run: &mut Run<'_>| {
        run.observe("ask")?;
        let (handle, winner) = (run.handle(), run.schedule_seed() % 2);
        tokio::spawn(async move { handle.observe(Action::new("first", [winner.into()])) })
            .await??;
        Ok(())
    };
    let runtime = tokio::runtime::Builder::new_multi_thread().build().unwrap();
    assert_eq!(
        runtime
            .block_on(trials.clone().runs(1).assert_async(body))
            .events(),
        2
    );
    assert!(violation(runtime.block_on(trials.check_async(body))).runs() >= 2);
}
