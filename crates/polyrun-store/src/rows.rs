//! Reads and writes batches. Users' text only ever travels as a bound parameter.

use rusqlite::{Connection, Row, TransactionBehavior, params};

use crate::batch::Batch;
use crate::conventions::Conventions;
use crate::error::{Explained, StoreErrorKind};
use crate::schema::{self, Meta};

/// The bytes in one row. SQLite takes no more than 10⁹, and one run can be longer than that.
pub(crate) const ROW_BYTES: usize = 64 << 20;

/// A batch as it is stored.
pub(crate) struct StoredBatch {
    pub(crate) cut_for: Option<String>,
    checksum: u32,
    pub(crate) data: Vec<u8>,
    pub(crate) gaps: Option<String>,
}

fn checksum(data: &[u8], gaps: Option<&str>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(data);
    hasher.update(gaps.unwrap_or_default().as_bytes());
    hasher.finalize()
}

/// Reads a batch that the file had when it had this `version`.
pub(crate) fn read_batch(
    connection: &Connection,
    version: i64,
    id: i64,
) -> Result<StoredBatch, StoreErrorKind> {
    let query = match version {
        1 => "SELECT cut_for, checksum, data, NULL FROM batches WHERE id = ?1",
        _ => "SELECT cut_for, checksum, data, gaps FROM batches WHERE id = ?1",
    };
    let read = |row: &Row<'_>| {
        Ok(StoredBatch {
            cut_for: row.get(0)?,
            checksum: row.get(1)?,
            data: row.get(2)?,
            gaps: row.get(3)?,
        })
    };
    let mut batch = connection
        .prepare_cached(query)
        .explained()?
        .query_row([id], read)
        .explained()?;

    if version > 1 {
        const REST: &str = "SELECT data FROM overflow WHERE batch = ?1 ORDER BY part";
        let mut statement = connection.prepare_cached(REST).explained()?;
        for part in statement
            .query_map([id], |row| row.get::<_, Vec<u8>>(0))
            .explained()?
        {
            batch.data.extend(part.explained()?);
        }
    }

    if checksum(&batch.data, batch.gaps.as_deref()) != batch.checksum {
        return Err(StoreErrorKind::Corrupt(format!(
            "batch {id} fails its checksum"
        )));
    }
    Ok(batch)
}

/// Runs that are to be written, and how they were recorded.
pub(crate) struct Addition<'a> {
    pub(crate) batches: &'a [Batch],
    pub(crate) silent: Option<&'a str>,
    pub(crate) conventions: &'a Conventions,
    pub(crate) row_bytes: usize,
}

/// Appends batches in one transaction, and gives the number of batches before them.
pub(crate) fn append(
    connection: &mut Connection,
    addition: &Addition<'_>,
) -> Result<i64, StoreErrorKind> {
    const UPDATE: &str =
        "UPDATE meta SET silent = coalesce(silent, ?1), batches = ?2, conventions = ?3";
    let transaction = connection
        .transaction_with_behavior(TransactionBehavior::Immediate)
        .explained()?;
    let meta = Meta::read(&transaction)?;
    meta.check_silent(addition.silent)?;
    let conventions = meta.conventions.union(addition.conventions)?;
    if meta.version == 1 {
        schema::migrate(&transaction)?;
    }

    let mut id = meta.batches;
    for batch in addition.batches {
        id += 1;
        insert(&transaction, id, batch, addition.row_bytes).explained()?;
    }

    let conventions = serde_json::to_string(&conventions).expect("it has no maps");
    transaction
        .execute(UPDATE, params![addition.silent, id, conventions])
        .explained()?;
    transaction.commit().explained()?;
    Ok(meta.batches)
}

fn insert(
    connection: &Connection,
    id: i64,
    batch: &Batch,
    row_bytes: usize,
) -> rusqlite::Result<()> {
    let data = batch.encode();
    let gaps = batch.gaps.encode();
    let (first, rest) = data.split_at(data.len().min(row_bytes));

    let mut statement =
        connection.prepare_cached("INSERT INTO batches VALUES (?1, ?2, ?3, ?4, ?5)")?;
    statement.execute(params![
        id,
        batch.cut_for,
        checksum(&data, gaps.as_deref()),
        first,
        gaps
    ])?;
    for (part, bytes) in (1_i64..).zip(rest.chunks(row_bytes)) {
        connection.execute(
            "INSERT INTO overflow VALUES (?1, ?2, ?3)",
            params![id, part, bytes],
        )?;
    }
    Ok(())
}
