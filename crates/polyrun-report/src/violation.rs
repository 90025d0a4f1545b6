//! One violation, at the moment that it is found.

use std::fmt;

use polyrun_core::Origin;

use crate::{PropertyReport, Verdict};

/// A violation that a live verifier has just found. It prints as a report on its property does.
#[derive(Clone, Debug)]
pub struct Violation {
    pub(crate) property: PropertyReport,
    pub(crate) completed_by: Option<(Origin, u64)>,
}

impl PropertyReport {
    /// Its verdict as a violation that no event has just completed; `None` unless it is violated.
    pub fn violation(&self) -> Option<Violation> {
        self.verdict.is_violated().then(|| Violation {
            property: self.clone(),
            completed_by: None,
        })
    }
}

impl Violation {
    /// The name of the property.
    pub fn name(&self) -> &str {
        self.property.name()
    }

    /// The verdict, with the evidence for this very violation.
    pub fn verdict(&self) -> &Verdict {
        self.property.verdict()
    }

    /// The run whose event completed it; `None` if it came to light when runs were stored or loaded.
    pub fn origin(&self) -> Option<&Origin> {
        self.completed_by.as_ref().map(|(origin, _)| origin)
    }

    /// The number of that event in its run, from 1. Silent events are not counted.
    pub fn event(&self) -> Option<u64> {
        self.completed_by.as_ref().map(|(_, event)| *event)
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.property.fmt(f)
    }
}
