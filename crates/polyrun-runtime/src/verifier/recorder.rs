//! Turns the events of the current run into numbers.

use std::sync::atomic::{AtomicU32, Ordering};

use polyrun_core::engine::{ActionId, Alphabet, HashMap, Renaming};
use polyrun_core::{Action, Kind, Limit, Limits};

use crate::Error;

/// An action that a [`Verifier`](crate::Verifier) has [interned](crate::Verifier::intern).
/// Any other verifier refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    id: ActionId,
    /// The verifier's tag; plus one if the action is silent or has fresh arguments.
    tag: u32,
}

static NEXT_TAG: AtomicU32 = AtomicU32::new(0);

#[derive(Debug)]
pub struct Recorder {
    pub(super) alphabet: Alphabet,
    pub(super) trace: Vec<ActionId>,
    /// The silent events of the run.
    pub(super) silent: usize,
    pub(super) renaming: Renaming,
    by_label: HashMap<Box<str>, Symbol>,
    /// Interned actions that are silent or have fresh arguments.
    special: polyrun_core::engine::IndexSet<Action>,
    tag: u32,
    limits: Limits,
    /// The length at which the run takes no more events; 0 once one was refused.
    room: usize,
}

impl Recorder {
    pub(super) fn new(alphabet: Alphabet, limits: &Limits) -> Recorder {
        let tag = NEXT_TAG.fetch_add(2, Ordering::Relaxed);
        let (by_label, special, renaming) = Default::default();
        Recorder {
            alphabet,
            trace: Vec::new(),
            silent: 0,
            renaming,
            by_label,
            special,
            tag,
            limits: *limits,
            room: 0,
        }
    }

    pub(super) fn restart(&mut self) {
        self.trace.clear();
        self.renaming.clear();
        (self.silent, self.room) = (0, self.limits.get(Limit::RunLength));
    }

    fn has_fresh_arguments(&self, action: &Action) -> bool {
        self.alphabet
            .declarations()
            .fresh_patterns()
            .any(|pattern| pattern.may_match(action))
    }

    pub(super) fn intern(&mut self, action: &Action) -> Result<Symbol, Error> {
        if self.has_fresh_arguments(action)
            || self.alphabet.declarations().kind(action) == Kind::Silent
        {
            self.limits.check(Limit::Actions, self.special.len() + 1)?;
            return Ok(Symbol {
                id: ActionId::new(self.special.insert_full(action.clone()).0),
                tag: self.tag + 1,
            });
        }
        Ok(Symbol {
            id: self.alphabet.intern(action).map_err(Error::of_alphabet)?,
            tag: self.tag,
        })
    }

    #[inline]
    pub(super) fn symbol(&mut self, symbol: Symbol) -> Result<(), Error> {
        if symbol.tag == self.tag && self.trace.len() < self.room {
            self.trace.push(symbol.id);
            return Ok(());
        }
        self.unusual_symbol(symbol)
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
        if self.by_label.len() < MOST_LABELS && !self.has_fresh_arguments(&action) {
            let symbol = self.intern(&action)?;
            self.by_label.insert(label.into(), symbol);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn action(&mut self, action: &Action) -> Result<(), Error> {
        match self.alphabet.find(action) {
            Some(id) if self.alphabet.declarations().fresh_patterns().len() == 0 => {
                self.symbol(Symbol { id, tag: self.tag })
            }
            _ => self.guarded(|recorder| recorder.new_action(action)),
        }
    }

    fn new_action(&mut self, action: &Action) -> Result<(), Error> {
        if self.alphabet.declarations().kind(action) == Kind::Silent {
            self.silent += 1;
            return Ok(());
        }
        action.check_length(&self.limits)?;
        let renamed = self.renaming.rename(self.alphabet.declarations(), action);
        let id = self
            .alphabet
            .intern(renamed.as_ref().unwrap_or(action))
            .map_err(Error::of_alphabet)?;
        self.trace.push(id);
        Ok(())
    }

    /// Runs `add` if the run has room. After any failure it has none, so that it stays a true prefix.
    fn guarded(
        &mut self,
        add: impl FnOnce(&mut Recorder) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let outcome = match self.limits.check(Limit::RunLength, self.trace.len() + 1) {
            Err(error) => Err(error.into()),
            Ok(()) if self.room == 0 => Err(Error::RunBroken),
            Ok(()) => add(self),
        };
        outcome.inspect_err(|_| self.room = 0)
    }
}
