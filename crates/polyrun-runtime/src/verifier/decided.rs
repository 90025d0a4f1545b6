//! What the verdicts on the properties add up to, so that no run has to look at them all.

use crate::{PropertyReport, Verdict};

#[derive(Debug, Default)]
pub(super) struct Decided {
    /// The positions of the properties that have got their verdicts, until someone takes them.
    pub(super) newly: Vec<usize>,
    pub(super) count: usize,
    first_violated: Option<usize>,
}

impl Decided {
    /// Gives the property at `position`, which has none yet, its verdict.
    pub(super) fn decide(
        &mut self,
        properties: &mut [PropertyReport],
        position: usize,
        verdict: Verdict,
    ) {
        debug_assert!(properties[position].verdict().is_inconclusive());
        if verdict.is_violated() {
            self.first_violated = Some(
                self.first_violated
                    .map_or(position, |first| first.min(position)),
            );
        }

        properties[position].decide(verdict);
        self.newly.push(position);
        self.count += 1;
    }

    /// As [`Verifier::verdict`](super::Verifier::verdict).
    #[inline]
    pub(super) fn verdict(&self, properties: &[PropertyReport]) -> Verdict {
        let deciding = self
            .first_violated
            .or((self.count == properties.len()).then_some(0));
        deciding
            .and_then(|position| properties.get(position))
            .map_or(Verdict::Inconclusive, |property| property.verdict().clone())
    }
}
