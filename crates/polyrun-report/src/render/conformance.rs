//! Whether a model can do some runs, in words.

use std::fmt;

use polyrun_ilts::engine::listed;

use super::{clipped, count};
use crate::{ConformanceReport, Deviation};

/// Prints where the event stands, and then its mismatch and what is assumed, on indented lines.
impl fmt::Display for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut place = self.origin().clone();
        if let Some(line) = self.line() {
            place = place.with_line(line);
        }
        write!(f, "{place}: {}", self.mismatch())?;

        for gap in self.gaps() {
            write!(f, "\n    this assumes: {}", clipped(gap))?;
        }
        Ok(())
    }
}

impl fmt::Display for ConformanceReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (runs, events) = (count(self.runs(), "run"), count(self.events(), "event"));
        if self.conforms() {
            writeln!(f, "conforms: the model can do every run ({runs}, {events})")?;
            return self.write_untaken(f);
        }

        const MOST_SHOWN: usize = 20;
        let mut left = self.violating_runs();
        writeln!(f, "DOES NOT CONFORM: the model cannot do {left} of {runs}")?;
        for deviation in self.deviations().iter().take(MOST_SHOWN) {
            writeln!(f, "\n  {deviation}")?;
            if deviation.runs() > 1 {
                writeln!(
                    f,
                    "    {} runs fail alike, and this is the first",
                    deviation.runs()
                )?;
            }
            left -= deviation.runs();
        }
        if left > 0 {
            writeln!(f, "\n  … and {} in other ways", count(left, "run"))?;
        }
        Ok(())
    }
}

impl ConformanceReport {
    fn write_untaken(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let untaken = listed(self.untaken().iter(), ", ");
        match (untaken.is_empty(), self.is_untaken_complete) {
            (true, true) => writeln!(f, "  Each action of the model was taken by some run."),
            (false, true) => writeln!(f, "  No run took: {untaken}"),
            (true, false) => writeln!(
                f,
                "  The model is too large to say whether each of its actions was taken."
            ),
            (false, false) => writeln!(
                f,
                "  No run took: {untaken}\n  The model is large, so there may be more such actions."
            ),
        }
    }
}
