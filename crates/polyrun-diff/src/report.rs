//! What a comparison has found, as data.

use std::ops::Range;

use polyrun_core::Gap;
use polyrun_logs::LogWarning;
use serde::{Serialize, Serializer};

use crate::noise::Noise;

/// Where some executions first differ. It prints as the command's text, and serialises as its JSON.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct DiffReport {
    pub(crate) executions: usize,
    pub(crate) cases: usize,
    pub(crate) events: u64,
    pub(crate) differences: Vec<Difference>,
    pub(crate) noise: Vec<Noise>,
    pub(crate) cut_off: Vec<String>,
    pub(crate) unused_columns: Vec<String>,
    #[serde(serialize_with = "as_texts")]
    pub(crate) warnings: Vec<LogWarning>,
}

/// The first event of one case at which the executions go different ways.
#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub(crate) case: Option<String>,
    pub(crate) event: usize,
    pub(crate) context: Vec<String>,
    pub(crate) ways: Vec<Way>,
    #[serde(serialize_with = "as_texts")]
    pub(crate) assumes: Vec<Gap>,
}

/// What some of the executions did at a [`Difference`].
#[derive(Clone, Debug, Serialize)]
pub struct Way {
    pub(crate) kind: WayKind,
    pub(crate) text: Option<String>,
    #[serde(skip)]
    pub(crate) differing: Range<usize>,
    pub(crate) places: Vec<Place>,
}

/// The kinds of [`Way`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WayKind {
    /// They went on with an event.
    Event,
    /// The case had no more events.
    End,
    /// They do not have the case.
    Missing,
    /// The program ended with this status.
    ExitStatus,
}

/// An execution, and a line of it.
#[derive(Clone, Debug, Serialize)]
pub struct Place {
    pub(crate) source: String,
    pub(crate) line: Option<u64>,
}

fn as_texts<S: Serializer>(items: &[impl ToString], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(items.iter().map(ToString::to_string))
}

impl DiffReport {
    /// Whether the executions differ.
    pub fn differs(&self) -> bool {
        !self.differences.is_empty()
    }

    /// The first difference of each case, the one on the earliest line first. One in the exit status comes last.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// What the first few differences look like, if that is something which often means nothing.
    pub fn noise(&self) -> &[Noise] {
        &self.noise
    }

    /// The executions of a program that timed out or left their output open. They were compared as far as they came.
    pub fn cut_off(&self) -> &[String] {
        &self.cut_off
    }

    /// The columns of the logs that are no part of any action, and so were not compared.
    pub fn unused_columns(&self) -> &[String] {
        &self.unused_columns
    }

    /// What was noticed while the executions were read.
    pub fn warnings(&self) -> &[LogWarning] {
        &self.warnings
    }
}

impl Difference {
    /// The name of the case; `None` if an execution is one run, or if it is the exit status that differs.
    pub fn case(&self) -> Option<&str> {
        self.case.as_deref()
    }

    /// The number of the event among those that are compared in its case, counted from 1.
    pub fn event(&self) -> usize {
        self.event
    }

    /// The last few events that all the executions share, as the first of them wrote those.
    pub fn context(&self) -> &[String] {
        &self.context
    }

    /// At least two ways, in the order of their first executions.
    pub fn ways(&self) -> &[Way] {
        &self.ways
    }

    /// What reading left out or guessed, without which there might be no difference.
    pub fn assumes(&self) -> &[Gap] {
        &self.assumes
    }
}

impl Way {
    /// Its kind.
    pub fn kind(&self) -> WayKind {
        self.kind
    }

    /// The event as its first execution wrote it, or the exit status.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The executions that went this way.
    pub fn places(&self) -> &[Place] {
        &self.places
    }
}

impl Place {
    /// The name of the execution.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The line of the event; or, at an end, that of the last event of the case.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}
