//! Lets the monitors read the new events of a run, and notes what they signal. Nothing that is shared changes.

use polyrun_monitor::set::{Change, Interest, Signal, Slice};

use super::finding::Finding;
use super::run::ActiveRun;
use super::{Driver, alphabet};
use crate::error::Failure;
use crate::plan::{Method, Plan, Wanted};
use crate::retention::{Reporting, Retention};

/// Which `no`s of the `monitor` at this position a run wants to hear of.
#[inline]
fn interest(plan: &Plan, monitor: usize, retention: Retention, reporting: Reporting) -> Interest {
    let claim = plan.claim(plan.owner(monitor));
    let is_fallback = claim.fallback == Some(monitor);

    // A claim that has been proved still says what is recorded, so that the history does not depend on the verdicts.
    if retention.chooses_prefixes() && !is_fallback && !claim.is_refuted() {
        return Interest::EachNo;
    }

    let is_compared = claim.method == Method::Trie && !is_fallback;
    match claim.wanted(reporting) {
        Wanted::Nothing => Interest::Nothing,
        // Any other run is compared to its end, which finds all that the fallback would.
        _ if is_fallback && !retention.is_live() => Interest::Nothing,
        Wanted::Count if is_compared && !claim.may_be_alone() => Interest::Nothing,
        Wanted::Count => Interest::FirstNo,
        _ if is_compared => Interest::LastNo,
        Wanted::Proof if reporting == Reporting::Each => Interest::EachNo,
        _ => Interest::FirstNo,
    }
}

#[inline]
pub(super) fn feed(driver: &mut Driver<'_>, run: &mut ActiveRun) {
    let Driver {
        plan,
        cache,
        access,
        ..
    } = driver;
    let (retention, reporting) = (run.retention, run.reporting);
    let read = run.monitors.events() as usize;

    let (numbered, spelled) = run.trace.slice(read..run.trace.len());
    plan.monitors.read(
        &mut cache.monitors,
        &mut run.monitors,
        Slice::new(alphabet(&cache.ground, *access), numbered, spelled),
        &|monitor| interest(plan, monitor, retention, reporting),
        &mut cache.signals,
    );

    if !cache.signals.is_empty() {
        let mut signals = std::mem::take(&mut cache.signals);
        for signal in signals.drain(..) {
            note(driver, run, signal, read);
        }
        driver.cache.signals = signals;
    }
}

/// Takes in a `signal` from a slice before which so many events had been `read`.
fn note(driver: &mut Driver<'_>, run: &mut ActiveRun, signal: Signal, read: usize) {
    let position = driver.plan.owner(signal.monitor);
    let claim = driver.plan.claim(position);
    let is_fallback = claim.fallback == Some(signal.monitor);
    let event = signal.event as usize;

    let known = run.claims.get(&position);
    if known.is_some_and(|state| state.has_failed) {
        return;
    }
    let has_no = known.is_some_and(|state| state.has_no);

    match signal.change {
        Change::No => {
            let chooses_prefixes = run.retention.chooses_prefixes() && run.is_whole && !is_fallback;
            let state = run.make_due(position);
            state.has_no |= !is_fallback;
            if chooses_prefixes {
                state.prefixes.push_back(event);
            }

            if claim.method == Method::Alone || is_fallback {
                state.alone.push(event);
            } else {
                // The first slice also has the start of the run.
                let earliest = if read == 0 { 0 } else { read + 1 };
                state
                    .nos
                    .reach(earliest.max(state.flushed).min(event)..=event);
            }
        }
        Change::Ended if claim.is_open() && !is_fallback && !has_no => {
            if let Some(action) = run
                .trace
                .event(event, alphabet(&driver.cache.ground, driver.access))
            {
                driver.findings.push(Finding::Left {
                    property: claim.property,
                    action,
                });
            }
        }
        Change::Failed(cause) => {
            let mut failure = Failure::new((*cause).into());
            if let Some(action) = run
                .trace
                .event(event, alphabet(&driver.cache.ground, driver.access))
            {
                failure = failure.at(run.trace.traced_origin(), signal.event, action);
            }
            run.fail(driver.plan, position, failure);
        }
        _ => {}
    }
}
