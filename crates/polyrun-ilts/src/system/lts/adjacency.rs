//! The edges of all states in one vector: compressed sparse rows.

use super::label::{LabelId, StateId};

/// For each state, a list of labels and neighbours.
#[derive(Clone, Debug)]
pub struct Adjacency {
    /// The edges of state `n` lie from `offsets[n]` to `offsets[n + 1]`.
    offsets: Vec<usize>,
    edges: Vec<(LabelId, StateId)>,
}

impl Adjacency {
    /// Groups `edges` by their first state, keeping their order: a counting sort.
    pub fn new(
        states: usize,
        edges: impl Iterator<Item = (StateId, LabelId, StateId)> + Clone,
    ) -> Self {
        // After these two passes, `offsets[n + 1]` is where the edges of state `n` start.
        // `for_each` runs nested iterators as nested loops, which `for` does not.
        let mut offsets = vec![0; states + 2];
        edges
            .clone()
            .for_each(|(from, ..)| offsets[from.index() + 2] += 1);
        for state in 2..offsets.len() {
            offsets[state] += offsets[state - 1];
        }

        // Placing the edges moves it on to where they end.
        let mut sorted = vec![(LabelId::new(0), StateId::new(0)); offsets[states + 1]];
        edges.for_each(|(from, label, to)| {
            let slot = &mut offsets[from.index() + 1];
            sorted[*slot] = (label, to);
            *slot += 1;
        });
        offsets.pop();

        debug_assert_eq!(offsets.last(), Some(&sorted.len()));
        Adjacency {
            offsets,
            edges: sorted,
        }
    }

    /// No states so far, and room for `edges`.
    pub(super) fn with_capacity(edges: usize) -> Self {
        Adjacency {
            offsets: vec![0],
            edges: Vec::with_capacity(edges),
        }
    }

    /// Adds an edge to the state that [`end_state`](Self::end_state) will add.
    #[inline]
    pub(super) fn push(&mut self, label: LabelId, to: StateId) {
        self.edges.push((label, to));
    }

    #[inline]
    pub(super) fn end_state(&mut self) {
        self.offsets.push(self.edges.len());
    }

    #[inline]
    pub(super) fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The edges of `state`.
    #[inline]
    pub fn of(&self, state: StateId) -> &[(LabelId, StateId)] {
        &self.edges[self.offsets[state.index()]..self.offsets[state.index() + 1]]
    }

    /// Sorts the edges of each state, and drops those that repeat.
    pub(super) fn sort_and_dedup(&mut self) {
        let mut start = 0;
        let mut kept = 0;
        for end in &mut self.offsets[1..] {
            self.edges[start..*end].sort_unstable();

            let first = kept;
            for position in start..*end {
                if kept == first || self.edges[kept - 1] != self.edges[position] {
                    self.edges[kept] = self.edges[position];
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept);
        }
        self.edges.truncate(kept);
    }
}
