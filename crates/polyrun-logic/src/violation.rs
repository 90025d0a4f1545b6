//! The violation relation between histories and formulas, and its separating variant.

use std::sync::Arc;

use polyrun_core::engine::IndexMap;
use polyrun_core::{Action, Declarations, Diagnostic, History, Kind, Limit, Limits};
use smallvec::smallvec;

use crate::graph::{Graph, Obligation, Obligations, Shape};
use crate::search::{Premises, prove};
use crate::{Formula, LogicError};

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
            traces[*member]
                .get(self.offset)
                .into_iter()
                .for_each(|action| groups.entry(action).or_default().push(*member));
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

type Judgement = (Suffixes, bool, Obligation);

impl Formula {
    /// Whether `history` violates the formula, by the rules of the paper's violation relation.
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
        let mut obligations = Obligations::new(Arc::new(graph))?;
        let traced: History = history
            .traces()
            .map(|trace| declarations.traced(&trace))
            .collect();
        let traces: Vec<Vec<Action>> = traced.traces().collect();
        let mut work = 0_usize;
        let mut spend = |goals: usize| {
            work = work.saturating_add(goals.saturating_mul(32));
            limits
                .check(Limit::Work, work)
                .map_err(|error| Diagnostic::new(error.into()))
        };
        let rules = |(history, flag, formula): &Judgement,
                     out: &mut Vec<((), Premises<Judgement>)>|
         -> Result<(), LogicError> {
            spend(1)?;
            let here = |formula: Obligation| (history.clone(), *flag, formula);
            match (obligations.shape(*formula)?, sides) {
                // vF
                (Shape::Constant(false), _) if !history.is_empty() => out.push(((), smallvec![])),
                // vMax
                (Shape::Fix(_, body), _) => out.push(((), smallvec![here(body)])),
                // vAndL, vAndR
                (Shape::And(left, right), _) => {
                    out.extend([left, right].map(|side| ((), smallvec![here(side)])))
                }
                // vOr
                (Shape::Or(left, right), Sides::SameHistory) if *flag => {
                    out.push(((), smallvec![here(left), here(right)]))
                }
                // svOr
                (Shape::Or(left, right), Sides::DisjointParts) if *flag => {
                    let splits = 2_usize.saturating_pow(history.members.len() as u32);
                    spend(splits)?;
                    let split = |mask: usize| {
                        smallvec![
                            (history.select(mask), true, left),
                            (history.select(!mask), true, right)
                        ]
                    };
                    out.extend((0..splits).map(|mask| ((), split(mask))));
                }
                (Shape::Modal(..), _) => {
                    for (action, rest) in history.after_each(&traces) {
                        let flag = *flag && declarations.is_deterministic(action);
                        let nexts = match declarations.kind(action) {
                            // vUm
                            Kind::External => obligations.step(*formula, action)?,
                            // vUmPre
                            _ => smallvec![*formula],
                        };
                        out.extend(
                            nexts
                                .into_iter()
                                .map(|next| ((), smallvec![(rest.clone(), flag, next)])),
                        );
                    }
                }
                _ => {}
            }
            Ok(())
        };
        Ok(prove((Suffixes::of(&traces), true, Obligations::ROOT), rules)?.is_some())
    }
}
