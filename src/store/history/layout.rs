//! What a node's history is.

use crate::store::database::Layout;

/// Its name in the state folder.
pub const FILE: &str = "history.sqlite";

pub const HISTORY: Layout = Layout {
    name: "history",
    id: i32::from_be_bytes(*b"FOGH"),
    migrations: &[include_str!("schema-1.sql"), include_str!("schema-2.sql"), include_str!("schema-3.sql")],
    last_run: "SELECT max(time_us) FROM (SELECT max(time_us) AS time_us FROM events
                                         UNION ALL SELECT max(time_us) FROM traffic)",
    after_salvage: include_str!("after-salvage.sql"),
    totals: None,
};
