//! A part of one node's history, on its way to the hub.

use super::event::{Count, Event};
use super::ways::Ways;

#[derive(Clone, Debug, Default)]
pub struct Parcel {
    /// Names the history.
    pub series: i64,
    /// Each with its number there.
    pub events: Vec<(i64, Event)>,
    /// Each is all of its quarter so far.
    pub counts: Vec<Count>,
    pub ways: Option<Ways>,
}
