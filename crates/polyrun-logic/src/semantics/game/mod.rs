//! Model checking as a parity game, on the pairs of obligation and state that can be reached.
//!
//! The *verifier* moves at `||`, `<…>` and `exists`, and the *refuter* at their duals. A player who
//! cannot move loses. An endless play is the verifier's if the outermost fixed point that it keeps
//! passing is a `max`. The formula holds where the verifier wins, and the refuter's strategy says why
//! it fails elsewhere.

mod build;
mod explain;
mod solve;

use polyrun_core::engine::{HashMap, IndexSet};
use polyrun_core::{LimitError, Value, index_type};
use polyrun_ilts::StateId;
use smallvec::SmallVec;

use crate::graph::{Obligation, Obligations};
use crate::syntax::Modality;

pub use explain::Refutation;

index_type!(
    /// A position of the game. Those that it was asked about come first.
    pub(super) Vertex
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Player {
    Verifier,
    Refuter,
}

impl Player {
    fn opponent(self) -> Player {
        match self {
            Player::Verifier => Player::Refuter,
            Player::Refuter => Player::Verifier,
        }
    }

    fn of_modality(modality: Modality) -> Player {
        match modality {
            Modality::Necessarily => Player::Refuter,
            Modality::Possibly => Player::Verifier,
        }
    }

    /// Who wins a play whose highest recurring priority this is.
    fn of_priority(priority: u32) -> Player {
        if priority.is_multiple_of(2) {
            Player::Verifier
        } else {
            Player::Refuter
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Position {
    obligation: Obligation,
    state: StateId,
    /// The modality whose action has just been taken, if its hidden steps may still follow.
    after: Option<Modality>,
}

#[derive(Clone, Debug)]
struct Moves {
    owner: Player,
    priority: u32,
    to: SmallVec<[Vertex; 4]>,
    from: SmallVec<[Vertex; 4]>,
}

/// What was not explored is the verifier's, so a win of the refuter is certain.
pub(super) struct Game {
    obligations: Obligations,
    positions: IndexSet<Position>,
    moves: Vec<Moves>,
    /// The value with which a quantifier moves to one of its instances.
    values: HashMap<(Vertex, Vertex), Value>,
    pub(super) cut_by: Option<LimitError>,
}

/// Who wins from each position, and by which move.
pub(super) struct Solution {
    winners: Vec<Player>,
    /// Where the winner moves from a position of its own.
    strategy: Vec<Vertex>,
}

impl Solution {
    pub(super) fn holds(&self, vertex: Vertex) -> bool {
        self.winners[vertex.index()] == Player::Verifier
    }
}
