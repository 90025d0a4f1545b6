//! Finds, among the labels of a large formula, the few that an action may be in.

use polyrun_core::engine::AtomIndex;
use polyrun_core::{Action, ActionSet};

use super::LabelIx;

#[derive(Clone, Debug, Default)]
pub(super) struct LabelIndex {
    /// Those that may hold an action which matches none of their patterns, in order.
    pub(super) open: Vec<LabelIx>,
    others: AtomIndex<LabelIx>,
}

impl LabelIndex {
    pub(super) fn add(&mut self, label: LabelIx, set: &ActionSet) {
        if set.holds_others() != Some(false) {
            return self.open.push(label);
        }
        for atom in set.atoms() {
            self.others.insert(atom, label);
        }
    }

    /// In order.
    pub(super) fn candidates(&self, action: &Action) -> Vec<LabelIx> {
        let mut labels = self.open.clone();
        labels.extend(self.others.candidates(action));
        labels.sort_unstable();
        labels.dedup();
        labels
    }
}
