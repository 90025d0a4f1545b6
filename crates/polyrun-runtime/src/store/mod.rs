//! A history in an SQLite file, shared by any number of processes. `docs/formats.md` has the layout.

mod batch;
mod error;
mod schema;

use std::fmt;
use std::path::{Path, PathBuf};

use polyrun_core::{History, Printable};
use rusqlite::{Connection, TransactionBehavior};

pub(crate) use batch::{Batch, StoredRun};
use error::Explained;
pub use error::{StoreError, StoreErrorKind};
use schema::{Create, Meta};

/// A history on disk. [Attach](crate::Verifier::attach) it to a verifier to read and add to it.
///
/// Each write is one transaction that is flushed to the disk, so a run that was acknowledged
/// survives a crash, and a failed write leaves the file as it was. Writers take turns.
#[derive(Debug)]
pub struct Store {
    connection: Connection,
    path: PathBuf,
    system: Option<String>,
    /// The silent actions of the runs that this handle reads and writes, once they are known.
    silent: Option<String>,
    /// The last batch that this handle has read or written.
    seen: i64,
}

/// What a store holds. It prints as a few lines, and serialises as `history show --json`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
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
        writeln!(
            f,
            "system:  {}",
            Printable(self.system.as_deref().unwrap_or("(none given)"))
        )?;
        writeln!(
            f,
            "silent:  {}",
            Printable(if self.silent.is_empty() {
                "(none)"
            } else {
                &self.silent
            })
        )?;
        writeln!(
            f,
            "traces:  {} ({} cut short)\nevents:  {}\nformat:  version {}",
            self.traces, self.cut_short, self.events, self.version
        )
    }
}

impl Store {
    /// Opens the store of the system with this id, such as a commit or a build hash, and creates it
    /// if there is none. A store with another id is refused: runs of different systems must not mix.
    pub fn open(path: impl AsRef<Path>, system: Option<&str>) -> Result<Store, StoreError> {
        let store = Store::connect(path.as_ref(), Create::WithSystem(system))?;
        store.check_system(system).map(|()| store)
    }

    /// Opens a store that exists, whatever its system. Use it to read, not to add runs.
    pub fn open_existing(path: impl AsRef<Path>) -> Result<Store, StoreError> {
        Store::connect(path.as_ref(), Create::Never)
    }

    fn connect(path: &Path, create: Create<'_>) -> Result<Store, StoreError> {
        let (connection, meta) =
            schema::connect(path, create).map_err(|kind| StoreError::new(path, kind))?;
        Ok(Store {
            connection,
            path: path.to_owned(),
            system: meta.system,
            silent: None,
            seen: 0,
        })
    }

    /// The id of the system whose runs it holds.
    pub fn system(&self) -> Option<&str> {
        self.system.as_deref()
    }

    fn check_system(&self, given: Option<&str>) -> Result<(), StoreError> {
        if self.system() == given {
            return Ok(());
        }
        Err(self.error(StoreErrorKind::OtherSystem {
            stored: self.system.clone(),
            given: given.map(str::to_owned),
        }))
    }

    fn error(&self, kind: StoreErrorKind) -> StoreError {
        StoreError::new(&self.path, kind)
    }

    fn meta(&self) -> Result<Meta, StoreError> {
        Meta::read(&self.connection).map_err(|kind| self.error(kind))
    }

    /// Says which actions were dropped from the runs that this handle will exchange.
    pub(crate) fn expect_silent(&mut self, silent: String) -> Result<(), StoreError> {
        self.meta()?
            .check_silent(Some(&silent))
            .map_err(|kind| self.error(kind))?;
        (self.silent, self.seen) = (Some(silent), 0);
        Ok(())
    }

