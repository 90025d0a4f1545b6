//! The minimal DFA of one slice. A letter is the set of the patterns that an event matches.

use std::num::NonZeroU8;

use polyrun_core::engine::IndexSet;
use polyrun_logic::engine::{Graph, LabelIx, NodeIx};

use crate::compiled::lazy::State;

/// A larger DFA is not worth building at the start, and its formula goes to the parametric monitor.
const MOST_STATES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct StateIx(NonZeroU8);

impl StateIx {
    fn new(position: usize) -> StateIx {
        StateIx(NonZeroU8::MIN.saturating_add(position as u8))
    }

    #[inline]
    fn index(self) -> usize {
        usize::from(self.0.get() - 1)
    }
}

/// A column of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Letter(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Transition {
    pub(super) to: StateIx,
    pub(super) is_no: bool,
}

#[derive(Debug)]
pub(super) struct Table {
    pub(super) start: Transition,
    /// The number of letters.
    width: usize,
    transitions: Vec<Transition>,
    /// For each state, whether it has no prefix left.
    ended: Vec<bool>,
}

impl Table {
    /// The DFA of the conjunction of `roots`. For each letter, `letters` has the labels that hold it, sorted.
    pub(super) fn new(
        graph: &Graph,
        roots: Vec<NodeIx>,
        letters: &[Vec<LabelIx>],
    ) -> Option<Table> {
        let mut states: IndexSet<State> = IndexSet::default();
        let number = |states: &mut IndexSet<State>, state: State| Transition {
            is_no: state.is_no(),
            to: StateIx::new(states.insert_full(state.after_unseen()).0),
        };

        let start = number(&mut states, State::closure(graph, roots));
        let mut transitions = Vec::new();
        let mut next = 0;
        while let Some(state) = states.get_index(next).cloned() {
            for labels in letters {
                transitions.push(number(&mut states, state.after(graph, labels)));
                if states.len() > MOST_STATES {
                    return None;
                }
            }
            next += 1;
        }

        let ended = states.iter().map(State::has_ended).collect();
        Some(
            Table {
                start,
                width: letters.len(),
                transitions,
                ended,
            }
            .minimised(),
        )
    }

    /// Moore's algorithm: states stay in one block for as long as their rows lead to the same blocks.
    fn minimised(self) -> Table {
        let mut block_of = vec![StateIx::new(0); self.ended.len()];
        let mut count = 0;
        loop {
            let renamed = |transition: &Transition| Transition {
                to: block_of[transition.to.index()],
                ..*transition
            };
            let mut blocks: IndexSet<(bool, Vec<Transition>)> = IndexSet::default();
            let rows = self.transitions.chunks(self.width).zip(&self.ended);
            let refined: Vec<StateIx> = rows
                .map(|(row, has_ended)| {
                    StateIx::new(
                        blocks
                            .insert_full((*has_ended, row.iter().map(renamed).collect()))
                            .0,
                    )
                })
                .collect();

            // Blocks are numbered by their first states, so the same number of them are the same blocks.
            if blocks.len() == count {
                debug_assert_eq!(refined, block_of);
                let (ended, rows): (Vec<bool>, Vec<Vec<Transition>>) = blocks.into_iter().unzip();
                return Table {
                    start: renamed(&self.start),
                    width: self.width,
                    transitions: rows.concat(),
                    ended,
                };
            }
            count = blocks.len();
            block_of = refined;
        }
    }

    #[inline]
    pub(super) fn step(&self, from: StateIx, letter: Letter) -> Transition {
        self.transitions[from.index() * self.width + letter.0]
    }

    #[inline]
    pub(super) fn has_ended(&self, state: StateIx) -> bool {
        self.ended[state.index()]
    }

    /// The states that `letters` lead to from the start.
    pub(super) fn reachable(&self, letters: &[Letter]) -> IndexSet<StateIx> {
        let mut states = IndexSet::from_iter([self.start.to]);
        let mut next = 0;
        while let Some(&state) = states.get_index(next) {
            states.extend(letters.iter().map(|letter| self.step(state, *letter).to));
            next += 1;
        }
        states
    }
}
