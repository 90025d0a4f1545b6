//! The union of histories.

use std::path::Path;

use polyrun_core::History;

use crate::batch::Pending;
use crate::{Store, StoreError};

impl Store {
    /// Adds the traces of `sources` to the store at `target`, which is created if there is none, and
    /// gives the number that were new. This is set union, so the order does not matter.
    ///
    /// # Errors
    /// If a file cannot be used, or unless all have the same system and the same silent actions.
    /// Nothing is written then.
    pub fn merge(target: impl AsRef<Path>, sources: &[Store]) -> Result<usize, StoreError> {
        let target = target.as_ref();
        let mut history = History::new();
        let mut system = sources.first().and_then(Store::system).map(str::to_owned);
        let mut silent = None;
        if std::fs::metadata(target).is_ok_and(|file| file.len() > 0) {
            let existing = Store::open_existing(target)?;
            history = existing.history()?;
            system = existing.system().map(str::to_owned);
            silent = existing.meta()?.silent;
        }

        let known = history.len();
        let mut pending = Pending::default();
        for source in sources {
            source.check_system(system.as_deref())?;
            source.each_run(|run| {
                if history.insert(run.actions()) {
                    pending.push(run.actions(), &run.origin, run.cut_for);
                }
            })?;

            let meta = source.meta()?;
            meta.check_silent(silent.as_deref())
                .map_err(|kind| source.error(kind))?;
            silent = silent.or(meta.silent);
        }

        let mut store = Store::open(target, system.as_deref())?;
        store.silent = silent;
        if !pending.is_empty() {
            store.write(&pending)?;
        }
        Ok(history.len() - known)
    }
}
