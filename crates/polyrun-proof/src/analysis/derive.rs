//! Turns what an analysis knows into a derivation.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Trie};
use polyrun_core::{Action, Kind};
use polyrun_logic::LogicError;
use smallvec::{SmallVec, smallvec};

use crate::{Derivation, Rule};

/// Why the monitor `M` rejects the traces below a node.
pub(super) enum Reason<M> {
    /// A rule whose premises are about the same node.
    Here(Rule, SmallVec<[M; 2]>),
    /// `next` rejects below `to`. On the way there, each internal action is passed by `actI`, and
    /// each external one by the rules `lead` and then `act`.
    Below { to: NodeId, next: M, lead: Vec<Rule>, choice: u16 },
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

#[derive(Clone, Copy)]
struct Draft {
    rule: Rule,
    choice: u16,
    premise: u32,
    /// The second premise of `parO`, the action of `act` and `actI`, or the node of `no`.
    other: u32,
}

/// A derivation whose actions are still numbers.
pub(super) struct Steps {
    drafts: Vec<Draft>,
    /// The nodes at which it ends, sorted.
    pub(super) leaves: Vec<NodeId>,
}

impl Steps {
    fn push(&mut self, rule: Rule, choice: u16, other: usize) -> usize {
        self.drafts.push(Draft {
            rule,
            choice,
            premise: self.drafts.len() as u32 + 1,
            other: other as u32,
        });
        self.drafts.len() - 1
    }

    /// `show` gives the action of a step, from a leaf below it.
    pub(super) fn finish(self, show: impl Fn(ActionId, NodeId) -> Action) -> Derivation {
        let mut leaf_of = vec![NodeId::ROOT; self.drafts.len()];
        for (number, draft) in self.drafts.iter().enumerate().rev() {
            leaf_of[number] = if draft.rule == Rule::No {
                NodeId::new(draft.other as usize)
            } else {
                leaf_of[draft.premise as usize]
            };
        }
        let mut derivation = Derivation::default();
        for (draft, leaf) in self.drafts.iter().zip(leaf_of) {
            let action =
                draft.rule.takes_action().then(|| show(ActionId::new(draft.other as usize), leaf));
            let step = derivation.push(draft.rule, action.as_ref(), draft.choice);
            for (which, premise) in
                [draft.premise, draft.other].into_iter().take(draft.rule.premises()).enumerate()
            {
                derivation.set_premise(step, which, premise as usize);
            }
        }
        derivation
    }
}

/// A step, and which of its premises.
type Users = SmallVec<[(usize, usize); 1]>;

/// Goals are taken parents first, and within a node by falling rank. So every user of a goal is
/// known when its turn comes: it is proved once, and its step comes after theirs.
pub(super) fn derive<R: Reasons>(
    mut reasons: R,
    alphabet: &Alphabet,
    history: &Trie,
) -> Result<Steps, LogicError> {
    let mut steps = Steps { drafts: Vec::new(), leaves: Vec::new() };
    let mut goals: BTreeMap<_, Users> =
        BTreeMap::from([((NodeId::ROOT, Reverse(0), reasons.root(), true), smallvec![])]);
    let mut way = Vec::new();
    while let Some(((at, _, monitor, flag), users)) = goals.pop_first() {
        for (user, which) in users {
            let (number, user) = (steps.drafts.len() as u32, &mut steps.drafts[user]);
            *if which == 0 { &mut user.premise } else { &mut user.other } = number;
        }
        let reason = reasons.reason(at, flag, monitor)?;
        let mut need = |at: NodeId, flag: bool, monitor: R::Monitor, user: (usize, usize)| {
            goals
                .entry((at, Reverse(reasons.rank(at, flag, monitor)), monitor, flag))
                .or_default()
                .push(user);
        };
        match reason {
            Reason::Here(rule, premises) => {
                let step = steps.push(rule, 0, at.index());
                steps
                    .leaves
                    .extend((rule == Rule::No && steps.leaves.last() != Some(&at)).then_some(at));
                premises
                    .into_iter()
                    .enumerate()
                    .for_each(|(which, premise)| need(at, flag, premise, (step, which)));
            }
            Reason::Below { to, next, lead, choice } => {
                way.extend(
                    std::iter::successors(Some(to), |node| history.parent(*node))
                        .take_while(|node| *node != at),
                );
                let (mut flag, mut is_at_prefix) = (flag, false);
                for action in way.drain(..).rev().map(|node| history.label(node)) {
                    for rule in lead.iter().filter(|_| !is_at_prefix) {
                        steps.push(*rule, 0, 0);
                    }
                    is_at_prefix = alphabet.kind(action) != Kind::External;
                    let (rule, choice) =
                        if is_at_prefix { (Rule::ActI, 0) } else { (Rule::Act, choice) };
                    steps.push(rule, choice, action.index());
                    flag &= alphabet.is_deterministic(action);
                }
                need(to, flag, next, (steps.drafts.len() - 1, 0));
            }
        }
    }
    Ok(steps)
}
