//! The events that gave an obligation its values.

use std::sync::Arc;

use polyrun_core::engine::Env;
use polyrun_core::{Action, Value};
use polyrun_logic::engine::NodeIx;
use smallvec::SmallVec;

/// An event that bound a variable, as `open(7)` does for `open(?x)`.
#[derive(Clone, Debug)]
pub struct Binder {
    event: u64,
    action: Action,
    prefix: NodeIx,
    /// The values that came into the environment with it.
    values: SmallVec<[Value; 1]>,
}

impl Binder {
    pub(crate) fn of_slice(event: u64, action: Action) -> Binder {
        Binder {
            event,
            action,
            prefix: NodeIx::new(0),
            values: SmallVec::new(),
        }
    }

    /// The number of the event in its run, from 1.
    pub fn event(&self) -> u64 {
        self.event
    }

    /// Its action.
    pub fn action(&self) -> &Action {
        &self.action
    }
}

/// A prefix has matched an event, which may have given variables their values.
pub(super) struct Match<'a> {
    pub(super) event: u64,
    pub(super) action: &'a Action,
    pub(super) prefix: NodeIx,
    pub(super) before: &'a Env,
    pub(super) after: &'a Env,
}

impl Match<'_> {
    fn was_known(&self, value: &Value) -> bool {
        self.before.values().any(|known| known == value)
    }

    /// The values that have come into the environment.
    pub(super) fn new_values(&self) -> impl Iterator<Item = &Value> {
        self.after
            .values()
            .filter(|value| value.as_unseen().is_none() && !self.was_known(value))
    }
}

/// The binders on the way to an obligation, earliest first. A clone shares them.
///
/// A prefix that matches again replaces its earlier binders, except those whose values are still in
/// use. So there are no more for a prefix than one, plus one for each variable.
#[derive(Clone, Debug, Default)]
pub(super) struct Binders(Option<Arc<[Binder]>>);

impl Binders {
    pub(super) fn as_slice(&self) -> &[Binder] {
        self.0.as_deref().unwrap_or(&[])
    }

    pub(super) fn after(&self, matched: &Match<'_>) -> Binders {
        let is_in_use = |value: &Value| {
            matched.was_known(value) && matched.after.values().any(|kept| kept == value)
        };

        let mut binders: SmallVec<[Binder; 2]> = SmallVec::new();
        for binder in self.as_slice() {
            if binder.prefix != matched.prefix || binder.values.iter().any(is_in_use) {
                binders.push(binder.clone());
            }
        }

        binders.push(Binder {
            event: matched.event,
            action: matched.action.clone(),
            prefix: matched.prefix,
            values: matched.new_values().cloned().collect(),
        });
        Binders(Some(binders.as_slice().into()))
    }
}
