//! What a run proves by itself.

use polyrun_core::engine::NodeId;

use super::finding::{Excerpt, Finding, Proof};
use super::run::ActiveRun;
use super::{Driver, alphabet, own};
use crate::ProverError;
use crate::error::Failure;
use crate::plan::{ClaimIx, Method, Wanted};
use crate::retention::Reporting;

/// A certificate takes time in the length of its run. So in a live run that is longer than this, only the first
/// proof of a claim gets one.
const LONGEST_CERTIFIED_AGAIN: usize = 10_000;

/// Reports the `no`s that prove a claim without a comparison, for the claims whose method `is_due`.
#[inline]
pub(super) fn prove(driver: &mut Driver<'_>, run: &mut ActiveRun, is_due: impl Fn(Method) -> bool) {
    for turn in 0..run.due.len() {
        let (position, state) = run
            .claims
            .get_index_mut(run.due[turn])
            .expect("a claim that is due has an entry");
        let position = *position;
        if !state.alone.is_empty() && is_due(driver.plan.claim(position).method) {
            for event in std::mem::take(&mut state.alone) {
                prove_at(driver, run, position, event);
            }
        }
    }
}

fn prove_at(driver: &mut Driver<'_>, run: &mut ActiveRun, position: ClaimIx, event: usize) {
    let claim = driver.plan.claim(position);

    // The comparison may have given this event its proof already.
    if claim.wanted(run.reporting) == Wanted::Proof
        && run.claims[&position].proved_at != Some(event)
    {
        match proof(driver, run, position, event) {
            Ok(proof) => driver.announce(run, position, event, proof),
            Err(cause) => return run.fail(driver.plan, position, Failure::new(cause)),
        }
    }
    count(driver, run, position, event);
}

/// A certificate for the `no` at `event`, if one can be had, and else what is left of the run.
fn proof(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    position: ClaimIx,
    event: usize,
) -> Result<Proof, ProverError> {
    let claim = driver.plan.claim(position);
    let alphabet = alphabet(&driver.cache.ground, driver.access);
    let is_live = run.retention.is_live();

    let monitor = claim.fallback.or(claim.monitor);
    let monitor = monitor.and_then(|monitor| run.monitors.of(monitor));
    let binders = monitor.map_or(&[][..], |monitor| monitor.binders()).iter();

    if run.is_whole && (claim.is_open() || !is_live || event <= LONGEST_CERTIFIED_AGAIN) {
        let numbers: Vec<u64> = binders.clone().map(|binder| binder.event()).collect();
        let trace = &run.trace;
        match driver
            .plan
            .stack
            .run(|| own::certify(claim, (trace, event), &numbers, alphabet))
        {
            Ok(Some(proof)) => return Ok(proof),
            Err(cause) if !is_live || matches!(cause, ProverError::Unproved(_)) => {
                return Err(cause);
            }
            // The proof passes a limit. A live run has done what it has done all the same, and must be heard of.
            _ => {}
        }
    }

    let first = event
        .saturating_sub(run.retention.window())
        .max(run.trace.dropped());
    Ok(Proof::Excerpt(Box::new(Excerpt {
        origin: run.trace.traced_origin(),
        recent: run.trace.shown(first..event, alphabet).collect(),
        binders: binders
            .map(|binder| (binder.event(), run.trace.renaming.original(binder.action())))
            .collect(),
    })))
}

fn is_counting(driver: &Driver<'_>, run: &ActiveRun, position: ClaimIx) -> bool {
    let claim = driver.plan.claim(position);
    claim.is_proved()
        && claim.wanted(run.reporting) != Wanted::Nothing
        && !run
            .claims
            .get(&position)
            .is_some_and(|state| state.is_counted)
}

/// Counts that the first `length` events of `run` prove a claim alone, unless the run has been counted for it.
fn count(driver: &mut Driver<'_>, run: &mut ActiveRun, position: ClaimIx, length: usize) {
    if !is_counting(driver, run, position) {
        return;
    }
    run.claims.entry(position).or_default().is_counted = true;

    let claim = driver.plan.claim(position);
    let trace = (claim.wanted(run.reporting) == Wanted::List && run.is_whole).then(|| {
        let alphabet = alphabet(&driver.cache.ground, driver.access);
        Box::new((
            run.trace.shown(0..length, alphabet).collect(),
            run.trace.traced_origin(),
        ))
    });
    driver.findings.push(Finding::Alone {
        property: claim.property,
        trace,
    });
}

/// Counts `run`, which has ended, for each claim with a disjunction that it proves alone. It is the trace of `node`,
/// if it has been kept whole.
///
/// No run before the verdict can have done so, or the verdict would have come earlier. And the shared solver cannot
/// say, since it explains a violation by any runs that it has.
#[inline]
pub(super) fn count_forks(driver: &mut Driver<'_>, run: &mut ActiveRun, node: Option<NodeId>) {
    if run.reporting == Reporting::First {
        return;
    }
    for turn in 0..run.claims.len() {
        let (position, state) = run.claims.get_index(turn).expect("the entries stay");
        if state.has_no && driver.plan.claim(*position).method == Method::Trie {
            count_fork(driver, run, *position, node);
        }
    }
    for position in &driver.plan.on_graph {
        count_fork(driver, run, *position, node);
    }
}

fn count_fork(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    position: ClaimIx,
    node: Option<NodeId>,
) {
    let claim = driver.plan.claim(position);
    if !is_counting(driver, run, position) || !claim.may_be_alone() {
        return;
    }
    if !run.is_whole {
        return driver.findings.push(Finding::Uncounted(claim.property));
    }

    let known = node.and_then(|node| driver.knowledge().alone.get(&(position, node)).copied());
    let event = known.unwrap_or_else(|| {
        let event = own::rejection(
            claim,
            &run.trace,
            alphabet(&driver.cache.ground, driver.access),
        );
        if let Some(node) = node {
            driver.knowledge().alone.insert((position, node), event);
        }
        event
    });
    if let Some(event) = event {
        count(driver, run, position, event);
    }
}
