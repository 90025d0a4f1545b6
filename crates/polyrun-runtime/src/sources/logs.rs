//! Runs from logs.

use polyrun_logs::Log;

use crate::advice::unused_columns;
use crate::error::Deferred;
use crate::{Error, Evidence, Origin, Symbol, Verdict, Verifier, Warning};

/// A log with more events is not searched for unused columns.
const LONGEST_SURVEYED: u64 = 1_000_000;

impl Verifier {
    /// Observes every run of `log`, as one [`batch`](Self::batch). Its warnings join the report's,
    /// and what reading left out or guessed joins the assumptions of a verdict. If runs fork, its files
    /// are read again, to warn of any unused column in which the two sides already differed.
    ///
    /// # Errors
    /// If the log cannot be read, or as [`add_run`](Self::add_run). The verifier then still has all
    /// that was proved: by the lines before the fault, and by the properties that did not fail.
    pub fn add_log(&mut self, mut log: Log<'_>) -> Result<Verdict, Error> {
        let were_open: Vec<bool> = self
            .properties()
            .iter()
            .map(|property| property.verdict().is_inconclusive())
            .collect();
        let earlier_events = self.events;
        let outcome = self.batch(|verifier| {
            let mut failure = Deferred::default();
            let outcome = verifier.add_runs_of(&mut log, &mut failure);
            failure.or(outcome)
        });
        self.warnings
            .extend(log.warnings().into_iter().map(Warning::Log));
        if self.events - earlier_events <= LONGEST_SURVEYED {
            let decided = self
                .properties()
                .iter()
                .zip(were_open)
                .filter(|(_, was_open)| *was_open);
            let evidence: Vec<Evidence> = decided
                .filter_map(|(property, _)| property.verdict().evidence().cloned())
                .collect();
            self.warnings
                .extend(unused_columns(&log, &evidence, self.declarations()));
        }
        outcome.map(|()| self.verdict())
    }

    fn add_runs_of(&mut self, log: &mut Log<'_>, failure: &mut Deferred) -> Result<(), Error> {
        // For each of the log's numbers of actions.
        let mut symbols: Vec<Symbol> = Vec::new();
        let mut extraction = Some(log.options().extraction());
        while let Some(run) = log.next_numbered()? {
            self.extractions.extend(extraction.take());
            self.reserve_actions(log.actions().len() - symbols.len());
            for action in &log.actions()[symbols.len()..] {
                symbols.push(self.intern(action.clone())?);
            }

            let mut origin = Origin::new()
                .with_shared_source(run.file)
                .with_line(run.line)
                .with_event_lines(run.lines)
                .with_gaps(run.gaps);
            if let Some(case) = run.case {
                origin = origin.with_case(case);
            }

            let events = run.events.iter().map(|action| symbols[action.index()]);
            failure.take(self.add_what_is_accepted(events, origin))?;
        }
        Ok(())
    }
}
