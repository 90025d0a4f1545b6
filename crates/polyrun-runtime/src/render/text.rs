//! The plain report, for someone who has never met the mu-calculus.

use std::fmt;

use polyrun_proof::{Assumption, Claim};

use super::{action_texts, clipped, count, trace_text};
use crate::{Evidence, PropertyReport, Report, Verdict};

/// Forks beyond this are not indented further.
const DEEPEST: usize = 20;

impl Evidence {
    /// What the witness shows, in a sentence.
    pub(super) fn meaning(&self) -> &'static str {
        match (self.certificate().claim(), self.witness().len()) {
            (Claim::Violated, 1) => "The property forbids this.",
            (Claim::Violated, _) => {
                "Each is fine alone. Together they show one state from which the system can go all these ways, and the property forbids that."
            }
            (_, 1) => "The property asks that this be possible, and it is.",
            _ => {
                "Together they show one state from which the system can go all these ways, which is what the property asks."
            }
        }
    }

    /// What was assumed, a sentence for each kind of assumption.
    pub(super) fn assumed(&self) -> Vec<String> {
        let deterministic = self.assumptions().iter().filter_map(|assumption| {
            if let Assumption::Deterministic(action) = assumption {
                Some(action)
            } else {
                None
            }
        });
        let (actions, declarations) = (action_texts(deterministic), self.declarations());
        let mut sentences = Vec::new();
        if !actions.is_empty() {
            let verb = if actions.len() == 1 { "is" } else { "are" };
            sentences.push(format!(
                "{} {verb} deterministic (same state before, same state after)",
                actions.join(", ")
            ));
        }
        for (keyword, meaning) in [
            (
                "fresh ",
                "the arguments marked here matter only up to equality",
            ),
            ("silent ", "these never decide what happens next"),
        ] {
            let declared: Vec<&str> = declarations
                .iter()
                .filter_map(|declaration| declaration.strip_prefix(keyword))
                .collect();
            sentences.extend(
                (!declared.is_empty())
                    .then(|| format!("{meaning}: {keyword}{}", clipped(&declared.join(", ")))),
            );
        }
        sentences.extend(
            (self.witness().len() > 1)
                .then(|| "all the runs start in the same state of the same system".to_owned()),
        );
        sentences
    }
}

/// Prints the witness as a tree, what it shows, and what was assumed.
impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let branches = self.branches();
        let mut rails: Vec<&str> = Vec::new();
        for branch in &branches {
            let (actions, runs) = (trace_text(self.actions_of(branch)), self.witness().len());
            let note = self
                .note_on(branch)
                .map_or_else(String::new, |note| format!("   ({note})"));
            match (branch.level, branch.forks) {
                (0, 0) => writeln!(f, "  One run shows it:\n    {actions}{note}")?,
                (0, _) if branch.range.is_empty() => {
                    writeln!(f, "  {runs} runs fork right at the start:")?
                }
                (0, _) => writeln!(
                    f,
                    "  {runs} runs begin alike:\n    {actions}\n  and then fork:"
                )?,
                (level, _) => {
                    rails.truncate(level - 1);
                    let joint = if branch.is_last { "└─" } else { "├─" };
                    writeln!(
                        f,
                        "    {}{joint} {actions}{note}",
                        rails[..rails.len().min(DEEPEST)].concat()
                    )?;
                    rails.push(if branch.is_last { "   " } else { "│  " });
                }
            }
        }
        if let undrawn @ 1.. = self.undrawn(&branches) {
            writeln!(f, "    … and {}", count(undrawn as u64, "more run"))?;
        }
        write_wrapped(f, self.meaning())?;
        match &self.assumed()[..] {
            [] => writeln!(f, "  Nothing was assumed."),
            assumed => {
                writeln!(f, "  This assumes that:")?;
                assumed
                    .iter()
                    .try_for_each(|sentence| writeln!(f, "    - {sentence}"))
            }
        }
    }
}

fn write_wrapped(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    const WIDTH: usize = 86;
    let mut line = String::from(" ");
    for word in text.split(' ') {
        if line.len() + word.len() >= WIDTH {
            writeln!(f, "{}", std::mem::replace(&mut line, " ".to_owned()))?;
        }
        line.extend([" ", word]);
    }
    writeln!(f, "{line}")
}

impl PropertyReport {
    /// What an inconclusive verdict means.
    pub(super) fn caveat(&self) -> String {
        let approximate = " Only a weaker formula was monitored, so monitoring is incomplete: some violations can never be found.";
        format!(
            "These runs do not decide it. That is no proof of correctness: other runs may violate it.{}",
            if self.is_approximate { approximate } else { "" }
        )
    }
}

impl fmt::Display for PropertyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if self.verdict.is_violated() {
            "VIOLATED".to_owned()
        } else {
            self.verdict.to_string()
        };
        writeln!(
            f,
            "property {}: {verdict}\n  {}\n",
            self.name,
            clipped(&self.formula)
        )?;
        match &self.verdict {
            Verdict::Violated(evidence) | Verdict::Satisfied(evidence) => evidence.fmt(f),
            Verdict::Inconclusive => write_wrapped(f, &self.caveat()),
        }
    }
}

impl Report {
    pub(super) fn totals(&self) -> String {
        let stored = if self.has_store {
            format!("; the history holds {}", count(self.traces as u64, "trace"))
        } else {
            String::new()
        };
        let stop = self
            .stop
            .map_or_else(String::new, |stop| format!("; {stop}"));
        format!(
            "{}, {}{stored}{stop}",
            count(self.runs, "run"),
            count(self.events, "event")
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.properties
            .iter()
            .try_for_each(|property| writeln!(f, "{property}"))?;
        writeln!(f, "{}", self.totals())
    }
}
