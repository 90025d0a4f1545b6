//! What formulas mean on finite systems.

mod gates;
mod reference;
mod solver;
mod spread;
mod view;

use std::sync::Arc;

use polyrun_core::{Diagnostic, LimitError, Limits};
use polyrun_ilts::{Ilts, Lts, StateId};

use crate::graph::Graph;
use crate::{Formula, LogicError};
use gates::Circuit;

/// Whether a system satisfies a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truth {
    /// It does.
    Satisfied,
    /// It does not, whatever lies beyond the part that was explored.
    Violated,
    /// This limit was reached before a violation was found.
    Unknown(LimitError),
}

impl Formula {
    /// Model checks the formula in the initial state of `lts`, with weak modalities.
    ///
    /// Without alternation of fixed points, the time is linear in the system times the formula.
    pub fn truth_in(&self, lts: &Lts, limits: &Limits) -> Result<Truth, LogicError> {
        let circuit = Circuit::new(
            Arc::new(Graph::new(self, limits)?),
            lts,
            &[lts.initial()],
            limits,
        )?;
        Ok(match solver::solve(&circuit, lts, limits) {
            Ok(holds) if !holds(lts.initial()) => Truth::Violated,
            Ok(_) => lts
                .cut_by()
                .or(circuit.cut_by)
                .map_or(Truth::Satisfied, Truth::Unknown),
            Err(cause) => Truth::Unknown(cause),
        })
    }

    /// The states of `lts` that satisfy the formula. It fails if `lts` is only a part of a system.
    pub fn satisfying_states(
        &self,
        lts: &Lts,
        limits: &Limits,
    ) -> Result<Vec<StateId>, LogicError> {
        let states: Vec<StateId> = lts.states().collect();
        let circuit = Circuit::new(Arc::new(Graph::new(self, limits)?), lts, &states, limits)?;
        let holds = lts
            .cut_by()
            .or(circuit.cut_by)
            .map_or_else(|| solver::solve(&circuit, lts, limits), Err);
        let holds = holds.map_err(|cause| Diagnostic::new(cause.into()))?;
        Ok(states.into_iter().filter(|state| holds(*state)).collect())
    }
}
