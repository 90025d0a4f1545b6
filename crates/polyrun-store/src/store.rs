//! A history in an SQLite file, shared by any number of processes.
//!
//! The file is a log of batches, numbered from 1. A handle remembers the last that it has seen, so
//! catching up with other processes reads only what is new.
//!
//! # Invariants
//! - Batches are only ever appended, each write in one transaction.
//! - A handle reads before it writes, so nothing is added to a file that is found to be corrupt.
//! - All runs of a file lack the same silent actions.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use polyrun_core::{Action, Declarations, History, Kind, Origin};
use rusqlite::Connection;

use crate::batch::{self, Pending, StoredRun};
use crate::error::{StoreError, StoreErrorKind};
use crate::schema::{self, Create, Meta};

/// A history on disk. A verifier to which it is attached reads it and adds to it.
///
/// Each write is one transaction that is flushed to the disk, so a run that was acknowledged
/// survives a crash, and a failed write leaves the file as it was. Writers take turns.
#[derive(Debug)]
pub struct Store {
    /// The lock makes a store `Sync`, and so anything that holds one.
    connection: Mutex<Connection>,
    path: PathBuf,
    system: Option<String>,
    /// The silent actions of the runs that this handle reads and writes, once they are known.
    pub(crate) silent: Option<String>,
    /// The last batch that this handle has read or written.
    seen: i64,
}

/// Takes the runs that are read.
type Load<'a, E> = dyn FnMut(StoredRun<'_>) -> Result<(), E> + 'a;

impl Store {
    /// Opens the store of the system with this id, such as a commit or a build hash, and creates it
    /// if there is none.
    ///
    /// # Errors
    /// If the file cannot be used, or has another id: runs of different systems must not mix.
    pub fn open(path: impl AsRef<Path>, system: Option<&str>) -> Result<Store, StoreError> {
        let store = Store::connect(path.as_ref(), Create::WithSystem(system))?;
        store.check_system(system)?;
        Ok(store)
    }

    /// Opens a store that exists, whatever its system. Use it to read, not to add runs.
    ///
    /// # Errors
    /// If there is no such store, or the file cannot be used.
    pub fn open_existing(path: impl AsRef<Path>) -> Result<Store, StoreError> {
        Store::connect(path.as_ref(), Create::Never)
    }

