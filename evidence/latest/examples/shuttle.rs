//! A race that no single schedule shows. Three clerks enter bids, and the highest wins; but of two equal bids, the one
//! that was entered first does. Each outcome is a fair one, so no assertion fails under any schedule.

use std::sync::{Arc, Mutex};

use polyrun::{Event, RunHandle, TrialError, Trials};
use shuttle::scheduler::{RandomScheduler, Schedule, Scheduler, Task, TaskId};

const SPEC: &str = "
    deterministic bid(..);
    independent bid(?, _);
    property one_winner = [bid(..)*]single(won(_));";

#[derive(Event)]
enum Auction {
    Bid { bidder: usize, amount: u8 },
    Won(usize),
}

fn auction(amounts: [u8; 3], breaks_ties: bool, run: &RunHandle) {
    let best = Arc::new(shuttle::sync::Mutex::new((0, 0)));
    let enter = |bidder: usize| {
        let (best, run, amount) = (best.clone(), run.clone(), amounts[bidder]);
        shuttle::thread::spawn(move || {
            let mut best = best.lock().unwrap();
            run.observe(Auction::Bid { bidder, amount }).unwrap();
            if amount > best.0 || (breaks_ties && amount == best.0 && bidder < best.1) {
                *best = (amount, bidder);
            }
        })
    };
    for clerk in [0, 1, 2].map(enter) {
        clerk.join().unwrap();
    }

    let (amount, winner) = *best.lock().unwrap();
    assert!(amounts.iter().all(|other| *other <= amount));
    run.observe(Auction::Won(winner)).unwrap();
}

/// A random scheduler that writes down the threads that it picks.
struct Recording(RandomScheduler, Arc<Mutex<Vec<usize>>>);

impl Scheduler for Recording {
    fn new_execution(&mut self) -> Option<Schedule> {
        self.0.new_execution()
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        current: Option<TaskId>,
        is_yielding: bool,
    ) -> Option<TaskId> {
        let task = self.0.next_task(runnable, current, is_yielding)?;
        self.1.lock().unwrap().push(task.into());
        Some(task)
    }

    fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }
}

/// The report on a race, and the schedule of each of its runs.
fn find_race(breaks_ties: bool) -> Option<(String, Vec<Vec<usize>>)> {
    let mut schedules = Vec::new();
    let trials = Trials::new(&SPEC.parse().unwrap())
        .events::<Auction>()
        .deny_warnings()
        .runs(300);
    let outcome = trials.check(|run| {
        // The runs of one seed have the same bids, and each its own schedule.
        let mut random = fastrand::Rng::with_seed(run.seed());
        let amounts = [(); 3].map(|()| random.u8(1..4));
        let picked = Arc::default();
        let scheduler = Recording(
            RandomScheduler::new_from_seed(run.schedule_seed(), 1),
            Arc::clone(&picked),
        );

        let handle = run.handle();
        shuttle::Runner::new(scheduler, shuttle::Config::new())
            .run(move || auction(amounts, breaks_ties, &handle));
        schedules.push(picked.lock().unwrap().clone());
        Ok(())
    });

    let report = match outcome {
        Ok(_) => return None,
        Err(TrialError::Violated(report)) => report,
        Err(error) => panic!("{error}"),
    };
    let origins = report.properties()[0].verdict().evidence()?.origins();
    let runs = origins.iter().filter_map(|origin| origin.run());
    Some((
        report.to_string(),
        runs.map(|run| schedules[run as usize - 1].clone())
            .collect(),
    ))
}

fn main() {
    if let Some((report, schedules)) = find_race(false) {
        println!("{report}");
        for (number, threads) in (1..).zip(schedules) {
            println!("schedule of run {number}: threads {threads:?}");
        }
    }
}

#[test]
fn the_race_is_found_with_both_schedules_and_is_gone_once_ties_are_broken() {
    let (report, schedules) = find_race(false).unwrap();
    assert!(
        schedules.len() == 2 && schedules[0] != schedules[1],
        "{report}"
    );
    assert_eq!(find_race(true), None);
}
