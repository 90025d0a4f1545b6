//! What each thread keeps for itself.

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Limit};
use polyrun_monitor::Cache;

use super::{Shared, lock};
use crate::verifier::run::Form;
use crate::{Error, Symbol};

/// With ever new ids every label is new, so few are remembered.
const MOST_LABEL_BYTES: usize = 256 << 10;
const BYTES_AN_ENTRY: usize = 64;

/// The caches of one target.
pub(super) struct Caches {
    pub(super) whole: Cache,
    pub(super) fallback: Cache,
}

pub(super) struct Local {
    pub(super) caches: Vec<Caches>,
    labels: HashMap<Box<str>, Action>,
    label_bytes: usize,
    symbols: HashMap<Symbol, Action>,
}

impl Local {
    pub(super) fn new(shared: &Shared) -> Local {
        let caches = shared.targets.iter().map(|target| Caches {
            whole: Cache::new(&target.automaton),
            fallback: Cache::new(target.fallback.as_ref().unwrap_or(&target.automaton)),
        });
        Local {
            caches: caches.collect(),
            labels: HashMap::default(),
            label_bytes: 0,
            symbols: HashMap::default(),
        }
    }

    /// The action of an event, if it is within the limits.
    #[inline]
    pub(super) fn action(&mut self, shared: &Shared, form: Form<'_>) -> Result<Action, Error> {
        match form {
            Form::Action(action) => {
                action.check_length(&shared.options.limits)?;
                Ok(action.clone())
            }
            Form::Label(label) => match self.labels.get(label) {
                Some(action) => Ok(action.clone()),
                None => self.new_label(shared, label),
            },
            Form::Symbol(symbol) => match self.symbols.get(&symbol) {
                Some(action) => Ok(action.clone()),
                None => self.new_symbol(shared, symbol),
            },
        }
    }

    fn new_label(&mut self, shared: &Shared, label: &str) -> Result<Action, Error> {
        let limits = &shared.options.limits;
        limits.check(Limit::ActionLength, label.len())?;
        let action = Action::from(label);
        action.check_length(limits)?;

        if self.label_bytes > MOST_LABEL_BYTES {
            self.labels.clear();
            self.label_bytes = 0;
        }
        self.labels.insert(label.into(), action.clone());
        self.label_bytes += BYTES_AN_ENTRY + label.len();
        Ok(action)
    }

    /// The thread gets a copy of its own, so that threads do not contend for one count of references.
    #[cold]
    fn new_symbol(&mut self, shared: &Shared, symbol: Symbol) -> Result<Action, Error> {
        let action = lock(&shared.hub)
            .verifier
            .recorder
            .action_of(symbol)?
            .unshared();
        action.check_length(&shared.options.limits)?;
        self.symbols.insert(symbol, action.clone());
        Ok(action)
    }
}
