//! What the hub's database is, and how much it holds.
//!
//! `hub.sqlite` is like a history, with the application id `FOGC` and version 4. The files `schema-*.sql` in
//! `src/store/hub` have the tables. Its `events`, `traffic` and `configurations` also name the node, and the `series`
//! of its history. `nodes` has each one's names and place, `ways` its learned lanes, and `histories` the point up to
//! which the hub has all of each history. `days` has the sums for the ranking, which follow the rows and can be
//! rebuilt from them. The empty file `hub.lock` keeps a second hub out of the folder.

use crate::store::database::{DailyTotals, Layout};
use crate::types::time::Micros;

/// Its name in the hub's state folder.
pub const FILE: &str = "hub.sqlite";
pub const MAX_NODES: usize = 20_000;
/// Nodes are ranked by so many days, with today.
pub const RANKED_DAYS: i64 = 30;

pub const HUB: Layout = Layout {
    name: "hub database",
    id: i32::from_be_bytes(*b"FOGC"),
    migrations: &[include_str!("schema-1.sql"), include_str!("schema-2.sql"), include_str!("schema-3.sql"), include_str!("schema-4.sql")],
    last_run: "SELECT max(heard_us) FROM nodes WHERE heard_us > 0",
    after_salvage: include_str!("after-salvage.sql"),
    totals: Some(DailyTotals {
        table: "days",
        check: "SELECT (SELECT total(passages), total(near_misses), total(warnings) FROM days)
                     = (SELECT (SELECT total(passages) FROM traffic), total(type = 'near_miss'), total(type = 'warning')
                        FROM events)",
        rebuild: "DELETE FROM days;
                  INSERT INTO days SELECT time_us / 86400000000, node, passages, 0, 0
                  FROM traffic WHERE true ON CONFLICT DO UPDATE SET passages = passages + excluded.passages;
                  INSERT INTO days SELECT time_us / 86400000000, node, 0, type = 'near_miss', type = 'warning'
                  FROM events WHERE true ON CONFLICT DO UPDATE
                  SET near_misses = near_misses + excluded.near_misses, warnings = warnings + excluded.warnings;",
    }),
};

/// What is remembered of a node across the hub's restarts.
#[derive(Clone, Debug, PartialEq)]
pub struct Known {
    pub name: String,
    /// Its `node.name`, or empty.
    pub title: String,
    pub position: Option<(f64, f64)>,
    pub heard: Micros,
    /// Whether this is a junction that its node was moved away from.
    pub has_moved: bool,
}
