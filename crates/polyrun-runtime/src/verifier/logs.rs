//! Runs from logs.

use polyrun_logs::Log;

use super::Verifier;
use crate::{Error, Origin, Verdict, Warning};

impl Verifier {
    /// Observes every run of `log`, as one [`batch`](Self::batch). Its warnings join the report's.
    pub fn add_log(&mut self, mut log: Log<'_>) -> Result<Verdict, Error> {
        self.batch(|verifier| {
            log.try_for_each(|run| {
                let run = run?;
                let origin = Origin {
                    run: None,
                    source: Some(run.file().to_owned()),
                    case: run.case().map(str::to_owned),
                    line: Some(run.line()),
                };
                let mut observed = verifier.start_run().with_origin(origin);
                observed.observe_all(run.actions())?;
                observed.finish().map(|_| ())
            })
        })?;
        self.warnings.extend(log.warnings().into_iter().map(Warning::Log));
        Ok(self.verdict())
    }
}
