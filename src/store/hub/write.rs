//! Adds to the hub's database. Whatever comes twice changes nothing the second time.

use std::path::Path;

use anyhow::Result;
use prost::Message;
use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::layout::{HUB, Known, MOST_NODES, RANKED_DAYS};
use crate::model::events::Parcel;
use crate::model::time::{DAY, Micros};
use crate::store::history::Retention;
use crate::store::history::rows::{self, COUNT, EVENT};
use crate::wire::fleet::entries;

pub struct Writer {
    connection: Connection,
    retention: Retention,
}

/// What became of some events.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Added {
    pub stored: usize,
    pub known: usize,
    /// There was no room for their node.
    pub refused: usize,
}

impl Writer {
    pub fn open(path: &Path, retention: Retention) -> Result<Self> {
        let connection = HUB.open_to_write(path)?;
        // The server forgets what the hub confirms, so that must outlast a power cut.
        connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA cache_size = -32000")?;
        retention.limit_log(&connection)?;
        Ok(Self { connection, retention })
    }

    /// All of them, or none. Each comes with its node's name.
    pub fn add(&mut self, parcels: &[(String, Parcel)], now: Micros) -> Result<Added> {
        let (change, mut added) = (self.connection.transaction()?, Added::default());
        for (name, parcel) in parcels {
            let Some(node) = enrol(&change, name, now)? else {
                added.refused += parcel.events.len();
                continue;
            };
            let stored = add_events(&change, node, parcel)?;
            added.stored += stored;
            added.known += parcel.events.len() - stored;

            add_counts(&change, node, parcel)?;
            if let Some(ways) = &parcel.ways {
                change.execute(
                    "REPLACE INTO ways VALUES (?, ?)",
                    (node, entries::of_ways(ways).encode_to_vec()),
                )?;
            }
        }
        change.commit()?;
        Ok(added)
    }

    pub fn note(&mut self, nodes: &[Known]) -> Result<()> {
        let change = self.connection.transaction()?;
        for Known { name, position, heard } in nodes {
            let (node, (latitude, longitude)) = (enrol(&change, name, *heard)?, position.unzip());
            let note = "UPDATE nodes SET latitude_deg = ?, longitude_deg = ?, heard_us = ? WHERE id = ?";
            change.prepare_cached(note)?.execute((latitude, longitude, heard, node))?;
        }
        Ok(change.commit()?)
    }

    /// Deletes some of what is too old, or too much. Returns whether there is more to delete.
    pub fn prune(&mut self, now: Micros) -> Result<bool> {
        let Self { connection, retention } = self;
        connection
            .execute("DELETE FROM days WHERE day <= ?1 - ?2 OR day > ?1 + ?2", [now / DAY, RANKED_DAYS])?;
        connection.execute(
            "DELETE FROM nodes WHERE heard_us < ? AND NOT EXISTS (SELECT 1 FROM events WHERE node = id)
             AND NOT EXISTS (SELECT 1 FROM traffic WHERE node = id) AND id NOT IN (SELECT node FROM days)",
            [now - retention.age],
        )?;
        connection.execute("DELETE FROM ways WHERE node NOT IN (SELECT id FROM nodes)", [])?;
        retention.prune(connection, now)
    }
}

/// The number of the node with this name, unless there are too many.
fn enrol(connection: &Connection, name: &str, now: Micros) -> Result<Option<i64>> {
    let mut find = connection.prepare_cached("SELECT id FROM nodes WHERE name = ?")?;
    if let Some(node) = find.query_row([name], |row| row.get(0)).optional()? {
        return Ok(Some(node));
    }
    let add =
        "INSERT INTO nodes (name, heard_us) SELECT ?, ? WHERE (SELECT count(*) FROM nodes) < ? RETURNING id";
    Ok(connection.query_row(add, (name, now, MOST_NODES as i64), |row| row.get(0)).optional()?)
}

/// Returns how many were new.
fn add_events(connection: &Connection, node: i64, parcel: &Parcel) -> Result<usize> {
    let slots = rows::slots(EVENT);
    let mut add = connection.prepare_cached(&format!(
        "INSERT INTO events (node, series, own_number, {EVENT}) VALUES (?, ?, ?, {slots}) ON CONFLICT DO NOTHING"
    ))?;
    let mut stored = 0;
    for (number, event) in &parcel.events {
        let key = [node, parcel.series, *number].map(Value::from);
        stored += add.execute(params_from_iter(key.into_iter().chain(rows::of_event(event))))?;
    }
    Ok(stored)
}

/// A quarter's count only grows, so of two the greater is the newer.
fn add_counts(connection: &Connection, node: i64, parcel: &Parcel) -> Result<()> {
    let greater = COUNT.split(", ").skip(1).map(|name| format!("{name} = max({name}, excluded.{name})"));
    let mut add = connection.prepare_cached(&format!(
        "INSERT INTO traffic (node, series, {COUNT}) VALUES (?, ?, {}) ON CONFLICT DO UPDATE SET {}",
        rows::slots(COUNT),
        greater.collect::<Vec<_>>().join(", ")
    ))?;
    for count in &parcel.counts {
        let key = [node, parcel.series].map(Value::from);
        add.execute(params_from_iter(key.into_iter().chain(rows::of_count(count))))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::{known, totals};
    use super::*;
    use crate::model::Kind;
    use crate::model::events::{Count, Event, EventType, Totals};

    fn parcel(name: &str, series: i64, numbers: std::ops::Range<i64>, cars: u32) -> (String, Parcel) {
        let event =
            |number| (number, Event::new(DAY + number, EventType::NearMiss, Kind::Crossing, (1.0, 2.0)));
        let counts = vec![Count { time: DAY, watched_s: 9.0, passages: [0, cars, 0, 0, 0, 0, 0] }];
        (name.into(), Parcel { series, events: numbers.map(event).collect(), counts, ways: None })
    }

    #[test]
    fn what_comes_twice_or_out_of_order_counts_once_and_is_forgotten_in_time() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("hub");
        let mut writer = Writer::open(&path, Retention::new(40, 10)).unwrap();
        let parcels = [
            parcel("a", 1, 0..3, 5),
            parcel("a", 1, 1..4, 8),
            parcel("a", 1, 0..3, 5),
            parcel("a", 2, 0..1, 1),
            parcel("b", 1, 0..2, 4),
        ];
        assert_eq!(writer.add(&parcels, DAY).unwrap(), Added { stored: 7, known: 5, refused: 0 });
        assert_eq!(
            totals(&path, 30 * DAY).unwrap()["a"],
            Totals { passages: 9, near_misses: 5, warnings: 0 }
        );
        assert!(totals(&path, 31 * DAY).unwrap().is_empty());

        for (day, nodes) in [(39, 2), (42, 0)] {
            while writer.prune(day * DAY).unwrap() {}
            assert_eq!(known(&path).unwrap().len(), nodes);
        }
    }
}
