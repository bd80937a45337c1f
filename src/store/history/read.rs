//! Reads the history, whether or not its node is running.

use std::path::Path;

use anyhow::Result;
use rusqlite::Connection;

use super::database::HISTORY;
use super::rows::{self, COUNT, EVENT, EVENT_COLUMNS};
use crate::model::events::{Entry, Event, Period, QUARTER};
use crate::model::time::Micros;

pub struct Reader {
    connection: Connection,
    /// In SQL: an event's node, and what further holds for each row.
    node: &'static str,
    condition: String,
}

/// Where a page of events ended: the last one's time and number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cursor(pub Micros, pub i64);

impl std::fmt::Display for Cursor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}_{}", self.0, self.1)
    }
}

impl Cursor {
    pub fn parse(text: &str) -> Option<Self> {
        let (time, number) = text.split_once('_')?;
        Some(Self(time.parse().ok()?, number.parse().ok()?))
    }

    /// Where a page of this period starts, after an earlier one or not.
    fn start(after: Option<Self>, period: Period) -> Self {
        after.filter(|after| after.0 < period.until).unwrap_or(Self(period.until, i64::MIN))
    }
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { connection: HISTORY.open_to_read(path)?, node: "NULL", condition: "1".into() })
    }

    /// For the hub's tables: of the node with this number, or of all.
    pub fn of_hub(connection: Connection, node: Option<i64>) -> Self {
        let condition = node.map_or("1".into(), |node| format!("node = {node}"));
        Self { connection, node: "(SELECT name FROM nodes WHERE id = node)", condition }
    }

    /// The counts of a period and then its events, oldest first.
    pub fn each(&self, period: Period, mut take: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        let during = format!("{} AND time_us >= ?1 AND time_us < ?2 ORDER BY time_us", self.condition);
        let mut counts = self.connection.prepare(&format!("SELECT {COUNT} FROM traffic WHERE {during}"))?;
        for count in counts.query_map([period.since - QUARTER + 1, period.until], rows::count)? {
            take(Entry::Count(count?))?;
        }

        let mut events = self.connection.prepare(&format!("SELECT {EVENT} FROM events WHERE {during}"))?;
        for event in events.query_map([period.since, period.until], rows::event)? {
            take(Entry::Event(event?))?;
        }
        Ok(())
    }

    /// Newest first, and on the hub each with its node.
    pub fn page(
        &self,
        period: Period,
        after: Option<Cursor>,
        limit: usize,
    ) -> Result<Vec<(Cursor, Option<String>, Event)>> {
        let (Cursor(time, number), Self { node, condition, .. }) = (Cursor::start(after, period), self);
        let mut events = self.connection.prepare(&format!(
            "SELECT {EVENT}, number, {node} FROM events
             WHERE {condition} AND time_us BETWEEN ?1 AND ?2 AND (time_us < ?2 OR number < ?3)
             ORDER BY time_us DESC, number DESC LIMIT ?4"
        ))?;
        let found = events.query_map([period.since, time, number, limit as i64], |row| {
            Ok((Cursor(row.get(0)?, row.get(EVENT_COLUMNS)?), row.get(EVENT_COLUMNS + 1)?, rows::event(row)?))
        })?;
        Ok(found.collect::<Result<_, _>>()?)
    }
}
