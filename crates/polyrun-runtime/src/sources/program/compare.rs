//! Compares a program with itself.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use polyrun_diff::{Diff, Fate};

use super::Program;
use super::pipe::{Grace, Terms};
use crate::Error;

impl Program {
    /// Adds each of the program's [runs](Self::runs) to `diff`, with its exit status. They happen one at a time, and
    /// their output is read with the options of `diff`. One that times out is compared as far as it came.
    ///
    /// # Errors
    /// If the program cannot be started, or its output cannot be read. `diff` then has the runs before that one.
    pub fn compare(&self, diff: &mut Diff) -> Result<(), Error> {
        let grace = Grace::new();
        let is_interrupted = || self.interrupt.load(Relaxed);
        for number in (1..=self.runs).take_while(|_| !is_interrupted()) {
            let terms = Terms {
                timeout: self.timeout,
                grace: &grace,
                should_stop: &is_interrupted,
            };
            let fate = OnceLock::new();
            let output = self.start(number, terms, &fate)?;
            let added = diff.add_reader(output, &format!("run {number}"));
            added.map_err(|cause| Error::Diff(Box::new(cause)))?;

            let status = fate.get().and_then(|fate| fate.status);
            diff.set_fate(Fate {
                status: status.map(|status| status.to_string()),
                is_whole: status.is_some() && fate.get().is_some_and(|fate| fate.is_closed),
            });
        }
        Ok(())
    }
}
