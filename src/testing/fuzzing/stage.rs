//! An engine and its traffic, for the targets that go on to use what they have read.

use crate::engine::{Engine, EngineConfig};
use crate::model::{Format, Status, VehicleId};

pub fn car(format: Format, id: u64, step: i64) -> Status {
    let status = Status::new(VehicleId::new(format, id), step as f64 * 1e-5, 0.0);
    Status { sequence: Some(step as u32), speed_mps: Some(11.0), heading_deg: Some(0.0), ..status }
}

pub fn engine() -> Engine {
    Engine::new(EngineConfig::new(0.0, 0.0)).expect("the defaults")
}
