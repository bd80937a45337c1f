//! Reads the hub's database, while that is written.

use std::collections::HashMap;

use anyhow::Result;
use prost::Message;
use rusqlite::{Connection, OptionalExtension, Row};

use super::layout::{Known, RANKED_DAYS};
use crate::store::history::Reader;
use crate::types::events::{Totals, Ways};
use crate::types::time::{self, DAY, Micros};
use crate::wire::fleet::{entries, schema};

/// For the events and traffic of one node, or of all.
pub fn reader<'a>(connection: &'a Connection, node: Option<&str>) -> Result<Reader<'a>> {
    let number = |name| {
        connection
            .query_row("SELECT coalesce(max(id), 0) FROM nodes WHERE name = ?", [name], |row| row.get(0))
    };
    Ok(Reader::of_hub(connection, node.map(number).transpose()?))
}

pub fn known(connection: &Connection) -> Result<Vec<Known>> {
    let mut nodes = connection.prepare(
        "SELECT name, latitude_deg, longitude_deg, heard_us, has_moved NOT NULL, title FROM nodes",
    )?;
    let known = |row: &Row| {
        let position = Option::zip(row.get(1)?, row.get(2)?);
        Ok(Known {
            name: text(row, 0)?,
            title: text(row, 5)?,
            position,
            heard: time::bounded(row.get(3)?),
            has_moved: row.get(4)?,
        })
    };
    Ok(nodes.query_map([], known)?.collect::<Result<_, _>>()?)
}

/// Of the days that are ranked, by each node's name.
pub fn totals(connection: &Connection, now: Micros) -> Result<HashMap<String, Totals>> {
    let mut sums = connection.prepare(
        "SELECT name, total(passages), total(near_misses), total(warnings) FROM days JOIN nodes ON id = node
         WHERE day BETWEEN ?1 - ?2 + 1 AND ?1 GROUP BY node",
    )?;
    let totals = |row: &Row| {
        let sum = |column| row.get::<_, f64>(column).map(|sum| sum as u64);
        Ok((text(row, 0)?, Totals { passages: sum(1)?, near_misses: sum(2)?, warnings: sum(3)? }))
    };
    Ok(sums.query_map([now / DAY, RANKED_DAYS], totals)?.collect::<Result<_, _>>()?)
}

/// A flipped bit in one name must not hide every node.
fn text(row: &Row, column: usize) -> rusqlite::Result<String> {
    Ok(String::from_utf8_lossy(row.get_ref(column)?.as_bytes().unwrap_or_default()).into())
}

pub fn ways(connection: &Connection, node: &str) -> Result<Option<Ways>> {
    let query = "SELECT ways FROM ways JOIN nodes ON id = node WHERE name = ?";
    let stored: Option<Vec<u8>> = connection.query_row(query, [node], |row| row.get(0)).optional()?;
    Ok(stored.and_then(|bytes| entries::ways(&schema::Ways::decode(&bytes[..]).ok()?)))
}
