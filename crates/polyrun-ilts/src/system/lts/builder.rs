//! Finite systems from lists of transitions.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Kind, LimitError};

use super::{Adjacency, Label, LabelId, Lts, StateId};

/// Collects the transitions of an [`Lts`]. Its states are the numbers up to the largest mentioned.
///
/// ```
/// use polyrun_ilts::{Kind, Label, LtsBuilder, StateId};
///
/// let [off, on] = [0, 1].map(StateId::new);
/// let press = Label::new("press".into(), Kind::External);
/// let mut builder = LtsBuilder::new();
/// builder.add(off, &press, on).add(on, &press, off);
/// assert_eq!(builder.build(off).transition_count(), 2);
/// ```
#[derive(Clone, Debug, Default)]
pub struct LtsBuilder {
    labels: IndexSet<Label>,
    pub(crate) transitions: Vec<(StateId, LabelId, StateId)>,
    states: usize,
    open: FixedBitSet,
    cut_by: Option<LimitError>,
}

impl LtsBuilder {
    /// A builder without transitions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a transition.
    pub fn add(&mut self, from: StateId, label: &Label, to: StateId) -> &mut Self {
        let label = self.label(label.action(), label.kind());
        self.push(from, label, to);
        self
    }

    /// Adds a state, which may have no transition.
    pub fn add_state(&mut self, state: StateId) -> &mut Self {
        self.states = self.states.max(state.index() + 1);
        self
    }

    pub(crate) fn label(&mut self, action: &Action, kind: Kind) -> LabelId {
        let (position, _) = self.labels.insert_full(Label::new(action.clone(), kind));
        LabelId::new(position)
    }

    #[inline]
    pub(crate) fn push(&mut self, from: StateId, label: LabelId, to: StateId) {
        self.transitions.push((from, label, to));
    }

    pub(crate) fn leave_open(&mut self, states: Range<usize>, cause: LimitError) {
        self.open.grow(states.end);
        self.open.insert_range(states);
        self.cut_by = Some(cause);
    }

    /// The system that starts in `initial`. A transition that was added twice counts once.
    pub fn build(self, initial: StateId) -> Lts {
        let mut largest = initial;
        for (from, _, to) in &self.transitions {
            largest = largest.max(*from).max(*to);
        }
        let states = self.states.max(largest.index() + 1);

        let mut adjacency = Adjacency::new(states, self.transitions.iter().copied());
        adjacency.sort_and_dedup();
        Lts {
            labels: self.labels.into_iter().collect(),
            adjacency: Arc::new(adjacency),
            initial,
            open: self.open,
            cut_by: self.cut_by,
        }
    }
}
