//! The tables of a store, their versions, and how a file is opened.

use std::path::Path;

use rusqlite::{Connection, OpenFlags, Row, TransactionBehavior};

use crate::conventions::Conventions;
use crate::error::{Explained, StoreErrorKind};
use crate::patience::ONE_TRY;

/// "poly" in ASCII.
const APPLICATION_ID: i64 = 0x706f_6c79;
const VERSION: i64 = 2;

/// Those of version 1.
const TABLES: &str = "
    CREATE TABLE meta (system TEXT, silent TEXT, batches INTEGER NOT NULL) STRICT;
    CREATE TABLE batches (id INTEGER PRIMARY KEY, cut_for TEXT, checksum INTEGER NOT NULL, data BLOB NOT NULL) STRICT;";

/// From version 1 to version 2. It only adds, so no batch is rewritten.
const MIGRATION: &str = "
    ALTER TABLE meta ADD COLUMN conventions TEXT;
    ALTER TABLE batches ADD COLUMN gaps TEXT;
    CREATE TABLE overflow (batch INTEGER NOT NULL, part INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (batch, part)) STRICT;
    PRAGMA user_version = 2;";

/// What to do if there is no store yet.
#[derive(Clone, Copy)]
pub(crate) enum Create<'a> {
    Never,
    WithSystem(Option<&'a str>),
}

/// The one row of `meta`.
pub(crate) struct Meta {
    pub(crate) system: Option<String>,
    /// `None` until the first run is written.
    pub(crate) silent: Option<String>,
    pub(crate) batches: i64,
    pub(crate) version: i64,
    pub(crate) conventions: Conventions,
}

impl Meta {
    pub(crate) fn read(connection: &Connection) -> Result<Meta, StoreErrorKind> {
        // One statement, so that the version is one that has all these batches.
        const QUERY: &str = "SELECT system, silent, batches, user_version, \
            (SELECT coalesce(max(id), 0) FROM batches) FROM meta, pragma_user_version";
        let read = |row: &Row<'_>| -> rusqlite::Result<(Meta, i64)> {
            let meta = Meta {
                system: row.get(0)?,
                silent: row.get(1)?,
                batches: row.get(2)?,
                version: row.get(3)?,
                conventions: Conventions::default(),
            };
            Ok((meta, row.get(4)?))
        };

        let mut statement = connection.prepare_cached(QUERY).explained()?;
        let (mut meta, last_batch) = statement.query_row([], read).explained()?;
        if meta.batches != last_batch {
            return Err(StoreErrorKind::Corrupt("batches are missing".into()));
        }
        match meta.version {
            1 => meta.conventions.has_unknown = meta.batches > 0,
            VERSION => meta.conventions = read_conventions(connection)?,
            version => return Err(StoreErrorKind::Newer(version)),
        }
        Ok(meta)
    }

    pub(crate) fn check_silent(&self, given: Option<&str>) -> Result<(), StoreErrorKind> {
        match (&self.silent, given) {
            (Some(stored), Some(given)) if stored != given => Err(StoreErrorKind::OtherSilent {
                stored: stored.clone(),
                given: given.to_owned(),
            }),
            _ => Ok(()),
        }
    }
}

fn read_conventions(connection: &Connection) -> Result<Conventions, StoreErrorKind> {
    let mut statement = connection
        .prepare_cached("SELECT conventions FROM meta")
        .explained()?;
    let text: Option<String> = statement.query_row([], |row| row.get(0)).explained()?;
    let Some(text) = text else {
        return Ok(Conventions::default());
    };
    serde_json::from_str(&text).map_err(|error| StoreErrorKind::Corrupt(error.to_string()))
}

/// Brings a file of version 1 to the current one, within the transaction that is open.
pub(crate) fn migrate(connection: &Connection) -> Result<(), StoreErrorKind> {
    connection.execute_batch(MIGRATION).explained()
}

fn pragma(connection: &Connection, name: &str) -> Result<i64, StoreErrorKind> {
    connection
        .pragma_query_value(None, name, |row| row.get(0))
        .explained()
}

pub(crate) fn connect(
    path: &Path,
    create: Create<'_>,
) -> Result<(Connection, Meta), StoreErrorKind> {
    check_file(path, create)?;
    let mut connection = open(path, create)?;

    if pragma(&connection, "page_count")? == 0 {
        match create {
            Create::Never => return Err(StoreErrorKind::Missing),
            Create::WithSystem(system) => create_tables(&mut connection, system)?,
        }
    }
    check_contents(&connection)?;

    let meta = Meta::read(&connection)?;
    Ok((connection, meta))
}

fn check_file(path: &Path, create: Create<'_>) -> Result<(), StoreErrorKind> {
    match std::fs::metadata(path) {
        // SQLite would take a very short file for an empty one, and overwrite it.
        Ok(file) if !file.is_file() || (1..100).contains(&file.len()) => {
            Err(StoreErrorKind::Foreign)
        }
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            Err(StoreErrorKind::Io(Box::new(error)))
        }
        Err(_) if matches!(create, Create::Never) => Err(StoreErrorKind::Missing),
        _ => Ok(()),
    }
}

fn open(path: &Path, create: Create<'_>) -> Result<Connection, StoreErrorKind> {
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(
        OpenFlags::SQLITE_OPEN_CREATE,
        matches!(create, Create::WithSystem(_)),
    );
    // A leading `./` keeps SQLite from reading `:memory:` or `file:…` as anything but a file name.
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags).explained()?;
    connection.busy_timeout(ONE_TRY).explained()?;

    // The rollback journal leaves a single file that can be copied. `EXTRA` also flushes the
    // directory when the journal is removed, which is the moment of commit.
    connection
        .execute_batch("PRAGMA synchronous = EXTRA; PRAGMA trusted_schema = OFF;")
        .explained()?;
    Ok(connection)
}

fn create_tables(connection: &mut Connection, system: Option<&str>) -> Result<(), StoreErrorKind> {
    let transaction = connection
        .transaction_with_behavior(TransactionBehavior::Immediate)
        .explained()?;

    // Another process may have created them while we waited for the lock.
    if pragma(&transaction, "schema_version")? == 0 {
        transaction
            .pragma_update(None, "application_id", APPLICATION_ID)
            .explained()?;

        transaction.execute_batch(TABLES).explained()?;
        transaction
            .execute("INSERT INTO meta VALUES (?1, NULL, 0)", [system])
            .explained()?;
        migrate(&transaction)?;
    }
    transaction.commit().explained()
}

fn check_contents(connection: &Connection) -> Result<(), StoreErrorKind> {
    match (
        pragma(connection, "application_id")?,
        pragma(connection, "user_version")?,
    ) {
        (APPLICATION_ID, 1..=VERSION) => {}
        (APPLICATION_ID, version) if version > VERSION => {
            return Err(StoreErrorKind::Newer(version));
        }
        _ => return Err(StoreErrorKind::Foreign),
    }

    let health: String = connection
        .query_row("PRAGMA quick_check(1)", [], |row| row.get(0))
        .explained()?;
    if health != "ok" {
        return Err(StoreErrorKind::Corrupt(
            health.lines().last().unwrap_or_default().to_owned(),
        ));
    }
    Ok(())
}
