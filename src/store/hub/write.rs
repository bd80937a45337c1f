//! Adds to the hub's database, and keeps it within its bounds.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use super::layout::{FILE, HUB, Known};
use super::merge::Merge;
use super::nodes::{Nodes, Renaming};
use crate::store::database::{Database, Now, Retention, configurations};
use crate::store::folder::LockedFolder;
use crate::types::events::{HistoryBatch, Resend};

/// The server forgets what the hub confirms, so that must outlast a power cut.
const PRAGMAS: &str = "PRAGMA synchronous = FULL; PRAGMA cache_size = -32000";
/// When the room is short, the nodes' lanes may take one part in this many. Nodes send them again, unlike old events.
const WAYS_SHARE: u64 = 4;

pub struct Writer {
    pub database: Database,
}

/// What became of some batches.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Added {
    /// Of their events: those that were new, those that were not, and those whose node there was no room for.
    pub stored: usize,
    pub known: usize,
    pub refused: usize,
    /// By the name of each node whose batch came after a gap.
    pub resends: BTreeMap<String, Resend>,
    pub renamings: Vec<Renaming>,
}

impl Writer {
    /// The file is opened by [`Database::tend`].
    pub fn new(folder: Arc<LockedFolder>, retention: Retention) -> Self {
        Self { database: Database::new(folder, FILE, &HUB, retention, PRAGMAS) }
    }

    /// All of them, or none. Each comes with its node's name.
    pub fn add(&mut self, batches: &[(String, HistoryBatch)], now: Now) -> Result<Added> {
        self.database.change(now, |change, stamp| {
            let mut nodes = Nodes { change, unix: now.unix, stamp, renamings: Vec::new() };
            let mut added = Added::default();
            for (name, batch) in batches {
                let node = match batch.coverage {
                    Some(coverage) => nodes.resolve(name, batch.series, coverage.place)?,
                    None => nodes.enrol(name)?,
                };
                match node {
                    Some(node) => {
                        added.merge(&Merge { change, node, series: batch.series, stamp }, name, batch)?
                    }
                    None => added.refused += batch.events.len(),
                }
            }
            Ok(Added { renamings: nodes.renamings, ..added })
        })
    }

    /// Notes what these nodes are called, where they are, and when they were heard.
    pub fn note(&mut self, heard: &[Known], now: Now) -> Result<()> {
        self.database.change(now, |change, stamp| {
            let nodes = Nodes { change, unix: now.unix, stamp, renamings: Vec::new() };
            let note =
                "UPDATE nodes SET title = nullif(?, ''), latitude_deg = ?, longitude_deg = ?, heard_us = ?,
                        stamp_us = ? WHERE id = ?";
            for Known { name, title, position, heard, .. } in heard {
                let (node, (latitude, longitude)) = (nodes.enrol(name)?, position.unzip());
                change.prepare_cached(note)?.execute((title, latitude, longitude, heard, stamp, node))?;
            }
            Ok(())
        })
    }

    /// Deletes the nodes that are long gone and have no rows left, old configurations, and lanes that crowd out the
    /// events.
    pub fn prune_nodes(&mut self, now: Now) -> Result<()> {
        let retention = self.database.retention;
        self.database.change(now, |change, stamp| {
            change.execute(
                "DELETE FROM nodes WHERE coalesce(stamp_us < ?1, heard_us < min(?1, ?2))
                 AND NOT EXISTS (SELECT 1 FROM events WHERE node = id)
                 AND NOT EXISTS (SELECT 1 FROM traffic WHERE node = id)",
                [stamp - retention.age, now.unix - retention.age],
            )?;
            for table in ["ways", "histories", "configurations"] {
                change
                    .execute(&format!("DELETE FROM {table} WHERE node NOT IN (SELECT id FROM nodes)"), [])?;
            }

            configurations::prune(change, "node, series", retention, stamp)?;
            if retention.excess(change)? > 0 {
                let sums = "SELECT node, sum(length(ways)) OVER (ORDER BY node) AS bytes FROM ways";
                let delete =
                    format!("DELETE FROM ways WHERE node IN (SELECT node FROM ({sums}) WHERE bytes > ?)");
                change.execute(&delete, [(retention.bytes / WAYS_SHARE) as i64])?;
            }
            Ok(())
        })
    }
}

impl Added {
    /// Its rows are stored even after a gap, so that new events show while the old ones are on their way.
    fn merge(&mut self, merge: &Merge, name: &str, batch: &HistoryBatch) -> Result<()> {
        let stored = merge.events(&batch.events)?;
        self.stored += stored;
        self.known += batch.events.len() - stored;
        merge.counts(&batch.counts)?;
        merge.configurations(&batch.configurations)?;
        batch.ways.iter().try_for_each(|ways| merge.ways(ways, batch.ways_continue))?;

        if let Some(coverage) = batch.coverage {
            match merge.advance(coverage)? {
                Some(from) => self
                    .resends
                    .insert(name.into(), Resend { series: batch.series, attempt: coverage.attempt, from }),
                None => self.resends.remove(name),
            };
        }
        Ok(())
    }
}
