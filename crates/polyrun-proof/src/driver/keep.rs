//! Carries out the retention of a run: when it gets too long, and when it ends.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use polyrun_core::Limit;
use polyrun_core::engine::NodeId;
use polyrun_monitor::Policy;

use super::finding::{Finding, Kept, Shortfall};
use super::run::ActiveRun;
use super::{Driver, alphabet};
use crate::history::{End, Room, TrieCursor};
use crate::plan::{ClaimIx, Method, Wanted};
use crate::retention::{Ended, Reporting};

/// What the history has made of a run that has ended.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ending {
    /// The node of the whole run, if the driver has come to it in the history.
    pub(super) node: Option<NodeId>,
    /// Whether the whole run was a trace of the history already.
    pub(super) is_known: bool,
    /// Under the policy `First`: the length beyond which the run is not judged.
    pub(super) clip: Option<usize>,
}

/// Makes the events of `run`, which the monitors have read, a trace of the history, if one is wanted.
#[inline]
pub(super) fn keep(driver: &mut Driver<'_>, run: &mut ActiveRun) -> Ending {
    let length = run.trace.len();
    let ended = run.retention.ended;
    match ended {
        Ended::Nothing => Ending::default(),
        Ended::Digest => {
            add_to_digest(driver, run, length);
            driver.knowledge().digests.insert(run.digest);
            Ending::default()
        }
        Ended::Traces(_) if !run.is_whole || has_failed_everywhere(driver, run) => {
            Ending::default()
        }
        Ended::Traces(Policy::First) => keep_prefixes(driver, run),
        Ended::Traces(_) if is_known_trace(driver, run) => Ending {
            is_known: true,
            ..Ending::default()
        },
        Ended::Traces(_) => {
            let kept = keep_prefix(driver, run, length);
            Ending {
                node: kept.map(|(node, _)| node),
                is_known: kept.is_some_and(|(_, is_new)| !is_new),
                clip: None,
            }
        }
    }
}

/// Whether no claim could judge the run to its end, so that it is of no use as a trace.
#[inline]
fn has_failed_everywhere(driver: &Driver<'_>, run: &ActiveRun) -> bool {
    let count = driver.plan.claims().len();
    count > 0 && run.claims.len() == count && run.failures(driver.plan) == count
}

/// Whether the thread knows that the history has the whole run as a trace, and that no store wants it again.
#[inline]
fn is_known_trace(driver: &Driver<'_>, run: &mut ActiveRun) -> bool {
    let Some(ground) = &driver.cache.ground else {
        return false;
    };
    run.trace.spelled.is_empty()
        && (run.trace.renaming.is_empty() || !run.retention.has_store)
        && ground
            .find(&mut run.footing, &run.trace.numbered)
            .is_some_and(|node| ground.is_end(node))
}

/// Makes the first `length` events of `run` a trace. Gives its node and whether it is new, if there was room.
#[inline]
fn keep_prefix(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    length: usize,
) -> Option<(NodeId, bool)> {
    let plan = driver.plan;
    let budget = run.retention.budget(plan.limits());
    let history = &mut driver.knowledge().history;
    match history.store(&mut run.in_trie, &run.trace, length, budget) {
        Ok(Room::Enough) => {}
        // A run that is no longer compared has said so, which is the graver news.
        Ok(Room::Lacking) if !run.is_compared => return None,
        Ok(Room::Lacking) => {
            driver.findings.push(Finding::Shortfall(Shortfall::Traces));
            return None;
        }
        Err(cause) => {
            driver.fail_to_store(cause.into());
            return None;
        }
    }

    let node = run.in_trie.path().node(length);
    let is_new = history.trie.end_at(node);
    if run.reporting == Reporting::List {
        history.count_visit(End::Node(node));
    }

    // A run on which a property fails would fail again whenever the store is loaded, so the store does not get it.
    let has_names = !run.trace.renaming.is_empty();
    if run.retention.has_store && (is_new || has_names) && run.failures(plan) == 0 {
        let kept = Kept {
            trace: run.trace.shown(0..length, &history.alphabet).collect(),
            origin: run.trace.traced_origin(),
            has_names,
            is_cut_short: run.is_cut_short || length < run.trace.len(),
        };
        driver.findings.push(Finding::Kept(Box::new(kept)));
    }
    Some((node, is_new))
}

/// Under the policy `First`: the shortest prefix of `run` on which the monitor of `claim` has reached `no`, and that
/// is not yet a trace of the history.
pub(super) fn chosen_prefix(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    claim: ClaimIx,
) -> Option<usize> {
    let state = run.claims.get_mut(&claim)?;
    while let Some(length) = state.prefixes.front().copied() {
        let history = &driver.knowledge().history;
        history.find_numbers(&mut run.in_trie, &run.trace, length);
        let prefix = run.in_trie.numbers(&run.trace, length);

        let from = state.known_prefix.unwrap_or((0, NodeId::ROOT));
        let node = if prefix.len() == length {
            history.trie.find_from(from, prefix)
        } else {
            None
        };
        match node.filter(|node| history.trie.is_end(*node)) {
            Some(node) => state.known_prefix = Some((length, node)),
            None => return Some(length),
        }
        state.prefixes.pop_front();
    }
    None
}

