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

use std::sync::atomic::{
    AtomicI32, AtomicU8,
    Ordering::{Acquire, Relaxed, Release},
};
use std::sync::{Arc, Mutex, OnceLock};

use polyrun_core::engine::IndexSet;
use polyrun_core::engine::view::Variant;
use polyrun_core::{Action, Kind};
use polyrun_monitor::engine::State;

use super::target::Target;
use super::{Apart, lock};
use crate::verifier::Form;
use crate::{Symbol, Verifier};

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

/// The code of a variant or a symbol; 0 while it has none.
pub(super) type Shortcut = AtomicU8;

/// A table with an entry for each code.
pub(super) type ByCode<T> = [T; CODES];

/// The number of a state, from 1. The sign says that some monitor is at `no`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct JointState(i32);

impl JointState {
    /// That of a run which has never been on the DFA.
    pub(super) const NONE: JointState = JointState(0);
    #[inline]
    pub(super) fn has_no(self) -> bool {
        self.0 < 0
    }

    #[inline]
    fn row(self) -> usize {
        self.0.unsigned_abs() as usize
    }
}

/// An action, and where each state goes on it.
pub(super) struct Column {
    pub(super) action: Action,
    pub(super) kind: Kind,
    next: Box<Apart<[AtomicI32; STATES]>>,
}

/// What the numbers stand for.
#[derive(Default)]
struct Book {
    actions: IndexSet<Action>,
    states: IndexSet<Arc<[State]>>,
}

/// It is aligned as an [`Apart`] is.
#[repr(align(128))]
pub(super) struct JointDfa {
    columns: ByCode<OnceLock<Column>>,
    by_variant: [AtomicU8; SHORTCUTS],
    by_symbol: [AtomicU8; SHORTCUTS],
    /// That of the verifier's symbols.
    tag: u32,
    /// For each state, that of each target.
    parts: Box<[OnceLock<Arc<[State]>>]>,
    start: Option<JointState>,
    book: Mutex<Book>,
}

impl JointDfa {
    pub(super) fn new(verifier: &Verifier, targets: &[Target]) -> Box<JointDfa> {
        let mut joint = Box::new(JointDfa {
            columns: [const { OnceLock::new() }; CODES],
            by_variant: [const { AtomicU8::new(0) }; SHORTCUTS],
            by_symbol: [const { AtomicU8::new(0) }; SHORTCUTS],
            tag: verifier.recorder.tag,
            parts: (0..STATES).map(|_| OnceLock::new()).collect(),
            start: None,
            book: Mutex::default(),
        });

        let is_plain = verifier.merged.is_none() && !verifier.declarations().has_fresh();
        let starts: Option<Arc<[State]>> = targets
            .iter()
            .map(|target| target.automaton.start().cloned())
            .collect();
        let start = starts
            .filter(|_| is_plain)
            .and_then(|starts| joint.number(&mut lock(&joint.book), starts));
        joint.start = start.filter(|start| !start.has_no());
        joint
    }

    /// The state with these `parts`, if there is room for it.
    fn number(&self, book: &mut Book, parts: Arc<[State]>) -> Option<JointState> {
        let sign = if parts.iter().any(State::is_no) {
            -1
        } else {
            1
        };
        let row = 1 + book
            .states
            .get_index_of(&parts)
            .unwrap_or(book.states.len());
        if row == STATES
            || parts.iter().map(|state| state.size() + 1).sum::<usize>() > MOST_PREFIXES
        {
            return None;
        }

        self.parts[row].get_or_init(|| parts.clone());
        book.states.insert(parts);
        Some(JointState(sign * row as i32))
    }

    /// The state of a new run; `None` if runs cannot start here.
    pub(super) fn start(&self) -> Option<JointState> {
        self.start
    }

    #[inline]
    pub(super) fn of_variant(&self, variant: &Variant) -> Option<&Shortcut> {
        self.by_variant.get(variant.number())
    }

    #[inline]
    pub(super) fn of_symbol(&self, symbol: Symbol) -> Option<&Shortcut> {
        self.by_symbol.get(symbol.id_under(self.tag)?.index())
    }

    #[inline]
    fn shortcut(&self, form: &Form<'_>) -> Option<&Shortcut> {
        match form {
            Form::Derived(variant, _) => self.of_variant(variant),
            Form::Symbol(symbol) => self.of_symbol(*symbol),
            Form::Label(_) | Form::Action(_) => None,
        }
    }

    /// The code of an event and the state after it, if the table has them and no monitor reaches `no`.
    #[inline]
    pub(super) fn quiet_step(
        &self,
        from: JointState,
        shortcut: &Shortcut,
    ) -> Option<(Code, JointState)> {
        let code = Code(shortcut.load(Relaxed));
        let to = self.columns[code.index()]
            .get()?
            .next
            .get(from.0 as usize)?
            .load(Acquire);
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
            next: Box::new(Apart([const { AtomicI32::new(0) }; STATES])),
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
        match column.next[from.row()].load(Acquire) {
            0 => self.fill(targets, from, column),
            to => Some(JointState(to)),
        }
    }

    #[cold]
    fn fill(&self, targets: &[Target], from: JointState, column: &Column) -> Option<JointState> {
        debug_assert_ne!(column.kind, Kind::Silent);

        let mut book = lock(&self.book);
        let before = self.parts(from).iter().zip(targets);
        let after = before
            .map(|(state, target)| {
                state.after_action(target.automaton.graph(), column.kind, &column.action)
            })
            .collect();
        let to = self.number(&mut book, after)?;
        column.next[from.row()].store(to.0, Release);
        Some(to)
    }

    /// The state of each target in `state`.
    #[inline]
    pub(super) fn parts(&self, state: JointState) -> &[State] {
        self.parts[state.row()]
            .get()
            .expect("a state is given out after its parts")
    }
}
