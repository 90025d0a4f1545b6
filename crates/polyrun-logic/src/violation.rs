//! The violation relation between histories and formulas, and its separating variant.

use std::sync::Arc;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Action, Declarations, Diagnostic, History, Kind, Limit, Limits};
use smallvec::smallvec;

use crate::graph::{Graph, Obligation, Obligations, Shape};
use crate::search::{Premises, prove};
use crate::{Formula, LogicError, LogicErrorKind};

/// A history inside a proof: some traces of a list, each without its first `offset` actions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Suffixes {
    members: Arc<[usize]>,
    offset: usize,
}

impl Suffixes {
    /// All of `traces`, whole.
    pub fn of(traces: &[Vec<Action>]) -> Self {
        Suffixes {
            members: (0..traces.len()).collect(),
            offset: 0,
        }
    }

    /// Whether there is no trace.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// `sub(H, a)` for each action `a` that starts a trace. For any other it is empty.
    pub fn after_each<'t>(
        &self,
        traces: &'t [Vec<Action>],
    ) -> impl Iterator<Item = (&'t Action, Suffixes)> + use<'t> {
        let mut groups: IndexMap<&Action, Vec<usize>> = IndexMap::default();
        for member in self.members.iter() {
            if let Some(action) = traces[*member].get(self.offset) {
                groups.entry(action).or_default().push(*member);
            }
        }

        let offset = self.offset + 1;
        groups.into_iter().map(move |(action, members)| {
            (
                action,
                Suffixes {
                    members: members.into(),
                    offset,
                },
            )
        })
    }

    /// The members whose bit in `mask` is set.
    fn select(&self, mask: usize) -> Suffixes {
        let members = self
            .members
            .iter()
            .enumerate()
            .filter(|(position, _)| mask >> position & 1 == 1);
        Suffixes {
            members: members.map(|(_, member)| *member).collect(),
            offset: self.offset,
        }
    }
}

/// What the two sides of a disjunction are judged on.
#[derive(Clone, Copy)]
enum Sides {
    SameHistory,
    DisjointParts,
}

/// A history violates a formula, under the flag that says whether the way here was deterministic.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Judgement {
    history: Suffixes,
    flag: bool,
    formula: Obligation,
}

type Instances = Vec<((), Premises<Judgement>)>;

/// The rules of the relation. Comments give their names in the paper.
struct Relation<'a> {
    traces: &'a [Vec<Action>],
    declarations: &'a Declarations,
    limits: &'a Limits,
    sides: Sides,
    obligations: Obligations,
    work: usize,
}

impl Relation<'_> {
    fn spend(&mut self, goals: usize) -> Result<(), LogicError> {
        self.work = self.work.saturating_add(goals.saturating_mul(32));
        self.limits
            .check(Limit::Work, self.work)
            .map_err(|error| Diagnostic::new(error.into()))
    }

    fn rules(&mut self, goal: &Judgement, out: &mut Instances) -> Result<(), LogicError> {
        self.spend(1)?;
        let here = |formula: Obligation| Judgement {
            formula,
            ..goal.clone()
        };

        match (self.obligations.shape(goal.formula)?, self.sides) {
            // vF
            (Shape::Constant(false), _) if !goal.history.is_empty() => out.push(((), smallvec![])),
            // vMax
            (Shape::Fix(_, body) | Shape::Unless(Some(body)), _) => {
                out.push(((), smallvec![here(body)]))
            }
            // vAndL, vAndR
            (Shape::And(left, right), _) => {
                out.push(((), smallvec![here(left)]));
                out.push(((), smallvec![here(right)]));
            }
            // vOr
            (Shape::Or(left, right), Sides::SameHistory) if goal.flag => {
                out.push(((), smallvec![here(left), here(right)]));
            }
            // svOr
            (Shape::Or(left, right), Sides::DisjointParts) if goal.flag => {
                let splits = 2_usize.saturating_pow(goal.history.members.len() as u32);
                self.spend(splits)?;
                let part = |mask: usize, formula: Obligation| Judgement {
                    history: goal.history.select(mask),
                    flag: true,
                    formula,
                };
                for mask in 0..splits {
                    out.push(((), smallvec![part(mask, left), part(!mask, right)]));
                }
            }
            (Shape::Modal(..), _) => self.modal_rules(goal, out)?,
            _ => {}
        }
        Ok(())
    }

    fn modal_rules(&mut self, goal: &Judgement, out: &mut Instances) -> Result<(), LogicError> {
        for (action, rest) in goal.history.after_each(self.traces) {
            let flag = goal.flag && self.declarations.is_deterministic(action);
            let formulas = match self.declarations.kind(action) {
                // vUm
                Kind::External => self.obligations.step(goal.formula, action)?,
                // vUmPre
                _ => smallvec![goal.formula],
            };
            for formula in formulas {
                out.push((
                    (),
                    smallvec![Judgement {
                        history: rest.clone(),
                        flag,
                        formula
                    }],
                ));
            }
        }
        Ok(())
    }
}

impl Formula {
    /// Whether `history` violates the formula, by the rules of the paper's violation relation.
    ///
    /// # Errors
    /// If the formula is open or has a `<…>`, a `min` or a quantifier, if a guard fails, or at one of `limits`.
    pub fn is_violated_by(
        &self,
        history: &History,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<bool, LogicError> {
        self.violation(history, declarations, limits, Sides::SameHistory)
    }

    /// The separating variant, in which the sides of a disjunction are violated by disjoint parts of
    /// the history. It agrees with the other in normal form, and is exponential in the traces.
    ///
    /// # Errors
    /// As [`is_violated_by`](Self::is_violated_by).
    pub fn is_separately_violated_by(
        &self,
        history: &History,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<bool, LogicError> {
        self.violation(history, declarations, limits, Sides::DisjointParts)
    }

    fn violation(
        &self,
        history: &History,
        declarations: &Declarations,
        limits: &Limits,
        sides: Sides,
    ) -> Result<bool, LogicError> {
        let graph = Graph::new(self, limits)?;
        graph.check_safety()?;
        if graph.has_quantifiers() {
            return Err(Diagnostic::new(LogicErrorKind::HasData));
        }
        let obligations = Obligations::new(Arc::new(graph))?;

        // Traces that differ only in what is not traced become one.
        let traced: History = history
            .traces()
            .map(|trace| declarations.traced(&trace))
            .collect();
        let traces: Vec<Vec<Action>> = traced.traces().collect();

        let mut relation = Relation {
            traces: &traces,
            declarations,
            limits,
            sides,
            obligations,
            work: 0,
        };
        let goal = Judgement {
            history: Suffixes::of(&traces),
            flag: true,
            formula: Obligations::ROOT,
        };
        Ok(prove(goal, |goal, out| relation.rules(goal, out))?.is_some())
    }
}
