//! The size of the smallest rejected history.
//!
//! A node of the trace tree must violate a set of subformulas: that is its *goal*. It picks a
//! conjunct of each conjunction, which leaves a set of modalities, and an action for each of those.
//! Modalities with the same action go to the same child. A goal costs the sum of its children, and
//! at least 1.
//!
//! `[r]ff || [r][s]ff` leaves the modalities `[r]ff` and `[r][s]ff`. Both take `r`, so the root has
//! one child, whose goal is `{ff, [s]ff}`; the one trace `r s` is enough.
//!
//! # Cost
//! There can be exponentially many goals, so the search has a budget.

mod cheapest;
mod search;

use polyrun_core::{Declarations, History, LimitError, Limits};

use crate::graph::Graph;
use crate::{Formula, LogicError};
use search::Search;

/// How many traces it takes to show a violation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MinTraces {
    /// This history is rejected, and none with fewer traces is.
    Exactly(History),
    /// No history is rejected.
    Never,
    /// The search is exponential at worst, and stopped at this limit.
    OutOfBudget(LimitError),
    /// The answer depends on guards, references or parameters, which are not solved.
    DependsOnData,
    /// With `independent` or `checkpoint`, one run can stand for several traces.
    DependsOnMerges,
}

impl Formula {
    /// The smallest history that the formula's monitor rejects. Outside the monitorable fragment,
    /// that is the monitor of the [weakened](Self::weakened) formula.
    ///
    /// # Errors
    /// If the formula is not closed, or is larger than `limits` allow.
    pub fn min_traces(
        &self,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<MinTraces, LogicError> {
        let graph = Graph::new(&self.weakened(), limits)?;
        if declarations.has_merges() && graph.disjunctions().next().is_some() {
            return Ok(MinTraces::DependsOnMerges);
        }
        if graph.has_data() {
            return Ok(MinTraces::DependsOnData);
        }

        let graph = graph.without_unprovable_disjunctions(declarations);
        Ok(
            match Search::new(&graph, declarations, limits).and_then(Search::smallest) {
                Ok(Some(history)) => MinTraces::Exactly(history),
                Ok(None) => MinTraces::Never,
                Err(cause) => MinTraces::OutOfBudget(cause),
            },
        )
    }
}
