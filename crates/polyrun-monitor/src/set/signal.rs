//! What a caller wants to hear of a monitor, and what it is told.

use polyrun_logic::LogicError;

/// Which `no`s of one monitor a caller wants to hear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interest {
    /// None, so the monitor does not read the rest of the run.
    Nothing,
    /// The first, after which the monitor does not read the rest of the run.
    FirstNo,
    /// At least the last of each slice. That is quickest where they are many.
    LastNo,
    /// Each.
    EachNo,
}

/// What has become of a monitor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Change {
    /// It has reached `no`.
    No,
    /// No later event can lead it to `no`.
    Ended,
    /// It could not be evaluated, and does not read the rest of the run.
    Failed(Box<LogicError>),
}

/// A change of one monitor of a set, at one event.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signal {
    /// The position of the monitor in its set.
    pub monitor: usize,
    /// The number of the event, from 1; 0 is the start of the run.
    pub event: u64,
    /// What has become of the monitor.
    pub change: Change,
}
