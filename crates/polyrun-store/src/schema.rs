//! The tables of a store, and all the SQL. Users' text only ever travels as a bound parameter.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, Row, TransactionBehavior, params};

use crate::batch::Batch;
use crate::error::{Explained, StoreErrorKind};

/// "poly" in ASCII.
const APPLICATION_ID: i64 = 0x706f_6c79;
pub(crate) const VERSION: i64 = 1;
const PATIENCE: Duration = Duration::from_secs(120);

const TABLES: &str = "
    CREATE TABLE meta (system TEXT, silent TEXT, batches INTEGER NOT NULL) STRICT;
    CREATE TABLE batches (id INTEGER PRIMARY KEY, cut_for TEXT, checksum INTEGER NOT NULL, data BLOB NOT NULL) STRICT;";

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
}

impl Meta {
    pub(crate) fn read(connection: &Connection) -> Result<Meta, StoreErrorKind> {
        const QUERY: &str =
            "SELECT system, silent, batches, (SELECT coalesce(max(id), 0) FROM batches) FROM meta";
        let read = |row: &Row<'_>| -> rusqlite::Result<(Meta, i64)> {
            let meta = Meta {
                system: row.get(0)?,
                silent: row.get(1)?,
                batches: row.get(2)?,
            };
            Ok((meta, row.get(3)?))
        };

        let mut statement = connection.prepare_cached(QUERY).explained()?;
        let (meta, last_batch) = statement.query_row([], read).explained()?;
        if meta.batches != last_batch {
            return Err(StoreErrorKind::Corrupt("batches are missing".into()));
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
    connection.busy_timeout(PATIENCE).explained()?;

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
        transaction
            .pragma_update(None, "user_version", VERSION)
            .explained()?;
        transaction.execute_batch(TABLES).explained()?;
        transaction
            .execute("INSERT INTO meta VALUES (?1, NULL, 0)", [system])
            .explained()?;
    }
    transaction.commit().explained()
}

fn check_contents(connection: &Connection) -> Result<(), StoreErrorKind> {
    match (
        pragma(connection, "application_id")?,
        pragma(connection, "user_version")?,
    ) {
        (APPLICATION_ID, VERSION) => {}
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

/// One row of `batches`.
pub(crate) struct BatchRow {
    pub(crate) cut_for: Option<String>,
    checksum: u32,
    pub(crate) data: Vec<u8>,
}

pub(crate) fn read_batch(connection: &Connection, id: i64) -> Result<BatchRow, StoreErrorKind> {
    const QUERY: &str = "SELECT cut_for, checksum, data FROM batches WHERE id = ?1";
    let read = |row: &Row<'_>| {
        Ok(BatchRow {
            cut_for: row.get(0)?,
            checksum: row.get(1)?,
            data: row.get(2)?,
        })
    };

    let mut statement = connection.prepare_cached(QUERY).explained()?;
    let row = statement.query_row([id], read).explained()?;
    if crc32fast::hash(&row.data) != row.checksum {
        return Err(StoreErrorKind::Corrupt(format!(
            "batch {id} fails its checksum"
        )));
    }
    Ok(row)
}

/// Appends `batches` in one transaction, and gives the number of batches before them.
pub(crate) fn append(
    connection: &mut Connection,
    silent: Option<&str>,
    batches: &[Batch],
) -> Result<i64, StoreErrorKind> {
    const INSERT: &str = "INSERT INTO batches VALUES (?1, ?2, ?3, ?4)";
    const UPDATE: &str = "UPDATE meta SET silent = coalesce(silent, ?1), batches = ?2";
    let transaction = connection
        .transaction_with_behavior(TransactionBehavior::Immediate)
        .explained()?;
    let meta = Meta::read(&transaction)?;
    meta.check_silent(silent)?;

    let mut id = meta.batches;
    for batch in batches {
        id += 1;
        let data = batch.encode();
        let mut insert = transaction.prepare_cached(INSERT).explained()?;
        insert
            .execute(params![id, batch.cut_for, crc32fast::hash(&data), data])
            .explained()?;
    }

    transaction
        .execute(UPDATE, params![silent, id])
        .explained()?;
    transaction.commit().explained()?;
    Ok(meta.batches)
}
