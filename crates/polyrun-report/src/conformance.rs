//! Whether a model can do some runs.

use std::cmp::Reverse;

use polyrun_core::engine::IndexMap;
use polyrun_core::tree::Head;
use polyrun_core::{Action, Gap, Origin};
use polyrun_ilts::Mismatch;
use serde::{Serialize, Serializer};

use crate::Warning;

/// A run that a model cannot do, which stands for all those that fail alike.
///
/// It serialises with the fields of its [`Mismatch`], and `origin`, `line`, `runs` and `assumes`.
#[derive(Clone, Debug, Serialize)]
pub struct Deviation {
    #[serde(flatten)]
    mismatch: Mismatch,
    origin: Origin,
    line: Option<u64>,
    runs: u64,
    #[serde(rename = "assumes", serialize_with = "as_texts")]
    gaps: Vec<Gap>,
}

fn as_texts<T: ToString, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(items.iter().map(ToString::to_string))
}

impl Deviation {
    /// The run `origin` has this `mismatch`, on this `line`, after so many `silent` events.
    #[doc(hidden)]
    pub fn new(mismatch: Mismatch, origin: Origin, line: Option<u64>, silent: u64) -> Deviation {
        let length = usize::try_from(mismatch.event() + silent).unwrap_or(usize::MAX);
        let is_relevant = |gap: &&Gap| gap.affects(length, mismatch.action().is_end());
        Deviation {
            gaps: origin.gaps().iter().filter(is_relevant).cloned().collect(),
            origin: origin.with_gaps([]),
            mismatch,
            line,
            runs: 1,
        }
    }

    /// The event at which the run fails, and what the model could have done there.
    pub fn mismatch(&self) -> &Mismatch {
        &self.mismatch
    }

    /// The run.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The line of that event, if the run is from a log.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// How many runs fail alike: at an action with the same name, where the model offers actions with the same names.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// What reading the run left out or guessed. If that made a difference, the run may conform after all.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }
}

/// The runs that have failed so far, in groups.
#[derive(Debug, Default)]
pub struct Deviations {
    groups: IndexMap<(Head, Vec<Head>), Deviation>,
    runs: u64,
}

impl Deviations {
    /// Counts a run that has failed.
    pub fn add(&mut self, deviation: Deviation) {
        // A misread log can have as many names as runs.
        const MOST_GROUPS: usize = 1_000;
        self.runs += 1;

        // The possible actions are in order, so those with one name stand together.
        let possible = deviation.mismatch.possible().iter();
        let mut names: Vec<Head> = possible.map(|action| action.head().clone()).collect();
        names.dedup();
        let key = (deviation.mismatch.action().head().clone(), names);

        if let Some(group) = self.groups.get_mut(&key) {
            group.runs += 1;
        } else if self.groups.len() < MOST_GROUPS {
            self.groups.insert(key, deviation);
        }
    }

    /// Whether no run has failed.
    pub fn is_empty(&self) -> bool {
        self.runs == 0
    }

    /// The report on so many `runs` and `events`, in which no run took the `untaken` actions. With `is_complete`,
    /// the model has no others.
    pub fn report(
        &self,
        (runs, events): (u64, u64),
        (untaken, is_complete): (Vec<Action>, bool),
        warnings: Vec<Warning>,
    ) -> ConformanceReport {
        let mut deviations: Vec<Deviation> = self.groups.values().cloned().collect();
        deviations.sort_by_key(|deviation| Reverse(deviation.runs));
        ConformanceReport {
            runs,
            events,
            violating_runs: self.runs,
            deviations,
            untaken,
            is_untaken_complete: is_complete,
            warnings,
        }
    }
}

/// Whether a model can do each of some runs. It prints as plain text.
///
/// It serialises with the fields `runs`, `events`, `violating_runs`, `deviations`, `untaken`, `untaken_complete`
/// and `warnings`.
#[derive(Clone, Debug, Serialize)]
pub struct ConformanceReport {
    runs: u64,
    events: u64,
    violating_runs: u64,
    deviations: Vec<Deviation>,
    untaken: Vec<Action>,
    #[serde(rename = "untaken_complete")]
    pub(crate) is_untaken_complete: bool,
    #[serde(serialize_with = "as_texts")]
    warnings: Vec<Warning>,
}

impl ConformanceReport {
    /// Whether the model can do every run.
    pub fn conforms(&self) -> bool {
        self.violating_runs == 0
    }

    /// The number of runs.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The number of their events.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// The number of runs that the model cannot do.
    pub fn violating_runs(&self) -> u64 {
        self.violating_runs
    }

    /// The first run of each group that fails alike, with the largest group first. Only the first 1,000 groups are kept.
    pub fn deviations(&self) -> &[Deviation] {
        &self.deviations
    }

    /// If every run conforms: the external actions of the model that no run took, in order. In a large model they are
    /// looked for only near the initial state.
    pub fn untaken(&self) -> &[Action] {
        &self.untaken
    }

    /// Signs that the runs may not be what the user meant to check.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
