//! A history in an SQLite file, shared by any number of processes.
//!
//! The file is a log of batches, numbered from 1. A handle remembers the last that it has seen, so
//! catching up with other processes reads only what is new.
//!
//! # Invariants
//! - Batches are only ever appended, each write in one transaction.
//! - A handle reads before it writes, so nothing is added to a file that is found to be corrupt.
//! - All runs of a file lack the same silent actions, and those of models have the same reading.
//! - A file of version 1 stays as it is until something is added to it.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use polyrun_core::{Action, ActionSet, Declarations, History, Kind, Origin};
use rusqlite::Connection;

use crate::batch::{self, Pending, StoredRun};
use crate::conventions::{Conventions, Reading};
use crate::error::{StoreError, StoreErrorKind};
use crate::gaps;
use crate::patience::Patience;
use crate::rows::{self, Addition, ROW_BYTES};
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
    /// How the verifier that it is attached to sees runs.
    view: Option<(Reading, Declarations)>,
    /// The file's, when they were last checked against the view.
    conventions: Conventions,
    /// The last batch that this handle has read or written.
    seen: i64,
    patience: Patience,
    row_bytes: usize,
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
        let patience = Patience::default();
        let connected = patience.wait_for(|| schema::connect(path, create));
        let (connection, meta) = connected.map_err(|kind| StoreError::new(path, kind))?;
        Ok(Store {
            connection: Mutex::new(connection),
            path: path.to_owned(),
            system: meta.system,
            silent: None,
            view: None,
            conventions: Conventions::default(),
            seen: 0,
            patience,
            row_bytes: ROW_BYTES,
        })
    }

    /// The id of the system whose runs it holds.
    pub fn system(&self) -> Option<&str> {
        self.system.as_deref()
    }

    /// What a specification must declare in order to judge the stored runs: the actions that are
    /// internal in the model that they are runs of. There are none for other runs.
    ///
    /// # Errors
    /// If the file cannot be read, or is corrupt.
    pub fn declarations(&self) -> Result<Declarations, StoreError> {
        let sets = self
            .meta()?
            .conventions
            .internal_sets()
            .map_err(|kind| self.error(kind))?;
        Ok(Declarations::new().internal(&ActionSet::union(sets)))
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
        self.silent = Some(silent_text(declarations));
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
            self.write(&pending, &Conventions::default())?;
        }
        Ok(history.len() - known)
    }

    fn catch_up<E: From<StoreError>>(&mut self, load: &mut Load<'_, E>) -> Result<(), E> {
        let meta = self.checked_meta()?;
        if let Some((reading, declarations)) = &self.view
            && meta.conventions != self.conventions
        {
            meta.conventions
                .check_view(*reading, declarations)
                .map_err(|kind| self.error(kind))?;
            self.conventions = meta.conventions;
        }

        while self.seen < meta.batches {
            self.read_batch(meta.version, self.seen + 1, load)?;
            self.seen += 1;
        }
        Ok(())
    }

    /// Gives what the file said of itself when it had just these runs.
    pub(crate) fn each_run(
        &self,
        mut visit: impl FnMut(StoredRun<'_>),
    ) -> Result<Meta, StoreError> {
        let meta = self.checked_meta()?;
        for number in 1..=meta.batches {
            self.read_batch::<StoreError>(meta.version, number, &mut |run| {
                visit(run);
                Ok(())
            })?;
        }
        Ok(meta)
    }

    fn checked_meta(&self) -> Result<Meta, StoreError> {
        let meta = self.meta()?;
        meta.check_silent(self.silent.as_deref())
            .map_err(|kind| self.error(kind))?;
        Ok(meta)
    }

    /// No lock is held while `load` works.
    fn read_batch<E: From<StoreError>>(
        &self,
        version: i64,
        number: i64,
        load: &mut Load<'_, E>,
    ) -> Result<(), E> {
        let stored = self.patiently(|connection| rows::read_batch(connection, version, number))?;
        let undecodable =
            || self.error(StoreErrorKind::Corrupt("a batch cannot be decoded".into()));
        let (lists, mut bytes) = batch::read_lists(&stored.data).ok_or_else(undecodable)?;
        let mut gaps = gaps::decode(stored.gaps.as_deref()).ok_or_else(undecodable)?;

        let mut position = 0;
        while !bytes.is_empty() {
            let mut run = bytes
                .run(&lists, stored.cut_for.as_deref())
                .ok_or_else(undecodable)?;
            if let Some(gaps) = gaps.remove(&position) {
                run.origin = run.origin.with_gaps(gaps);
            }
            load(run)?;
            position += 1;
        }
        Ok(())
    }

    /// Appends `pending` in one transaction, and gives the number of batches before it.
    pub(crate) fn write(
        &mut self,
        pending: &Pending,
        conventions: &Conventions,
    ) -> Result<i64, StoreError> {
        let addition = Addition {
            batches: pending.batches(),
            silent: self.silent.as_deref(),
            conventions,
            row_bytes: self.row_bytes,
        };
        self.patiently(|connection| {
            let outcome = rows::append(connection, &addition);
            // After a write that fails half way, SQLite restores the file only when it is next read.
            if outcome
                .as_ref()
                .is_err_and(|kind| !matches!(kind, StoreErrorKind::Busy))
            {
                let _ = Meta::read(connection);
            }
            outcome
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

    fn meta(&self) -> Result<Meta, StoreError> {
        self.patiently(|connection| Meta::read(connection))
    }

    pub(crate) fn error(&self, kind: StoreErrorKind) -> StoreError {
        StoreError::new(&self.path, kind)
    }

    fn patiently<T>(
        &self,
        mut work: impl FnMut(&mut Connection) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        // A panic rolls back an open transaction, so a poisoned lock still guards a sound connection.
        let mut connection = self
            .connection
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        self.patience
            .wait_for(|| work(&mut connection))
            .map_err(|kind| self.error(kind))
    }
}

#[doc(hidden)]
impl Store {
    /// Says how a verifier sees the runs that this handle will exchange. The next exchange starts at
    /// the first batch.
    pub fn expect_view(&mut self, reading: Reading, declarations: &Declarations) {
        self.silent = Some(silent_text(declarations));
        self.view = Some((reading, declarations.clone()));
        self.conventions = Conventions::default();
        self.seen = 0;
    }

    /// Reads what is new, then writes and empties `pending`, whose runs were recorded by `conventions`.
    pub fn exchange<E: From<StoreError>>(
        &mut self,
        pending: &mut Pending,
        conventions: &Conventions,
        load: &mut Load<'_, E>,
    ) -> Result<(), E> {
        self.catch_up(load)?;
        if pending.is_empty() {
            return Ok(());
        }

        // If another process wrote in between, our batches are read back with its.
        let before = self.write(pending, conventions)?;
        if before == self.seen {
            self.seen += pending.batches().len() as i64;
        }
        *pending = Pending::default();
        self.catch_up(load)
    }

    /// Those of the file, as of the last exchange.
    pub fn conventions(&self) -> &Conventions {
        &self.conventions
    }

    /// Gives up waiting for a lock once `flag` is set.
    pub fn interrupted_by(&mut self, flag: Arc<AtomicBool>) {
        self.patience.interrupt = flag;
    }
}

fn silent_text(declarations: &Declarations) -> String {
    let sets = declarations.silent_actions().alternatives();
    let mut sets: Vec<String> = sets.iter().map(ToString::to_string).collect();
    sets.sort();
    sets.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Explained;

    fn long_run() -> History {
        History::from_iter([(0..20_000).map(|n| Action::from(format!("a{n}").as_str()))])
    }

    #[test]
    fn a_full_disk_is_an_error_that_leaves_the_file_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("h.db");
        let mut store = Store::open(&path, Some("v1")).unwrap();
        // SQLite answers a write beyond this size as it answers a full disk.
        store
            .patiently(|connection| {
                connection
                    .pragma_update(None, "max_page_count", 8)
                    .explained()
            })
            .unwrap();
        store
            .add(&History::from_iter([["a"]]), &Declarations::new())
            .unwrap();
        let before = std::fs::read(&path).unwrap();

        let error = store.add(&long_run(), &Declarations::new()).unwrap_err();
        assert!(matches!(error.kind(), StoreErrorKind::Full), "{error}");
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }

    #[test]
    fn a_run_that_is_longer_than_a_row_is_split() {
        const LONGEST: &str = "SELECT max(length(data)) FROM (SELECT data FROM batches UNION ALL SELECT data FROM overflow)";
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(folder.path().join("h.db"), None).unwrap();
        store.row_bytes = 1000;
        store.add(&long_run(), &Declarations::new()).unwrap();

        let longest = store.patiently(|connection| {
            connection
                .query_row(LONGEST, [], |row| row.get::<_, i64>(0))
                .explained()
        });
        assert_eq!(longest.unwrap(), 1000);
        assert_eq!(store.history().unwrap(), long_run());
    }
}
