//! Compares the `no`s of a run with those of the others, on the trie.

use polyrun_core::engine::{NodeId, Trie};

use super::Driver;
use super::finding::{Finding, Proof, Shortfall};
use super::knowledge::Knowledge;
use super::run::ActiveRun;
use crate::error::Failure;
use crate::history::{End, Room};
use crate::plan::{ClaimIx, Wanted};
use crate::retention::Reporting;
use crate::solver::TrieSolver;

/// Gives the solvers the `no`s that wait, as far as `clip`. With `is_known`, the run is a trace that the history had.
pub(super) fn flush(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    is_known: bool,
    clip: Option<usize>,
) {
    for turn in 0..run.due.len() {
        let (position, state) = run
            .claims
            .get_index(run.due[turn])
            .expect("a claim that is due has an entry");
        let (position, Some(last)) = (*position, state.nos.last()) else {
            continue;
        };
        let claim = driver.plan.claim(position);

        let is_wanted = !matches!(claim.wanted(run.reporting), Wanted::Nothing | Wanted::Count);
        if is_wanted
            && run.is_compared
            && !is_on_known_ground(driver, run, last)
            && store(driver, run, clip.unwrap_or(last).min(last))
        {
            solve(driver, run, position, is_known);
        }

        let state = &mut run.claims[run.due[turn]];
        state.flushed = last + 1;
        state
            .nos
            .discard(claim.monitor.and_then(|monitor| run.monitors.of(monitor)));
    }
}

#[inline]
fn is_on_known_ground(driver: &Driver<'_>, run: &mut ActiveRun, length: usize) -> bool {
    match (&driver.cache.ground, run.trace.numbered.get(..length)) {
        (Some(ground), Some(events)) => ground.find(&mut run.footing, events).is_some(),
        _ => false,
    }
}

/// Stores the first `length` events of `run`, and says whether that could be done. If not, the run is compared no more.
#[inline]
fn store(driver: &mut Driver<'_>, run: &mut ActiveRun, length: usize) -> bool {
    let budget = run.retention.budget(driver.plan.limits());
    match driver
        .knowledge()
        .history
        .store(&mut run.in_trie, &run.trace, length, budget)
    {
        Ok(Room::Enough) => return true,
        Ok(Room::Lacking) => driver.findings.push(Finding::Shortfall(Shortfall::History)),
        Err(cause) => driver.fail_to_store(cause.into()),
    }
    run.is_compared = false;
    false
}

/// Takes in the `no`s of one claim, and reports each violation that they complete for as long as one is wanted.
fn solve(driver: &mut Driver<'_>, run: &mut ActiveRun, position: ClaimIx, is_known: bool) {
    let claim = driver.plan.claim(position);
    let monitor = claim.monitor.expect("a claim on the trie has a monitor");
    while let wanted @ (Wanted::Proof | Wanted::List | Wanted::Rejection) =
        claim.wanted(run.reporting)
    {
        let Knowledge {
            history,
            on_trie,
            listed,
            ..
        } = driver.access.knowledge();
        let solver = on_trie
            .entry(position)
            .or_insert_with(|| TrieSolver::new(&claim.automaton));
        if is_known && !solver.has_spent() {
            return;
        }

        let nos = &mut run.claims[&position].nos;
        let depth = match solver.add(
            history,
            (&run.in_trie, &run.trace),
            nos,
            run.monitors.of(monitor),
        ) {
            Ok(Some(depth)) => depth,
            Ok(None) => return,
            Err(cause) => return run.fail(driver.plan, position, Failure::new(cause.into())),
        };

        // Each run that takes a spent side completes its violation again, but a list has that only once.
        let end = End::Node(run.in_trie.path().node(depth));
        let is_listed = run.reporting == Reporting::List && listed.insert((position, end));
        let explained = (wanted == Wanted::Proof || is_listed).then(|| {
            driver
                .plan
                .stack
                .run(|| solver.explain(history, &claim.thesis))
        });
        solver.undo(depth, nos, run.monitors.of(monitor));

        match explained {
            Some(Ok(witnessed)) => {
                if is_listed && let Some(fork) = parting(&history.trie, &witnessed.ends) {
                    driver
                        .findings
                        .push(Finding::fork(claim.property, fork, &witnessed));
                }
                if wanted == Wanted::Proof {
                    driver.announce(run, position, depth, Proof::of(witnessed));
                }
            }
            Some(Err(cause)) => return run.fail(driver.plan, position, Failure::new(cause)),
            None if wanted == Wanted::Rejection => {
                return driver.findings.push(Finding::Rejected(depth as u64));
            }
            None => {}
        }
    }
}

/// The last node that lies before all of `ends`, unless they are all on one trace.
fn parting(trie: &Trie, ends: &[End]) -> Option<NodeId> {
    let mut nodes = ends.iter().filter_map(|end| match end {
        End::Node(node) => Some(*node),
        End::Edge(_) => None,
    });

    let mut fork = nodes.next()?;
    let mut has_parted = false;
    for end in nodes {
        // A parent has a smaller number than its children.
        let (mut one, mut other) = (fork, end);
        while one != other {
            (one, other) = (one.min(other), trie.parent(one.max(other))?);
        }
        has_parted |= one != fork && one != end;
        fork = one;
    }
    has_parted.then_some(fork)
}
