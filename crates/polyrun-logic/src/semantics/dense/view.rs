//! The system as the solver sees it.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use polyrun_core::Kind;
use polyrun_ilts::engine::Adjacency;
use polyrun_ilts::{LabelId, Lts, StateId};

use crate::graph::components;

/// A system in which each cycle of hidden steps is one state.
struct Merged {
    group_of: Vec<StateId>,
    adjacency: Adjacency,
}

pub(super) struct View<'a> {
    pub(super) lts: &'a Lts,
    merged: Option<Merged>,
    pub(super) states: usize,
    /// The states whose transitions are unknown.
    pub(super) open: FixedBitSet,
    incoming: OnceCell<Adjacency>,
}

impl<'a> View<'a> {
    /// The system as it is.
    pub(super) fn plain(lts: &'a Lts) -> Self {
        View::new(lts, None, lts.state_count())
    }

    /// States on a cycle of hidden steps satisfy the same formulas. Once they are merged, hidden
    /// steps have no cycle, so an equation that follows them has one solution and causes no alternation.
    pub(super) fn merged(lts: &'a Lts) -> Self {
        let is_hidden = |label: LabelId| lts.label(label).kind() != Kind::External;
        let hidden = lts.transitions().filter(|(_, label, _)| is_hidden(*label));
        let groups = components(
            lts.state_count(),
            hidden.map(|(from, _, to)| (from.index(), to.index())),
        );

        let mut group_of = vec![StateId::new(0); lts.state_count()];
        for (group, states) in groups.iter().enumerate() {
            for state in states {
                group_of[*state] = StateId::new(group);
            }
        }

        let edges = lts
            .transitions()
            .map(|(from, label, to)| (group_of[from.index()], label, group_of[to.index()]))
            .filter(|(from, label, to)| from != to || !is_hidden(*label));
        let adjacency = Adjacency::new(groups.len(), edges);
        View::new(
            lts,
            Some(Merged {
                group_of,
                adjacency,
            }),
            groups.len(),
        )
    }

    fn new(lts: &'a Lts, merged: Option<Merged>, states: usize) -> Self {
        let mut view = View {
            lts,
            merged,
            states,
            open: FixedBitSet::new(),
            incoming: OnceCell::new(),
        };
        if lts.cut_by().is_some() {
            let open = lts.states().filter(|state| lts.is_open(*state));
            view.open = open.map(|state| view.number(state)).collect();
        }
        view
    }

    /// The number that a state of the system has here.
    pub(super) fn number(&self, state: StateId) -> usize {
        match &self.merged {
            Some(merged) => merged.group_of[state.index()].index(),
            None => state.index(),
        }
    }

    #[inline]
    pub(super) fn outgoing(&self, state: usize) -> &[(LabelId, StateId)] {
        match &self.merged {
            Some(merged) => merged.adjacency.of(StateId::new(state)),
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
}
