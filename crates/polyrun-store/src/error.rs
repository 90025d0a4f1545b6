//! What can be wrong with a history store.

use std::path::{Path, PathBuf};

use polyrun_core::Printable;
use rusqlite::ErrorCode;

/// An error of a history store, with its file.
#[derive(thiserror::Error)]
#[error("history {}: {}", Printable(.path.display()), Printable(.kind))]
pub struct StoreError {
    path: PathBuf,
    kind: Box<StoreErrorKind>,
}

polyrun_core::debug_as_display!(StoreError);

impl StoreError {
    pub(crate) fn new(path: &Path, kind: StoreErrorKind) -> Self {
        StoreError {
            path: path.to_owned(),
            kind: Box::new(kind),
        }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The cause.
    pub fn kind(&self) -> &StoreErrorKind {
        &self.kind
    }
}

/// What can be wrong with a history store. In each case the file is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreErrorKind {
    /// There is no such file, or it is empty.
    #[error("there is no such history")]
    Missing,
    /// The file is something else.
    #[error("this file is not a polyrun history; give another path")]
    Foreign,
    /// The file has this format version, from a later release.
    #[error("it has format version {0}, from a newer polyrun; upgrade polyrun to read it")]
    Newer(i64),
    /// The file is damaged, as this says.
    #[error("the file is corrupt ({0}); restore it, or start a new history")]
    Corrupt(String),
    /// The disk is full.
    #[error("the disk is full, so nothing was written")]
    Full,
    /// Another process held the file for too long.
    #[error("another process has kept it locked for too long")]
    Busy,
    /// The wait for another process was interrupted.
    #[error("interrupted while another process had it locked, so nothing was written")]
    Interrupted,
    /// The store holds runs of a model with the weak reading, and the strong one is asked for.
    #[error(
        "its runs were recorded with the weak reading, which drops silent steps, so they cannot be judged or joined with the strong one; use a new history file"
    )]
    WeakReading,
    /// The store holds runs of a model with the strong reading, and the weak one is asked for.
    #[error(
        "its runs were recorded with the strong reading, which does not say which steps are hidden, so they cannot be judged or joined with the weak one; use a new history file"
    )]
    StrongReading,
    /// These actions are internal in the model whose runs the store holds, but are not declared so.
    /// See [`Store::declarations`](crate::Store::declarations).
    #[error("`{0}` is internal in the model that its runs are of, and must be declared so")]
    InternalInModel(String),
    /// The store holds the runs of another system.
    #[error("it holds runs of {}, but {} is expected, and mixing systems gives false alarms; use a new history file for each system", id(.stored), id(.given))]
    #[non_exhaustive]
    OtherSystem {
        /// The store's id.
        stored: Option<String>,
        /// The id that was expected.
        given: Option<String>,
    },
    /// The store's runs were recorded with other silent actions.
    #[error(
        "its runs were recorded with the silent actions [{stored}], not [{given}], and dropped actions cannot be brought back; keep the declaration, or use a new history file"
    )]
    #[non_exhaustive]
    OtherSilent {
        /// The store's silent actions.
        stored: String,
        /// The ones that were expected.
        given: String,
    },
    /// The file cannot be opened, read or written.
    #[error("cannot use the file: {0}")]
    Io(#[source] Box<dyn std::error::Error + Send + Sync>),
}

fn id(system: &Option<String>) -> String {
    match system {
        Some(id) => format!("system `{id}`"),
        None => "a system without an id".to_owned(),
    }
}

/// Keeps rusqlite, which may change its major version, out of the public interface.
pub(crate) trait Explained<T> {
    fn explained(self) -> Result<T, StoreErrorKind>;
}

impl<T> Explained<T> for rusqlite::Result<T> {
    fn explained(self) -> Result<T, StoreErrorKind> {
        self.map_err(|error| match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => StoreErrorKind::Foreign,
            Some(ErrorCode::DiskFull) => StoreErrorKind::Full,
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => StoreErrorKind::Busy,
            // Without a code, a row is missing or has the wrong type; `Unknown` is a missing table or column.
            None | Some(ErrorCode::DatabaseCorrupt | ErrorCode::Unknown) => {
                StoreErrorKind::Corrupt(error.to_string())
            }
            Some(_) => StoreErrorKind::Io(Box::new(error)),
        })
    }
}
