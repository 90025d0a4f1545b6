//! What a store holds.

use std::fmt;

use polyrun_core::{History, Printable};
use serde::{Deserialize, Serialize};

use crate::{Store, StoreError};

/// What a store holds. It prints as a few lines.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoreSummary {
    version: i64,
    system: Option<String>,
    silent: String,
    traces: usize,
    events: usize,
    cut_short: usize,
}

impl StoreSummary {
    /// The number of distinct traces.
    pub fn traces(&self) -> usize {
        self.traces
    }

    /// The events of those traces.
    pub fn events(&self) -> usize {
        self.events
    }

    /// How many of the traces end where a monitor lost interest, and not where a run ended.
    pub fn cut_short(&self) -> usize {
        self.cut_short
    }
}

impl fmt::Display for StoreSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = self.system.as_deref().unwrap_or("(none given)");
        let silent = if self.silent.is_empty() {
            "(none)"
        } else {
            &self.silent
        };
        writeln!(f, "system:  {}", Printable(system))?;
        writeln!(f, "silent:  {}", Printable(silent))?;
        writeln!(f, "traces:  {} ({} cut short)", self.traces, self.cut_short)?;
        writeln!(f, "events:  {}", self.events)?;
        writeln!(f, "format:  version {}", self.version)
    }
}

impl Store {
    /// What the store holds.
    ///
    /// # Errors
    /// If the file cannot be read, or is corrupt.
    pub fn summary(&self) -> Result<StoreSummary, StoreError> {
        let mut history = History::new();
        let mut events = 0;
        let mut cut_short = 0;
        let meta = self.each_run(|run| {
            if history.insert(run.actions()) {
                events += run.actions().len();
                cut_short += usize::from(run.cut_for.is_some());
            }
        })?;

        Ok(StoreSummary {
            version: meta.version,
            system: self.system().map(str::to_owned),
            silent: meta.silent.unwrap_or_default(),
            traces: history.len(),
            events,
            cut_short,
        })
    }
}
