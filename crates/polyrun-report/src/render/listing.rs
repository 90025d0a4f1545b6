//! All the violations of a property, in words.

use polyrun_core::Origin;

use super::{count, trace_text};
use crate::{ListedViolation, PropertyReport};

/// Where the last event of a trace stands, if its origin does not say so already.
pub(super) fn last_line(origin: &Origin) -> Option<u64> {
    origin
        .event_line()
        .filter(|line| Some(*line) != origin.line())
}

/// One side of a listed violation.
pub(super) struct Side {
    pub(super) actions: String,
    pub(super) runs: u64,
    pub(super) origin: String,
}

impl ListedViolation {
    pub(super) fn is_fork(&self) -> bool {
        self.witness().len() > 1
    }

    /// How many actions all its traces have in common, if it has several.
    fn shared(&self) -> usize {
        let [first, others @ ..] = self.witness() else {
            return 0;
        };
        let common = |other: &Vec<_>| {
            first
                .iter()
                .zip(other)
                .take_while(|(one, other)| one == other)
                .count()
        };
        others.iter().map(common).min().unwrap_or(0)
    }

    pub(super) fn trunk(&self) -> String {
        match self.shared() {
            0 => "(from the start)".to_owned(),
            shared => trace_text(&self.witness()[0][..shared]),
        }
    }

    pub(super) fn sides(&self) -> impl Iterator<Item = Side> {
        let shared = self.shared();
        self.witness()
            .iter()
            .zip(self.origins())
            .zip(self.runs())
            .map(move |((trace, origin), runs)| Side {
                actions: trace_text(&trace[shared..]),
                runs: *runs,
                origin: match last_line(origin) {
                    Some(line) => format!("{origin}; at line {line}"),
                    None => origin.to_string(),
                },
            })
    }
}

impl PropertyReport {
    /// The violating runs and then the forks, each with a heading, if there are any.
    pub(super) fn listings(&self) -> Vec<(String, Vec<&ListedViolation>)> {
        let (forks, runs): (Vec<_>, Vec<_>) = self
            .violations()
            .into_iter()
            .flatten()
            .partition(|listed| listed.is_fork());
        let mut listings = vec![
            (count(runs.len() as u64, "violating run"), runs),
            (
                format!(
                    "{}, largest first",
                    count(forks.len() as u64, "forking state")
                ),
                forks,
            ),
        ];
        listings.retain(|(_, listed)| !listed.is_empty());
        listings
    }
}
