//! The monitor without data: a DFA over classes of actions, built as runs need it.
//!
//! A state is the set of prefixes that wait for an action. For `[any*.r.r]ff`, with `A` for the box
//! of `any`, and `R1` and `R2` for those of `r`:
//!
//! ```text
//! state                  on r    on any other action
//! 0  {A, R1}             1       0
//! 1  {A, R1, R2}         2       0
//! 2  {A, R1, R2}, no     2       0
//! ```
//!
//! A formula of n prefixes may have 2ⁿ states, so the table is a cache: when it is full, it is
//! emptied, and refilled on demand.
//!
//! # Invariants
//! - No two fillings of any tables have the same [`Generation`].
//! - A run always has its [`State`] in full. Its [`StateId`] counts only in the generation that gave
//!   it, so a run survives an emptied table, and may change to another.
//! - `entries` has a row of `width` for each of `states`, and `width` exceeds the number of classes or is
//!   the widest. The classes from [`SPARSE`] on share one column, which is always unknown.
//!
//! # Cost
//! A known transition is one load. A new one takes time in the size of the formula.

mod classes;
mod packed;
mod scan;
mod state;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use polyrun_core::engine::{HashMap, IndexSet};
use polyrun_core::{Action, Declarations, Limit, Limits};
use polyrun_logic::engine::Graph;

use super::progress::Finding;
pub use classes::{Class, Classes};
use packed::Packed;
pub(crate) use state::State;
use state::StateId;

/// What a state, or a remembered action, costs besides its own contents, roughly.
const OVERHEAD_BYTES: usize = 64;

/// The first class whose transitions are in a hash table, since most states never meet most of so many classes.
const SPARSE: usize = 254;

/// One filling of one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Generation(u64);

impl Generation {
    const NONE: Generation = Generation(0);

