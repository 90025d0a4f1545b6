//! Runs from logs.

use polyrun_logs::Log;

use crate::{Error, Origin, Symbol, Verdict, Verifier, Warning};

impl Verifier {
    /// Observes every run of `log`, as one [`batch`](Self::batch). Its warnings join the report's.
    ///
    /// # Errors
    /// If the log cannot be read, or as [`add_run`](Self::add_run).
    pub fn add_log(&mut self, mut log: Log<'_>) -> Result<Verdict, Error> {
        self.batch(|verifier| verifier.add_runs_of(&mut log))?;
        self.warnings
            .extend(log.warnings().into_iter().map(Warning::Log));
        Ok(self.verdict())
    }

    fn add_runs_of(&mut self, log: &mut Log<'_>) -> Result<(), Error> {
        // For each of the log's numbers of actions.
        let mut symbols: Vec<Symbol> = Vec::new();
        while let Some(run) = log.next_numbered()? {
            for action in &log.actions()[symbols.len()..] {
                symbols.push(self.intern(action.clone())?);
            }

            let mut origin = Origin::new().with_source(&*run.file).with_line(run.line);
            if let Some(case) = run.case {
                origin = origin.with_case(case);
            }

            let mut observed = self.start_run().with_origin(origin);
            observed.observe_all(run.events.iter().map(|action| symbols[action.index()]))?;
            observed.finish()?;
        }
        Ok(())
    }
}
