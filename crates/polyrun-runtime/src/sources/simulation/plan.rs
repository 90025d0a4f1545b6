//! Runs that are worked out before they are done.

use std::hash::{DefaultHasher, Hash, Hasher};

use polyrun_core::Action;
use polyrun_ilts::Label;

/// A run, as its steps.
pub(super) type Plan = Vec<PlannedStep>;

/// A step, by what it does. A system may list its steps in another order each time, so a position would not do.
#[derive(Clone, Debug)]
pub(super) struct PlannedStep {
    pub(super) action: Action,
    /// The [digest] of the state that it leads to.
    pub(super) target: u64,
    /// Where it stood among the steps of its state, which decides between steps that look alike.
    pub(super) position: usize,
}

/// A hash of `state` that is the same throughout the process.
pub(super) fn digest(state: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    state.hash(&mut hasher);
    hasher.finish()
}

impl PlannedStep {
    /// Its position among `steps`. `leads_to` says whether the step at a position leads to a state with a digest.
    pub(super) fn find(
        &self,
        steps: &[Label],
        leads_to: impl Fn(usize, u64) -> bool,
    ) -> Option<usize> {
        let is_this = |position: &usize| {
            let label = steps.get(*position);
            label.is_some_and(|label| *label.action() == self.action)
                && leads_to(*position, self.target)
        };
        [self.position]
            .into_iter()
            .chain(0..steps.len())
            .find(is_this)
    }
}
