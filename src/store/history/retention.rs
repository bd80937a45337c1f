//! Keeps a database of events and traffic within its bounds.

use anyhow::Result;
use rusqlite::Connection;

use super::database;
use crate::model::events::QUARTER;
use crate::model::time::{DAY, Micros};

/// Of the room, this share is left for SQLite's log.
const LOG_SHARE: u64 = 8;
/// So many of the oldest events go at once.
const DELETED_AT_ONCE: i64 = 500;

#[derive(Clone, Copy, Debug)]
pub struct Retention {
    pub age: Micros,
    pub bytes: u64,
}

impl Retention {
    pub fn new(days: u16, megabytes: u32) -> Self {
        Self { age: Micros::from(days) * DAY, bytes: u64::from(megabytes) * 1_000_000 }
    }

    pub fn limit_log(self, connection: &Connection) -> Result<()> {
        let log_bytes = (self.bytes / LOG_SHARE / 2).min(2 << 20) as i64;
        connection.pragma_update(None, "wal_autocheckpoint", log_bytes / 4096)?;
        Ok(connection.pragma_update(None, "journal_size_limit", log_bytes)?)
    }

    /// Deletes some of what is too old, or too much. Returns whether there is more to delete.
    pub fn prune(self, connection: &Connection, now: Micros) -> Result<bool> {
        let is_too_large = database::size(connection)? > self.bytes - self.bytes / LOG_SHARE;
        let until = if is_too_large { Micros::MAX } else { now - self.age };

        let oldest = "SELECT number FROM events WHERE time_us < ?1 ORDER BY time_us LIMIT ?2";
        let mut deleted = connection
            .execute(&format!("DELETE FROM events WHERE number IN ({oldest})"), (until, DELETED_AT_ONCE))?;

        // A count without its events would make the junction look safer than it was.
        let first_event: Option<Micros> =
            connection.query_row("SELECT min(time_us) FROM events", [], |row| row.get(0))?;
        let until = if is_too_large { first_event.unwrap_or(now) } else { until };
        deleted += connection.execute("DELETE FROM traffic WHERE time_us <= ?1", [until - QUARTER])?;

        if deleted > 0 {
            database::shrink(connection)?;
        }
        Ok(deleted > 0)
    }
}
