//! Finds the row in `nodes` that a batch belongs to.
//!
//! A row stands for one junction. A node that is renamed still sends the same history from the same place, so its row
//! takes the new name. A node that is moved sends another history from another place, so its old row gives up the name.

use anyhow::Result;
use rusqlite::{Connection, OptionalExtension};

use super::layout::MAX_NODES;
use crate::types::geometry::frame::{SAME_PLACE_M, distance_m};
use crate::types::time::Micros;

/// Of one node, the hub follows so many histories. It forgets only how far it has the oldest, and keeps its rows.
const MAX_HISTORIES: usize = 64;

/// A latitude and a longitude.
type Place = (f64, f64);

/// A row of `nodes` has lost its name.
#[derive(Clone, Debug, PartialEq)]
pub enum Renaming {
    Renamed {
        from: String,
        to: String,
    },
    /// The junction that this node has left has a made-up name now. It is gone if nobody ever passed there.
    Moved {
        from: String,
    },
}

pub(super) struct Nodes<'a> {
    pub change: &'a Connection,
    pub unix: Micros,
    pub stamp: Micros,
    pub renamings: Vec<Renaming>,
}

impl Nodes<'_> {
    /// The row with this name, which is added unless there are too many.
    pub fn enrol(&self, name: &str) -> Result<Option<i64>> {
        if let Some(node) = self.named(name)? {
            return Ok(Some(node));
        }
        let add = "INSERT INTO nodes (name, heard_us, stamp_us) SELECT ?, ?, ?
                   WHERE (SELECT count(*) FROM nodes) < ? RETURNING id";
        let values = (name, self.unix, self.stamp, MAX_NODES as i64);
        Ok(self.change.query_row(add, values, |row| row.get(0)).optional()?)
    }

    /// The row for a history that comes under this name from this place. It then has a row in `histories`.
    pub fn resolve(&mut self, name: &str, series: i64, place: Place) -> Result<Option<i64>> {
        let is_here = |other: Option<_>| other.is_none_or(|other| distance_m(place, other) <= SAME_PLACE_M);
        let mut named = self.named(name)?;
        if let Some(node) = named {
            let places = self.histories("node", node)?;
            if let Some(&(_, Some(left))) =
                places.last().filter(|_| !places.iter().any(|(_, at)| is_here(*at)))
            {
                self.give_up_name(node, name, left)?;
                named = None;
            }
        }

        let owners = self.histories("series", series)?.into_iter().filter(|(_, at)| is_here(*at));
        for (owner, _) in owners {
            if Some(owner) != named {
                self.take_name(owner, name, named)?;
                named = Some(owner);
            }
        }

        let Some(node) = self.enrol(name)? else { return Ok(None) };
        let mut follow = self.change.prepare_cached(
            "INSERT INTO histories (series, node, latitude_deg, longitude_deg) VALUES (?1, ?2, ?3, ?4)
             ON CONFLICT DO UPDATE SET latitude_deg = ?3, longitude_deg = ?4
             WHERE (latitude_deg, longitude_deg) IS NOT (?3, ?4)",
        )?;
        if follow.execute((series, node, place.0, place.1))? > 0 {
            let oldest = "SELECT rowid FROM histories WHERE node = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?";
            self.change.execute(
                &format!("DELETE FROM histories WHERE rowid IN ({oldest})"),
                [node, MAX_HISTORIES as i64],
            )?;
        }
        Ok(Some(node))
    }

    fn named(&self, name: &str) -> Result<Option<i64>> {
        let mut find = self.change.prepare_cached("SELECT id FROM nodes WHERE name = ?")?;
        Ok(find.query_row([name], |row| row.get(0)).optional()?)
    }

    /// The node and the place of each history that has this value in a column, oldest first.
    fn histories(&self, column: &str, value: i64) -> Result<Vec<(i64, Option<Place>)>> {
        let query = format!(
            "SELECT node, latitude_deg, longitude_deg FROM histories WHERE {column} = ? ORDER BY rowid"
        );
        let mut query = self.change.prepare_cached(&query)?;
        let found =
            query.query_map([value], |row| Ok((row.get(0)?, Option::zip(row.get(1)?, row.get(2)?))))?;
        Ok(found.collect::<Result<_, _>>()?)
    }

    fn give_up_name(&mut self, node: i64, name: &str, (latitude, longitude): Place) -> Result<()> {
        let has_traffic = "SELECT EXISTS (SELECT 1 FROM events WHERE node = ?1)
                           OR EXISTS (SELECT 1 FROM traffic WHERE node = ?1 AND passages > 0)";
        if self.change.query_row(has_traffic, [node], |row| row.get(0))? {
            let mut text = format!("{name} (at {latitude:.4}, {longitude:.4})");
            while self.named(&text)?.is_some() {
                text.push('\'');
            }
            self.change.execute(
                "UPDATE nodes SET name = ?, latitude_deg = ?, longitude_deg = ?, has_moved = 1, title = NULL WHERE id = ?",
                (&text, latitude, longitude, node),
            )?;
        } else {
            self.delete(node)?;
        }
        self.renamings.push(Renaming::Moved { from: name.into() });
        Ok(())
    }

    /// What `holder` has gathered under that name is merged into `node`.
    fn take_name(&mut self, node: i64, name: &str, holder: Option<i64>) -> Result<()> {
        if let Some(holder) = holder {
            // Of two counts of one quarter, the one that was watched for longer is the newer.
            self.change.execute(
                "DELETE FROM traffic WHERE node = ?1 AND (coalesce(corrections, 0), watched_s) < (
                     SELECT coalesce(corrections, 0), watched_s FROM traffic AS other
                     WHERE (other.node, other.time_us, other.series) = (?2, traffic.time_us, traffic.series))",
                [node, holder],
            )?;
            for table in ["events", "traffic", "configurations", "histories", "ways"] {
                self.change.execute(
                    &format!("UPDATE OR IGNORE {table} SET node = ? WHERE node = ?"),
                    [node, holder],
                )?;
            }
            self.delete(holder)?;
        }
        let from = self.change.query_row("SELECT name FROM nodes WHERE id = ?", [node], |row| row.get(0))?;
        self.change.execute("UPDATE nodes SET name = ?, has_moved = NULL WHERE id = ?", (name, node))?;
        self.renamings.push(Renaming::Renamed { from, to: name.into() });
        Ok(())
    }

    fn delete(&self, node: i64) -> Result<()> {
        for table in ["events", "traffic", "configurations", "histories", "ways", "days"] {
            self.change.execute(&format!("DELETE FROM {table} WHERE node = ?"), [node])?;
        }
        Ok(self.change.execute("DELETE FROM nodes WHERE id = ?", [node]).map(drop)?)
    }
}
