//! What formulas mean on finite systems.
//!
//! The model checker takes three steps: the formula's obligations on the system (`product`), a
//! Boolean equation system with a variable for each (`translate`), and its solution (`solver`).

mod equations;
mod product;
mod reference;
mod solver;
mod spread;
mod translate;
mod view;

use std::sync::Arc;

use polyrun_core::{Diagnostic, LimitError, Limits};
use polyrun_ilts::{Ilts, Lts, StateId};
use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::{Formula, LogicError};
use equations::EquationSystem;
use product::Product;

/// Whether a system satisfies a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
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
    ///
    /// ```
    /// use polyrun_ilts::Aut;
    /// use polyrun_logic::{Formula, Limits, Truth};
    ///
    /// let system: Aut = "des (0, 2, 3)\n(0, start, 1)\n(1, crash, 2)".parse()?;
    /// let no_deadlock: Formula = "[any*]<any>tt".parse()?;
    /// assert_eq!(no_deadlock.truth_in(system.lts(), &Limits::default())?, Truth::Violated);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the formula is not closed or is too large, or if a guard cannot be evaluated.
    pub fn truth_in(&self, lts: &Lts, limits: &Limits) -> Result<Truth, LogicError> {
        let system = self.equations(lts, &[lts.initial()], limits)?;
        let holds = match solver::solve(&system, lts, limits) {
            Ok(holds) => holds,
            Err(cause) => return Ok(Truth::Unknown(cause)),
        };

        if !holds(lts.initial()) {
            Ok(Truth::Violated)
        } else if let Some(cause) = lts.cut_by().or(system.cut_by) {
            Ok(Truth::Unknown(cause))
        } else {
            Ok(Truth::Satisfied)
        }
    }

    /// The states of `lts` that satisfy the formula.
    ///
    /// # Errors
    /// As [`truth_in`](Self::truth_in); and if `lts` is only a part of a system, or at a limit.
    pub fn satisfying_states(
        &self,
        lts: &Lts,
        limits: &Limits,
    ) -> Result<Vec<StateId>, LogicError> {
        let unfinished = |cause: LimitError| Diagnostic::new(cause.into());
        let mut states: Vec<StateId> = lts.states().collect();
        let system = self.equations(lts, &states, limits)?;
        if let Some(cause) = lts.cut_by().or(system.cut_by) {
            return Err(unfinished(cause));
        }

        let holds = solver::solve(&system, lts, limits).map_err(unfinished)?;
        states.retain(|state| holds(*state));
        Ok(states)
    }

    fn equations(
        &self,
        lts: &Lts,
        starts: &[StateId],
        limits: &Limits,
    ) -> Result<EquationSystem, LogicError> {
        let graph = Arc::new(Graph::new(self, limits)?);
        Ok(translate::translate(
            Product::new(graph, lts, starts, limits)?,
            lts,
        ))
    }
}
