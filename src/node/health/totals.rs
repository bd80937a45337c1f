//! The few figures that the node tells others than Prometheus: the hub, and the demo's summary.

use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// Those that are tracked now. All the others count from the start.
    pub vehicles: usize,
    pub statuses_received: u64,
    pub statuses_lost: u64,
    pub conflicts: u64,
    pub slots: u64,
    pub slots_missed: u64,
}

pub type SharedTotals = Arc<Mutex<Totals>>;
