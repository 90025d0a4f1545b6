//! What formulas mean on finite systems.
//!
//! There are two model checkers. The [dense] one is for formulas without data. The [game] is for those
//! with data, and to explain a violation of any formula.

mod dense;
mod game;
mod reference;

use std::borrow::Cow;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Diagnostic, LimitError, Limits, Value};
use polyrun_ilts::{Ilts, Lts, StateId};
use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::{Formula, LogicError};
pub use game::Refutation;
use game::{Game, Solution, Vertex};

/// Whether a system satisfies a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Truth {
    /// It does, whatever lies beyond the part that was explored.
    Satisfied,
    /// It does not, whatever lies beyond the part that was explored.
    Violated,
    /// This limit was reached before either was known.
    Unknown(LimitError),
}

impl Formula {
    /// Model checks the formula in the initial state of `lts`, with weak modalities.
    ///
    /// Without alternation of fixed points, the time is linear in the system times the formula; with
    /// data, in the pairs of state and values that are reached. A sort whose values have not been
    /// [given](crate::Spec::with_sort) has those that the labels show where its variables stand.
    /// A run ends, with `$end(0)`, at a state that has no step.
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
        let (holds, cut_by) = self.truths(lts, &[lts.initial()], limits)?;
        Ok(match lts.cut_by().or(cut_by) {
            _ if !holds[0] => Truth::Violated,
            Some(_) if cut_by.is_none() && self.is_proved_by_part(lts, limits) => Truth::Satisfied,
            Some(cause) => Truth::Unknown(cause),
            None => Truth::Satisfied,
        })
    }

    /// What is unknown counts as true, so a part of a system can only refute. It proves a formula by refuting its
    /// negation, if that can be checked.
    fn is_proved_by_part(&self, lts: &Lts, limits: &Limits) -> bool {
        let negation = self.with_guessed_sorts(lts, limits).negation();
        let truths = negation.truths(lts, &[lts.initial()], limits);
        truths.is_ok_and(|(holds, _)| !holds[0])
    }

    /// `lts` as the formula sees it. Only a formula that names the end of a run can tell whether the ends are there.
    fn view<'a>(&self, lts: &'a Lts) -> Cow<'a, Lts> {
        if self.needs_end() {
            Cow::Owned(lts.with_ends())
        } else {
            Cow::Borrowed(lts)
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
        let states: Vec<StateId> = lts.states().collect();
        let (holds, cut_by) = self.truths(lts, &states, limits)?;
        if let Some(cause) = lts.cut_by().or(cut_by) {
            return Err(Diagnostic::new(cause.into()));
        }
        Ok(states
            .into_iter()
            .filter(|state| holds[state.index()])
            .collect())
    }

    /// Why the initial state of `lts` violates the formula; `None` if it does not, or if a limit is
    /// reached before that is known.
    ///
    /// ```
    /// use polyrun_ilts::Aut;
    /// use polyrun_logic::{Formula, Limits};
    ///
    /// let system: Aut = "des (0, 3, 3)\n(0, work, 1)\n(1, done, 0)\n(1, jam, 2)".parse()?;
    /// let formula: Formula = "[any*]<any*.done>tt".parse()?;
    /// let found = formula.refutation(system.lts(), &Limits::default())?.expect("it can jam");
    /// assert_eq!(found.path(), ["work".into(), "jam".into()]);
    /// assert_eq!(found.subformula(), "<any*.done>tt");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`truth_in`](Self::truth_in).
    pub fn refutation(&self, lts: &Lts, limits: &Limits) -> Result<Option<Refutation>, LogicError> {
        let lts = &self.view(lts);
        match self.lost_game(lts, limits)? {
            Some((mut game, solution)) => game.refutation(&solution, self, lts).map(Some),
            None => Ok(None),
        }
    }

    /// Values for the quantifiers with which the initial state of `lts` violates the formula.
    #[doc(hidden)]
    pub fn refuting_values(
        &self,
        lts: &Lts,
        limits: &Limits,
    ) -> Result<IndexSet<Value>, LogicError> {
        let refutation = self.lost_game(&self.view(lts), limits)?;
        Ok(refutation
            .map(|(game, solution)| game.refuting_values(&solution))
            .unwrap_or_default())
    }

    fn lost_game(
        &self,
        lts: &Lts,
        limits: &Limits,
    ) -> Result<Option<(Game, Solution)>, LogicError> {
        let game = Game::new(self.graph_for(lts, limits)?, lts, &[lts.initial()], limits)?;
        Ok(match game.solve(limits) {
            Ok(solution) if !solution.holds(Vertex::new(0)) => Some((game, solution)),
            _ => None,
        })
    }

    /// Whether it holds in each of `states`, and the limit that was reached. What is unknown holds.
    fn truths(
        &self,
        lts: &Lts,
        states: &[StateId],
        limits: &Limits,
    ) -> Result<(Vec<bool>, Option<LimitError>), LogicError> {
        let unknown = |cause: LimitError| (vec![true; states.len()], Some(cause));
        let lts = &*self.view(lts);
        let graph = self.graph_for(lts, limits)?;
        if !graph.has_data() {
            let solved = dense::solve(&graph, lts, limits);
            return Ok(solved.map_or_else(unknown, |holds| {
                (states.iter().copied().map(holds).collect(), None)
            }));
        }

        let game = Game::new(graph, lts, states, limits)?;
        Ok(game.solve(limits).map_or_else(unknown, |solution| {
            let starts = (0..states.len()).map(Vertex::new);
            (
                starts.map(|vertex| solution.holds(vertex)).collect(),
                game.cut_by,
            )
        }))
    }

    fn graph_for(&self, lts: &Lts, limits: &Limits) -> Result<Graph, LogicError> {
        let formula = self.with_guessed_sorts(lts, limits);
        let graph = Graph::new(&formula, limits)?;
        if !graph.has_quantifiers() {
            return Ok(graph);
        }

        // On its way in, a quantifier can lose sight of the guard that bounds it.
        Ok(Graph::new(&formula.with_quantifiers_inward(), limits).unwrap_or(graph))
    }
}
