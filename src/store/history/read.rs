//! Reads the history, whether or not its node is running.

use std::path::Path;

use anyhow::Result;
use rusqlite::Connection;

use super::database::HISTORY;
use super::rows::{self, COUNT, EVENT, EVENT_COLUMNS};
use crate::model::events::{Entry, Event, Period, QUARTER};
use crate::model::time::Micros;

pub struct Reader(Connection);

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
    pub fn start(after: Option<Self>, period: Period) -> Self {
        after.filter(|after| after.0 < period.until).unwrap_or(Self(period.until, i64::MIN))
    }
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        HISTORY.open_to_read(path).map(Self)
    }

    /// The counts of a period and then its events, oldest first.
    pub fn each(&self, period: Period, mut take: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        let during = "time_us >= ?1 AND time_us < ?2 ORDER BY time_us";
        let mut counts = self.0.prepare(&format!("SELECT {COUNT} FROM traffic WHERE {during}"))?;
        for count in counts.query_map([period.since - QUARTER + 1, period.until], rows::count)? {
            take(Entry::Count(count?))?;
        }

        let mut events = self.0.prepare(&format!("SELECT {EVENT} FROM events WHERE {during}"))?;
        for event in events.query_map([period.since, period.until], rows::event)? {
            take(Entry::Event(event?))?;
        }
        Ok(())
    }

    /// Newest first.
    pub fn page(&self, period: Period, after: Option<Cursor>, limit: usize) -> Result<Vec<(Cursor, Event)>> {
        let Cursor(time, number) = Cursor::start(after, period);
        let mut events = self.0.prepare(&format!(
            "SELECT {EVENT}, number FROM events WHERE time_us BETWEEN ?1 AND ?2 AND (time_us < ?2 OR number < ?3)
             ORDER BY time_us DESC, number DESC LIMIT ?4"
        ))?;
        let found = events.query_map([period.since, time, number, limit as i64], |row| {
            Ok((Cursor(row.get(0)?, row.get(EVENT_COLUMNS)?), rows::event(row)?))
        })?;
        Ok(found.collect::<Result<_, _>>()?)
    }
}
