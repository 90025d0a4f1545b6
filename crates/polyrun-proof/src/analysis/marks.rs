//! The analysis with data: marks the obligations that reject at each node of the trie.
//!
//! Environments are too many to list, so marks start at the `no`s that a run reached and follow
//! their causes back. For `[get(?k)]([hit(k)]ff || [miss(k)]ff)`, the run `get(1) hit(1)` marks
//! `[hit(1)]ff` at the node of `get(1)`, where the disjunction waits. The run `get(1) miss(1)` marks
//! its other side, then the disjunction, and then the formula at the root.
//!
//! # Invariants
//! - Only what rejects is marked, and a mark's reason has a lower rank than the mark.
//! - A run numbers its obligations for itself. Marks use the numbers of a table of their own.
//!
//! # Cost
//! Each fact of a run is taken in once, however often the run reaches `no`.

use std::sync::Arc;

use polyrun_core::engine::{Alphabet, HashMap, NodeId, Trie};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Obligation, Obligations, Shape};
use polyrun_monitor::engine::{FactIx, ParametricRun, loop_of};
use smallvec::smallvec;

use super::derive::{Reason, Reasons};
use super::knowledge::{Journal, Stored};
use crate::Rule;

/// An obligation at a node.
type Place = (NodeId, Obligation);

#[derive(Clone, Copy, Debug)]
struct Mark {
    rank: usize,
    /// The place that made this one reject; itself for a `no`.
    because: Place,
}

#[derive(Clone, Debug)]
pub(super) struct Marks {
    obligations: Obligations,
    marks: HashMap<Place, Mark>,
}

impl Marks {
    pub(super) fn new(graph: &Arc<Graph>) -> Result<Marks, LogicError> {
        Ok(Marks {
            obligations: Obligations::new(graph.clone())?,
            marks: HashMap::default(),
        })
    }

    /// Takes in the failures of `run`, up to one that makes the root reject; says whether one did.
    pub(super) fn update(
        &mut self,
        run: &mut ParametricRun,
        stored: &Stored<'_>,
        mut journal: Option<&mut Journal>,
    ) -> Result<bool, LogicError> {
        for failure in run.take_failures() {
            self.follow_causes(run, failure, stored, journal.as_deref_mut())?;
            if self.marks.contains_key(&(NodeId::ROOT, Obligations::ROOT)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn follow_causes(
        &mut self,
        run: &mut ParametricRun,
        failure: FactIx,
        stored: &Stored<'_>,
        mut journal: Option<&mut Journal>,
    ) -> Result<(), LogicError> {
        let mut pending: Vec<(FactIx, Option<Place>)> = vec![(failure, None)];
        while let Some((number, because)) = pending.pop() {
            let Some(fact) = run.unanalysed(number) else {
                continue;
            };
            let depth = fact.depth as usize;
            let obligation = self.obligations.adopt(run.obligations(), fact.obligation);
            let place = (stored.path.node(depth), obligation);
            if self.is_waiting(place, depth <= stored.deterministic)? {
                continue;
            }

            let is_new = !self.marks.contains_key(&place);
            if is_new {
                let rank = self.marks.len();
                let because = because.unwrap_or(place);
                self.marks.insert(place, Mark { rank, because });
            }
            if let Some(journal) = &mut journal {
                journal.facts.push(number);
                if is_new {
                    journal.marks.push(place);
                }
            }

            pending.extend(run.causes(number).map(|cause| (cause, Some(place))));
            run.set_analysed(number, true);
        }
        Ok(())
    }

    /// Whether the obligation is a disjunction that lacks the flag, or one of its sides.
    fn is_waiting(&mut self, (at, obligation): Place, flag: bool) -> Result<bool, LogicError> {
        if !self.obligations.is_disjunction(obligation) {
            return Ok(false);
        }
        let mut sides = self.obligations.shape(obligation)?.operands();
        Ok(!flag || sides.any(|side| !self.marks.contains_key(&(at, side))))
    }

    pub(super) fn undo(&mut self, run: &mut ParametricRun, journal: &Journal) {
        for place in &journal.marks {
            self.marks.remove(place);
        }
        for fact in &journal.facts {
            run.set_analysed(*fact, false);
        }
    }

    pub(super) fn reasons<'a>(
        &'a mut self,
        alphabet: &'a Alphabet,
        history: &'a Trie,
    ) -> impl Reasons + 'a {
        MarkReasons {
            obligations: &mut self.obligations,
            marks: &self.marks,
            alphabet,
            history,
        }
    }
}

struct MarkReasons<'a> {
    obligations: &'a mut Obligations,
    marks: &'a HashMap<Place, Mark>,
    alphabet: &'a Alphabet,
    history: &'a Trie,
}

impl MarkReasons<'_> {
    /// The rule by which a conjunction or a recursion rejects if `operand` does.
    fn rule_towards(&self, obligation: Obligation, operand: Obligation) -> Rule {
        match self.obligations.known_shape(obligation) {
            Some(Shape::And(left, _)) if left == operand => Rule::ParAL,
            Some(Shape::And(..)) => Rule::ParAR,
            _ => Rule::Rec,
        }
    }
}

impl Reasons for MarkReasons<'_> {
    type Monitor = Obligation;

    fn root(&self) -> Obligation {
        Obligations::ROOT
    }

    fn rank(&mut self, at: NodeId, _: bool, monitor: Obligation) -> usize {
        self.marks[&(at, monitor)].rank
    }

    fn reason(
        &mut self,
        at: NodeId,
        _: bool,
        monitor: Obligation,
    ) -> Result<Reason<Obligation>, LogicError> {
        let (to, next) = self.marks[&(at, monitor)].because;
        let mut lead = Vec::new();
        let mut choice = 0;
        match self.obligations.shape(monitor)? {
            Shape::Constant(_) => return Ok(Reason::Here(Rule::No, smallvec![])),
            Shape::Or(left, right) => return Ok(Reason::Here(Rule::ParO, smallvec![left, right])),
            Shape::Modal(..) => {
                let action = self.alphabet.action(self.history.label(to));
                let nexts = self.obligations.step(monitor, action)?;
                choice = nexts.iter().position(|other| *other == next).unwrap_or(0) as u16;
            }
            _ if to == at => {
                let rule = self.rule_towards(monitor, next);
                return Ok(Reason::Here(rule, smallvec![next]));
            }
            // The obligation was parked, and went round its loop on each action in between.
            _ => {
                for pair in loop_of(self.obligations, monitor)?.windows(2) {
                    lead.push(self.rule_towards(pair[0], pair[1]));
                }
            }
        }

        Ok(Reason::Below {
            to,
            next,
            lead,
            choice,
        })
    }
}
