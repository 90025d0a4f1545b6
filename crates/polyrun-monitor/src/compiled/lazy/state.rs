//! The states of the lazy DFA: what they mean, and how a table numbers them.

use std::sync::Arc;

use polyrun_core::engine::HashSet;
use polyrun_core::{Action, Kind};
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};

use crate::compiled::progress::Finding;

/// A state, in a form that no cache is needed to understand.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// The prefixes that wait for an action, sorted. A [hub](Graph::hub) stands for all of its own.
    pub(super) prefixes: Arc<[NodeIx]>,
    /// Whether `no` was reached on the way in.
    pub(super) is_no: bool,
}

impl State {
    pub(crate) fn start(graph: &Graph) -> State {
        State::closure(graph, vec![graph.root()])
    }

    /// The state after an external action that exactly the sorted `labels` hold.
    pub(crate) fn after(&self, graph: &Graph, labels: &[LabelIx]) -> State {
        let mut continuations = Vec::new();
        for prefix in self.prefixes.iter() {
            match (graph.node(*prefix), graph.hub(*prefix)) {
                (_, Some(hub)) => {
                    continuations.extend(labels.iter().flat_map(|label| hub.after(*label)))
                }
                (Node::Modal(_, label, next), None) if labels.binary_search(label).is_ok() => {
                    continuations.push(*next)
                }
                _ => {}
            }
        }
        State::closure(graph, continuations)
    }

    /// The state after an `action` of this `kind`.
    pub(crate) fn after_action(&self, graph: &Graph, kind: Kind, action: &Action) -> State {
        if kind != Kind::External {
            return self.after_unseen();
        }
        self.after(graph, &graph.labels_holding(action))
    }

    /// Whether `no` was reached on the way in.
    pub(crate) fn is_no(&self) -> bool {
        self.is_no
    }

    /// Whether no later event can lead to `no`.
    pub(crate) fn has_ended(&self) -> bool {
        self.prefixes.is_empty()
    }

    /// The number of its prefixes.
    pub(crate) fn size(&self) -> usize {
        self.prefixes.len()
    }

    /// The state after an action that the formula does not see.
    pub(crate) fn after_unseen(&self) -> State {
        State {
            prefixes: self.prefixes.clone(),
            is_no: false,
        }
    }

    /// The state that `pending` unfolds to without an action.
    pub(crate) fn closure(graph: &Graph, mut pending: Vec<NodeIx>) -> State {
        let mut seen = HashSet::with_capacity_and_hasher(2 * pending.len(), Default::default());
        let mut prefixes = Vec::new();
        let mut is_no = false;
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            match graph.node(node) {
                Node::Constant(truth) => is_no |= !truth,
                Node::Modal(..) => prefixes.push(node),
                _ if let Some(hub) = graph.hub(node) => {
                    is_no |= hub.has_no;
                    prefixes.push(node);
                }
                other => pending.extend(other.successors()),
            }
        }

        prefixes.sort_unstable();
        State {
            prefixes: prefixes.into(),
            is_no,
        }
    }

    pub(super) fn finding(&self) -> Finding {
        Finding {
            is_no: self.is_no,
            has_ended: self.prefixes.is_empty(),
        }
    }
}

/// The number of a state in one table: the offset of its row, so that a step is one addition and
/// one load.
///
/// Rows start at even offsets, and that of a state at `no` is shifted by one, so the lowest bit
/// tells. The offsets before the first row are [`UNKNOWN`](Self::UNKNOWN), and the two states that
/// have ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct StateId(u32);

impl StateId {
    /// A transition that has not been worked out.
    pub(super) const UNKNOWN: StateId = StateId(0);
    const ENDED: u32 = 2;
    /// The offset of the first row.
    pub(super) const FIRST_ROW: usize = 4;

    pub(super) fn ended(is_no: bool) -> StateId {
        StateId(StateId::ENDED + u32::from(is_no))
    }

    /// The state in `row`, where rows have `width` entries.
    pub(super) fn in_row(row: usize, width: usize, is_no: bool) -> StateId {
        debug_assert!(width.is_power_of_two() && width > 1);
        StateId((StateId::FIRST_ROW + row * width) as u32 + u32::from(is_no))
    }

    #[inline]
    pub(super) fn row(self, width: usize) -> usize {
        debug_assert!(self.has_row());
        (self.offset() - StateId::FIRST_ROW) >> width.trailing_zeros()
    }

    #[inline]
    pub(super) fn offset(self) -> usize {
        self.0 as usize
    }

    /// Whether it is known, and has not ended.
    #[inline]
    pub(super) fn has_row(self) -> bool {
        self.offset() >= StateId::FIRST_ROW
    }

    #[inline]
    pub(super) fn is_no(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(super) fn finding(self) -> Finding {
        debug_assert_ne!(self, StateId::UNKNOWN);
        Finding {
            is_no: self.is_no(),
            has_ended: !self.has_row(),
        }
    }
}
