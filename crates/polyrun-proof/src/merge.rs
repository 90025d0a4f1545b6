//! Places at which a proof takes different runs, or different parts of one, to be in the same state.

use polyrun_core::Action;
use serde::{Deserialize, Serialize};

/// A point in a witness: one of its traces, after some of its events. Silent events are not counted.
///
/// It serialises as those two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Position(u32, u32);

impl Position {
    /// Where every run starts.
    pub(crate) const START: Position = Position(0, 0);

    pub(crate) fn new(trace: usize, events: usize) -> Position {
        Position(trace as u32, events as u32)
    }

    /// The trace, counted from 0.
    pub fn trace(self) -> usize {
        self.0 as usize
    }

    /// How many of its events come before this point.
    pub fn events(self) -> usize {
        self.1 as usize
    }

    /// The point after one more event.
    pub(crate) fn next(self) -> Position {
        Position(self.0, self.1.saturating_add(1))
    }

    /// Whether it takes no assumption about actions that the system is in the same state at both.
    pub(crate) fn is_same_as(self, other: Position) -> bool {
        self == other || (self.1 == 0 && other.1 == 0)
    }
}

/// Two points of a witness that are taken to be one state, although different events led to them. The proof
/// comes to the first, and goes on from the second.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Merge {
    pub(crate) from: Position,
    pub(crate) to: Position,
    pub(crate) checkpoint: Option<Action>,
    #[serde(rename = "reordered")]
    pub(crate) is_reordered: bool,
    #[serde(rename = "reads", skip_serializing_if = "std::ops::Not::not")]
    pub(crate) skips_reads: bool,
}

impl Merge {
    /// The point that the proof comes to.
    pub fn from(&self) -> Position {
        self.from
    }

    /// The point that it goes on from.
    pub fn to(&self) -> Position {
        self.to
    }

    /// The latest checkpoint before both, unless they are compared from the start of their runs.
    pub fn checkpoint(&self) -> Option<&Action> {
        self.checkpoint.as_ref()
    }

    /// Whether independent actions come in another order before the two.
    pub fn is_reordered(&self) -> bool {
        self.is_reordered
    }

    /// Whether read-only actions had to be left out to compare the two.
    pub fn skips_reads(&self) -> bool {
        self.skips_reads
    }
}
