//! What a search has compared and played.

use std::fmt;

use polyrun_core::Printable;
use polyrun_report::engine::count;

use crate::law::Law;

/// How far the trials of one law have come.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pairs {
    pub(super) trials: u64,
    /// The pairs that met, and were not compared afterwards.
    pub(super) uncompared: u64,
    pub(super) compared: u64,
}

/// What an exploration has done. It prints as a small table.
#[derive(Clone)]
pub struct Summary {
    pub(super) runs: u64,
    pub(super) steps: u64,
    pub(super) laws: Vec<(Law, Pairs)>,
    pub(super) inputs: Vec<(String, u64)>,
    /// The steps that no run could play.
    pub(super) unplayed: Vec<String>,
}

impl Summary {
    /// The runs that were generated, without those that were played to meet them.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The steps of all the runs: inputs, items, parts, queries and the others.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// For each law, how many pairs of runs met by it, and then had an answer compared.
    pub fn laws(&self) -> impl Iterator<Item = (&Law, u64)> {
        self.laws.iter().map(|(law, pairs)| (law, pairs.compared))
    }

    /// For each kind of input, how often a first run played it. Each variant of an enum is a kind.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, u64)> {
        self.inputs
            .iter()
            .map(|(name, count)| (name.as_str(), *count))
    }

    /// Why no pair was compared under `law`, if none was and that matters.
    fn idleness(&self, law: &Law, pairs: Pairs) -> Option<&'static str> {
        // A system may have only one way to each view, as a log has. Its rebuilt runs then test what `state` says.
        let is_rebuilt = self
            .laws()
            .any(|(law, compared)| *law == Law::Rebuild && compared > 0);
        if pairs.compared > 0 || (*law == Law::State && is_rebuilt) {
            return None;
        }

        Some(match law {
            _ if pairs.trials == 0 => "the budget was spent before its turn",
            _ if pairs.uncompared > 0 => {
                "runs met, but no answer was compared afterwards. Add a `query`, or let the inputs answer something that can differ"
            }
            Law::Query(_) | Law::Neutral(_) | Law::Reset(_) => "no run could play that step",
            Law::AnyOrder(_) => "no batch had two different items",
            Law::AnySplit(_) => "no such input could be drawn",
            Law::Lanes => "no two inputs of different lanes could change places",
            Law::State | Law::Equality => {
                "no run with fewer inputs, or with another order, came to the same view. Leave out of the view what only records the history, or add `rebuild`"
            }
            Law::Rebuild => "no view was equal to itself",
            Law::Deterministic => "no system could be made",
        })
    }

    pub(crate) fn is_idle(&self) -> bool {
        let is_idle = |(law, pairs): &(Law, Pairs)| self.idleness(law, *pairs).is_some();
        !self.unplayed.is_empty() || self.laws.iter().any(is_idle)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "No difference in {}, with {}.",
            count(self.runs, "run"),
            count(self.steps, "step")
        )?;
        write!(
            f,
            "Pairs of runs that met and were compared, by the law that:"
        )?;
        for (law, pairs) in &self.laws {
            write!(f, "\n  {:>7}  {law}", pairs.compared)?;
            if let Some(reason) = self.idleness(law, *pairs) {
                write!(f, "\n           None was: {reason}.")?;
            }
        }

        if !self.inputs.is_empty() {
            write!(f, "\nInputs:")?;
        }
        for (name, count) in &self.inputs {
            write!(f, "\n  {count:>7}  {}", Printable(name))?;
        }
        for name in &self.unplayed {
            write!(
                f,
                "\n`{}` was never played: its strategy had nothing for any state that was reached.",
                Printable(name)
            )?;
        }
        Ok(())
    }
}

polyrun_core::debug_as_display!(Summary);
