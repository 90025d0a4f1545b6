//! Where the runs of a finite system end.

use fixedbitset::FixedBitSet;
use polyrun_core::{Action, Kind};

use super::{Label, LabelId, Lts, LtsBuilder, StateId};

#[doc(hidden)]
impl Lts {
    /// The system with a step `$end(0)` from each state that has no other, to one new state. The others keep their
    /// numbers. A state that only an end leads to gets none.
    #[must_use]
    pub fn with_ends(&self) -> Lts {
        let mut builder = LtsBuilder::new();
        let labels: Vec<LabelId> = self
            .labels
            .iter()
            .map(|label| builder.label(label.action(), label.kind()))
            .collect();

        let mut is_in_run = FixedBitSet::with_capacity(self.state_count());
        is_in_run.insert(self.initial.index());
        for (from, label, to) in self.transitions() {
            builder.push(from, labels[label.index()], to);
            if !self.label(label).action().is_end() {
                is_in_run.insert(to.index());
            }
        }

        let end = Label::new(Action::end(0), Kind::External);
        let ended = StateId::new(self.state_count());
        builder.add_state(ended);
        for state in is_in_run.ones().map(StateId::new) {
            if self.outgoing(state).is_empty() && !self.is_open(state) {
                builder.add(state, &end, ended);
            }
        }
        Lts {
            open: self.open.clone(),
            cut_by: self.cut_by,
            ..builder.build(self.initial)
        }
    }

    /// The system that has only the steps of this part, so that its open states are deadlocks.
    #[must_use]
    pub fn as_whole(&self) -> Lts {
        Lts {
            open: FixedBitSet::new(),
            cut_by: None,
            ..self.clone()
        }
    }

    /// Whether a run may go on for ever: the system has a cycle, or is only a part of a larger one.
    pub fn may_run_for_ever(&self) -> bool {
        let mut entering = vec![0_usize; self.state_count()];
        for (_, _, to) in self.transitions() {
            entering[to.index()] += 1;
        }

        // States that no step enters are taken away until none is left, or only those on or after a cycle.
        let is_free = |state: &StateId| entering[state.index()] == 0;
        let mut free: Vec<StateId> = self.states().filter(is_free).collect();
        let mut left = self.state_count();
        while let Some(state) = free.pop() {
            left -= 1;
            for (_, to) in self.outgoing(state) {
                entering[to.index()] -= 1;
                if entering[to.index()] == 0 {
                    free.push(*to);
                }
            }
        }
        left > 0 || self.cut_by.is_some()
    }
}
