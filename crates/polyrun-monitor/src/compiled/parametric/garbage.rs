//! Frees what no open obligation needs.
//!
//! A collection is due when a table has grown to several times what the last one left, so its cost
//! is constant for each entry that was added.

use polyrun_core::{Limit, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::Obligations;

use super::ParametricRun;
use super::index::ObligationIndex;

/// What an obligation costs with its facts and its filings, roughly.
const OBLIGATION_BYTES: usize = 256;

/// The garbage, in obligations, that one of many open runs may have without a collection.
const SMALL_SLACK: usize = 256;

const GROWTH: usize = 3;

/// The sizes at which the next collections are due.
#[derive(Debug)]
pub(super) struct Thresholds {
    slack: usize,
    facts: usize,
    obligations: usize,
}

impl Thresholds {
    /// For a run state of which there may be many.
    pub(super) fn small(limits: &Limits) -> Thresholds {
        Thresholds::with_slack(Thresholds::large(limits).slack.min(SMALL_SLACK))
    }

    /// For one that is a cache too, as it keeps its obligations from run to run.
    pub(super) fn large(limits: &Limits) -> Thresholds {
        Thresholds::with_slack(limits.get(Limit::Cache) / OBLIGATION_BYTES)
    }

    fn with_slack(slack: usize) -> Thresholds {
        Thresholds {
            slack,
            facts: slack,
            obligations: slack,
        }
    }

    pub(super) fn restart(&mut self) {
        self.facts = self.slack;
    }
}

impl ParametricRun {
    /// Between two steps, runs a collection if one is due.
    #[inline]
    pub(super) fn collect_garbage(&mut self) -> Result<(), LogicError> {
        if self.obligations.count() >= self.thresholds.obligations {
            self.collect_obligations()?;
        } else if self.trail.len() >= self.thresholds.facts {
            let roots = [&mut self.active, &mut self.failures];
            self.trail.collect_garbage(roots, |same| same);
        } else {
            return Ok(());
        }

        // A collection also rebuilds the list of each obligation's latest fact.
        let cost = (GROWTH * self.trail.len()).max(self.obligations.count());
        self.thresholds.facts = cost.max(self.thresholds.slack);
        Ok(())
    }

    /// Moves the obligations that the remaining facts have to a new table, and indexes them afresh.
    #[cold]
    fn collect_obligations(&mut self) -> Result<(), LogicError> {
        let mut kept = Obligations::new(self.obligations.graph().clone())?;
        let roots = [&mut self.active, &mut self.failures];
        self.trail
            .collect_garbage(roots, |old| kept.adopt(&self.obligations, old));
        self.obligations = kept;

        self.index = ObligationIndex::new();
        for fact in self.trail.parked() {
            let obligation = self.trail[fact].obligation;
            let loops = self
                .index
                .park(&self.atoms, &mut self.obligations, obligation)?;
            debug_assert!(loops, "an obligation behaves alike under any number");
        }

        // This collection also passes over every fact, and a long chain of causes may have few obligations.
        let cost = (GROWTH * self.obligations.count()).max(self.trail.len());
        self.thresholds.obligations = cost.max(self.thresholds.slack);
        Ok(())
    }
}
