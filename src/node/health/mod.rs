//! Whether the node, its sensors and its junctions work.

mod junctions;
mod liveness;
mod sensors;
mod totals;

pub use junctions::JunctionWatch;
pub use liveness::Health;
pub use sensors::SensorWatch;
pub use totals::{SharedTotals, Totals};
