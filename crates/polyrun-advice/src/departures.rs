//! Notices a monitor that most runs end by accident, before they show it anything.

use polyrun_core::engine::IndexMap;
use polyrun_core::{Action, Limits};
use polyrun_report::{PropertyReport, Warning};

use crate::Advice;

/// The distinct actions that are counted apart. With ever new ids, the others count for the first of their name.
const MOST_ACTIONS: usize = 1_000;

/// How many runs ended the monitor of one property at each action, without ever reaching `no`.
#[derive(Clone, Debug, Default)]
pub struct Departures(IndexMap<Action, u64>);

impl Departures {
    /// Counts so many `runs` that left at `action`.
    pub fn add(&mut self, action: &Action, runs: u64) {
        let mut position = self.0.get_index_of(action);
        if position.is_none() && self.0.len() >= MOST_ACTIONS {
            position = self
                .0
                .keys()
                .position(|known| known.head() == action.head());
        }

        match position {
            Some(position) => self.0[position] += runs,
            None if self.0.len() < 2 * MOST_ACTIONS => _ = self.0.insert(action.clone(), runs),
            None => {}
        }
    }

    /// Adds those of `other`.
    pub fn absorb(&mut self, other: &Departures) {
        for (action, runs) in &other.0 {
            self.add(action, *runs);
        }
    }

    /// A warning if most of all the `runs` left `property` at an action that it does not provide for.
    pub fn warning(
        &self,
        property: &PropertyReport,
        runs: u64,
        limits: &Limits,
    ) -> Option<Warning> {
        let advice = Advice::new(property.name(), property.formula(), limits, 0);

        let mut left = 0;
        let mut commonest = None;
        for (action, count) in &self.0 {
            if action.is_end() || advice.provides_for(action) {
                continue;
            }
            left += count;
            if commonest.is_none_or(|(_, most)| count >= most) {
                commonest = Some((action, count));
            }
        }

        let (action, _) = commonest.filter(|_| 2 * left > runs)?;
        Some(Warning::left_early(
            property.name(),
            left,
            runs,
            action.clone(),
        ))
    }
}
