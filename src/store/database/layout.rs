//! Opens an SQLite file of the project's, and leaves any other as it is.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use nix::unistd::AccessFlags;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::store::files::{beside, check_access};

pub(super) const BUSY_TIMEOUT: Duration = Duration::from_secs(2);
/// The endings of SQLite's write-ahead log and of its index.
pub const SIDE_FILES: [&str; 2] = ["-wal", "-shm"];

/// One kind of database. Each has the tables `events`, `traffic` and `facts`.
pub struct Layout {
    pub name: &'static str,
    /// SQLite's application id.
    pub id: i32,
    /// Each takes a database from its index as a version to the next. Never change one that is released.
    pub migrations: &'static [&'static str],
    /// A query for the last time at which a file of version 1 shows that its program ran.
    pub last_run: &'static str,
    /// Statements that make the rows that were saved from a damaged file fit together again.
    pub after_salvage: &'static str,
    pub totals: Option<DailyTotals>,
}

/// Sums that are kept beside the rows that they are made from.
pub struct DailyTotals {
    pub table: &'static str,
    /// A query for whether they agree with those rows.
    pub check: &'static str,
    pub rebuild: &'static str,
}

impl Layout {
    /// Opens or creates the file, and changes nothing in it.
    pub(super) fn connect(&self, path: &Path) -> Result<(Connection, usize)> {
        check_access(path, AccessFlags::R_OK | AccessFlags::W_OK)?;
        let connection = Connection::open(path)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        // Closing would merge the log into the file, which must not happen to one that is damaged or not understood.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        let version = self.version(&connection)?;
        Ok((connection, version))
    }

    /// Brings it up to date from this version, wholly or not at all.
    pub(super) fn migrate(&self, connection: &mut Connection, version: usize) -> Result<()> {
        if version < self.migrations.len() {
            let change = connection.transaction()?;
            self.migrations[version..].iter().try_for_each(|step| change.execute_batch(step))?;
            self.totals.iter().try_for_each(|totals| change.execute_batch(totals.rebuild))?;
            change.pragma_update(None, "application_id", self.id)?;
            change.pragma_update(None, "user_version", self.migrations.len() as i64)?;
            change.commit()?;
        }
        Ok(())
    }

    /// The file stays as it is, so it may be of an older version.
    pub fn open_to_read(&self, path: &Path) -> Result<Connection> {
        check_access(path, AccessFlags::R_OK)?;
        let checked = |connection: rusqlite::Result<Connection>| {
            let connection = connection?;
            connection.busy_timeout(BUSY_TIMEOUT)?;
            match self.version(&connection)? {
                0 => bail!("is empty"),
                _ => Ok(connection),
            }
        };

        // With nothing in its log nobody is writing, and a reader who cannot make SQLite's side files can do without.
        checked(with_log(path)).or_else(|error| {
            let is_shut_out = matches!(
                code(&error),
                Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly | ErrorCode::SystemIoFailure)
            );
            if !is_shut_out || log_bytes(path) > 0 { Err(error) } else { checked(without_log(path)) }
        })
    }

    /// 0 for a database with nothing in it.
    pub(super) fn version(&self, connection: &Connection) -> Result<usize> {
        let number = |query: &str| connection.query_row(query, [], |row| row.get::<_, i64>(0));
        let (id, version) = (number("PRAGMA application_id")?, number("PRAGMA user_version")?);
        match version {
            0 if number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(0),
            _ if id != i64::from(self.id) || version < 1 => {
                bail!("is a database, but no {} of fogwarn's", self.name)
            }
            _ if version > self.migrations.len() as i64 => {
                bail!("is of version {version}, which needs a newer fogwarn")
            }
            _ => Ok(version as usize),
        }
    }

    /// Whether a file that starts so is of this kind.
    pub fn has_magic(&self, start: &[u8]) -> bool {
        const APPLICATION_ID: std::ops::Range<usize> = 68..72;
        has_magic(start) && start.get(APPLICATION_ID) == Some(&self.id.to_be_bytes())
    }
}

/// Whether a file starts as any SQLite database does.
pub fn has_magic(start: &[u8]) -> bool {
    start.starts_with(b"SQLite format 3\0")
}

pub(super) fn with_log(path: &Path) -> rusqlite::Result<Connection> {
    Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
}

/// Reads the file alone, whatever lies beside it.
pub(super) fn without_log(path: &Path) -> rusqlite::Result<Connection> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped = percent_encoding::percent_encode(bytes, percent_encoding::NON_ALPHANUMERIC);
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags)
}

pub(super) fn log_bytes(path: &Path) -> u64 {
    beside(path, "-wal").metadata().map_or(0, |log| log.len())
}

fn code(error: &anyhow::Error) -> Option<ErrorCode> {
    error.downcast_ref::<rusqlite::Error>()?.sqlite_error_code()
}

/// The tables are strict, so a value of the wrong type is damage too.
pub fn is_damage(error: &anyhow::Error) -> bool {
    matches!(code(error), Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
        || matches!(error.downcast_ref(), Some(rusqlite::Error::InvalidColumnType(..)))
}

pub(super) fn damage() -> anyhow::Error {
    rusqlite::Error::SqliteFailure(rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_CORRUPT), None).into()
}
