//! All the monitors of a verifier as one DFA, which every thread reads without a lock.
//!
//! Where no property has data, a run starts here: it is the number of a state and a byte for each event, and an
//! event is one load. Its [tracks](super::track) are only brought up to date when a monitor reaches `no`.
//!
//! The table is filled as runs need it, and never emptied. A run that needs a state or an action for which there
//! is no room goes on by its tracks.
//!
//! # Invariants
//! - An entry is written once, under the lock of the `book`, after what it refers to.
//! - An entry of 0 is unknown. So is every transition on a silent action, since that is no step.

use std::sync::atomic::{AtomicU8, AtomicU16, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Kind};
use polyrun_monitor::engine::State;

use super::lock;
use super::target::Target;
use crate::Verifier;
use crate::verifier::Form;

const CODES: usize = 1 << u8::BITS;
/// Actions with arguments may be ever new, so they leave room for those without.
const CODES_WITH_ARGUMENTS: usize = 192;
const STATES: usize = 1 << 10;
/// The variants and the symbols that are found without hashing.
const SHORTCUTS: usize = 1 << 12;
/// A new transition takes time in the prefixes of all the monitors, and a state takes room for them.
const MOST_PREFIXES: usize = 1 << 10;

/// The number of an action, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Code(u8);

impl Code {
    #[inline]
    pub(super) fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// A table with an entry for each code.
pub(super) type ByCode<T> = [T; CODES];

/// The number of a state, from 1. The sign says that some monitor is at `no`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct JointState(i16);

impl JointState {
    /// That of a run which has never been on the DFA.
    pub(super) const NONE: JointState = JointState(0);
    #[inline]
    pub(super) fn has_no(self) -> bool {
        self.0 < 0
    }

    #[inline]
    fn row(self) -> usize {
        self.0 as usize % STATES
    }
}

/// An action, and where each state goes on it.
pub(super) struct Column {
    pub(super) action: Action,
    pub(super) kind: Kind,
    next: Box<[AtomicU16; STATES]>,
}

/// What the numbers stand for.
#[derive(Default)]
struct Book {
    actions: IndexSet<Action>,
    /// Each has a state for each target.
    states: IndexSet<Arc<[State]>>,
}

pub(super) struct JointDfa {
    columns: ByCode<OnceLock<Column>>,
    by_variant: [AtomicU8; SHORTCUTS],
    by_symbol: [AtomicU8; SHORTCUTS],
    /// That of the verifier's symbols.
    tag: u32,
    start: Option<JointState>,
    book: Mutex<Book>,
}

impl Book {
    fn number(&mut self, states: Arc<[State]>) -> Option<JointState> {
        let sign = if states.iter().any(State::is_no) {
            i16::MIN
        } else {
            0
        };
        let position = match self.states.get_index_of(&states) {
            Some(position) => position,
            None if self.states.len() + 1 == STATES => return None,
            None if states.iter().map(|state| state.size() + 1).sum::<usize>() > MOST_PREFIXES => {
                return None;
            }
            None => self.states.insert_full(states).0,
        };
        Some(JointState(sign | (position + 1) as i16))
    }
}

impl JointDfa {
    pub(super) fn new(verifier: &Verifier, targets: &[Target]) -> Box<JointDfa> {
        let is_plain = verifier.merged.is_none() && !verifier.declarations().has_fresh();
        let starts: Option<Arc<[State]>> = targets
            .iter()
            .map(|target| target.automaton.start().cloned())
            .collect();

        let mut book = Book::default();
        let start = starts
            .filter(|_| is_plain)
            .and_then(|starts| book.number(starts));
        Box::new(JointDfa {
            columns: [const { OnceLock::new() }; CODES],
            by_variant: [const { AtomicU8::new(0) }; SHORTCUTS],
            by_symbol: [const { AtomicU8::new(0) }; SHORTCUTS],
            tag: verifier.recorder.tag,
            start: start.filter(|start| !start.has_no()),
            book: Mutex::new(book),
        })
    }