    fn fresh() -> Generation {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Generation(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A state, with its number in the table that last saw it.
#[derive(Clone, Debug)]
struct Numbered {
    state: State,
    id: StateId,
    generation: Generation,
}

/// The state of one run.
#[derive(Debug)]
pub(super) struct LazyRun {
    /// `None` while the run is in the state `start`.
    current: Option<Numbered>,
    start: Numbered,
}

impl LazyRun {
    pub(super) fn new(start: &State) -> LazyRun {
        LazyRun {
            current: None,
            start: Numbered {
                state: start.clone(),
                id: StateId::UNKNOWN,
                generation: Generation::NONE,
            },
        }
    }

    pub(super) fn restart(&mut self) -> Finding {
        self.current = None;
        self.start.state.finding()
    }

    /// Puts the run in `state`.
    pub(super) fn jump(&mut self, state: &State) {
        self.current = Some(Numbered {
            state: state.clone(),
            id: StateId::UNKNOWN,
            generation: Generation::NONE,
        });
    }
}

/// The transition table.
#[derive(Debug)]
pub(super) struct LazyDfa {
    graph: Arc<Graph>,
    classes: Classes,
    /// The classes of recent actions that came without a number.
    by_action: HashMap<Action, Class>,
    by_action_bytes: usize,

    generation: Generation,
    states: IndexSet<State>,
    /// Entries in a row: a power of two.
    width: usize,
    entries: Vec<StateId>,
    sparse: HashMap<(StateId, Class), StateId>,
    packed: Packed,
    bytes: usize,
    capacity: usize,
}

impl LazyDfa {
    pub(super) fn new(graph: &Arc<Graph>, limits: &Limits) -> LazyDfa {
        LazyDfa {
            graph: graph.clone(),
            classes: Classes::new(graph),
            by_action: HashMap::default(),
            by_action_bytes: 0,
            generation: Generation::fresh(),
            states: IndexSet::default(),
            width: 8,
            entries: vec![StateId::UNKNOWN; StateId::FIRST_ROW],
            sparse: HashMap::default(),
            packed: Packed::default(),
            bytes: 0,
            capacity: limits.get(Limit::Cache),
        }
    }

    /// Takes one event of a run that has not ended.
    #[inline]
    pub(super) fn step(
        &mut self,
        run: &mut LazyRun,
        declarations: &Declarations,
        action: &Action,
    ) -> Finding {
        let class = match self.by_action.get(action) {
            Some(class) => *class,
            None => self.classify(declarations, action),
        };

        let from = self.resume(run);
        let to = self.transition(from, class);
        self.suspend(run, to);
        to.finding()
    }

    /// With ever new ids every action is new, so few are remembered.
    #[cold]
    fn classify(&mut self, declarations: &Declarations, action: &Action) -> Class {
        const MOST_BYTES: usize = 1 << 20;
        if self.by_action_bytes > self.capacity.min(MOST_BYTES) {
            self.by_action.clear();
            self.by_action_bytes = 0;
        }

        let class = self.classes.classify(declarations.kind(action), action);
        self.by_action.insert(action.clone(), class);
        self.by_action_bytes += OVERHEAD_BYTES + action.length();
        self.make_room_for_classes();
        class
    }

    /// Whether an action that the formula does not name leaves `run`, which has not ended, as it is.
    pub(super) fn is_idle(&mut self, run: &mut LazyRun) -> bool {
        let class = self.classes.unnamed();
        self.make_room_for_classes();

        let from = self.resume(run);
        let generation = self.generation;
        self.transition(from, class) == from && self.generation == generation
    }

    #[inline]
    fn make_room_for_classes(&mut self) {
        let columns = self.classes.count().min(SPARSE + 1);
        if columns >= self.width {
            self.clear();
            self.width = (columns + 1).next_power_of_two();
        }
    }

    /// The number of the run's state in this table.
    #[inline]
    fn resume(&mut self, run: &mut LazyRun) -> StateId {
        let numbered = run.current.as_mut().unwrap_or(&mut run.start);
        if numbered.generation != self.generation {
            if self.bytes > self.capacity {
                self.clear();
            }
            numbered.id = self.number(numbered.state.clone());
            numbered.generation = self.generation;
        }
        numbered.id
    }

    /// Leaves the run in the state `id`. One that has ended needs none, as it is not stepped again.
    #[inline]
    fn suspend(&self, run: &mut LazyRun, id: StateId) {
        let is_there =
            |numbered: &Numbered| numbered.id == id && numbered.generation == self.generation;
        if !id.has_row() || is_there(&run.start) {
            run.current = None;
        } else if !run.current.as_ref().is_some_and(is_there) {
            run.current = Some(Numbered {
                state: self.states[id.row(self.width)].clone(),
                id,
                generation: self.generation,
            });
        }
    }

    /// Where `from` goes on `class`. This may empty the table, and then only the result is valid.
    #[inline]
    fn transition(&mut self, from: StateId, class: Class) -> StateId {
        let column = class.index().min(SPARSE);
        debug_assert!(from.has_row() && column + 1 < self.width);
        match self.entries[from.offset() + column] {
            StateId::UNKNOWN => self.fill(from, class),
            known => known,
        }
    }

    #[cold]
    fn fill(&mut self, from: StateId, class: Class) -> StateId {
        if let Some(known) = self.sparse.get(&(from, class)) {
            return *known;
        }

        let source = &self.states[from.row(self.width)];
        let target = if class == Class::UNSEEN {
            source.after_unseen()
        } else {
            source.after(&self.graph, self.classes.labels(class))
        };

        if self.bytes > self.capacity {
            self.clear();
            return self.number(target);
        }

        let to = self.number(target);
        if class.index() >= SPARSE {
            self.sparse.insert((from, class), to);
            self.bytes += 32;
            return to;
        }

        self.entries[from.offset() + class.index()] = to;
        if to.has_row() {
            self.packed.learn(from, class, to);
        }
        to
    }

    /// The number of `state`, which gets a row if it is new.
    fn number(&mut self, state: State) -> StateId {
        let is_no = state.is_no;
        if state.prefixes.is_empty() {
            return StateId::ended(is_no);
        }

        let bytes = OVERHEAD_BYTES + 4 * (state.prefixes.len() + self.width);
        let (row, is_new) = self.states.insert_full(state);
        if is_new {
            self.bytes += bytes;
            self.entries
                .resize(self.entries.len() + self.width, StateId::UNKNOWN);
        }
        debug_assert_eq!(
            self.entries.len(),
            StateId::FIRST_ROW + self.states.len() * self.width
        );
        StateId::in_row(row, self.width, is_no)
    }

    #[cold]
    fn clear(&mut self) {
        self.generation = Generation::fresh();
        self.states.clear();
        self.sparse.clear();
        self.entries.truncate(StateId::FIRST_ROW);
        self.packed = Packed::default();
        self.bytes = 0;
    }
}
