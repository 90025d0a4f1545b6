//! Monitors as terms.

use std::fmt;
use std::str::FromStr;

use polyrun_core::{Declarations, Diagnostic, Limits};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Formula, LogicError};

/// A closed monitor: `no`, `end`, `a.m`, `rec X. m`, `X`, `m && n` or `m || n`.
///
/// It prints, and serialises, as text that parses back. Verifiers do not run this form, but a
/// graph that shares subterms, so a formula can be monitored even if its term is too large to build.
#[derive(Clone, PartialEq, Eq)]
pub struct Monitor(
    // Synthesis is a bijection between monitors and the formulas without `<…>`, `min` and regular
    // modalities, so one tree serves for both.
    Formula,
);

impl Monitor {
    /// Reads a monitor.
    ///
    /// # Errors
    /// If the text is not a closed monitor, or passes one of `limits`.
    pub fn parse(source: &str, limits: &Limits) -> Result<Monitor, LogicError> {
        let formula = Formula::parse_monitor(source, limits)?;
        Graph::new(&formula, limits)?;
        Ok(Monitor(formula))
    }

    /// The monitor of a monitorable formula: sound, and complete if internal actions are deterministic.
    ///
    /// # Errors
    /// If the formula is [not monitorable](Formula::check_monitorable), or its term passes one of `limits`.
    pub fn synthesise(
        formula: &Formula,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Monitor, LogicError> {
        formula.check_monitorable(declarations)?;
        Monitor::approximate(formula, limits)
    }

    /// The monitor of the [weakened](Formula::weakened) formula. It is sound for any formula, but
    /// outside the monitorable fragment it can miss violations.
    ///
    /// # Errors
    /// If the formula is not closed, or its term passes one of `limits`.
    pub fn approximate(formula: &Formula, limits: &Limits) -> Result<Monitor, LogicError> {
        Monitor::of_graph(&Graph::new(&formula.weakened(), limits)?, limits)
    }

    fn of_graph(graph: &Graph, limits: &Limits) -> Result<Monitor, LogicError> {
        graph
            .to_formula(limits)
            .map(Monitor)
            .map_err(|error| Diagnostic::new(error.into()))
    }

    /// Reverse synthesis. A monitor that [is in Mon_Det](Self::is_in_mon_det) monitors this formula correctly.
    pub fn formula(&self) -> &Formula {
        &self.0
    }

    /// Whether every disjunction is reached through deterministic actions alone.
    pub fn is_in_mon_det(&self, declarations: &Declarations) -> bool {
        self.0.check_monitorable(declarations).is_ok()
    }

    /// The transformation T: a monitor in Mon_Det that rejects the same histories.
    ///
    /// # Errors
    /// If the result passes one of `limits`.
    pub fn transform(
        &self,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Monitor, LogicError> {
        let graph = Graph::new(&self.0, limits)?;
        Monitor::of_graph(&graph.without_unprovable_disjunctions(declarations), limits)
    }
}

impl FromStr for Monitor {
    type Err = LogicError;

    fn from_str(source: &str) -> Result<Monitor, LogicError> {
        Monitor::parse(source, &Limits::default())
    }
}

impl fmt::Display for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write_monitor(f)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

polyrun_core::serde_as_text!(Monitor);
