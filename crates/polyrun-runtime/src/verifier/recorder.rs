//! Turns the events of the current run into numbers.

use std::sync::atomic::{AtomicU32, Ordering};

use polyrun_core::engine::view::{Parts, Term, Variant};
use polyrun_core::engine::{ActionId, Alphabet, HashMap, IndexSet, Renaming, intern};
use polyrun_core::{Action, Kind, Limit, Limits};

use super::Form;
use super::recent::Recent;
use crate::Error;

/// An action that a [`Verifier`](crate::Verifier) has [interned](crate::Verifier::intern).
/// Any other verifier refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    id: ActionId,
    /// The verifier's tag; plus one if the action is silent, has fresh arguments, or is an end.
    tag: u32,
}

impl Symbol {
    /// Its action's number, if it is a usual symbol of the verifier with this `tag`.
    #[inline]
    pub(super) fn id_under(self, tag: u32) -> Option<ActionId> {
        (self.tag == tag).then_some(self.id)
    }
}

static NEXT_TAG: AtomicU32 = AtomicU32::new(0);

#[derive(Debug)]
pub struct Recorder {
    pub(super) alphabet: Alphabet,
    pub(super) trace: Vec<ActionId>,
    /// The positions of the run's silent events among all its events.
    pub(super) silent: Vec<u32>,
    pub(super) has_ended: bool,
    pub(super) renaming: Renaming,
    by_label: HashMap<Box<str>, Symbol>,
    /// For derived events without arguments, by the numbers of their variants.
    by_variant: Vec<Option<Symbol>>,
    recent: Recent,
    /// Interned actions that are silent, have fresh arguments, or are ends.
    special: IndexSet<Action>,
    pub(super) tag: u32,
    limits: Limits,
    /// The length at which the run takes no more events; 0 once one was refused, or it has ended.
    room: usize,
}

impl Recorder {
    pub(super) fn new(alphabet: Alphabet, limits: &Limits) -> Recorder {
        Recorder {
            alphabet,
            trace: Vec::new(),
            silent: Vec::new(),
            has_ended: false,
            renaming: Renaming::default(),
            by_label: HashMap::default(),
            by_variant: Vec::new(),
            recent: Recent::default(),
            special: IndexSet::default(),
            tag: NEXT_TAG.fetch_add(2, Ordering::Relaxed),
            limits: *limits,
            room: 0,
        }
    }

    pub(super) fn restart(&mut self) {
        self.trace.clear();
        self.renaming.clear();
        self.silent.clear();
        self.has_ended = false;
        self.room = self.limits.get(Limit::RunLength);
    }

    /// The number of the run's events, with the silent ones and without its end.
    pub(super) fn events(&self) -> u64 {
        (self.trace.len() + self.silent.len() - usize::from(self.has_ended)) as u64
    }

    pub(super) fn intern(&mut self, action: &Action) -> Result<Symbol, Error> {
        let declarations = self.alphabet.declarations();
        if declarations.has_fresh_arguments(action)
            || declarations.kind(action) == Kind::Silent
            || action.is_end()
        {
            self.limits.check(Limit::Actions, self.special.len() + 1)?;
            let id = ActionId::new(intern(&mut self.special, action));
            return Ok(Symbol {
                id,
                tag: self.tag + 1,
            });
        }

        let id = self.alphabet.intern(action).map_err(Error::of_alphabet)?;
        Ok(Symbol { id, tag: self.tag })
    }

    /// The caller's type of event fixes the form, so one arm of this is all that is left in its loop.
    #[inline(always)]
    pub(super) fn observe(&mut self, form: Form<'_>) -> Result<(), Error> {
        match form {
            Form::Label(label) => self.label(label),
            Form::Action(action) => self.action(&action),
            Form::Symbol(symbol) => self.symbol(symbol),
            Form::Derived(variant, arguments) => match self.by_variant.get(variant.number()) {
                Some(Some(symbol)) => self.symbol(*symbol),
                _ => self.derived(variant, arguments),
            },
        }
    }

