//! A history of a run's own, which is the driver again with one claim.
//!
//! It gives the certificate of a run that proves a claim alone, says whether a run does, and goes on judging a run
//! for which the shared history has no room.

use std::ops::Range;

use polyrun_core::alphabet::Alphabet;
use polyrun_core::{Action, Limit, Limits, Origin, Value};
use polyrun_monitor::Policy;

use super::cache::DriverCache;
use super::finding::{Finding, Proof};
use super::knowledge::Knowledge;
use super::run::{ActiveRun, OwnHistory};
use super::{Driver, alphabet, feed};
use crate::ProverError;
use crate::history::Trace;
use crate::plan::{ClaimIx, Method, Plan, PlannedClaim, Wanted};
use crate::retention::{LONGEST_ON_GRAPH, Reporting, Retention};
use crate::solver::{GraphSolver, Witnessed, derive_alone};

/// For the certificate of a longer run, a guess is tried first.
const LONGEST_READ_WHOLE: usize = 1_000;

impl OwnHistory {
    /// A history in which `claim` is judged by `method`, with a run that has just been opened.
    fn new(
        claim: &PlannedClaim,
        method: Method,
        reporting: Reporting,
        limits: &Limits,
    ) -> Box<OwnHistory> {
        // These limits have been kept to where the run came in.
        let limits = limits
            .with(Limit::Actions, u64::MAX)
            .with(Limit::RunLength, u64::MAX);
        let only = PlannedClaim::new(
            claim.thesis.clone(),
            claim.property,
            claim.automaton.clone(),
            method,
        );
        let plan = Plan::of_claims(vec![only], claim.automaton.declarations(), &limits);

        let mut own = Box::new(OwnHistory {
            knowledge: Box::new(Knowledge::new(&plan)),
            plan: Box::new(plan),
            cache: DriverCache::default(),
            run: Box::default(),
            findings: Vec::new(),
        });
        own.open(reporting);
        own
    }

    fn driver(&mut self) -> (Driver<'_>, &mut ActiveRun) {
        let driver = Driver::new(
            &self.plan,
            &mut self.cache,
            &mut *self.knowledge,
            &mut self.findings,
        );
        (driver, &mut self.run)
    }

    fn open(&mut self, reporting: Reporting) {
        let (mut driver, run) = self.driver();
        driver.open(run, Origin::new(), Retention::whole(Policy::All), reporting);
    }

    fn push(&mut self, actions: impl IntoIterator<Item = Action>) -> Result<(), ProverError> {
        let (mut driver, run) = self.driver();
        actions
            .into_iter()
            .try_for_each(|action| driver.push(run, &action).map(drop))
    }

    /// Adds the events of `trace` at these positions, and judges them.
    fn judge(
        &mut self,
        trace: &Trace,
        positions: Range<usize>,
        alphabet: &Alphabet,
    ) -> Result<(), ProverError> {
        self.push(trace.shown(positions, alphabet))?;
        let (mut driver, run) = self.driver();
        driver.flush(run);
        Ok(())
    }
}

/// `proof`, which an own history has found, as one of the run with `trace`.
fn of_run(proof: Proof, trace: &Trace) -> Proof {
    match proof {
        Proof::Certified(certificate, origins) => {
            Proof::Certified(certificate, vec![trace.traced_origin(); origins.len()])
        }
        excerpt => excerpt,
    }
}

/// The certificate for a `no` that proves `claim` alone, at the end of the first `length` events of `trace`.
/// `binders` are the numbers of the events that bound variables on the way there, as far as they are known.
pub(super) fn certify(
    claim: &PlannedClaim,
    (trace, length): (&Trace, usize),
    binders: &[u64],
    alphabet: &Alphabet,
) -> Result<Option<Proof>, ProverError> {
    if !claim.automaton.is_parametric() {
        return certify_without_data(claim, trace, length, alphabet);
    }

    let renamed: Vec<&Action> = trace.renamed(0..length, alphabet).collect();
    let certify = |is_read: &dyn Fn(&Action) -> bool| {
        let Some(derivation) = derive_alone(&claim.automaton, &renamed, is_read)? else {
            return Ok(None);
        };
        let witness = vec![trace.shown(0..length, alphabet).collect()];
        let certificate =
            claim
                .thesis
                .certify(&claim.automaton, witness, Vec::new(), derivation)?;
        Ok(Some(Proof::Certified(
            certificate,
            vec![trace.traced_origin()],
        )))
    };

    // To follow every value through a long run takes many times as long as it took to find the `no`. Mostly the
    // proof is about the values of its last event and its binders, and only events with one of those matter to it.
    if length > LONGEST_READ_WHOLE {
        let numbers = binders
            .iter()
            .map(|number| *number as usize)
            .chain([length]);
        let values: Vec<&Value> = numbers
            .filter_map(|number| renamed.get(number.checked_sub(1)?))
            .flat_map(|action| action.args())
            .collect();
        let has_value = |action: &Action| {
            let mut has_value = action.args().is_empty();
            for argument in action.args() {
                argument.walk(&mut |part| has_value |= values.contains(&part));
            }
            has_value
        };
        if let found @ Ok(Some(_)) = certify(&has_value) {
            return found;
        }
    }
    certify(&|_| true)
}

