//! Whether the node, its sensors and its junctions work.

mod decision;
mod junctions;
mod liveness;
mod sensors;
mod totals;

pub use decision::DecisionWatch;
pub use junctions::JunctionWatch;
pub use liveness::Health;
pub use sensors::SensorWatch;
pub use totals::{SharedTotals, Totals};
