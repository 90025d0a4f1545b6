//! Turns what an analysis knows into a derivation.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polyrun_core::Kind;
use polyrun_core::engine::{Alphabet, NodeId, Trie};
use polyrun_logic::LogicError;
use smallvec::{SmallVec, smallvec};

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

/// A step, and which of its premises.
type Users = SmallVec<[(usize, usize); 1]>;

/// A derivation, and the nodes at which it ends, sorted.
///
/// Goals are taken parents first, and within a node by falling rank. So every user of a goal is
/// known when its turn comes: it is proved once, and its step comes after theirs.
pub(super) fn derive<R: Reasons>(
    mut reasons: R,
    alphabet: &Alphabet,
    history: &Trie,
) -> Result<(Vec<NodeId>, Derivation), LogicError> {
    let (mut leaves, mut derivation) = (Vec::new(), Derivation::default());
    let mut goals: BTreeMap<_, Users> = BTreeMap::from([(
        (NodeId::ROOT, Reverse(0), reasons.root(), true),
        smallvec![],
    )]);
    let mut way = Vec::new();
    while let Some(((at, _, monitor, flag), users)) = goals.pop_first() {
        let number = derivation.steps().len();
        users
            .into_iter()
            .for_each(|(user, which)| derivation.set_premise(user, which, number));
        let reason = reasons.reason(at, flag, monitor)?;
        let mut need = |at: NodeId, flag: bool, monitor: R::Monitor, user: (usize, usize)| {
            goals
                .entry((at, Reverse(reasons.rank(at, flag, monitor)), monitor, flag))
                .or_default()
                .push(user);
        };
        match reason {
            Reason::Here(rule, premises) => {
                derivation.push(rule, None, 0);
                leaves.extend((rule == Rule::No && leaves.last() != Some(&at)).then_some(at));
                premises
                    .into_iter()
                    .enumerate()
                    .for_each(|(which, premise)| need(at, flag, premise, (number, which)));
            }
            Reason::Below {
                to,
                next,
                lead,
                choice,
            } => {
                way.extend(
                    std::iter::successors(Some(to), |node| history.parent(*node))
                        .take_while(|node| *node != at),
                );
                let (mut flag, mut is_at_prefix, mut last) = (flag, false, number);
                for action in way.drain(..).rev().map(|node| history.label(node)) {
                    for rule in lead.iter().filter(|_| !is_at_prefix) {
                        derivation.push(*rule, None, 0);
                    }
                    is_at_prefix = alphabet.kind(action) != Kind::External;
                    let (rule, choice) = if is_at_prefix {
                        (Rule::ActI, 0)
                    } else {
                        (Rule::Act, choice)
                    };
                    last = derivation.push(rule, Some(alphabet.action(action)), choice);
                    flag &= alphabet.is_deterministic(action);
                }
                need(to, flag, next, (last, 0));
            }
        }
    }
    Ok((leaves, derivation))
}
