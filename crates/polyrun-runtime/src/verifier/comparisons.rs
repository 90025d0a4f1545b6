//! Says how much of the runs could be compared, for each property with `||` that they do not decide.

use polyrun_core::Action;
use polyrun_monitor::Policy;
use polyrun_proof::engine::Comparisons;

use super::{Goal, Verifier};
use crate::advice::{Cure, MOST};
use crate::{PropertyReport, Warning};

/// The events and actions that may be gone through, for all the properties but the first.
const BUDGET: usize = 20_000_000;

/// A warning takes at most one of this many states to have been visited again.
const RARE: u64 = 20;

/// With fewer states than this, a warning takes a cure to name.
const MANY_STATES: u64 = 10;

impl Verifier {
    /// Gives `properties` their counts, and a warning for each that was hardly ever compared.
    pub(super) fn add_comparisons(&self, properties: &mut [PropertyReport]) -> Vec<Warning> {
        let mut warnings = Vec::new();

        // Under `First` the history does not show which runs were repeated.
        if self.options.policy == Policy::First {
            return warnings;
        }

        let cost = 1 + self.history.events() + self.recorder.alphabet.actions().len();
        let is_open = |goal: &&Goal| {
            goal.automaton.needs_history()
                && self.properties[goal.property].verdict().is_inconclusive()
        };
        for goal in self.goals.iter().filter(is_open).take(1 + BUDGET / cost) {
            let Some(comparisons) = self.comparisons(goal) else {
                continue;
            };
            let property = &mut properties[goal.property];
            property.set_fork_states(comparisons.states, comparisons.revisited);

            // Nothing can be declared of a model.
            if self.model_internal.is_none() && warnings.len() < MOST {
                warnings.extend(self.warning(property.name(), &comparisons));
            }
        }
        warnings
    }

    fn comparisons(&self, goal: &Goal) -> Option<Comparisons> {
        let (formula, alphabet) = (goal.automaton.graph(), &self.recorder.alphabet);
        match &self.merged {
            Some(merged) => Comparisons::of_graph(formula, &merged.graph, alphabet),
            None => Comparisons::of_trie(formula, &self.history, alphabet),
        }
    }

    fn warning(&self, property: &str, comparisons: &Comparisons) -> Option<Warning> {
        let Comparisons {
            with_a_side,
            with_a_side_revisited,
            ..
        } = *comparisons;
        if !comparisons.has_both_sides || with_a_side_revisited * RARE > with_a_side {
            return None;
        }

        let alphabet = &self.recorder.alphabet;
        let samples: Vec<Vec<Action>> = comparisons
            .samples
            .iter()
            .map(|sample| {
                sample
                    .iter()
                    .map(|id| alphabet.action(*id).clone())
                    .collect()
            })
            .collect();
        let Cure { independent, fresh } = Cure::of(&samples);
        if independent.is_empty() && fresh.is_empty() && with_a_side < MANY_STATES {
            return None;
        }
        Some(Warning::hardly_compared(
            property,
            with_a_side,
            with_a_side_revisited,
            independent,
            fresh,
        ))
    }
}
