//! Successors, within the limits on time and memory.
//!
//! A system that says how large its states are pays that [size](Ilts::size) for each successor. Of any other system,
//! the size is estimated from what a state feeds to a hasher.

use std::hash::{Hash, Hasher};

use polyrun_core::{Limit, LimitError, Limits};

use crate::Ilts;

/// To make a successor costs one step of the limit `work`, and one more for so many bytes of the state.
const BYTES_A_STEP: usize = 32;
/// A search may keep so many bytes for each step of the limit `work`. A state takes up to three times its estimate,
/// so the default limit keeps a search within 2 GB.
const BYTES_KEPT_A_STEP: usize = 5;
/// So many bytes of a state count as one against the limit `state-size`.
const BYTES_AN_OPERATOR: usize = 1 << 10;

/// Adds up what it is fed.
struct Scales(usize);

impl Hasher for Scales {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        // A part that is hashed by itself is often an allocation or a node of its own.
        const BYTES_A_PART: usize = 8;
        self.0 = self.0.saturating_add(BYTES_A_PART + bytes.len());
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

/// An estimate of the memory that `value` takes.
#[inline]
pub(crate) fn hashed_bytes(value: &impl Hash) -> usize {
    let mut scales = Scales(0);
    value.hash(&mut scales);
    scales.0
}

/// Whether the steps of a state are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Steps {
    /// They have been listed.
    Known,
    /// They are not, because of this limit. The search can go on with other states.
    Unknown(LimitError),
}

/// Generates successors, and counts them against the limits.
#[derive(Debug)]
pub struct Stepper<'a, S: ?Sized> {
    system: &'a S,
    limits: Limits,
    work: usize,
    bytes_kept: usize,
}

impl<'a, S: Ilts + ?Sized> Stepper<'a, S> {
    /// A stepper that has done no work.
    pub fn new(system: &'a S, limits: &Limits) -> Self {
        Stepper {
            system,
            limits: *limits,
            work: 0,
            bytes_kept: 0,
        }
    }

    /// Counts `amount` more steps of work.
    #[inline]
    pub fn spend(&mut self, amount: usize) -> Result<(), LimitError> {
        self.work = self.work.saturating_add(amount);
        self.limits.check(Limit::Work, self.work)?;
        self.limits
            .check(Limit::Work, self.bytes_kept / BYTES_KEPT_A_STEP)
    }

    /// Counts that the search keeps `state`. If that passes the limit, the next work fails.
    #[inline]
    pub fn keep(&mut self, state: &S::State) {
        // A state that has a size may share its parts with others, and has been paid for by that size.
        if self.system.size(state) <= 1 {
            self.keep_bytes(hashed_bytes(state));
        }
    }

    /// The same for so many `bytes` of anything else.
    #[inline]
    pub fn keep_bytes(&mut self, bytes: usize) {
        self.bytes_kept = self.bytes_kept.saturating_add(bytes);
    }

    /// Replaces `out` with the transitions of `state`. Unless they are known, `out` is left empty.
    #[inline]
    pub fn successors(
        &mut self,
        state: &S::State,
        out: &mut Vec<(S::Step, S::State)>,
    ) -> Result<Steps, LimitError> {
        out.clear();
        if let Some(cause) = self.system.cut_at(state) {
            return Ok(Steps::Unknown(cause));
        }
        let bytes = match self.system.size(state) {
            ..=1 => hashed_bytes(state),
            _ => 0,
        };
        let mut largest = bytes / BYTES_AN_OPERATOR;
        let most = self.limits.get(Limit::StateSize);
        if largest <= most {
            self.system.successors(state, out);
        }

        // A state that is too large is not entered, so it costs no more than one at the limit.
        let mut total = (bytes / BYTES_A_STEP).saturating_mul(out.len());
        for (_, next) in out.iter() {
            let size = self.system.size(next);
            total = total.saturating_add(size.min(most).max(1));
            largest = largest.max(size);
        }

        let spent = self.spend(total);
        if spent.is_ok() && largest <= most {
            return Ok(Steps::Known);
        }
        out.clear();
        spent.map(|()| Steps::Unknown(self.limits.exceeded(Limit::StateSize)))
    }
}
