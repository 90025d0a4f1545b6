//! Four bugs of real crates. The same tests must fail on the faulty versions, and pass on the mended ones.

mod encoding;
mod layout;
mod queue;
mod replicas;

use polyrun::explore::{ExploreError, Summary};

const SEEDS: u64 = 10;

/// Explores from each seed, with the default budget.
fn judge(explore: fn(u64) -> Result<Summary, ExploreError>) {
    let mut found = Vec::new();
    for seed in 0..SEEDS {
        match (explore(seed), cfg!(feature = "faulty")) {
            (Err(ExploreError::Failed(failure)), true) => found.push(failure),
            (Ok(summary), false) if seed == 0 => println!("{summary}"),
            (Ok(_), false) => {}
            (outcome, _) => panic!("seed {seed}: {outcome:?}"),
        }
    }

    found.sort_by_key(|failure| failure.steps());
    if let Some(median) = found.get(found.len() / 2) {
        let all = found
            .iter()
            .map(|failure| (failure.steps(), failure.length()));
        println!("{median}\nsteps and lengths: {:?}", Vec::from_iter(all));
    }
}

#[test]
fn encoding_rs_issue_126() {
    judge(encoding::explore);
}

#[test]
fn priority_queue_issue_28() {
    judge(queue::explore);
}

#[test]
fn taffy_issue_452() {
    judge(layout::explore);
}

#[test]
fn yrs_issue_413() {
    judge(replicas::explore);
}
