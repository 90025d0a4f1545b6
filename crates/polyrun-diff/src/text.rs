//! A report in words.

use std::fmt;

use polyrun_core::Printable;
use polyrun_report::engine::{Marked, clipped, count};

use crate::report::{DiffReport, Difference, Way, WayKind};

const MOST_DIFFERENCES: usize = 20;
const MOST_WAYS: usize = 5;
const MOST_PLACES: usize = 4;

impl fmt::Display for DiffReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let executions = count(self.executions as u64, "execution");
        let cases = count(self.cases as u64, "case");
        let in_cases = self
            .differences
            .iter()
            .filter(|difference| difference.case.is_some());
        match (self.differs(), in_cases.count()) {
            (false, _) => {
                let events = count(self.events, "event");
                writeln!(
                    f,
                    "same: no difference between {executions} ({cases}, {events})"
                )?;
            }
            (true, 0) => writeln!(f, "DIFFERENT: {executions} do not agree")?,
            (true, differing) => {
                writeln!(f, "DIFFERENT: {executions} part in {differing} of {cases}")?
            }
        }

        for difference in self.differences.iter().take(MOST_DIFFERENCES) {
            write!(f, "\n{difference}")?;
        }
        if let Some(more @ 1..) = self.differences.len().checked_sub(MOST_DIFFERENCES) {
            writeln!(f, "\n… and {more} more")?;
        }
        Ok(())
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.case, self.ways[0].kind) {
            (_, WayKind::ExitStatus) => writeln!(f, "In the exit status:")?,
            (Some(case), _) => writeln!(f, "In case {}, at event {}:", clipped(case), self.event)?,
            (None, _) => writeln!(f, "At event {}:", self.event)?,
        }
        if !self.context.is_empty() {
            writeln!(f, "  after")?;
        }
        for text in &self.context {
            writeln!(f, "    {}", clipped(text))?;
        }

        let events = self
            .ways
            .iter()
            .filter(|way| way.kind == WayKind::Event)
            .count();
        for way in self.ways.iter().take(MOST_WAYS) {
            write_places(f, way)?;
            match (way.kind, way.text.as_deref().unwrap_or_default()) {
                (WayKind::Event, text) if events > 1 => {
                    let marked = Marked::new(text, way.differing.clone());
                    writeln!(f, "    {}\n    {}", marked.text(), marked.carets())?;
                }
                (WayKind::Event | WayKind::ExitStatus, text) => {
                    writeln!(f, "    {}", clipped(&text))?
                }
                (WayKind::End, _) => writeln!(f, "    (nothing follows)")?,
                (WayKind::Missing, _) => writeln!(f, "    (no such case)")?,
            }
        }
        if let Some(more @ 1..) = self.ways.len().checked_sub(MOST_WAYS) {
            writeln!(f, "  … and {}", count(more as u64, "other way"))?;
        }

        for gap in &self.assumes {
            writeln!(f, "  this assumes: {}", clipped(gap))?;
        }
        Ok(())
    }
}

fn write_places(f: &mut fmt::Formatter<'_>, way: &Way) -> fmt::Result {
    for (position, place) in way.places.iter().take(MOST_PLACES).enumerate() {
        let separator = if position == 0 { "  " } else { "; " };
        write!(f, "{separator}{}", Printable(&place.source))?;
        match (place.line, way.kind) {
            (Some(line), WayKind::End) => write!(f, ", after line {line}")?,
            (Some(line), _) => write!(f, ", line {line}")?,
            (None, _) => {}
        }
    }
    match way.places.len().checked_sub(MOST_PLACES) {
        Some(more @ 1..) => writeln!(f, "; and {more} more"),
        _ => writeln!(f),
    }
}