    fn connect(path: &Path, create: Create<'_>) -> Result<Store, StoreError> {
        let (connection, meta) =
            schema::connect(path, create).map_err(|kind| StoreError::new(path, kind))?;
        Ok(Store {
            connection: Mutex::new(connection),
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

    /// The stored traces.
    ///
    /// # Errors
    /// If the file cannot be read, or is corrupt.
    pub fn history(&self) -> Result<History, StoreError> {
        let mut history = History::new();
        self.each_run(|run| {
            history.insert(run.actions());
        })?;
        Ok(history)
    }

    /// Adds whole `runs`, less the actions that `declarations` make silent, and gives the number of
    /// traces that were new. It reads the store first, so add many runs at once.
    ///
    /// # Errors
    /// If the stored runs lack other silent actions, or the file cannot be used. Nothing is written then.
    pub fn add(
        &mut self,
        runs: &History,
        declarations: &Declarations,
    ) -> Result<usize, StoreError> {
        self.expect_silent(declarations)?;
        let mut history = self.history()?;
        let known = history.len();

        let mut pending = Pending::default();
        for mut trace in runs.traces() {
            trace.retain(|action: &Action| declarations.kind(action) != Kind::Silent);
            if history.insert(&trace) {
                pending.push(&trace, &Origin::new(), None);
            }
        }

        if !pending.is_empty() {
            self.write(&pending)?;
        }
        Ok(history.len() - known)
    }

    /// Says which actions were dropped from the runs that this handle will exchange. The next
    /// exchange starts at the first batch.
    #[doc(hidden)]
    pub fn expect_silent(&mut self, declarations: &Declarations) -> Result<(), StoreError> {
        let sets = declarations.silent_actions().alternatives();
        let mut sets: Vec<String> = sets.iter().map(ToString::to_string).collect();
        sets.sort();
        let silent = sets.join(", ");

        self.meta()?
            .check_silent(Some(&silent))
            .map_err(|kind| self.error(kind))?;
        self.silent = Some(silent);
        self.seen = 0;
        Ok(())
    }

    /// Reads what is new, then writes and empties `pending`.
    #[doc(hidden)]
    pub fn exchange<E: From<StoreError>>(
        &mut self,
        pending: &mut Pending,
        load: &mut Load<'_, E>,
    ) -> Result<(), E> {
        self.catch_up(load)?;
        if pending.is_empty() {
            return Ok(());
        }

        // If another process wrote in between, our batches are read back with its.
        let before = self.write(pending)?;
        if before == self.seen {
            self.seen += pending.batches().len() as i64;
        }
        *pending = Pending::default();
        self.catch_up(load)
    }

    fn catch_up<E: From<StoreError>>(&mut self, load: &mut Load<'_, E>) -> Result<(), E> {
        let last = self.last_batch()?;
        while self.seen < last {
            self.read_batch(self.seen + 1, load)?;
            self.seen += 1;
        }
        Ok(())
    }

    pub(crate) fn each_run(&self, mut visit: impl FnMut(StoredRun<'_>)) -> Result<(), StoreError> {
        for number in 1..=self.last_batch()? {
            self.read_batch::<StoreError>(number, &mut |run| {
                visit(run);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn last_batch(&self) -> Result<i64, StoreError> {
        let meta = self.meta()?;
        meta.check_silent(self.silent.as_deref())
            .map_err(|kind| self.error(kind))?;
        Ok(meta.batches)
    }

    /// No lock is held while `load` works.
    fn read_batch<E: From<StoreError>>(
        &self,
        number: i64,
        load: &mut Load<'_, E>,
    ) -> Result<(), E> {
        let row =
            schema::read_batch(&self.connection(), number).map_err(|kind| self.error(kind))?;
        let undecodable =
            || self.error(StoreErrorKind::Corrupt("a batch cannot be decoded".into()));

        let (lists, mut bytes) = batch::read_lists(&row.data).ok_or_else(undecodable)?;
        while !bytes.is_empty() {
            load(
                bytes
                    .run(&lists, row.cut_for.as_deref())
                    .ok_or_else(undecodable)?,
            )?;
        }
        Ok(())
    }

    /// Appends `pending` in one transaction, and gives the number of batches before it.
    pub(crate) fn write(&mut self, pending: &Pending) -> Result<i64, StoreError> {
        let outcome = schema::append(
            &mut self.connection(),
            self.silent.as_deref(),
            pending.batches(),
        );
        outcome.map_err(|kind| {
            // After a write that fails half way, SQLite restores the file only when it is next read.
            let _ = self.meta();
            self.error(kind)
        })
    }

    pub(crate) fn check_system(&self, given: Option<&str>) -> Result<(), StoreError> {
        if self.system() == given {
            return Ok(());
        }
        Err(self.error(StoreErrorKind::OtherSystem {
            stored: self.system.clone(),
            given: given.map(str::to_owned),
        }))
    }

    pub(crate) fn meta(&self) -> Result<Meta, StoreError> {
        Meta::read(&self.connection()).map_err(|kind| self.error(kind))
    }

    pub(crate) fn error(&self, kind: StoreErrorKind) -> StoreError {
        StoreError::new(&self.path, kind)
    }

    /// A panic rolls back an open transaction, so a poisoned lock still guards a sound connection.
    fn connection(&self) -> MutexGuard<'_, Connection> {
        self.connection
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_an_error_that_leaves_the_file_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("h.db");
        let mut store = Store::open(&path, Some("v1")).unwrap();
        // SQLite answers a write beyond this size as it answers a full disk.
        store
            .connection()
            .pragma_update(None, "max_page_count", 6)
            .unwrap();
        store
            .add(&History::from_iter([["a"]]), &Declarations::new())
            .unwrap();
        let before = std::fs::read(&path).unwrap();

        let long = (0..20_000).map(|n| Action::from(format!("a{n}").as_str()));
        let error = store
            .add(&History::from_iter([long]), &Declarations::new())
            .unwrap_err();
        assert!(matches!(error.kind(), StoreErrorKind::Full), "{error}");
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }
}