    /// The state of a new run; `None` if runs cannot start here.
    pub(super) fn start(&self) -> Option<JointState> {
        self.start
    }

    #[inline]
    fn shortcut(&self, form: &Form<'_>) -> Option<&AtomicU8> {
        match form {
            Form::Derived(variant, _) => self.by_variant.get(variant.number()),
            Form::Symbol(symbol) => self.by_symbol.get(symbol.id_under(self.tag)?.index()),
            Form::Label(_) | Form::Action(_) => None,
        }
    }

    /// The code of an event and the state after it, if the table has them and no monitor reaches `no`.
    #[inline]
    pub(super) fn quiet_step(
        &self,
        from: JointState,
        form: &Form<'_>,
    ) -> Option<(Code, JointState)> {
        let code = Code(self.shortcut(form)?.load(Relaxed));
        let to = self.columns[code.index()].get()?.next[from.row()]
            .load(Relaxed)
            .cast_signed();
        (to > 0).then_some((code, JointState(to)))
    }

    /// The code that `form` has been given a shortcut to.
    #[inline]
    pub(super) fn quick_code(&self, form: &Form<'_>) -> Option<Code> {
        let code = Code(self.shortcut(form)?.load(Relaxed));
        self.columns[code.index()].get().map(|_| code)
    }

    /// Lets `form` be found without hashing from now on, if it is of a kind that can be.
    #[inline]
    pub(super) fn add_shortcut(&self, form: &Form<'_>, code: Code) {
        let has_arguments = matches!(form, Form::Derived(variant, _) if variant.number() == 0);
        if !has_arguments && let Some(shortcut) = self.shortcut(form) {
            shortcut.store(code.0, Relaxed);
        }
    }

    /// The code of `action`, which is of this `kind`. It gets one if there is room.
    pub(super) fn code(&self, action: &Action, kind: Kind) -> Option<Code> {
        let mut book = lock(&self.book);
        if let Some(position) = book.actions.get_index_of(action) {
            return Some(Code(position as u8 + 1));
        }

        let code = book.actions.len() + 1;
        if action.is_end()
            || code
                >= if action.args().is_empty() {
                    CODES
                } else {
                    CODES_WITH_ARGUMENTS
                }
        {
            return None;
        }
        self.columns[code].get_or_init(|| Column {
            action: action.clone(),
            kind,
            next: Box::new([const { AtomicU16::new(0) }; STATES]),
        });
        book.actions.insert(action.clone());
        Some(Code(code as u8))
    }

    #[inline]
    pub(super) fn column(&self, code: Code) -> &Column {
        self.columns[code.index()]
            .get()
            .expect("a code is given out after its column")
    }

    /// Where `from` goes on an action that is not silent; `None` if there is no room for that state.
    #[inline]
    pub(super) fn step(
        &self,
        targets: &[Target],
        from: JointState,
        code: Code,
    ) -> Option<JointState> {
        let column = self.column(code);
        match column.next[from.row()].load(Relaxed) {
            0 => self.fill(targets, from, column),
            to => Some(JointState(to.cast_signed())),
        }
    }

    #[cold]
    fn fill(&self, targets: &[Target], from: JointState, column: &Column) -> Option<JointState> {
        debug_assert_ne!(column.kind, Kind::Silent);

        let mut book = lock(&self.book);
        let before = book.states[from.row() - 1].iter().zip(targets);
        let after = before
            .map(|(state, target)| {
                state.after_action(target.automaton.graph(), column.kind, &column.action)
            })
            .collect();
        let to = book.number(after)?;
        column.next[from.row()].store(to.0.cast_unsigned(), Relaxed);
        Some(to)
    }

    /// The state of each target in `state`.
    pub(super) fn parts(&self, state: JointState) -> Arc<[State]> {
        lock(&self.book).states[state.row() - 1].clone()
    }
}