    fn derived(&mut self, variant: &Variant, arguments: &dyn Parts) -> Result<(), Error> {
        if let Some(action) = variant.only_action() {
            self.action(action)?;
            self.by_variant
                .resize(self.by_variant.len().max(variant.number() + 1), None);
            self.by_variant[variant.number()] = Some(self.intern(action)?);
            return Ok(());
        }

        // An action that is renamed or dropped is not in the alphabet as it comes.
        let term = Term::new(variant, arguments);
        if let Some(id) = self.alphabet.actions().number_of(&term).map(ActionId::new) {
            return self.symbol(Symbol { id, tag: self.tag });
        }
        let action = self.recent.action(variant, arguments, term).clone();
        self.action(&action)
    }

    #[inline]
    pub(super) fn symbol(&mut self, symbol: Symbol) -> Result<(), Error> {
        if symbol.tag == self.tag && self.trace.len() < self.room {
            self.trace.push(symbol.id);
            return Ok(());
        }
        self.unusual_symbol(symbol)
    }

    /// The action of a symbol.
    pub(super) fn action_of(&self, symbol: Symbol) -> Result<&Action, Error> {
        match symbol.tag.wrapping_sub(self.tag) {
            0 => Ok(self.alphabet.action(symbol.id)),
            1 => Ok(&self.special[symbol.id.index()]),
            _ => Err(Error::ForeignSymbol),
        }
    }

    #[cold]
    fn unusual_symbol(&mut self, symbol: Symbol) -> Result<(), Error> {
        match symbol.tag.wrapping_sub(self.tag) {
            0 => self.guarded(|_| Ok(())),
            1 => self.action(&self.special[symbol.id.index()].clone()),
            _ => self.guarded(|_| Err(Error::ForeignSymbol)),
        }
    }

    #[inline]
    pub(super) fn label(&mut self, label: &str) -> Result<(), Error> {
        match self.by_label.get(label) {
            Some(symbol) => self.symbol(*symbol),
            None => self.new_label(label),
        }
    }

    #[cold]
    fn new_label(&mut self, label: &str) -> Result<(), Error> {
        const MOST_LABELS: usize = 1 << 20;
        self.guarded(|recorder| Ok(recorder.limits.check(Limit::ActionLength, label.len())?))?;
        let action = Action::from(label);
        self.action(&action)?;

        // Fresh arguments differ in every run, so remembering them would only use memory.
        let is_fresh = self.alphabet.declarations().has_fresh_arguments(&action);
        if self.by_label.len() < MOST_LABELS && !is_fresh {
            let symbol = self.intern(&action)?;
            self.by_label.insert(label.into(), symbol);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn action(&mut self, action: &Action) -> Result<(), Error> {
        match self.alphabet.find(action) {
            Some(id) if !self.alphabet.declarations().has_fresh() && !action.is_end() => {
                self.symbol(Symbol { id, tag: self.tag })
            }
            _ => self.guarded(|recorder| recorder.new_action(action)),
        }
    }

    fn new_action(&mut self, action: &Action) -> Result<(), Error> {
        if self.alphabet.declarations().kind(action) == Kind::Silent {
            self.silent
                .push(u32::try_from(self.trace.len() + self.silent.len()).unwrap_or(u32::MAX));
            return Ok(());
        }
        action.check_length(&self.limits)?;

        let renamed = self
            .renaming
            .rename(self.alphabet.declarations().fresh_patterns(), action);
        let action = renamed.as_ref().unwrap_or(action);
        let id = self.alphabet.intern(action).map_err(Error::of_alphabet)?;
        self.trace.push(id);
        if action.is_end() {
            self.has_ended = true;
            self.room = 0;
        }
        Ok(())
    }

    /// Runs `add` if the run has room. After any failure it has none, so that it stays a true prefix.
    fn guarded(
        &mut self,
        add: impl FnOnce(&mut Recorder) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let outcome = match self.limits.check(Limit::RunLength, self.trace.len() + 1) {
            Err(error) => Err(error.into()),
            Ok(()) if self.has_ended => Err(Error::RunEnded),
            Ok(()) if self.room == 0 => Err(Error::RunBroken),
            Ok(()) => add(self),
        };
        if outcome.is_err() {
            self.room = 0;
        }
        outcome
    }
}
