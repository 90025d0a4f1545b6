//! What each thread keeps for itself.

use polyrun_core::engine::HashMap;
use polyrun_core::engine::IndexMap;
use polyrun_core::engine::view::Term;
use polyrun_core::{Action, Limit};
use polyrun_monitor::Cache;

use super::Shared;
use super::joint::Code;
use crate::verifier::Form;
use crate::verifier::recent::Recent;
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
    recent: Recent,
    /// The codes that the thread has met, on the joint DFA.
    codes: IndexMap<Action, Code>,
    label_codes: HashMap<Box<str>, Code>,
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
            recent: Recent::default(),
            codes: IndexMap::default(),
            label_codes: HashMap::default(),
        }
    }

    /// The action of an event, if it is within the limits.
    #[inline]
    pub(super) fn action(&mut self, shared: &Shared, form: Form<'_>) -> Result<Action, Error> {
        let checked = |action: &Action| {
            action.check_length(&shared.options.limits)?;
            Ok(action.clone())
        };
        match form {
            Form::Action(action) => {
                action.check_length(&shared.options.limits)?;
                Ok(action.into_owned())
            }
            Form::Derived(variant, arguments) => match variant.only_action() {
                Some(action) => checked(action),
                None => checked(self.recent.action(
                    variant,
                    arguments,
                    Term::new(variant, arguments),
                )),
            },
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

    /// The code of an event on the joint DFA, if it has one or can get one.
    #[inline]
    pub(super) fn code(&mut self, shared: &Shared, form: &Form<'_>) -> Option<Code> {
        let known = match *form {
            Form::Label(label) => self.label_codes.get(label).copied(),
            Form::Action(ref action) => self.codes.get(&**action).copied(),
            Form::Derived(variant, arguments) if variant.arity() > 0 => {
                self.codes.get(&Term::new(variant, arguments)).copied()
            }
            _ => shared.joint.quick_code(form),
        };
        known.or_else(|| self.new_code(shared, form))
    }

    #[cold]
    fn new_code(&mut self, shared: &Shared, form: &Form<'_>) -> Option<Code> {
        // One action has endlessly many labels, as blanks do not count.
        const MOST_LABELS: usize = 1 << 10;

        let action = self.action(shared, form.borrowed()).ok()?;
        let code = match self.codes.get(&action) {
            Some(code) => *code,
            None => {
                shared.sight(&action);
                let code = shared
                    .joint
                    .code(&action, shared.declarations.kind(&action))?;
                *self.codes.entry(action).or_insert(code)
            }
        };

        shared.joint.add_shortcut(form, code);
        if let Form::Label(label) = *form
            && self.label_codes.len() < MOST_LABELS
        {
            self.label_codes.insert(label.into(), code);
        }
        Some(code)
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
        let action = shared.hub().verifier.recorder.action_of(symbol)?.unshared();
        action.check_length(&shared.options.limits)?;
        self.symbols.insert(symbol, action.clone());
        Ok(action)
    }
}
