//! Whether the node, its sensors and its junctions work.

mod junctions;
mod liveness;
mod sensors;

pub use junctions::JunctionWatch;
pub use liveness::Health;
pub use sensors::SensorWatch;
