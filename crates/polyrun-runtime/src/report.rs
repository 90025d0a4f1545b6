//! What a verifier has found, for people and for programs.

use std::fmt;

use polyrun_core::{Action, LimitError};
use polyrun_logic::Formula;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::{Evidence, Verdict, Warning};

/// Why a loop of runs stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every property has its verdict.
    Verdict,
    /// The budget of runs was used up.
    Runs,
    /// The budget of steps was used up.
    Steps,
    /// The scheduler had no more runs to try.
    Scheduler,
    /// This limit was reached.
    Limit(LimitError),
    /// The caller asked it to stop.
    Interrupted,
}

impl Stop {
    fn name(self) -> &'static str {
        match self {
            Stop::Verdict => "verdict",
            Stop::Runs => "runs",
            Stop::Steps => "steps",
            Stop::Scheduler => "scheduler",
            Stop::Limit(_) => "limit",
            Stop::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Verdict => f.write_str("stopped at the verdict"),
            Stop::Runs => f.write_str("stopped at the budget of runs"),
            Stop::Steps => f.write_str("stopped at the budget of steps"),
            Stop::Scheduler => f.write_str("stopped as the scheduler had no more runs to try"),
            Stop::Limit(cause) => write!(f, "stopped at {cause}"),
            Stop::Interrupted => f.write_str("interrupted"),
        }
    }
}

/// The verdict on one property.
#[derive(Clone, Debug)]
pub struct PropertyReport {
    pub(crate) name: String,
    pub(crate) formula: Formula,
    pub(crate) verdict: Verdict,
    pub(crate) is_approximate: bool,
}

impl PropertyReport {
    /// The name of the property.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The property.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// The verdict.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// Whether only a weaker formula was monitored, so that some violations can never be found.
    pub fn is_approximate(&self) -> bool {
        self.is_approximate
    }
}

/// The verdicts of a verifier, with counts and warnings.
///
/// It prints as the plain report, without the warnings, and serialises as the command's `--json`.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) runs: u64,
    pub(crate) events: u64,
    pub(crate) traces: usize,
    pub(crate) has_store: bool,
    pub(crate) stop: Option<Stop>,
    pub(crate) properties: Vec<PropertyReport>,
    pub(crate) warnings: Vec<Warning>,
}

impl Report {
    /// The runs that this verifier observed. Those that it loaded from a store are not counted.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The events of those runs, silent ones included.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// The distinct traces in the history, stored ones included.
    pub fn traces(&self) -> usize {
        self.traces
    }

    /// Why the last loop of runs stopped, if there was one.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// The properties, in the order of the specification.
    pub fn properties(&self) -> &[PropertyReport] {
        &self.properties
    }

    /// What deserves a look.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether some property is violated.
    pub fn is_violated(&self) -> bool {
        self.properties
            .iter()
            .any(|property| property.verdict.is_violated())
    }
}

pub(crate) fn texts<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

/// The fields that every verdict has in JSON.
pub(crate) fn serialize_evidence<M: SerializeMap>(
    map: &mut M,
    witness: &[Vec<Action>],
    evidence: Option<&Evidence>,
) -> Result<(), M::Error> {
    map.serialize_entry("witness", witness)?;
    map.serialize_entry(
        "assumes",
        &texts(evidence.map_or(&[], Evidence::assumptions)),
    )?;
    map.serialize_entry(
        "declarations",
        &evidence.map(Evidence::declarations).unwrap_or_default(),
    )
}

impl Serialize for PropertyReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, evidence) = (serializer.serialize_map(None)?, self.verdict.evidence());
        map.serialize_entry("name", &self.name)?;
        map.serialize_entry("verdict", &self.verdict.to_string())?;
        serialize_evidence(&mut map, evidence.map_or(&[], Evidence::witness), evidence)?;
        map.serialize_entry("origins", evidence.map_or(&[][..], Evidence::origins))?;
        map.serialize_entry("approximate", &self.is_approximate)?;
        map.end()
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("runs", &self.runs)?;
        map.serialize_entry("events", &self.events)?;
        map.serialize_entry("traces", &self.traces)?;
        map.serialize_entry("stopped", &self.stop.map(Stop::name))?;
        map.serialize_entry("properties", &self.properties)?;
        map.serialize_entry("warnings", &texts(&self.warnings))?;
        map.end()
    }
}
