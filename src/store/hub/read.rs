//! Reads the hub's database, while that is written.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use prost::Message;
use rusqlite::{OptionalExtension, Row};

use super::layout::{HUB, Known, RANKED_DAYS};
use crate::model::events::{Totals, Ways};
use crate::model::time::{self, DAY, Micros};
use crate::store::history::Reader;
use crate::wire::fleet::{entries, schema};

/// For the events and traffic of one node, or of all.
pub fn reader(path: &Path, node: Option<&str>) -> Result<Reader> {
    let connection = HUB.open_to_read(path)?;
    let number = |name| {
        connection
            .query_row("SELECT coalesce(max(id), 0) FROM nodes WHERE name = ?", [name], |row| row.get(0))
    };
    let node = node.map(number).transpose()?;
    Ok(Reader::of_hub(connection, node))
}

pub fn known(path: &Path) -> Result<Vec<Known>> {
    let connection = HUB.open_to_read(path)?;
    let mut nodes = connection.prepare("SELECT name, latitude_deg, longitude_deg, heard_us FROM nodes")?;
    let known = |row: &Row| {
        let position = Option::zip(row.get(1)?, row.get(2)?);
        Ok(Known { name: row.get(0)?, position, heard: time::bounded(row.get(3)?) })
    };
    Ok(nodes.query_map([], known)?.collect::<Result<_, _>>()?)
}

/// Of the days that are ranked, by each node's name.
pub fn totals(path: &Path, now: Micros) -> Result<HashMap<String, Totals>> {
    let connection = HUB.open_to_read(path)?;
    let mut sums = connection.prepare(
        "SELECT name, total(passages), total(near_misses), total(warnings) FROM days JOIN nodes ON id = node
         WHERE day BETWEEN ?1 - ?2 + 1 AND ?1 GROUP BY node",
    )?;
    let totals = |row: &Row| {
        let sum = |column| row.get::<_, f64>(column).map(|sum| sum as u64);
        Ok((row.get(0)?, Totals { passages: sum(1)?, near_misses: sum(2)?, warnings: sum(3)? }))
    };
    Ok(sums.query_map([now / DAY, RANKED_DAYS], totals)?.collect::<Result<_, _>>()?)
}

pub fn ways(path: &Path, node: &str) -> Result<Option<Ways>> {
    let query = "SELECT ways FROM ways JOIN nodes ON id = node WHERE name = ?";
    let stored: Option<Vec<u8>> =
        HUB.open_to_read(path)?.query_row(query, [node], |row| row.get(0)).optional()?;
    Ok(stored.and_then(|bytes| entries::ways(&schema::Ways::decode(&bytes[..]).ok()?)))
}
