//! Merges the write-ahead log into the file, and tells the file's own log from one that another copy left.
//!
//! SQLite applies any `-wal` file that it finds, so a backup that is copied beside an old one is ruined. To notice
//! that, each merge first notes a new mark, and each new log starts by naming the mark that its file must have.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use rusqlite::Connection;

use super::layout::{BUSY_TIMEOUT, Layout, has_magic, is_damage, log_bytes, with_log, without_log};
use super::{check, facts};
use crate::store::files::beside;
use crate::types::time::Micros;

/// The running time of the last merge that was tried.
const MERGE: &str = "checkpoint_us";
/// That of the last merge that emptied the log.
const BASE: &str = "log_base_us";

/// It gives up at once while somebody reads. Returns whether the log is now empty.
pub(super) fn truncate(connection: &Connection) -> Result<bool> {
    connection.busy_timeout(Duration::ZERO)?;
    let is_blocked = connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, bool>(0));
    connection.busy_timeout(BUSY_TIMEOUT)?;
    Ok(!is_blocked?)
}

pub(super) fn mark(connection: &Connection, stamp: Micros) -> Result<()> {
    Ok(facts::set(connection, MERGE, stamp)?)
}

/// Merges the log, and starts the next.
pub(super) fn checkpoint(connection: &mut Connection, stamp: Micros) -> Result<()> {
    mark(connection, stamp)?;
    if truncate(connection)? {
        let change = connection.transaction()?;
        facts::set(&change, BASE, stamp)?;
        // This puts the first page into the log, so that the fact is found whatever file the log lies beside.
        let version: i64 = change.pragma_query_value(None, "user_version", |row| row.get(0))?;
        change.pragma_update(None, "user_version", version)?;
        change.commit()?;
    }
    Ok(())
}

/// No connection of this process may have the file open: closing it here would release that one's locks.
pub(super) fn is_foreign(path: &Path) -> bool {
    const WRITE_VERSION: usize = 18;
    let mut header = [0; 20];
    let is_database = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok();
    if log_bytes(path) == 0 || !is_database || !has_magic(&header) {
        return false;
    } else if header[WRITE_VERSION] == 1 {
        // The file has no log of its own, as is so for a backup that `VACUUM INTO` made.
        return true;
    }

    match (marks(with_log(path)), marks(without_log(path))) {
        (Ok([series, Some(merge), base]), Ok([own_series, own_merge, _])) => {
            let is_another = series.zip(own_series).is_some_and(|(one, other)| one != other);
            is_another || !(base.unwrap_or(0)..=merge).contains(&own_merge.unwrap_or(0))
        }
        // A log of version 1 has no marks. But a file's own log never makes a sound file unsound.
        (Ok(_), Ok(_)) => {
            is_sound(with_log(path)) == Some(false) && is_sound(without_log(path)) == Some(true)
        }
        (Err(error), Ok(_)) => is_damage(&error),
        (_, Err(_)) => false,
    }
}

/// Opens a file to read it. No writer of ours has looked at it yet, so the log beside it may be another's.
pub fn open_with_own_log(path: &Path, layout: &Layout) -> Result<Connection> {
    if !is_foreign(path) {
        return layout.open_to_read(path);
    }
    let connection = without_log(path)?;
    layout.version(&connection)?;
    Ok(connection)
}

fn marks(connection: rusqlite::Result<Connection>) -> Result<[Option<i64>; 3]> {
    let connection = connection?;
    if !connection.table_exists(None, "facts")? {
        return Ok([None; 3]);
    }
    // The table's one page is in the log, but its index may be that of the other file.
    let query = "SELECT max(value) FROM facts NOT INDEXED WHERE name = ?";
    let fact = |name| connection.query_row(query, [name], |row| row.get(0));
    let [series, merge, base] = [facts::SERIES, MERGE, BASE].map(fact);
    Ok([series?, merge?, base?])
}

fn is_sound(connection: rusqlite::Result<Connection>) -> Option<bool> {
    check::passes(&connection.ok()?, "integrity_check").ok()
}

/// Whether another process has the database open. Each holds a lock on one byte of the log's index.
pub fn is_open_elsewhere(path: &Path) -> bool {
    const HELD_BYTE: libc::off_t = 128;
    let (l_type, l_whence) = (libc::F_WRLCK as _, libc::SEEK_SET as _);
    let mut lock = libc::flock { l_type, l_whence, l_start: HELD_BYTE, l_len: 1, l_pid: 0 };
    let index = std::fs::File::open(beside(path, "-shm"));
    index.is_ok_and(|index| fcntl(&index, FcntlArg::F_GETLK(&mut lock)).is_ok())
        && i32::from(lock.l_type) != libc::F_UNLCK
}

/// Returns where it is now. An earlier one there is replaced.
pub(super) fn set_aside(path: &Path) -> Result<PathBuf> {
    let aside = beside(path, "-wal.aside");
    std::fs::rename(beside(path, "-wal"), &aside).context("an old -wal file cannot be set aside")?;
    let _ = std::fs::remove_file(beside(path, "-shm"));
    Ok(aside)
}
