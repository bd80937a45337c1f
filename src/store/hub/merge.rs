//! Merges one batch into the hub's tables. Whatever comes twice, or late, changes nothing.

use anyhow::Result;
use prost::Message;
use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use crate::store::database::configurations;
use crate::store::database::rows::{self, COUNT, EVENT};
use crate::types::events::{ConfigurationRow, CountRow, Coverage, EventRow, HistoryPosition, Ways};
use crate::types::time::Micros;
use crate::wire::fleet::entries;

/// One history of one node, within a transaction.
pub(super) struct Merge<'a> {
    pub change: &'a Connection,
    pub node: i64,
    pub series: i64,
    pub stamp: Micros,
}

impl Merge<'_> {
    /// Returns how many were new.
    pub fn events(&self, events: &[EventRow]) -> Result<usize> {
        let mut add = self.change.prepare_cached(&format!(
            "INSERT INTO events (node, series, own_number, stamp_us, corrections, first_time_us, {EVENT})
             VALUES (?, ?, ?, ?, ?, ?, {}) ON CONFLICT DO NOTHING",
            rows::slots(EVENT)
        ))?;
        let mut new = 0;
        for row in events {
            let Some(is_new) = self.make_room(row)? else { continue };
            let (count, first_time) = row.correction.map(|made| (made.count, made.first_time)).unzip();
            let key = [self.node, self.series, row.number, self.stamp - row.age].map(Value::from);
            let values =
                key.into_iter().chain([count.into(), first_time.into()]).chain(rows::of_event(&row.event));
            new += usize::from(add.execute(params_from_iter(values))? > 0 && is_new);
        }
        Ok(new)
    }

    /// Deletes a copy of this event from before its time was corrected, and returns whether there was none.
    /// Nothing if the copy here is as new.
    fn make_room(&self, row: &EventRow) -> Result<Option<bool>> {
        const SAME: &str = "node = ?1 AND series = ?2 AND own_number = ?3";
        let (count, first_time) =
            row.correction.map_or((0, row.event.time), |made| (made.count, made.first_time));
        let key = [self.node, self.series, row.number, first_time];

        let corrected = format!(
            "SELECT corrections FROM events INDEXED BY corrected_events WHERE {SAME} AND first_time_us = ?4"
        );
        let held =
            self.change.prepare_cached(&corrected)?.query_row(key, |row| row.get::<_, i64>(0)).optional()?;
        let older = match held {
            Some(held) if held >= count.into() => return Ok(None),
            Some(_) => "first_time_us = ?4",
            None if count == 0 => return Ok(Some(true)),
            None => "time_us = ?4",
        };
        let deleted = self
            .change
            .prepare_cached(&format!("DELETE FROM events WHERE {SAME} AND {older}"))?
            .execute(key)?;
        Ok(Some(deleted == 0))
    }

    /// A quarter's count only grows until it is corrected, so of two with as many corrections the greater is the newer.
    pub fn counts(&self, counts: &[CountRow]) -> Result<()> {
        const HELD: &str = "coalesce(corrections, 0)";
        let newer = COUNT.split(", ").skip(1).map(|name| {
            format!(
                "{name} = iif(excluded.corrections > {HELD}, excluded.{name}, max({name}, excluded.{name}))"
            )
        });
        let mut add = self.change.prepare_cached(&format!(
            "INSERT INTO traffic (node, series, stamp_us, corrections, {COUNT}) VALUES (?, ?, ?, ?, {})
             ON CONFLICT DO UPDATE SET {}, corrections = excluded.corrections, stamp_us = excluded.stamp_us
             WHERE excluded.corrections >= {HELD}",
            rows::slots(COUNT),
            newer.collect::<Vec<_>>().join(", ")
        ))?;
        for row in counts {
            let key = [self.node, self.series, self.stamp - row.age, row.corrections.into()].map(Value::from);
            add.execute(params_from_iter(key.into_iter().chain(rows::of_count(&row.count))))?;
        }
        Ok(())
    }

    /// Of two copies of one, that with the higher number has the corrected time.
    pub fn configurations(&self, rows: &[ConfigurationRow]) -> Result<()> {
        let columns = configurations::COLUMNS;
        for row in rows {
            let add = format!(
                "INSERT INTO configurations (node, series, number, first_time_us, stamp_us, {columns}) VALUES (?, ?, ?, ?, ?, {})
                 ON CONFLICT DO UPDATE SET number = excluded.number, time_us = excluded.time_us WHERE excluded.number > number",
                rows::slots(columns)
            );
            let key = [self.node, self.series, row.number, row.first_time, self.stamp].map(Value::from);
            self.change.prepare_cached(&add)?.execute(params_from_iter(
                key.into_iter().chain(configurations::values(&row.configuration)),
            ))?;
        }
        Ok(())
    }

    pub fn ways(&self, ways: &Ways, continues: bool) -> Result<()> {
        let earlier = "SELECT ways FROM ways WHERE node = ? AND ?";
        let earlier = self.change.query_row(earlier, (self.node, continues), |row| row.get(0)).optional()?;
        // Protobuf reads two messages that are joined as one with the paths of both.
        let joined = [earlier.unwrap_or_default(), entries::of_ways(ways).encode_to_vec()].concat();
        if joined.len() <= entries::MAX_BYTES {
            self.change.execute("REPLACE INTO ways VALUES (?, ?)", (self.node, joined))?;
        }
        Ok(())
    }

    /// Notes how far the hub has the history now. If something is missing before this batch, returns where that starts.
    pub fn advance(&self, coverage: Coverage) -> Result<Option<HistoryPosition>> {
        const HAVE: &str = "have_event, have_count_stamp_us, have_count_time_us, have_configuration";
        const OWN: &str = "series = ?1 AND node = ?2";
        let mut query = self.change.prepare_cached(&format!("SELECT {HAVE} FROM histories WHERE {OWN}"))?;
        let have = query.query_row([self.series, self.node], |row| {
            let configuration = row.get::<_, Option<i64>>(3)?.unwrap_or(0);
            Ok(HistoryPosition { event: row.get(0)?, count: (row.get(1)?, row.get(2)?), configuration })
        })?;
        if have.earliest(coverage.after) != coverage.after {
            return Ok(Some(have));
        }

        // This may go back: a node that is restored from a backup uses its numbers again.
        let HistoryPosition { event, count, configuration } = coverage.up_to;
        if have != coverage.up_to {
            let note = format!("UPDATE histories SET ({HAVE}) = (?3, ?4, ?5, ?6) WHERE {OWN}");
            self.change.prepare_cached(&note)?.execute([
                self.series,
                self.node,
                event,
                count.0,
                count.1,
                configuration,
            ])?;
        }
        Ok(None)
    }
}
