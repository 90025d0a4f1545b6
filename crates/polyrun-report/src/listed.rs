//! One of all the violations of a property.

use polyrun_core::engine::EventLines;
use polyrun_core::{Action, Origin};
use serde::{Deserialize, Serialize};

/// A run that violates a property alone, or a state at which runs fork against it.
///
/// It serialises with the fields `witness`, `origins` and `runs`. Deserialising takes it on trust.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ListedViolation {
    witness: Vec<Vec<Action>>,
    origins: Vec<Origin>,
    runs: Vec<u64>,
}

impl ListedViolation {
    /// Each of `sides` is a trace, its first run, and its number of runs.
    pub(crate) fn new(sides: impl IntoIterator<Item = (Vec<Action>, Origin, u64)>) -> Self {
        // There may be millions, so none takes more room than it needs.
        let sides = sides.into_iter();
        let (count, _) = sides.size_hint();
        let mut listed = ListedViolation {
            witness: Vec::with_capacity(count),
            origins: Vec::with_capacity(count),
            runs: Vec::with_capacity(count),
        };
        for (trace, origin, runs) in sides {
            let events = trace.iter().filter(|action| !action.is_end()).count();
            listed.origins.push(
                origin
                    .up_to(events as u64)
                    .with_gaps([])
                    .with_event_lines(EventLines::default()),
            );
            listed.witness.push(trace);
            listed.runs.push(runs);
        }
        listed
    }

    /// The run, up to where it violates the property; or a trace for each side of the fork.
    pub fn witness(&self) -> &[Vec<Action>] {
        &self.witness
    }

    /// For each trace, the first run that showed it.
    pub fn origins(&self) -> &[Origin] {
        &self.origins
    }

    /// For each side of a fork, the number of runs that took it. For a run, 1.
    pub fn runs(&self) -> &[u64] {
        &self.runs
    }
}
