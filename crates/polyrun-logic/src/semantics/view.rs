//! The system as the solver sees it.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use polyrun_core::Kind;
use polyrun_ilts::engine::Adjacency;
use polyrun_ilts::{LabelId, Lts, StateId};

use super::gates::{Gate, Needs};
use crate::graph::components;

/// The system, with each cycle of hidden steps merged into one state if that is needed.
pub(super) struct View<'a> {
    pub(super) lts: &'a Lts,
    merged: Option<(Vec<StateId>, Adjacency)>,
    pub(super) states: usize,
    pub(super) open: FixedBitSet,
    incoming: OnceCell<Adjacency>,
}

impl<'a> View<'a> {
    /// States on a cycle of hidden steps satisfy the same formulas. Once they are merged, hidden
    /// steps have no cycle, so a gate that follows them has one solution and causes no alternation.
    pub(super) fn new(lts: &'a Lts, merge: bool) -> Self {
        let is_hidden = |label: LabelId| lts.label(label).kind() != Kind::External;
        let mut view = View {
            lts,
            merged: None,
            states: lts.state_count(),
            open: FixedBitSet::new(),
            incoming: OnceCell::new(),
        };
        if merge {
            let hidden = lts
                .transitions()
                .filter(|edge| is_hidden(edge.1))
                .map(|(from, _, to)| (from.index(), to.index()));
            let groups = components(lts.state_count(), hidden);
            let mut group_of = vec![StateId::new(0); lts.state_count()];
            for (group, states) in groups.iter().enumerate() {
                states
                    .iter()
                    .for_each(|state| group_of[*state] = StateId::new(group));
            }
            let edges = lts
                .transitions()
                .map(|(from, label, to)| (group_of[from.index()], label, group_of[to.index()]));
            let adjacency = Adjacency::new(
                groups.len(),
                edges.filter(|(from, label, to)| from != to || !is_hidden(*label)),
            );
            (view.states, view.merged) = (groups.len(), Some((group_of, adjacency)));
        }
        if lts.cut_by().is_some() {
            view.open = lts
                .states()
                .filter(|state| lts.is_open(*state))
                .map(|state| view.place(state))
                .collect();
        }
        view
    }

    pub(super) fn place(&self, state: StateId) -> usize {
        self.merged
            .as_ref()
            .map_or(state, |(group_of, _)| group_of[state.index()])
            .index()
    }

    #[inline]
    pub(super) fn outgoing(&self, state: usize) -> &[(LabelId, StateId)] {
        match &self.merged {
            Some((_, adjacency)) => adjacency.of(StateId::new(state)),
            None => self.lts.outgoing(StateId::new(state)),
        }
    }

    pub(super) fn incoming(&self) -> &Adjacency {
        let reversed = |from: usize| {
            self.outgoing(from)
                .iter()
                .map(move |(label, to)| (*to, *label, StateId::new(from)))
        };
        self.incoming
            .get_or_init(|| Adjacency::new(self.states, (0..self.states).flat_map(reversed)))
    }

    pub(super) fn is_merged(&self) -> bool {
        self.merged.is_some()
    }

    /// Whether steps that were not explored could make `gate` true in an open state.
    pub(super) fn may_be_completed(&self, gate: &Gate) -> bool {
        gate.needs == Needs::One && !gate.moves.is_empty()
    }
}
