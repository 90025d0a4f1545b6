//! What is left of a run that was too long to keep.

use std::sync::Arc;

use polyrun_core::{Action, Declarations, Gap, Origin};
use polyrun_proof::driver::Excerpt;
use polyrun_proof::{Assumption, Claim};
use serde::{Deserialize, Serialize};

/// The latest events of one run that decided a property, and the earlier ones that bound its
/// variables. The rest of the run was not kept, so there is no certificate. Cloning is cheap.
///
/// Deserialising takes it on trust.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Window(Arc<Parts>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Parts {
    claim: Claim,
    origin: Origin,
    events: Vec<(u64, Action)>,
    binders: Vec<u64>,
    silent: Vec<String>,
}

impl Window {
    /// `excerpt` ends with the event of number `length`.
    pub(crate) fn new(
        claim: Claim,
        excerpt: Excerpt,
        length: u64,
        declarations: &Declarations,
    ) -> Window {
        let Excerpt {
            origin,
            recent,
            binders,
            ..
        } = excerpt;
        let first_recent = length + 1 - recent.len() as u64;
        let mut events = binders.to_vec();
        events.retain(|(number, _)| *number < first_recent);
        events.extend((first_recent..).zip(recent));

        let silent = declarations.silent_actions().alternatives();
        Window(Arc::new(Parts {
            claim,
            origin,
            events,
            binders: binders.iter().map(|(number, _)| *number).collect(),
            silent: silent.iter().map(ToString::to_string).collect(),
        }))
    }

    pub(crate) fn assuming(&self, gap: &Gap) -> Window {
        let mut gaps = self.origin().gaps().to_vec();
        if !gaps.contains(gap) {
            gaps.push(gap.clone());
        }
        let origin = self.origin().clone().with_gaps(gaps);
        Window(Arc::new(Parts {
            origin,
            ..Parts::clone(&self.0)
        }))
    }

    /// What the run showed about the property.
    pub fn claim(&self) -> Claim {
        self.0.claim
    }

    /// The run.
    pub fn origin(&self) -> &Origin {
        &self.0.origin
    }

    /// The events that were kept, in order, each with its number in the run. Numbers start at 1, and
    /// pass over silent events. The last is the event that decided the property.
    pub fn events(&self) -> &[(u64, Action)] {
        &self.0.events
    }

    /// The numbers of those events that bound variables.
    pub fn binders(&self) -> &[u64] {
        &self.0.binders
    }

    /// What the verdict takes on trust.
    pub fn assumptions(&self) -> Vec<Assumption> {
        let length = self.events().last().map_or(0, |(number, _)| *number);
        let gaps = self.origin().gaps().iter();
        let has_end = self
            .events()
            .last()
            .is_some_and(|(_, action)| action.is_end());
        let gaps =
            gaps.filter(|gap| gap.affects(usize::try_from(length).unwrap_or(usize::MAX), has_end));

        let silent = self.0.silent.iter().cloned().map(Assumption::Silent);
        silent.chain(gaps.cloned().map(Assumption::Gap)).collect()
    }
}
