//! Runs from logs.

use polyrun_advice::unused_columns;
use polyrun_logs::Log;

use crate::error::Deferred;
use crate::verifier::Feeder;
use crate::{Error, Event, Evidence, Origin, Verdict, Verifier, Warning};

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
        let earlier_events = self.results.events;
        let outcome = self.batch(|verifier| {
            let mut failure = Deferred::default();
            let outcome = verifier.add_runs_of(&mut log, &mut failure);
            failure.or(outcome)
        });
        self.results
            .warnings
            .extend(log.warnings().into_iter().map(Warning::Log));
        if self.results.events - earlier_events <= LONGEST_SURVEYED {
            let decided = self
                .properties()
                .iter()
                .zip(were_open)
                .filter(|(_, was_open)| *was_open);
            let evidence: Vec<Evidence> = decided
                .filter_map(|(property, _)| property.verdict().evidence().cloned())
                .collect();
            self.results
                .warnings
                .extend(unused_columns(&log, &evidence, self.plan.declarations()));
        }
        outcome.map(|()| self.verdict())
    }

    fn add_runs_of(&mut self, log: &mut Log<'_>, failure: &mut Deferred) -> Result<(), Error> {
        let mut extraction = Some(log.options().extraction());
        while let Some(run) = log.next_numbered()? {
            self.results.setting.extractions.extend(extraction.take());
            let mut origin = Origin::new()
                .with_shared_source(run.file)
                .with_line(run.line)
                .with_gaps(run.gaps);
            if let Some(case) = run.case {
                origin = origin.with_case(case);
            }
            let mut feeder = Feeder::new(self);
            let mut open = feeder.open(origin);
            let mut lines = run.lines.iter();
            let observed = run.events.iter().try_for_each(|action| {
                feeder.push(&mut open, log.actions()[action.index()].observation().0)?;
                if let Some((_, line)) = lines.next() {
                    open.place(line);
                }
                Ok(())
            });
            failure.take(feeder.close(open).and(observed))?;
        }
        Ok(())
    }
}
