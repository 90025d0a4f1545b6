//! Says how far runs can be compared in a system that was explored only in part.
//!
//! An action counts as deterministic if the part does not refute that. Nothing promises that it stays so, and so each
//! step is checked as it is taken. In `r.s.P + r.s.Q`, where `P` and `Q` lie beyond the cut, two runs that did `r`
//! may be in different states, and neither is compared with the other from there on.
//!
//! # Invariant
//! All the runs that have one trace, and a footing that [is sure](Footing::is_sure), are in bisimilar states.

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Declarations};
use polyrun_ilts::{Axioms, Lts, StateId};

/// What the trace of a run says about its state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Footing {
    /// It is bisimilar to this state of the part.
    InPart(StateId),
    /// It has left the part, by steps that were each the only one with their action, or promised to be as good as that.
    Beyond,
    /// Its latest action counts as deterministic, but another step with that action might have led elsewhere.
    Doubtful,
    /// Nothing, and the proof system will not take it to say anything.
    Unknown,
}

impl Footing {
    fn is_sure(self) -> bool {
        matches!(self, Footing::InPart(_) | Footing::Beyond)
    }
}

/// The explored part of a system, in which no step is silent.
#[derive(Debug)]
pub(super) struct Part {
    pub(super) lts: Lts,
    pub(super) axioms: Axioms,
    /// What the verifier has been told.
    pub(super) inferred: Declarations,
    /// The promises of the system that can be relied on.
    pub(super) promised: Declarations,
}

impl Part {
    /// The footing after each of `steps`, which are all those of a state with the footing `from`.
    /// A promise holds of no action that `was_silent`.
    pub(super) fn footings<State: Eq>(
        &self,
        from: Footing,
        steps: &[(Action, State)],
        was_silent: impl Fn(&Action) -> bool,
    ) -> Vec<Footing> {
        if !from.is_sure() {
            return vec![Footing::Unknown; steps.len()];
        }

        // Each action has its only target, or none if it has several.
        let mut only: HashMap<&Action, Option<&State>> = HashMap::default();
        for (action, target) in steps {
            let known = only.entry(action).or_insert(Some(target));
            *known = known.filter(|known| *known == target);
        }
        let in_part = self.targets_in_part(from);

        let footing = |(action, _): &(Action, State)| match in_part.get(action) {
            _ if !self.inferred.is_deterministic(action) => Footing::Unknown,
            Some(Some(target)) => Footing::InPart(*target),
            _ if only[action].is_some() => Footing::Beyond,
            _ if self.promised.is_deterministic(action) && !was_silent(action) => Footing::Beyond,
            _ => Footing::Doubtful,
        };
        steps.iter().map(footing).collect()
    }

    /// For each action that the part has from there, one of its targets if they are all bisimilar.
    fn targets_in_part(&self, from: Footing) -> HashMap<&Action, Option<StateId>> {
        let mut targets: HashMap<&Action, Option<StateId>> = HashMap::default();
        if let Footing::InPart(state) = from {
            for (label, to) in self.lts.outgoing(state) {
                let action = self.lts.label(*label).action();
                let known = targets.entry(action).or_insert(Some(*to));
                *known = known.filter(|known| self.axioms.are_alike(*known, *to));
            }
        }
        targets
    }
}
