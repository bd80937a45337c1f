//! Opens an SQLite file of the project's, and leaves any other as it is.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

const PATIENCE: Duration = Duration::from_secs(2);

/// One kind of database.
pub struct Layout {
    pub name: &'static str,
    /// SQLite's application id.
    pub id: i32,
    /// Each takes a database from its index as a version to the next. Never change one that is released.
    pub steps: &'static [&'static str],
}

pub const HISTORY: Layout =
    Layout { name: "history", id: i32::from_be_bytes(*b"FOGH"), steps: &[include_str!("schema.sql")] };

impl Layout {
    /// Creates the file, or brings it up to date.
    pub fn open_to_write(&self, path: &Path) -> Result<Connection> {
        let mut connection = Connection::open(path)?;
        connection.busy_timeout(PATIENCE)?;
        // Closing would merge the log into the file and delete it, which must not happen to one that is not understood.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        let version = self.version(&connection)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;

        if version == 0 {
            connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL")?;
        }
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
             PRAGMA temp_store = MEMORY; PRAGMA secure_delete = FAST;",
        )?;
        if version < self.steps.len() {
            let change = connection.transaction()?;
            self.steps[version..].iter().try_for_each(|step| change.execute_batch(step))?;
            change.pragma_update(None, "application_id", self.id)?;
            change.pragma_update(None, "user_version", self.steps.len() as i64)?;
            change.commit()?;
        }
        Ok(connection)
    }

    pub fn open_to_read(&self, path: &Path) -> Result<Connection> {
        let open = |name: &Path, more: OpenFlags| {
            let connection = Connection::open_with_flags(name, OpenFlags::SQLITE_OPEN_READ_ONLY | more)?;
            connection.busy_timeout(PATIENCE)?;
            match self.version(&connection)? {
                0 => bail!("is empty"),
                _ => Ok(connection),
            }
        };

        // With nothing in its log nobody is writing, and a reader who cannot make SQLite's side files can do without.
        open(path, OpenFlags::empty()).or_else(|error| {
            let is_shut_out = matches!(
                code(&error),
                Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly | ErrorCode::SystemIoFailure)
            );
            if !is_shut_out || beside(path, "-wal").metadata().is_ok_and(|log| log.len() > 0) {
                return Err(error);
            }
            let bytes = path.as_os_str().as_encoded_bytes().iter();
            let escaped: String = bytes.map(|byte| format!("%{byte:02x}")).collect();
            open(Path::new(&format!("file:{escaped}?immutable=1")), OpenFlags::SQLITE_OPEN_URI)
        })
    }

    /// 0 for a database with nothing in it.
    fn version(&self, connection: &Connection) -> Result<usize> {
        let number = |query: &str| connection.query_row(query, [], |row| row.get::<_, i64>(0));
        let (id, version) = (number("PRAGMA application_id")?, number("PRAGMA user_version")?);
        match version {
            0 if number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(0),
            _ if id != i64::from(self.id) || version < 1 => {
                bail!("is a database, but no {} of fogwarn's", self.name)
            }
            _ if version > self.steps.len() as i64 => {
                bail!("is of version {version}, which needs a newer fogwarn")
            }
            _ => Ok(version as usize),
        }
    }
}

fn code(error: &anyhow::Error) -> Option<ErrorCode> {
    error.downcast_ref::<rusqlite::Error>()?.sqlite_error_code()
}

pub fn is_damage(error: &anyhow::Error) -> bool {
    matches!(code(error), Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
}

/// The file whose name has this ending added.
pub fn beside(path: &Path, ending: &str) -> std::path::PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// The bytes that its content takes.
pub fn size(connection: &Connection) -> Result<u64> {
    let query = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    Ok(connection.query_row(query, [], |row| row.get::<_, i64>(0))? as u64)
}

/// Gives back to the disk what deleted rows took.
pub fn shrink(connection: &Connection) -> Result<()> {
    // It frees a page at each step.
    Ok(connection
        .prepare("PRAGMA incremental_vacuum")?
        .query_map([], |_| Ok(()))?
        .try_for_each(|step| step)?)
}
