//! The table `configurations`, which a node's history and the hub both have.

use rusqlite::types::Value;
use rusqlite::{Connection, Result, Row};

use super::retention::Retention;
use crate::types::events::Configuration;
use crate::types::time::{self, Micros};

pub const COLUMNS: &str = "time_us, version, model, settings, is_listening_only";
pub const COLUMN_COUNT: usize = 5;
/// They may take one part in this many of the room. At the default size that is over ten thousand changes.
const SHARE: u64 = 8;

pub fn values(configuration: &Configuration) -> [Value; COLUMN_COUNT] {
    let Configuration { time, version, model, settings, is_listening_only } = configuration.clone();
    [time.into(), version.into(), model.into(), settings.into(), is_listening_only.into()]
}

/// From a row that starts with `COLUMNS`.
pub fn read(row: &Row) -> Result<Configuration> {
    // A flipped bit in one text must not hide every event.
    let text = |column| {
        Ok::<_, rusqlite::Error>(
            String::from_utf8_lossy(row.get_ref(column)?.as_bytes().unwrap_or_default()).into(),
        )
    };
    Ok(Configuration {
        time: time::bounded(row.get(0)?),
        version: text(1)?,
        model: text(2)?,
        settings: text(3)?,
        is_listening_only: row.get(4)?,
    })
}

/// Deletes those that were replaced before any row that is kept was written, and the oldest beyond their share of the
/// room. `history` is the SQL that tells one history's rows from another's.
pub fn prune(change: &Connection, history: &str, retention: Retention, stamp: Micros) -> Result<()> {
    let delete = format!(
        "DELETE FROM configurations WHERE rowid IN (
             SELECT id FROM (SELECT rowid AS id, lag(stamp_us) OVER (PARTITION BY {history} ORDER BY number DESC) AS replaced_us,
                                    sum(octet_length(settings) + 200) OVER (ORDER BY stamp_us DESC, number DESC) AS bytes
                             FROM configurations)
             WHERE replaced_us < ? OR bytes > ?)"
    );
    change.execute(&delete, [stamp - retention.age, (retention.bytes / SHARE) as i64]).map(drop)
}