fn certify_without_data(
    claim: &PlannedClaim,
    trace: &Trace,
    length: usize,
    alphabet: &Alphabet,
) -> Result<Option<Proof>, ProverError> {
    let mut own = OwnHistory::new(
        claim,
        Method::Trie,
        Reporting::First,
        claim.automaton.limits(),
    );

    // The witness is to end with this very `no`, so any earlier ones are spent.
    if let Some(before) = length.checked_sub(1) {
        own.push(trace.shown(0..before, alphabet))?;
        let (mut driver, run) = own.driver();
        feed::feed(&mut driver, run);
        for state in run.claims.values_mut() {
            state.nos.spend(run.monitors.of(0));
            state.flushed = length;
        }
    }

    own.judge(trace, length.saturating_sub(1)..length, alphabet)?;
    for finding in own.findings.drain(..) {
        match finding {
            Finding::Proved { proof, .. } => return Ok(Some(of_run(proof, trace))),
            Finding::Failed { failure, .. } => return Err(failure.cause),
            _ => {}
        }
    }
    Ok(None)
}

/// The event at which the whole of `trace` is found to prove `claim` alone, if that is quickly found.
pub(super) fn rejection(claim: &PlannedClaim, trace: &Trace, alphabet: &Alphabet) -> Option<usize> {
    let limits = claim.automaton.limits();
    let allowance = GraphSolver::allowance(trace.len()).min(limits.get(Limit::GraphObligations));
    let limits = limits.with(Limit::GraphObligations, allowance as u64);

    let mut own = OwnHistory::new(claim, claim.method, Reporting::Rejection, &limits);
    own.judge(trace, 0..trace.len(), alphabet).ok()?;
    own.findings.iter().find_map(|finding| match finding {
        Finding::Rejected(event) => Some(*event as usize),
        _ => None,
    })
}

/// A proof on the graph by the paper's rules alone, if it has no merge and those can give it.
pub(super) fn by_prefixes(claim: &PlannedClaim, merged: &Witnessed) -> Option<Witnessed> {
    if !merged.certificate.merges().is_empty() {
        return None;
    }

    let traces = merged.certificate.witness();
    let mut own = OwnHistory::new(
        claim,
        Method::Trie,
        Reporting::Each,
        claim.automaton.limits(),
    );
    for trace in traces {
        own.open(Reporting::Each);
        own.push(trace.iter().cloned()).ok()?;
        let (mut driver, run) = own.driver();
        driver.flush(run);
    }

    // The violation that is wanted is the one that the last event completes.
    let certificate = own
        .findings
        .drain(..)
        .rev()
        .find_map(|finding| match finding {
            Finding::Proved {
                proof: Proof::Certified(certificate, _),
                ..
            } => Some(certificate),
            _ => None,
        })?;
    let (mut origins, mut ends) = (Vec::new(), Vec::new());
    for prefix in certificate.witness() {
        let position = traces.iter().rposition(|trace| trace == prefix)?;
        origins.push(merged.origins[position].clone());
        ends.push(merged.ends[position]);
    }
    Some(Witnessed {
        certificate,
        origins,
        ends,
    })
}

/// Compares `run` with itself, for each claim that it could prove alone, once it is no longer compared with others.
/// The findings from `start` on are those of the current flush.
#[inline]
pub(super) fn flush(driver: &mut Driver<'_>, run: &mut ActiveRun, start: usize) {
    if run.is_compared || !run.is_whole {
        return;
    }
    if !driver.findings[start..]
        .iter()
        .any(|finding| matches!(finding, Finding::Proved { .. }))
    {
        driver.access.release();
    }

    // On the trie only a `no` can complete a violation, and that has made its claim due. On the graph any event can.
    for claim in &driver.plan.on_graph {
        run.make_due(*claim);
    }
    for turn in 0..run.due.len() {
        let position = *run
            .claims
            .get_index(run.due[turn])
            .expect("a claim that is due has an entry")
            .0;
        catch_up(driver, run, position);
    }
}

fn catch_up(driver: &mut Driver<'_>, run: &mut ActiveRun, position: ClaimIx) {
    let claim = driver.plan.claim(position);
    let state = &mut run.claims[&position];
    let known = state.own.take();

    // A graph takes many times the memory of the events, and has no budget of its own.
    let is_too_long = claim.method == Method::Graph && run.trace.len() > LONGEST_ON_GRAPH;
    let is_wanted = claim.method != Method::Alone && claim.wanted(run.reporting) == Wanted::Proof;
    if !is_wanted || is_too_long || state.has_failed || !claim.may_be_alone() {
        return;
    }

    let mut own = known.unwrap_or_else(|| {
        OwnHistory::new(
            claim,
            claim.method,
            Reporting::Each,
            claim.automaton.limits(),
        )
    });
    own.plan.stack = driver.plan.stack;
    let new = own.run.trace.len()..run.trace.len();
    if own
        .judge(
            &run.trace,
            new,
            alphabet(&driver.cache.ground, driver.access),
        )
        .is_err()
    {
        return;
    }

    // A live run is flushed at each event, so the earlier ones have been judged, by the shared history or by this.
    // Any other run wants only a first proof, and none has come before.
    let latest = run.trace.len();
    let is_live = run.retention.is_live();
    for finding in std::mem::take(&mut own.findings) {
        match finding {
            Finding::Proved { event, proof, .. } => {
                let is_news = if is_live {
                    event == latest as u64 && run.claims[&position].proved_at != Some(latest)
                } else {
                    claim.is_open()
                };
                if is_news {
                    let proof = of_run(proof, &run.trace);
                    driver.announce(run, position, event as usize, proof);
                }
            }
            Finding::Failed { mut failure, .. } => {
                if let Some((origin, ..)) = &mut failure.event {
                    *origin = run.trace.traced_origin();
                }
                return run.fail(driver.plan, position, *failure);
            }
            _ => {}
        }
    }
    run.claims[&position].own = Some(own);
}
