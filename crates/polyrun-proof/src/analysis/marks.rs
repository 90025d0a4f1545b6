//! The analysis with data: marks the obligations that reject at each node of the trie.
//!
//! Environments are too many to list, so marks start at the `no`s that a run reached and follow
//! their causes back. A disjunction waits for its other side, which a later run through the same
//! node may mark. Only what rejects is ever stored.

use polyrun_core::engine::{Alphabet, HashMap, NodeId, Path, Trie};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Obligation, Obligations, Shape};
use polyrun_monitor::engine::{FactIx, Tracker};
use smallvec::smallvec;

use super::derive::{Reason, Reasons};
use crate::Rule;

/// An obligation that rejects at a node.
type Place = (NodeId, Obligation);

/// For each place, its rank, and the place that made it reject.
#[derive(Clone, Debug, Default)]
pub(super) struct Marks(HashMap<Place, (usize, Place)>);

impl Marks {
    /// Takes in the run that `tracker` has read, of which the first `deterministic` actions are;
    /// says whether the root now rejects.
    pub(super) fn update(&mut self, tracker: &Tracker, deterministic: usize, path: &Path) -> bool {
        let facts = tracker.facts();
        let place = |fact: FactIx| {
            (
                path.node(facts[fact.index()].depth()),
                facts[fact.index()].obligation,
            )
        };
        let mut is_done = vec![false; facts.len()];
        for failure in tracker.failures() {
            let mut pending = vec![(*failure, *failure)];
            while let Some((fact, because)) = pending.pop() {
                let (at, obligation) = place(fact);
                let is_waiting = match tracker.shape(obligation) {
                    Some(Shape::Or(left, right)) => {
                        facts[fact.index()].depth() > deterministic
                            || [left, right]
                                .iter()
                                .any(|side| !self.0.contains_key(&(at, *side)))
                    }
                    _ => false,
                };
                if !is_waiting && !std::mem::replace(&mut is_done[fact.index()], true) {
                    let rank = self.0.len();
                    self.0
                        .entry((at, obligation))
                        .or_insert((rank, place(because)));
                    pending.extend(tracker.causes(fact).map(|cause| (cause, fact)));
                }
            }
            if self.0.contains_key(&(NodeId::ROOT, Obligations::ROOT)) {
                return true;
            }
        }
        false
    }

    pub(super) fn reasons<'a>(
        &'a self,
        tracker: &'a mut Tracker,
        alphabet: &'a Alphabet,
        history: &'a Trie,
    ) -> impl Reasons + 'a {
        MarkReasons {
            marks: self,
            tracker,
            alphabet,
            history,
        }
    }
}

struct MarkReasons<'a> {
    marks: &'a Marks,
    tracker: &'a mut Tracker,
    alphabet: &'a Alphabet,
    history: &'a Trie,
}

impl MarkReasons<'_> {
    /// The rule by which a conjunction or a recursion rejects if `operand` does.
    fn rule_towards(&self, obligation: Obligation, operand: Obligation) -> Rule {
        match self.tracker.shape(obligation) {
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
        self.marks.0[&(at, monitor)].0
    }

    fn reason(
        &mut self,
        at: NodeId,
        _: bool,
        monitor: Obligation,
    ) -> Result<Reason<Obligation>, LogicError> {
        let (to, next) = self.marks.0[&(at, monitor)].1;
        Ok(match self.tracker.obligations().shape(monitor)? {
            Shape::Constant(_) => Reason::Here(Rule::No, smallvec![]),
            Shape::Or(left, right) => Reason::Here(Rule::ParO, smallvec![left, right]),
            Shape::Modal(..) => {
                let nexts = self
                    .tracker
                    .obligations()
                    .step(monitor, self.alphabet.action(self.history.label(to)))?;
                let choice = nexts.iter().position(|other| *other == next).unwrap_or(0) as u16;
                Reason::Below {
                    to,
                    next,
                    lead: Vec::new(),
                    choice,
                }
            }
            _ if to == at => Reason::Here(self.rule_towards(monitor, next), smallvec![next]),
            // The obligation was parked, and went round its loop on each action in between.
            _ => {
                let lead = self
                    .tracker
                    .loop_of(monitor)?
                    .windows(2)
                    .map(|pair| self.rule_towards(pair[0], pair[1]))
                    .collect();
                Reason::Below {
                    to,
                    next,
                    lead,
                    choice: 0,
                }
            }
        })
    }
}
