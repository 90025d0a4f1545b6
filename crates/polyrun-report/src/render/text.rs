//! The plain report.

use std::fmt;

use polyrun_core::Printable;
use polyrun_logic::Formula;

use super::listing::Side;
use super::tree::Branch;
use super::{clipped, count, trace_text};
use crate::{Evidence, PropertyReport, Report, Verdict};

/// Forks beyond this are not indented further.
const DEEPEST: usize = 20;

impl Evidence {
    /// The actions of `branch`, and the run that ends there.
    fn branch_text(&self, branch: &Branch) -> String {
        let actions = if branch.range.is_empty() {
            trace_text(&[])
        } else {
            self.texts_of(branch).join(" → ")
        };
        match self.note_on(branch) {
            Some(note) => format!("{actions}   ({note})"),
            None => actions,
        }
    }

    /// Writes what all the runs share.
    fn write_trunk(&self, f: &mut fmt::Formatter<'_>, trunk: &Branch) -> fmt::Result {
        let runs = self.witness().len();
        if trunk.forks == 0 {
            writeln!(f, "  One run shows it:\n    {}", self.branch_text(trunk))
        } else if trunk.range.is_empty() {
            writeln!(f, "  {runs} runs fork right at the start:")
        } else {
            let actions = trace_text(self.actions_of(trunk));
            writeln!(
                f,
                "  {runs} runs begin alike:\n    {actions}\n  and then fork:"
            )
        }
    }

    fn write_tree(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let branches = self.branches();
        let mut rails: Vec<&str> = Vec::new();
        for branch in &branches {
            if branch.level == 0 {
                self.write_trunk(f, branch)?;
                continue;
            }

            rails.truncate(branch.level - 1);
            let indent = rails[..rails.len().min(DEEPEST)].concat();
            let (joint, rail) = if branch.is_last {
                ("└─", "   ")
            } else {
                ("├─", "│  ")
            };
            writeln!(f, "    {indent}{joint} {}", self.branch_text(branch))?;
            rails.push(rail);
        }

        let undrawn = self.undrawn(&branches);
        if undrawn > 0 {
            writeln!(f, "    … and {}", count(undrawn as u64, "more run"))?;
        }
        Ok(())
    }

    fn write_meetings(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}", self.runs_heading())?;
        for (number, (actions, origin)) in (1..).zip(self.observed_runs()) {
            let label = if self.witness().len() > 1 {
                format!("{number}. ")
            } else {
                String::new()
            };
            writeln!(f, "    {label}{}   ({origin})", actions.join(" → "))?;
        }
        if let Some(others) = self.other_runs() {
            writeln!(f, "    {others}")?;
        }

        writeln!(f, "  These are taken to be one state:")?;
        for sentence in self.meeting_texts() {
            writeln!(f, "    - {sentence}")?;
        }
        Ok(())
    }
}

/// Prints the witness as a tree, what it shows, and what was assumed.
impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, &[])
    }
}

impl Evidence {
    pub(super) fn write(&self, f: &mut fmt::Formatter<'_>, also_assumed: &[String]) -> fmt::Result {
        if let Some(difference) = self.difference() {
            write!(f, "{difference}")?;
        }
        if self.merges().is_empty() {
            self.write_tree(f)?;
        } else {
            self.write_meetings(f)?;
        }
        for sentence in self.account().into_iter().chain(self.ending()) {
            writeln!(f, "  {sentence}")?;
        }
        write_wrapped(f, self.meaning())?;

        write_assumed(f, &[&self.assumed(), also_assumed].concat())
    }
}

pub(super) fn write_assumed(f: &mut fmt::Formatter<'_>, sentences: &[String]) -> fmt::Result {
    if sentences.is_empty() {
        return writeln!(f, "  Nothing was assumed.");
    }
    writeln!(f, "  This assumes that:")?;
    for sentence in sentences {
        writeln!(f, "    - {sentence}")?;
    }
    Ok(())
}

fn write_wrapped(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    const WIDTH: usize = 86;
    let mut line = String::from(" ");
    for word in text.split(' ') {
        if line.len() + word.len() >= WIDTH {
            writeln!(f, "{line}")?;
            line = String::from(" ");
        }
        line.push(' ');
        line.push_str(word);
    }
    writeln!(f, "{line}")
}

pub(super) fn write_heading(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    verdict: &str,
    formula: &Formula,
) -> fmt::Result {
    writeln!(
        f,
        "property {}: {verdict}\n  {}",
        Printable(name),
        clipped(formula)
    )
}

impl PropertyReport {
    fn write_listings(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (heading, violations) in self.listings() {
            writeln!(f, "\n  {heading}:")?;
            for listed in violations {
                if listed.is_fork() {
                    writeln!(f, "    {}", listed.trunk())?;
                }
                for (
                    number,
                    Side {
                        actions,
                        runs,
                        origin,
                    },
                ) in (1..).zip(listed.sides())
                {
                    match (
                        listed.is_fork(),
                        if number == listed.runs().len() {
                            "└─"
                        } else {
                            "├─"
                        },
                    ) {
                        (true, joint) => writeln!(
                            f,
                            "      {joint} {actions}   ({}; the first: {origin})",
                            count(runs, "run")
                        )?,
                        (false, _) => writeln!(f, "    {actions}   ({origin})")?,
                    }
                }
            }
        }
        Ok(())
    }
}

impl fmt::Display for PropertyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = self.verdict.to_string();
        let word = if self.verdict.is_violated() {
            "VIOLATED"
        } else {
            &word
        };
        write_heading(f, &self.name, word, &self.formula)?;
        writeln!(f)?;
        if let Some(share) = self.share() {
            writeln!(f, "  {share}")?;
        }
        match &self.verdict {
            Verdict::Violated(evidence) | Verdict::Satisfied(evidence) => {
                evidence.fmt(f)?;
                self.write_listings(f)
            }
            Verdict::Uncertified(window) => window.fmt(f),
            Verdict::Inconclusive => {
                write_wrapped(f, &self.caveat())?;
                let mut sentences = self.comparisons().into_iter();
                sentences.try_for_each(|sentence| writeln!(f, "  {sentence}"))
            }
        }
    }
}

impl Report {
    /// The plain report alone, for a program that shows the warnings in a place of its own.
    pub fn without_warnings(&self) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| {
            for property in &self.properties {
                writeln!(f, "{property}")?;
            }
            writeln!(f, "{}", self.summary())
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.without_warnings())?;
        for warning in &self.warnings {
            writeln!(f, "warning: {warning}")?;
        }
        Ok(())
    }
}
