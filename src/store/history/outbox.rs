//! The history as an outbox: what the hub does not have yet.

use std::path::Path;

use anyhow::Result;
use rusqlite::{Connection, OpenFlags, OptionalExtension};

use super::database::HISTORY;
use super::rows::{self, COUNT, EVENT, EVENT_COLUMNS};
use crate::model::events::{Parcel, QUARTER};

/// So many events, and so many counts, go at once.
const AT_ONCE: i64 = 500;

/// How much of one history has been sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    series: i64,
    /// The last event's number.
    event: i64,
    /// The newest count's time, and its seconds watched in microseconds. It may have grown since.
    quarter: i64,
    watched_us: i64,
}

const FACTS: [&str; 4] = ["series", "sent_event", "sent_quarter", "sent_watched_us"];

pub struct Unsent {
    pub parcel: Parcel,
    /// Once that parcel has gone.
    pub mark: Mark,
    pub events_left: i64,
}

/// What follows the mark in the file; or `known`, if that is of the same history.
pub fn unsent(path: &Path, known: Option<Mark>) -> Result<Unsent> {
    let connection = HISTORY.open_to_read(path)?;
    let fact = |name| {
        connection.query_row("SELECT value FROM facts WHERE name = ?", [name], |row| row.get(0)).optional()
    };
    let [series, event, quarter, watched_us] = FACTS.map(|name| fact(name).map(Option::unwrap_or_default));
    let stored = Mark { series: series?, event: event?, quarter: quarter?, watched_us: watched_us? };
    let mut mark = known.filter(|known| known.series == stored.series).unwrap_or(stored);

    let left = "SELECT coalesce(max(number), 0) - max(?1, coalesce((SELECT min(number) - 1 FROM events), 0)) FROM events";
    let events_left = connection.query_row(left, [mark.event], |row| row.get::<_, i64>(0))?.max(0);

    let mut events = connection
        .prepare(&format!("SELECT {EVENT}, number FROM events WHERE number > ? ORDER BY number LIMIT ?"))?;
    let events =
        events.query_map([mark.event, AT_ONCE], |row| Ok((row.get(EVENT_COLUMNS)?, rows::event(row)?)))?;
    let events: Vec<_> = events.collect::<Result<_, _>>()?;
    mark.event = events.last().map_or(mark.event, |last| last.0);

    // A clock that was once far ahead must not hold back the counts until then.
    let now = crate::model::time::system_time();
    mark.quarter = mark.quarter.min(now - now % QUARTER);
    let mut counts = connection.prepare(&format!(
        "SELECT {COUNT} FROM traffic WHERE time_us BETWEEN ? AND ? ORDER BY time_us LIMIT ?"
    ))?;
    let mut counts: Vec<_> =
        counts.query_map([mark.quarter, now, AT_ONCE], rows::count)?.collect::<Result<_, _>>()?;
    counts.retain(|count| (count.time, (count.watched_s * 1e6) as i64) != (mark.quarter, mark.watched_us));
    if let Some(last) = counts.last() {
        (mark.quarter, mark.watched_us) = (last.time, (last.watched_s * 1e6) as i64);
    }
    Ok(Unsent { parcel: Parcel { series: mark.series, events, counts, ways: None }, mark, events_left })
}

pub fn note_sent(path: &Path, mark: Mark) -> Result<()> {
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.execute_batch("PRAGMA synchronous = NORMAL")?;
    let note = "INSERT OR REPLACE INTO facts SELECT * FROM (VALUES (?2, ?3), (?4, ?5), (?6, ?7))
                WHERE ?1 = (SELECT value FROM facts WHERE name = 'series')";
    connection.execute(
        note,
        (mark.series, FACTS[1], mark.event, FACTS[2], mark.quarter, FACTS[3], mark.watched_us),
    )?;
    Ok(())
}