/// Keeps the prefix that each claim chooses. Every claim judges all of them, since all go by the one history to say
/// what is new.
fn keep_prefixes(driver: &mut Driver<'_>, run: &mut ActiveRun) -> Ending {
    let mut chosen: Vec<(usize, ClaimIx)> = Vec::new();
    for claim in run.claims.keys().copied().collect::<Vec<_>>() {
        chosen.extend(chosen_prefix(driver, run, claim).map(|length| (length, claim)));
    }
    chosen.sort_unstable();
    let longest = chosen.last().map_or(0, |(length, _)| *length);

    // A monitor that has made its choice had no need to read on, so it does not matter if it has failed later.
    for (_, claim) in &chosen {
        let state = &mut run.claims[claim];
        let failed_at = state
            .failure
            .as_ref()
            .and_then(|failure| failure.event.as_ref());
        if failed_at.is_some_and(|(_, number, _)| *number > longest as u64) {
            (state.failure, state.has_failed) = (None, false);
        }
    }

    for (length, _) in chosen {
        keep_prefix(driver, run, length);
    }
    Ending {
        clip: Some(longest),
        ..Ending::default()
    }
}

/// Adds the kept events among the first `length` to the digest of `run`.
fn add_to_digest(driver: &mut Driver<'_>, run: &mut ActiveRun, length: usize) {
    let alphabet = alphabet(&driver.cache.ground, driver.access);
    for action in run.trace.renamed(run.trace.dropped()..length, alphabet) {
        run.digest = FixedState::default().hash_one((run.digest, action));
    }
}

/// Adds what `run` has stored to the thread's known ground, if to store it has changed nothing.
#[inline]
pub(super) fn learn_ground(driver: &mut Driver<'_>, run: &ActiveRun, ending: Ending) {
    let Some(ground) = &mut driver.cache.ground else {
        return;
    };

    // Where runs become traces, the end of what is learnt is taken to be one.
    let is_as_before = match run.retention.ended {
        Ended::Traces(Policy::All) => ending.is_known && ending.node.is_some(),
        _ => run.in_trie.stored() > 0,
    };
    let is_harmless = run
        .claims
        .values()
        .all(|state| !state.has_failed && !state.nos.has_spent());
    if is_as_before
        && is_harmless
        && run.is_compared
        && run.in_trie.has_added_nothing()
        && let Some(events) = run.trace.numbered.get(..run.in_trie.stored())
    {
        ground.learn_trace(events, driver.plan.limits());
    }
}

/// Makes room for the next event of `run`, which has been flushed, and may keep only a window.
pub(super) fn make_room(driver: &mut Driver<'_>, run: &mut ActiveRun) {
    let window = run.retention.window();
    if run.is_whole {
        let (longest, shortfall) = longest(driver, run);
        if run.trace.len() < longest {
            // What needs the run may lose interest in it, so it is looked at again after one more window.
            return set_room(run, longest.min(run.trace.len().saturating_add(window)));
        }
        driver.findings.extend(shortfall.map(Finding::Shortfall));
        cut(driver, run);
    }

    if run.retention.ended == Ended::Digest {
        add_to_digest(
            driver,
            run,
            run.trace
                .len()
                .saturating_sub(window)
                .max(run.trace.dropped()),
        );
    }
    run.trace.drop_all_but(window);

    // To drop events moves those that stay, so it waits for some more. Numbers are small enough to wait for many.
    let slack = if run.trace.spelled.is_empty() {
        window.saturating_add(1 << 10)
    } else {
        window / 8 + 1
    };
    set_room(run, window.saturating_add(slack));
}

fn set_room(run: &mut ActiveRun, room: usize) {
    run.room = room;
    run.quick_room = if run.trace.spelled.is_empty() {
        room
    } else {
        0
    };
}

/// The most events with which `run` may be kept whole, and what is to be said if it is cut there.
fn longest(driver: &Driver<'_>, run: &ActiveRun) -> (usize, Option<Shortfall>) {
    let (plan, limits) = (driver.plan, driver.plan.limits());
    let is_compared = plan.claims().iter().any(|claim| {
        claim.method == Method::Trie
            && claim.wanted(run.reporting) == Wanted::Proof
            && claim
                .monitor
                .is_some_and(|monitor| plan.monitors.is_watching(&run.monitors, monitor))
    });

    let (by_window, shortfall) = match run.retention.asked_window() {
        None => (usize::MAX, None),
        Some(window) if is_compared || run.retention.has_store => (
            window.max(limits.get(Limit::History)),
            Some(Shortfall::History),
        ),
        Some(window) => (window, None),
    };
    match limits.get(Limit::RunLength) {
        most if most < by_window => (
            most,
            Some(Shortfall::RunLength(limits.exceeded(Limit::RunLength))),
        ),
        _ => (by_window, shortfall),
    }
}

/// Gives up all that needs every event of `run`. The history gets its start, if it keeps traces.
fn cut(driver: &mut Driver<'_>, run: &mut ActiveRun) {
    if run.retention.ended != Ended::Digest {
        run.is_cut_short = true;
        keep(driver, run);
    }

    (run.is_whole, run.is_compared) = (false, false);
    run.in_trie = TrieCursor::default();
    if driver.plan.declarations().has_fresh() {
        run.trace.renaming.close();
    }
    for claim in driver
        .plan
        .claims()
        .iter()
        .filter(|claim| claim.method == Method::Trie)
    {
        run.monitors
            .stop(claim.monitor.expect("a claim on the trie has a monitor"));
    }
    for state in run.claims.values_mut() {
        state.own = None;
        state.prefixes.clear();
    }
}
