//! Successors, within the limits on work and on the size of a state.

use polyrun_core::{Limit, LimitError, Limits};

use crate::Ilts;

/// Generates successors, and counts them against the limits.
#[derive(Debug)]
pub struct Stepper<'a, S: ?Sized> {
    system: &'a S,
    limits: Limits,
    work: usize,
}

impl<'a, S: Ilts + ?Sized> Stepper<'a, S> {
    /// A stepper that has done no work.
    pub fn new(system: &'a S, limits: &Limits) -> Self {
        Stepper {
            system,
            limits: *limits,
            work: 0,
        }
    }

    /// Counts `amount` more steps of work.
    #[inline]
    pub fn spend(&mut self, amount: usize) -> Result<(), LimitError> {
        self.work = self.work.saturating_add(amount);
        self.limits.check(Limit::Work, self.work)
    }

    /// Replaces `out` with the transitions of `state`. After an error it must not be used.
    #[inline]
    pub fn successors(
        &mut self,
        state: &S::State,
        out: &mut Vec<(S::Step, S::State)>,
    ) -> Result<(), LimitError> {
        out.clear();
        self.system.successors(state, out);

        // A state that is too large is not entered, so it costs no more than one at the limit.
        let most = self.limits.get(Limit::StateSize);
        let mut total = 0_usize;
        let mut largest = 0;
        for (_, next) in out.iter() {
            let size = self.system.size(next);
            total = total.saturating_add(size.min(most));
            largest = largest.max(size);
        }

        self.spend(total)?;
        self.limits.check(Limit::StateSize, largest)
    }
}
