//! Weak transitions and traces, computed on the fly.

use polyrun_core::engine::{IndexMap, IndexSet};
use polyrun_core::{Action, Declarations, History, Kind, Limit, LimitError, Limits};

use crate::Ilts;
use crate::system::kind_in;
use crate::system::stepper::Stepper;

/// Follows sets of states, passing over the steps of some kinds.
pub(crate) struct Weak<'a, S: ?Sized> {
    system: &'a S,
    declarations: Declarations,
    hidden: &'a [Kind],
    limits: &'a Limits,
    stepper: Stepper<'a, S>,
}

type States<S> = IndexSet<<S as Ilts>::State>;

impl<'a, S: Ilts + ?Sized> Weak<'a, S> {
    pub(crate) fn new(system: &'a S, hidden: &'a [Kind], limits: &'a Limits) -> Self {
        Weak {
            system,
            declarations: system.declarations(),
            hidden,
            limits,
            stepper: Stepper::new(system, limits),
        }
    }

    /// Adds to `states` what hidden steps reach, and returns where each other action leads.
    fn close(&mut self, states: &mut States<S>) -> Result<IndexMap<Action, States<S>>, LimitError> {
        let mut visible: IndexMap<Action, States<S>> = IndexMap::default();
        let mut out = Vec::new();

        let mut next = 0;
        while let Some(state) = states.get_index(next) {
            next += 1;
            self.stepper.successors(state, &mut out)?;
            for (step, target) in out.drain(..) {
                let action = self.system.action(&step);
                if self.hidden.contains(&kind_in(&self.declarations, &action)) {
                    states.insert(target);
                } else {
                    visible.entry(action).or_default().insert(target);
                }
            }
            self.limits.check(Limit::States, states.len())?;
        }
        Ok(visible)
    }

    pub(crate) fn after<'t>(
        mut self,
        state: &S::State,
        trace: impl IntoIterator<Item = &'t Action>,
    ) -> Result<Vec<S::State>, LimitError> {
        let mut states: States<S> = IndexSet::from_iter([state.clone()]);
        for action in trace {
            states = self
                .close(&mut states)?
                .swap_remove(action)
                .unwrap_or_default();
        }
        self.close(&mut states)?;
        Ok(states.into_iter().collect())
    }

    pub(crate) fn traces(mut self, length: usize) -> Result<History, LimitError> {
        let mut history = History::new();
        let initial: States<S> = IndexSet::from_iter([self.system.initial()]);

        let mut pending = vec![(Vec::new(), initial)];
        while let Some((trace, mut states)) = pending.pop() {
            self.stepper.spend(trace.len())?;
            history.insert(&trace);
            if trace.len() == length {
                continue;
            }
            for (action, targets) in self.close(&mut states)?.into_iter().rev() {
                pending.push(([&trace[..], &[action]].concat(), targets));
            }
        }
        Ok(history)
    }
}
