//! Two runs that are to meet, as data that can be played again and shrunk.
//!
//! ```text
//! first   new ─ a ─ b ─ c ─┐ meeting ┌─ d ─ e ─ ask
//! second  new ─ c ─────────┘         └─ d ─ e ─ ask
//! ```
//!
//! A pair has the steps of its first run. The second run has no steps of its own: its [`Way`] says how it differs.

use crate::handles::{Named, StepId};
use crate::law::Ground;
use crate::player::{Record, Step};

/// How the second run differs from the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    /// It has all the steps, and is compared from its start.
    Same,
    /// The same, but without these reads.
    Without(Vec<StepId>),
    /// The same, but the batch of the law has its items in this order.
    Order(Vec<usize>),
    /// The same, but the stream of the law is cut at these ascending positions.
    Cuts(Vec<usize>),
    /// Between its constructor and the meeting it has only these steps, in this order.
    Steps(Vec<StepId>),
    /// It starts at the meeting, from the view of the first run.
    Rebuilt,
}

#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub(crate) ground: Ground,
    /// The first is the constructor.
    pub(crate) steps: Vec<Step>,
    /// How many of them come before the meeting. It is at least 1.
    pub(crate) meeting: usize,
    pub(crate) way: Way,
}

impl Pair {
    /// The pair without the steps at the positions that are `dropped`. The constructor stays.
    pub(crate) fn without(&self, dropped: impl Fn(usize) -> bool) -> Pair {
        let kept: Vec<usize> = (0..self.steps.len())
            .filter(|position| *position == 0 || !dropped(*position))
            .collect();
        Pair {
            ground: self.ground,
            steps: kept
                .iter()
                .map(|position| self.steps[*position].clone())
                .collect(),
            meeting: kept.partition_point(|position| *position < self.meeting),
            way: self.way.clone(),
        }
    }

    pub(crate) fn with_way(&self, way: Way) -> Pair {
        Pair {
            way,
            ..self.clone()
        }
    }
}

/// What is wrong with a pair.
#[derive(Clone, Debug)]
pub(crate) enum Symptom {
    /// The last steps of the two runs have different answers.
    Answers,
    /// The runs have met, and their views differ: the second is rebuilt, or the two systems are `==`.
    Views([Named; 2]),
    /// The views are equal, and the systems are not `==`.
    Unequal,
    /// The last run has panicked.
    Panic,
}

/// A pair that has gone wrong, with its runs up to there. Only the driver can say that it proves anything.
#[derive(Clone)]
pub(crate) struct Suspect<'a> {
    /// It has exactly what was played.
    pub(crate) pair: Pair,
    /// Both, unless the first has panicked.
    pub(crate) runs: Vec<Record<'a>>,
    pub(crate) symptom: Symptom,
}

impl Suspect<'_> {
    /// The steps that a report would show.
    pub(crate) fn length(&self) -> usize {
        self.runs.iter().map(Record::length).sum()
    }

    /// Whether `other` shows the same fault, as far as can be told: a difference, or a panic at the same place.
    pub(crate) fn is_like(&self, other: &Suspect<'_>) -> bool {
        let place = |suspect: &Suspect<'_>| {
            let panic = suspect.runs.last().and_then(|run| run.panic.as_ref());
            panic.map(|panic| panic.place.clone())
        };
        place(self) == place(other)
    }
}
