//! The table `facts`, which holds a number under each name.

use rusqlite::{Connection, OptionalExtension, Result};

/// A random number that tells this database from any other.
pub const SERIES: &str = "series";
/// The running time and the Unix time at the last change.
pub const RUNNING: &str = "running_us";
pub const CLOCK: &str = "clock_us";

pub fn get(connection: &Connection, name: &str) -> Result<Option<i64>> {
    let mut query = connection.prepare_cached("SELECT value FROM facts WHERE name = ?")?;
    query.query_row([name], |row| row.get(0)).optional()
}

pub fn set(connection: &Connection, name: &str, value: i64) -> Result<()> {
    let set = "INSERT INTO facts VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value";
    connection.prepare_cached(set)?.execute((name, value)).map(drop)
}
