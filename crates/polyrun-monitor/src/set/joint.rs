//! All the monitors of a set as one DFA, which every thread reads without a lock.
//!
//! Where no monitor has data, the state of a run is then one number, and an event is one load.
//!
//! The table is filled as runs need it, and never emptied. A run that needs a state or an action for which the
//! table has no room goes on with a state for each monitor.
//!
//! # Invariants
//! - An entry is written after the parts of the state that it names, and then never changes.
//! - An entry of 0 is unknown. Row 0 is that of no state, so all its entries stay unknown.
//! - An entry is negative if some monitor reaches `no` on that transition, or ends on it.

use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::IndexSet;

use crate::Automaton;
use crate::compiled::State;

const ROWS: usize = 1 << 10;
/// A new transition takes time in the prefixes of all the monitors, and a state takes room for them.
const MOST_PREFIXES: usize = 1 << 10;

/// The number of a state. The default is that of a run which is not on the DFA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Row(u32);

/// Where each state goes on one action. It has its cache lines to itself, so that no thread writes a line that the
/// others read at every event.
#[repr(align(128))]
struct Column([AtomicI32; ROWS]);

#[repr(align(128))]
pub(super) struct JointDfa {
    /// One for each early action.
    columns: [OnceLock<Box<Column>>; Alphabet::EARLY],
    automata: Box<[Automaton]>,
    /// For each row, the state of each monitor.
    parts: Box<[OnceLock<Arc<[State]>>]>,
    rows: Mutex<IndexSet<Arc<[State]>>>,
}

impl JointDfa {
    /// The state of a new run.
    pub(super) const START: Row = Row(1);

    /// `None` if some monitor has data or is at `no` from the start, or if they are too large together.
    pub(super) fn new(automata: Box<[Automaton]>) -> Option<Box<JointDfa>> {
        let start = automata.iter().map(|automaton| automaton.start().cloned());
        let start: Arc<[State]> = start.collect::<Option<_>>()?;
        if start.iter().any(State::is_no) {
            return None;
        }

        let joint = Box::new(JointDfa {
            columns: [const { OnceLock::new() }; Alphabet::EARLY],
            automata,
            parts: (0..ROWS).map(|_| OnceLock::new()).collect(),
            rows: Mutex::default(),
        });
        let row = joint.number(start)?;
        debug_assert_eq!(row, JointDfa::START);
        Some(joint)
    }

    /// The state with these `parts`, if there is room for it.
    fn number(&self, parts: Arc<[State]>) -> Option<Row> {
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        let row = 1 + rows.get_index_of(&parts).unwrap_or(rows.len());
        let size: usize = parts.iter().map(|state| state.size() + 1).sum();
        if row == ROWS || size > MOST_PREFIXES {
            return None;
        }

        self.parts[row].get_or_init(|| parts.clone());
        rows.insert(parts);
        Some(Row(row as u32))
    }

    #[inline]
    fn entry(&self, from: Row, action: ActionId) -> Option<i32> {
        let column = self.columns.get(action.index())?.get()?;
        Some(column.0.get(from.0 as usize)?.load(Acquire))
    }

    /// The state after `action`, if the table has it, and no monitor reaches `no` or ends.
    #[inline]
    pub(super) fn quiet_step(&self, from: Row, action: ActionId) -> Option<Row> {
        let to = self.entry(from, action)?;
        (to > 0).then_some(Row(to.cast_unsigned()))
    }

    /// The state after `action`; `None` if the table has no room for either.
    #[inline]
    pub(super) fn step(&self, from: Row, action: ActionId, alphabet: &Alphabet) -> Option<Row> {
        match self.entry(from, action) {
            None | Some(0) => self.fill(from, action, alphabet),
            Some(to) => Some(Row(to.unsigned_abs())),
        }
    }

    #[cold]
    fn fill(&self, from: Row, id: ActionId, alphabet: &Alphabet) -> Option<Row> {
        let column = self.columns.get(id.index())?;
        let (kind, action) = (alphabet.kind(id), alphabet.action(id));

        let mut is_quiet = true;
        let mut parts = Vec::new();
        for (before, automaton) in self.parts(from).iter().zip(&self.automata) {
            let after = before.after_action(automaton.graph(), kind, action);
            is_quiet &= !after.is_no() && after.has_ended() == before.has_ended();
            parts.push(after);
        }
        let to = self.number(parts.into())?;

        // Two threads may get here for one entry, but they write the same.
        let column = column.get_or_init(|| Box::new(Column([const { AtomicI32::new(0) }; ROWS])));
        let entry = if is_quiet {
            to.0.cast_signed()
        } else {
            -to.0.cast_signed()
        };
        column.0[from.0 as usize].store(entry, Release);
        Some(to)
    }

    /// The state of each monitor in `row`.
    #[inline]
    pub(super) fn parts(&self, row: Row) -> &[State] {
        self.parts[row.0 as usize]
            .get()
            .expect("a state is given out after its parts")
    }
}
