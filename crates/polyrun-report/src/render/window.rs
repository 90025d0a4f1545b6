//! A window in words.

use std::fmt;

use super::sentences::{assumed, meaning};
use super::text::write_assumed;
use super::{clipped, elision};
use crate::Window;

/// How many of the latest events people are shown. Programs get them all.
const MOST_SHOWN: usize = 20;

impl Window {
    /// A line for each binder and each of the latest events, and for each stretch between them.
    pub(super) fn lines(&self) -> Vec<String> {
        let first_shown = self.events().len().saturating_sub(MOST_SHOWN);
        let mut lines = Vec::new();
        let mut previous = 0;
        for (position, (number, action)) in self.events().iter().enumerate() {
            let is_binder = self.binders().contains(number);
            if position < first_shown && !is_binder {
                continue;
            }

            if let skipped @ 1.. = number.saturating_sub(previous).saturating_sub(1) {
                lines.push(elision(skipped));
            }
            let note = if is_binder {
                "   (binds a variable)"
            } else {
                ""
            };
            lines.push(format!("event {number}: {}{note}", clipped(action)));
            previous = *number;
        }
        lines
    }

    pub(super) fn meaning(&self) -> [&'static str; 2] {
        [
            meaning(self.claim(), 1),
            "This verdict has no certificate, as only a window of the run is given.",
        ]
    }

    pub(super) fn assumed(&self) -> Vec<String> {
        assumed(&self.assumptions(), 1)
    }
}

/// Prints the events, what they show, and what was assumed.
impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  One run shows it ({}):", self.origin())?;
        for line in self.lines() {
            writeln!(f, "    {line}")?;
        }
        for sentence in self.meaning() {
            writeln!(f, "  {sentence}")?;
        }
        write_assumed(f, &self.assumed())
    }
}
