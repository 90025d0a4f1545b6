//! The tables of a store, and all the SQL. Users' text only ever travels as a bound parameter.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, TransactionBehavior, params};

use super::error::Explained;
use super::{Batch, StoreErrorKind};

/// "poly" in ASCII.
const APPLICATION_ID: i64 = 0x706f_6c79;
pub(super) const VERSION: i64 = 1;
const PATIENCE: Duration = Duration::from_secs(120);

const TABLES: &str = "
    CREATE TABLE meta (system TEXT, silent TEXT, batches INTEGER NOT NULL) STRICT;
    CREATE TABLE batches (id INTEGER PRIMARY KEY, cut_for TEXT, checksum INTEGER NOT NULL, data BLOB NOT NULL) STRICT;";

/// What to do if there is no store yet.
#[derive(Clone, Copy)]
pub(super) enum Create<'a> {
    Never,
    WithSystem(Option<&'a str>),
}

/// The one row of `meta`.
pub(super) struct Meta {
    pub(super) system: Option<String>,
    /// `None` until the first run is written.
    pub(super) silent: Option<String>,
    pub(super) batches: i64,
}

impl Meta {
    pub(super) fn read(connection: &Connection) -> Result<Meta, StoreErrorKind> {
        let query =
            "SELECT system, silent, batches, (SELECT coalesce(max(id), 0) FROM batches) FROM meta";
        let row = |row: &rusqlite::Row<'_>| {
            Ok((
                Meta {
                    system: row.get(0)?,
                    silent: row.get(1)?,
                    batches: row.get(2)?,
                },
                row.get::<_, i64>(3)?,
            ))
        };
        let (meta, last) = connection
            .prepare_cached(query)
            .and_then(|mut statement| statement.query_row([], row))
            .explained()?;
        if meta.batches == last {
            Ok(meta)
        } else {
            Err(StoreErrorKind::Corrupt("batches are missing".into()))
        }
    }

    pub(super) fn check_silent(&self, given: Option<&str>) -> Result<(), StoreErrorKind> {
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

pub(super) fn connect(
    path: &Path,
    create: Create<'_>,
) -> Result<(Connection, Meta), StoreErrorKind> {
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(
        OpenFlags::SQLITE_OPEN_CREATE,
        matches!(create, Create::WithSystem(_)),
    );
    match std::fs::metadata(path) {
        // SQLite would take a very short file for an empty one, and overwrite it.
        Ok(file) if !file.is_file() || (1..100).contains(&file.len()) => {
            return Err(StoreErrorKind::Foreign);
        }
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            return Err(StoreErrorKind::Io(Box::new(error)));
        }
        Err(_) if matches!(create, Create::Never) => return Err(StoreErrorKind::Missing),
        _ => {}
    }
    // A leading `./` keeps SQLite from reading `:memory:` or `file:…` as anything but a file name.
    let mut connection =
        Connection::open_with_flags(Path::new(".").join(path), flags).explained()?;
    connection.busy_timeout(PATIENCE).explained()?;
    // The rollback journal leaves a single file that can be copied. `EXTRA` also flushes the
    // directory when the journal is removed, which is the moment of commit.
    connection
        .execute_batch("PRAGMA synchronous = EXTRA; PRAGMA trusted_schema = OFF;")
        .explained()?;
    if pragma(&connection, "page_count")? == 0 {
        let Create::WithSystem(system) = create else {
            return Err(StoreErrorKind::Missing);
        };
        let transaction = connection
            .transaction_with_behavior(TransactionBehavior::Immediate)
            .explained()?;
        // Another process may have created it while we waited for the lock.
        if pragma(&transaction, "schema_version")? == 0 {
            transaction.execute_batch(&format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION}; {TABLES}")).explained()?;
            transaction
                .execute("INSERT INTO meta VALUES (?1, NULL, 0)", [system])
                .explained()?;
        }
        transaction.commit().explained()?;
    }
    match (
        pragma(&connection, "application_id")?,
        pragma(&connection, "user_version")?,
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
    Meta::read(&connection).map(|meta| (connection, meta))
}

pub(super) fn read_batch(
    connection: &Connection,
    id: i64,
) -> Result<(Option<String>, Vec<u8>), StoreErrorKind> {
    let row = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, row.get(1)?, row.get(2)?));
    let statement =
        connection.prepare_cached("SELECT cut_for, checksum, data FROM batches WHERE id = ?1");
    let (cut_for, checksum, data): (_, u32, Vec<u8>) = statement
        .and_then(|mut statement| statement.query_row([id], row))
        .explained()?;
    if crc32fast::hash(&data) == checksum {
        Ok((cut_for, data))
    } else {
        Err(StoreErrorKind::Corrupt(format!(
            "batch {id} fails its checksum"
        )))
    }
}

pub(super) fn append(
    connection: &Connection,
    before: i64,
    silent: Option<&str>,
    batches: &[Batch],
) -> Result<(), StoreErrorKind> {
    let mut insert = connection
        .prepare_cached("INSERT INTO batches VALUES (?1, ?2, ?3, ?4)")
        .explained()?;
    for (batch, id) in batches.iter().zip(before + 1..) {
        let data = batch.encode();
        insert
            .execute(params![id, batch.cut_for, crc32fast::hash(&data), data])
            .explained()?;
    }
    let update = "UPDATE meta SET silent = coalesce(silent, ?1), batches = ?2";
    connection
        .execute(update, params![silent, before + batches.len() as i64])
        .explained()
        .map(|_| ())
}
