//! What the hub's database is, and how much it holds.

use crate::model::time::Micros;
use crate::store::history::database::Layout;

/// Its name in the hub's state folder.
pub const FILE: &str = "hub.sqlite";
pub const MOST_NODES: usize = 20_000;
/// Nodes are ranked by so many days, with today.
pub const RANKED_DAYS: i64 = 30;

pub const HUB: Layout =
    Layout { name: "hub database", id: i32::from_be_bytes(*b"FOGC"), steps: &[include_str!("schema.sql")] };

/// Whether a file that starts so is a hub's database.
pub fn has_magic(start: &[u8]) -> bool {
    const APPLICATION_ID: std::ops::Range<usize> = 68..72;
    crate::store::history::has_magic(start) && start.get(APPLICATION_ID) == Some(&HUB.id.to_be_bytes())
}

/// What is remembered of a node across the hub's restarts.
#[derive(Clone, Debug, PartialEq)]
pub struct Known {
    pub name: String,
    pub position: Option<(f64, f64)>,
    pub heard: Micros,
}
