//! Runs from logs.

use polyrun_logs::Log;

use super::Verifier;
use crate::{Error, Origin, Verdict, Warning};

impl Verifier {
    /// Observes every run of `log`, as one [`batch`](Self::batch). Its warnings join the report's.
    pub fn add_log(&mut self, mut log: Log<'_>) -> Result<Verdict, Error> {
        let mut symbols = Vec::new();
        self.batch(|verifier| {
            while let Some(run) = log.next_numbered()? {
                for action in &log.actions()[symbols.len()..] {
                    symbols.push(verifier.recorder.intern(action)?);
                }
                let origin = Origin {
                    run: None,
                    source: Some(run.file.to_string()),
                    case: run.case,
                    line: Some(run.line),
                };
                let mut observed = verifier.start_run().with_origin(origin);
                observed.observe_all(run.events.iter().map(|action| symbols[action.index()]))?;
                observed.finish()?;
            }
            Ok::<(), Error>(())
        })?;
        self.warnings
            .extend(log.warnings().into_iter().map(Warning::Log));
        Ok(self.verdict())
    }
}
