//! The check of a property in words.

use std::fmt;

use polyrun_core::{History, Printable};
use polyrun_logic::{LogicError, MinTraces};
use polyrun_proof::Claim;
use polyrun_report::engine::{clipped, count, trace_text};

use super::{Monitoring, PropertyCheck};

fn shown<T: fmt::Display>(term: &Result<T, LogicError>) -> String {
    match term {
        Ok(term) => clipped(term),
        Err(cause) => format!("(too large to write out: {cause})"),
    }
}

fn write_example(f: &mut fmt::Formatter<'_>, example: &History) -> fmt::Result {
    const MOST_SHOWN: usize = 10;
    for trace in example.traces().take(MOST_SHOWN) {
        writeln!(f, "    {}", trace_text(&trace))?;
    }
    if example.len() > MOST_SHOWN {
        writeln!(f, "    … and {} more", example.len() - MOST_SHOWN)?;
    }
    Ok(())
}

impl PropertyCheck {
    fn summary(&self) -> &'static str {
        if self.refusal().is_some() {
            "NOT MONITORABLE"
        } else if !self.is_monitorable() {
            "monitorable for satisfaction: runs can prove that it holds, but not that it fails"
        } else if self.property.formula().is_single_run() {
            "monitorable; a single run can show a violation"
        } else {
            "monitorable over several runs"
        }
    }

    fn write_monitored(&self, f: &mut fmt::Formatter<'_>, monitoring: &Monitoring) -> fmt::Result {
        let Some(monitored) = &monitoring.monitored else {
            return Ok(());
        };
        let introduction = if self.property.is_monitor() {
            "It monitors this formula correctly"
        } else {
            "Approximation is sound but incomplete. The weaker formula that is really monitored"
        };
        writeln!(f, "  {introduction}:\n    {}", shown(monitored))?;

        if self.property.is_monitor() && !self.needs_deterministic.is_empty() {
            let actions = Printable(self.needs_deterministic.join(", "));
            writeln!(
                f,
                "  Some `||` never rejects, as these are not declared deterministic: {actions}"
            )?;
        }
        Ok(())
    }

    fn write_bounds(&self, f: &mut fmt::Formatter<'_>, monitoring: &Monitoring) -> fmt::Result {
        let Monitoring {
            claim,
            watched,
            min_traces,
            ..
        } = monitoring;
        let noun = if *claim == Claim::Violated {
            "A violation"
        } else {
            "Satisfaction"
        };

        let unknown = match min_traces {
            MinTraces::Exactly(example) => {
                let runs = count(example.len() as u64, "run");
                writeln!(f, "  {noun} needs at least {runs}, such as:")?;
                return write_example(f, example);
            }
            MinTraces::Never if self.refusal().is_some() => {
                return writeln!(
                    f,
                    "  That formula can never be violated, so monitoring it finds nothing."
                );
            }
            MinTraces::Never => return writeln!(f, "  It can never be {claim}."),
            MinTraces::DependsOnMerges => {
                return writeln!(
                    f,
                    "  Runs are compared wherever `independent`, `checkpoint` or `readonly` lets them meet.\n  After a checkpoint or a read, one run can be compared with itself."
                );
            }
            MinTraces::OutOfBudget(cause) => {
                format!("unknown: the search ran out of budget at {cause}")
            }
            _ => "not computed exactly, as it depends on data".to_owned(),
        };
        writeln!(f, "  The least number of runs is {unknown}.")?;

        if let Some(lb) = watched.lb()
            && watched.is_normal_form()
        {
            let runs = count(lb.saturating_add(1), "run");
            writeln!(
                f,
                "  {noun} needs at least {runs}, as the formula is in normal form."
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for PropertyCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.property.name();
        if self.property.is_monitor() {
            writeln!(f, "monitor {name}: {}", self.summary())?;
        } else {
            writeln!(f, "property {name}: {}", self.summary())?;
            writeln!(f, "  {}", clipped(self.property.formula()))?;
        }
        if let Some(refusal) = self.refusal() {
            writeln!(f, "  {}", refusal.to_string().replace('\n', "\n  "))?;
        }

        let Some(monitoring) = &self.monitoring else {
            return Ok(());
        };
        self.write_monitored(f, monitoring)?;
        self.write_bounds(f, monitoring)?;
        writeln!(f, "  Monitor: {}", shown(&monitoring.monitor))
    }
}