    /// Gives `load` each run after batch `seen`. No lock is held while it works.
    fn read_after<E: From<StoreError>>(
        &self,
        seen: &mut i64,
        load: &mut dyn FnMut(StoredRun<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let meta = self.meta()?;
        meta.check_silent(self.silent.as_deref())
            .map_err(|kind| self.error(kind))?;
        while *seen < meta.batches {
            let (cut_for, data) =
                schema::read_batch(&self.connection, *seen + 1).map_err(|kind| self.error(kind))?;
            batch::decode(&data, cut_for.as_deref(), load)?.ok_or_else(|| {
                self.error(StoreErrorKind::Corrupt("a batch cannot be decoded".into()))
            })?;
            *seen += 1;
        }
        Ok(())
    }

    /// Reads what is new, then writes and empties `pending`. Reading first means that nothing is
    /// ever added to a file that is found to be corrupt.
    pub(crate) fn exchange<E: From<StoreError>>(
        &mut self,
        pending: &mut Vec<Batch>,
        load: &mut dyn FnMut(StoredRun<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut catch_up = |store: &mut Store| {
            let mut seen = store.seen;
            let outcome = store.read_after(&mut seen, load);
            store.seen = seen;
            outcome
        };
        catch_up(self)?;
        if pending.is_empty() {
            return Ok(());
        }
        let before = self.write(pending).map_err(|kind| self.error(kind))?;
        let written = std::mem::take(pending).len() as i64;
        if before == self.seen {
            self.seen += written;
        }
        catch_up(self)
    }

    /// Appends `batches` in one transaction, and gives the number of batches before them.
    fn write(&mut self, batches: &[Batch]) -> Result<i64, StoreErrorKind> {
        // After a write that fails half way, SQLite restores the file only when it is next read.
        self.try_write(batches).inspect_err(|_| drop(self.meta()))
    }

    fn try_write(&mut self, batches: &[Batch]) -> Result<i64, StoreErrorKind> {
        let transaction = self
            .connection
            .transaction_with_behavior(TransactionBehavior::Immediate)
            .explained()?;
        let meta = Meta::read(&transaction)?;
        meta.check_silent(self.silent.as_deref())?;
        schema::append(&transaction, meta.batches, self.silent.as_deref(), batches)?;
        transaction.commit().explained().map(|()| meta.batches)
    }

    fn each_run(&self, mut visit: impl FnMut(StoredRun<'_>)) -> Result<(), StoreError> {
        self.read_after(&mut 0, &mut |run| {
            visit(run);
            Ok(())
        })
    }

    /// The stored traces.
    pub fn history(&self) -> Result<History, StoreError> {
        let mut history = History::new();
        self.each_run(|run| _ = history.insert(run.actions()))
            .map(|()| history)
    }

    /// What the store holds.
    pub fn summary(&self) -> Result<StoreSummary, StoreError> {
        let (mut history, mut events, mut cut_short) = (History::new(), 0, 0);
        self.each_run(|run| {
            if history.insert(run.actions()) {
                events += run.actions().len();
                cut_short += usize::from(run.cut_for.is_some());
            }
        })?;
        let (system, silent) = (self.system.clone(), self.meta()?.silent.unwrap_or_default());
        Ok(StoreSummary {
            version: schema::VERSION,
            system,
            silent,
            traces: history.len(),
            events,
            cut_short,
        })
    }

    /// Adds the traces of `sources` to the store at `target`, which is created if there is none, and
    /// gives the number that were new. This is set union, so the order does not matter.
    ///
    /// All must have the same system and the same silent actions; otherwise nothing is written.
    pub fn merge(target: impl AsRef<Path>, sources: &[Store]) -> Result<usize, StoreError> {
        let target = target.as_ref();
        let existing = std::fs::metadata(target)
            .is_ok_and(|file| file.len() > 0)
            .then(|| Store::open_existing(target))
            .transpose()?;
        let system = existing
            .as_ref()
            .or(sources.first())
            .and_then(Store::system);
        let (mut history, mut pending, mut silent) = (History::new(), Vec::new(), None::<String>);
        if let Some(existing) = &existing {
            (history, silent) = (existing.history()?, existing.meta()?.silent);
        }
        let known = history.len();
        for source in sources {
            source.check_system(system)?;
            source.each_run(|run| {
                if history.insert(run.actions()) {
                    Batch::open(&mut pending, run.cut_for).push(run.actions(), &run.origin);
                }
            })?;
            let meta = source.meta()?;
            meta.check_silent(silent.as_deref())
                .map_err(|kind| source.error(kind))?;
            silent = silent.or(meta.silent);
        }
        let mut store = Store {
            silent,
            ..Store::open(target, system)?
        };
        if !pending.is_empty() {
            store.write(&pending).map_err(|kind| store.error(kind))?;
        }
        Ok(history.len() - known)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, Verifier};

    #[test]
    fn a_full_disk_is_an_error_that_leaves_the_file_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("h.db");
        let store = Store::open(&path, Some("v1")).unwrap();
        // SQLite answers a write beyond this size as it answers a full disk.
        store
            .connection
            .pragma_update(None, "max_page_count", 6)
            .unwrap();
        let mut verifier = Verifier::new(&"[any*.bad]ff".parse().unwrap()).unwrap();
        verifier.attach(store).unwrap();
        verifier.add_run(["a"]).unwrap();
        let before = std::fs::read(&path).unwrap();
        let error = verifier
            .add_run((0..20_000).map(|n| format!("a{n}")))
            .unwrap_err();
        assert!(
            matches!(&error, Error::Store(error) if matches!(error.kind(), StoreErrorKind::Full)),
            "{error}"
        );
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }
}
