//! Where a run came from.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::gap::Gap;
use super::lines::EventLines;
use crate::text::Printable;

/// Where a run came from. Every part is optional. `==` compares the runs, and not places in them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[must_use]
pub struct Origin {
    pub(super) run: Option<u64>,
    pub(super) source: Option<Arc<str>>,
    pub(super) case: Option<String>,
    pub(super) line: Option<u64>,
    /// The runs of one file mostly share theirs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) gaps: Option<Arc<[Gap]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) event: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) event_line: Option<u64>,
    #[serde(skip)]
    pub(super) lines: EventLines,
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        (self.run, &self.source, &self.case, self.line, &self.gaps)
            == (
                other.run,
                &other.source,
                &other.case,
                other.line,
                &other.gaps,
            )
    }
}

impl Eq for Origin {}

impl Origin {
    /// An origin about which nothing is known.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the run's number, counted from 1. A verifier numbers its runs itself.
    pub fn with_run(self, run: u64) -> Self {
        Origin {
            run: Some(run),
            ..self
        }
    }

    /// Names the file, program or machine.
    pub fn with_source(self, source: impl Into<String>) -> Self {
        Origin {
            source: Some(source.into().into()),
            ..self
        }
    }

    /// Names the case, request or test.
    pub fn with_case(self, case: impl Into<String>) -> Self {
        Origin {
            case: Some(case.into()),
            ..self
        }
    }

    /// Gives the line on which the run starts.
    pub fn with_line(self, line: u64) -> Self {
        Origin {
            line: Some(line),
            ..self
        }
    }

    /// Says what reading the run left out or guessed. A verdict that rests on the run lists these
    /// among its assumptions.
    pub fn with_gaps(self, gaps: impl Into<Arc<[Gap]>>) -> Self {
        let gaps: Arc<[Gap]> = gaps.into();
        Origin {
            gaps: (!gaps.is_empty()).then_some(gaps),
            ..self
        }
    }

    /// What reading the run left out or guessed.
    pub fn gaps(&self) -> &[Gap] {
        self.gaps.as_deref().unwrap_or_default()
    }

    /// The run's number in the verifier that observed it, counted from 1.
    pub fn run(&self) -> Option<u64> {
        self.run
    }

    /// The file, program or machine.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The case, request or test.
    pub fn case(&self) -> Option<&str> {
        self.case.as_deref()
    }

    /// The line on which the run starts.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// For a trace of a witness: the number of its last event, from 1. Silent events and the end of the
    /// run are not counted.
    pub fn event(&self) -> Option<u64> {
        self.event
    }

    /// The line of that [event](Self::event). A stored history does not keep it.
    pub fn event_line(&self) -> Option<u64> {
        self.event_line
    }
}

#[doc(hidden)]
impl Origin {
    /// Names the file, without a copy of its name.
    pub fn with_shared_source(self, source: Arc<str>) -> Self {
        Origin {
            source: Some(source),
            ..self
        }
    }

    /// Gives the lines of the run's events.
    pub fn with_event_lines(self, lines: EventLines) -> Self {
        Origin { lines, ..self }
    }

    /// The lines of the run's events.
    pub fn event_lines(&self) -> &EventLines {
        &self.lines
    }

    /// The same, to add to them.
    #[inline]
    pub fn event_lines_mut(&mut self) -> &mut EventLines {
        &mut self.lines
    }

    /// Makes this equal to `later`, which is what has become of it as its run went on.
    pub fn catch_up(&mut self, later: &Origin) {
        self.run = later.run;
        self.case.clone_from(&later.case);
        self.gaps.clone_from(&later.gaps);
        self.lines.catch_up(&later.lines);
    }

    /// The origin with the places of its gaps counted without so many `silent` events, if that changes it.
    pub fn without_silent(&self, silent: u64) -> Cow<'_, Origin> {
        if silent == 0 || self.gaps().iter().all(|gap| gap.affects(1, true)) {
            return Cow::Borrowed(self);
        }
        let silent = usize::try_from(silent).unwrap_or(usize::MAX);
        let gaps: Vec<Gap> = self
            .gaps()
            .iter()
            .map(|gap| gap.after_dropping(silent))
            .collect();
        Cow::Owned(self.clone().with_gaps(gaps))
    }

    /// The origin of a trace that has the first `events` of the run.
    pub fn up_to(self, events: u64) -> Self {
        let line = self
            .lines
            .iter()
            .find(|(number, _)| *number == events)
            .map(|(_, line)| line);
        Origin {
            event: (events > 0).then_some(events),
            event_line: line.or(self.event_line.filter(|_| self.event == Some(events))),
            ..self
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = Vec::new();
        if let Some(source) = &self.source {
            parts.push(source.to_string());
        }
        if let Some(case) = &self.case {
            parts.push(format!("case {case:.80}"));
        }
        if let Some(line) = self.line {
            parts.push(format!("line {line}"));
        }

        // The number helps only where nothing else finds the run.
        if let (Some(run), None, None) = (self.run, &self.case, self.line) {
            parts.push(format!("run {run}"));
        }
        Printable(parts.join(", ")).fmt(f)
    }
}
