//! Runs from logs.

use polyrun_advice::unused_columns;
use polyrun_core::alphabet::ActionId;
use polyrun_logs::Log;
use polyrun_logs::engine::LogAction;
use polyrun_proof::driver::{ActiveRun, Retention};

use crate::error::Deferred;
use crate::verifier::Feeder;
use crate::{Error, Evidence, Verdict, Verifier, Warning};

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
        // Fresh values are ever new, and the history keeps them only under their new names.
        let retention = self.results.setting.recorded(self.results.has_store());
        if retention == Retention::streamed() || self.plan.declarations().has_fresh() {
            log.spool();
        }

        // For each of the log's numbers of actions, that of the verifier, once it is known.
        let mut numbers: Vec<Option<ActionId>> = Vec::new();
        let mut extraction = Some(log.options().extraction());
        while let Some(run) = log.next_packed()? {
            self.results.setting.extractions.extend(extraction.take());
            let actions = log.actions();
            numbers.resize(actions.len(), None);

            let show = |feeder: &mut Feeder<'_>, active: &mut ActiveRun, length: Option<u64>| {
                run.each_event(|action, line| {
                    match action {
                        _ if length.is_some_and(|length| active.length() >= length) => {
                            return Ok(());
                        }
                        LogAction::Numbered(number) => {
                            let known = &mut numbers[number.index()];
                            if !known.is_some_and(|id| active.try_push(id)) {
                                *known = feeder
                                    .push_action(active, &actions[number.index()])?
                                    .or(*known);
                            }
                        }
                        LogAction::Spelled(action) => _ = feeder.push_action(active, &action)?,
                    }
                    active.place(line);
                    Ok(())
                })
            };
            failure.take(Feeder::new(self).add_recorded(&|| run.origin(), retention, show))?;
        }
        Ok(())
    }
}
