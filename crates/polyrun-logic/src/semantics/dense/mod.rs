//! The model checker for formulas without data: each node of the formula has a bit in every state.
//!
//! The formula becomes a Boolean equation system (`translate`), which is then solved (`solver`).

mod equations;
mod solver;
mod spread;
mod translate;
mod view;

use polyrun_core::{LimitError, Limits};
use polyrun_ilts::{Lts, StateId};

use crate::graph::Graph;

/// A function that says whether the formula holds in a state. What was not explored counts as true.
pub(super) fn solve<'a>(
    graph: &Graph,
    lts: &'a Lts,
    limits: &Limits,
) -> Result<impl Fn(StateId) -> bool + use<'a>, LimitError> {
    solver::solve(&translate::translate(graph, lts), lts, limits)
}
