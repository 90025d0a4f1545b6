//! Takes a run through the observed graph, and gives the solvers its new edges.

use polyrun_core::Action;
use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::NodeId;

use super::finding::{Finding, Proof, Shortfall};
use super::knowledge::Knowledge;
use super::run::ActiveRun;
use super::{Driver, own};
use crate::error::Failure;
use crate::history::{End, GraphCursor, Room};
use crate::plan::{ClaimIx, Plan, Wanted};
use crate::retention::Reporting;
use crate::solver::GraphSolver;

/// The claims on the graph that want to hear of violations from a run.
fn judged(plan: &Plan, reporting: Reporting) -> impl Iterator<Item = ClaimIx> {
    let is_judged = move |claim: &ClaimIx| {
        !matches!(
            plan.claim(*claim).wanted(reporting),
            Wanted::Nothing | Wanted::Count
        )
    };
    plan.on_graph.iter().copied().filter(is_judged)
}

/// A common number for the next event of `run`, if the graph is about to give its `action` one. A run that has spelled
/// out one event spells out all the later ones, so a long run must not wait for the flush to get it.
pub(super) fn number(
    driver: &mut Driver<'_>,
    run: &ActiveRun,
    action: &Action,
) -> Option<ActionId> {
    let plan = driver.plan;
    let is_lost = run
        .in_graph
        .as_ref()
        .is_some_and(|cursor| cursor.at.is_none());
    let is_wanted = !run.has_missed_graph && judged(plan, run.reporting).next().is_some();
    if is_lost || !is_wanted || plan.declarations().has_fresh() {
        return None;
    }

    let history = &mut driver.knowledge().history;
    if history.graph.size() >= run.retention.budget(plan.limits()) {
        return None;
    }
    // The flush meets a limit again, and reports it.
    let id = history.alphabet.intern(action).ok()?;
    (id.index() < Alphabet::COMMON).then_some(id)
}

pub(super) fn flush(driver: &mut Driver<'_>, run: &mut ActiveRun) {
    if run.has_missed_graph || judged(driver.plan, run.reporting).next().is_none() {
        return;
    }
    let is_new = run.in_graph.is_none();
    let mut cursor = run
        .in_graph
        .take()
        .unwrap_or_else(|| Box::new(GraphCursor::new(run.retention.window_on_graph())));

    // To go on after a violation, a solver must know which event has completed it. Else it is quicker to give it
    // all the edges together, and that also keeps a cycle that counts for ever from hiding a violation after it.
    if run.reporting.goes_on() {
        let has_ground = driver
            .cache
            .ground
            .as_ref()
            .is_some_and(|ground| !ground.steps.is_empty());
        if is_new && !has_ground {
            solve(driver, run, &cursor, NodeId::ROOT);
        }
        while cursor.events() < run.trace.len() && step(driver, run, &mut cursor) {}
    } else {
        walk(driver, run, &mut cursor, run.trace.len());
        solve(driver, run, &cursor, NodeId::ROOT);
    }
    run.in_graph = Some(cursor);
}

/// Takes the next event, and says whether the graph could.
#[inline]
fn step(driver: &mut Driver<'_>, run: &mut ActiveRun, cursor: &mut GraphCursor) -> bool {
    if let Some(ground) = &driver.cache.ground
        && cursor.trace.events.len() < run.retention.budget(driver.plan.limits())
        && cursor.follow(&ground.steps, &ground.alphabet, &run.trace)
    {
        return true;
    }
    step_on_new_ground(driver, run, cursor)
}

fn step_on_new_ground(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    cursor: &mut GraphCursor,
) -> bool {
    let number = cursor.events() + 1;
    let from = cursor.at.unwrap_or(NodeId::ROOT);
    if !walk(driver, run, cursor, number) {
        return false;
    }
    if run.reporting == Reporting::List && run.edges.insert(cursor.taken) {
        driver
            .knowledge()
            .history
            .count_visit(End::Edge(cursor.taken));
    }
    solve(driver, run, cursor, from);

    if let (Some(ground), Some(edge)) = (&mut driver.cache.ground, cursor.taken) {
        let Knowledge {
            history, on_graph, ..
        } = driver.access.knowledge();
        if on_graph.values().all(|solver| solver.has_taken_in(edge))
            && let Some(step) = history.graph.known_step(edge)
        {
            ground.learn_step(step, driver.plan.limits());
        }
    }
    true
}

/// Takes `cursor` as far as the first `length` events of `run`, and says whether the graph could.
#[inline]
fn walk(
    driver: &mut Driver<'_>,
    run: &mut ActiveRun,
    cursor: &mut GraphCursor,
    length: usize,
) -> bool {
    let budget = run.retention.budget(driver.plan.limits());
    match driver
        .knowledge()
        .history
        .walk(cursor, &run.trace, length, budget)
    {
        Ok(Room::Enough) => {}
        Ok(Room::Lacking) => {
            driver.findings.push(Finding::Shortfall(Shortfall::History));
            run.is_compared = false;
        }
        Err(cause) => {
            // The graph has not had this event, so to give it a later one would leave a gap.
            driver.fail_to_store(cause.into());
            (run.has_missed_graph, run.is_compared) = (true, false);
            return false;
        }
    }
    true
}

/// Gives each solver the edges that `run` has added. If that is one event, it was taken at the node `from`.
fn solve(driver: &mut Driver<'_>, run: &mut ActiveRun, cursor: &GraphCursor, from: NodeId) {
    let plan = driver.plan;
    for position in judged(plan, run.reporting) {
        let claim = plan.claim(position);
        let wanted = claim.wanted(run.reporting);
        let Knowledge {
            history,
            on_graph,
            listed,
            ..
        } = driver.access.knowledge();
        let solver = on_graph.entry(position).or_insert_with(|| {
            GraphSolver::new(&claim.automaton, plan.limits())
                .expect("the plan has made such a solver")
        });

        let rejects = if run.reporting.goes_on() {
            solver.add_latest(history, cursor)
        } else {
            solver.add_all(history)
        };
        let mut failure = solver.take_failure(history);
        let mut explained = None;
        let mut is_listed = false;
        if rejects {
            is_listed = run.reporting == Reporting::List
                && listed.insert((position, End::Edge(cursor.taken)));
            if wanted == Wanted::Proof || is_listed {
                let trace = &run.trace;
                explained = Some(plan.stack.run(|| {
                    let witnessed =
                        solver.explain(history, &claim.thesis, (cursor, trace.traced_origin()))?;
                    Ok(own::by_prefixes(claim, &witnessed).unwrap_or(witnessed))
                }));
            }
            solver.undo(history);
        }

        match explained {
            Some(Ok(witnessed)) => {
                if is_listed && witnessed.ends.len() > 1 {
                    driver
                        .findings
                        .push(Finding::fork(claim.property, from, &witnessed));
                }
                if wanted == Wanted::Proof {
                    driver.announce(run, position, cursor.events(), Proof::of(witnessed));
                }
            }
            Some(Err(cause)) => failure = Some(Failure::new(cause)),
            None if rejects && wanted == Wanted::Rejection => {
                driver
                    .findings
                    .push(Finding::Rejected(cursor.events() as u64));
            }
            None => {}
        }

        // What the solver cannot evaluate may lie on the way of any run, so it goes on judging this one.
        if let Some(failure) = failure {
            let is_decided = wanted != Wanted::Proof;
            driver.findings.push(Finding::Failed {
                property: Some(claim.property),
                is_decided,
                failure: Box::new(failure),
            });
        }
    }
}
