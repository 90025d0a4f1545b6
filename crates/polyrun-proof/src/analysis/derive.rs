//! Turns what an analysis knows into a derivation.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polyrun_core::Kind;
use polyrun_core::engine::{ActionId, Alphabet, NodeId, Trie};
use polyrun_logic::LogicError;
use smallvec::SmallVec;

use crate::{Derivation, Rule};

/// Why the monitor `M` rejects the traces below a node.
pub(super) enum Reason<M> {
    /// A rule whose premises are about the same node.
    Here(Rule, SmallVec<[M; 2]>),
    /// `next` rejects below `to`. On the way there, each internal action is passed by `actI`, and
    /// each external one by the rules `lead` and then `act`.
    Below {
        to: NodeId,
        next: M,
        lead: Vec<Rule>,
        choice: u16,
    },
}

/// An analysis that has rejected its history.
pub(super) trait Reasons {
    type Monitor: Copy + Ord;

    fn root(&self) -> Self::Monitor;

    /// A number that is smaller for the premises of [`Reason::Here`] than for its conclusion.
    fn rank(&mut self, at: NodeId, flag: bool, monitor: Self::Monitor) -> usize;

    fn reason(
        &mut self,
        at: NodeId,
        flag: bool,
        monitor: Self::Monitor,
    ) -> Result<Reason<Self::Monitor>, LogicError>;
}

/// Why a history is rejected.
#[derive(Debug)]
pub struct Explanation {
    /// The nodes at which the derivation ends, sorted. Their traces are the witness.
    pub ends: Vec<NodeId>,
    /// The proof.
    pub derivation: Derivation,
}

/// That `monitor` rejects the traces below `at`. Goals are ordered as their fields are.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Goal<M> {
    at: NodeId,
    rank: Reverse<usize>,
    monitor: M,
    flag: bool,
}

/// A premise of a step that waits for a goal.
#[derive(Clone, Copy)]
struct User {
    step: usize,
    premise: usize,
}

struct Deriver<'a, R: Reasons> {
    reasons: R,
    alphabet: &'a Alphabet,
    history: &'a Trie,
    goals: BTreeMap<Goal<R::Monitor>, SmallVec<[User; 1]>>,
    explanation: Explanation,
}

impl<R: Reasons> Deriver<'_, R> {
    fn need(&mut self, at: NodeId, flag: bool, monitor: R::Monitor, user: Option<User>) {
        let goal = Goal {
            at,
            rank: Reverse(self.reasons.rank(at, flag, monitor)),
            monitor,
            flag,
        };
        self.goals.entry(goal).or_default().extend(user);
    }

    fn prove(&mut self, goal: &Goal<R::Monitor>) -> Result<(), LogicError> {
        match self.reasons.reason(goal.at, goal.flag, goal.monitor)? {
            Reason::Here(rule, premises) => {
                let step = self.explanation.derivation.push(rule, None, 0);
                if rule == Rule::No && self.explanation.ends.last() != Some(&goal.at) {
                    self.explanation.ends.push(goal.at);
                }
                for (premise, monitor) in premises.into_iter().enumerate() {
                    self.need(goal.at, goal.flag, monitor, Some(User { step, premise }));
                }
            }
            Reason::Below {
                to,
                next,
                lead,
                choice,
            } => {
                let way = self.way(goal.at, to);
                let flag = goal.flag && self.alphabet.deterministic_prefix(&way) == way.len();
                let step = self.pass(&way, &lead, choice);
                self.need(to, flag, next, Some(User { step, premise: 0 }));
            }
        }
        Ok(())
    }

    /// The actions from `from` down to `to`.
    fn way(&self, from: NodeId, mut to: NodeId) -> SmallVec<[ActionId; 4]> {
        let mut actions = SmallVec::new();
        while to != from
            && let Some(parent) = self.history.parent(to)
        {
            actions.push(self.history.label(to));
            to = parent;
        }
        actions.reverse();
        actions
    }

    /// Adds the steps that pass `actions`, and gives the number of the last.
    fn pass(&mut self, actions: &[ActionId], lead: &[Rule], choice: u16) -> usize {
        let derivation = &mut self.explanation.derivation;
        let mut is_at_prefix = false;
        for id in actions {
            if !is_at_prefix {
                for rule in lead {
                    derivation.push(*rule, None, 0);
                }
            }

            let action = Some(self.alphabet.action(*id));
            is_at_prefix = self.alphabet.kind(*id) != Kind::External;
            if is_at_prefix {
                derivation.push(Rule::ActI, action, 0);
            } else {
                derivation.push(Rule::Act, action, choice);
            }
        }
        derivation.steps().len() - 1
    }
}

/// Goals are taken parents first, and within a node by falling rank. So every user of a goal is
/// known when its turn comes: it is proved once, and its step comes after theirs.
pub(super) fn derive<R: Reasons>(
    reasons: R,
    alphabet: &Alphabet,
    history: &Trie,
) -> Result<Explanation, LogicError> {
    let mut deriver = Deriver {
        reasons,
        alphabet,
        history,
        goals: BTreeMap::new(),
        explanation: Explanation {
            ends: Vec::new(),
            derivation: Derivation::default(),
        },
    };
    deriver.need(NodeId::ROOT, true, deriver.reasons.root(), None);

    while let Some((goal, users)) = deriver.goals.pop_first() {
        let derivation = &mut deriver.explanation.derivation;
        let step = derivation.steps().len();
        for user in users {
            derivation.set_premise(user.step, user.premise, step);
        }
        deriver.prove(&goal)?;
    }
    Ok(deriver.explanation)
}
