//! An inspection in words.

use std::fmt;

use polyrun_core::Printable;
use polyrun_logs::Layout;
use polyrun_report::engine::{clipped, count, trace_text};

use super::tree::Side;
use super::{Inspection, MOST_SHOWN};

pub(super) const MOST_ACTIONS: usize = 50;
const MOST_FILES: usize = 5;
const MOST_SIDES: usize = 5;

/// How a file was read: a heading, and a line for each kind of column.
pub(super) fn described(layout: &Layout) -> (String, Vec<String>) {
    let format = layout
        .format()
        .map_or("text, by the pattern".to_owned(), |format| {
            format.to_string()
        });
    let kinds = [
        ("case", layout.case()),
        ("action", layout.action()),
        ("fields", layout.fields()),
        ("time", layout.time()),
        ("unused", layout.unused()),
    ];
    let lines = kinds
        .iter()
        .filter(|(_, columns)| !columns.is_empty())
        .map(|(kind, columns)| format!("{kind}: {}", clipped(&columns.join(", "))));
    (
        format!("{}: read as {format}", Printable(layout.file())),
        lines.collect(),
    )
}

impl Inspection {
    pub(super) fn shown_layouts(&self) -> &[Layout] {
        &self.layouts[..self.layouts.len().min(MOST_FILES)]
    }

    pub(super) fn totals(&self) -> String {
        let variants = count(self.variants.len() as u64, "variant");
        format!(
            "{}, {}, {variants}, from {}",
            count(self.runs(), "run"),
            count(self.events(), "event"),
            count(self.layouts.len() as u64, "file")
        )
    }

    fn write_forks(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let forks = self.forks();
        if !forks.is_empty() {
            writeln!(f, "\nWhere runs fork most:")?;
        }
        for fork in forks {
            match &fork.after[..] {
                [] => writeln!(f, "  at the start")?,
                after => writeln!(f, "  after {}", trace_text(after))?,
            }
            for Side { action, runs } in fork.sides.iter().take(MOST_SIDES) {
                writeln!(
                    f,
                    "{runs:>10}  {}",
                    action.as_ref().map_or("(the run ends)".to_owned(), clipped)
                )?;
            }
            if let others @ [_, ..] = fork.sides.get(MOST_SIDES..).unwrap_or_default() {
                writeln!(
                    f,
                    "{:>10}  ({})",
                    others.iter().map(|side| side.runs).sum::<u64>(),
                    count(others.len() as u64, "other way")
                )?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (heading, lines) in self.shown_layouts().iter().map(described) {
            writeln!(f, "{heading}")?;
            for line in lines {
                writeln!(f, "  {line}")?;
            }
        }
        writeln!(f, "{}", self.totals())?;

        writeln!(
            f,
            "\nLeft out or in doubt:{}",
            if self.warnings.is_empty() {
                " nothing"
            } else {
                ""
            }
        )?;
        for warning in &self.warnings {
            writeln!(f, "  {warning}")?;
        }

        let counts = self.counts();
        writeln!(f, "\n    events      runs  action")?;
        for action in counts.iter().take(MOST_ACTIONS) {
            writeln!(
                f,
                "{:>10}{:>10}  {}",
                action.events,
                action.runs,
                clipped(&action.action)
            )?;
        }
        if counts.len() > MOST_ACTIONS {
            writeln!(
                f,
                "  … and {}",
                count((counts.len() - MOST_ACTIONS) as u64, "more action")
            )?;
        }

        writeln!(f, "\n      runs  commonest variants")?;
        for (trace, runs) in self.variants().take(MOST_SHOWN) {
            writeln!(f, "{runs:>10}  {}", trace_text(&trace))?;
        }
        self.write_forks(f)
    }
}
