//! An engine and its traffic, for the targets that go on to use what they have read.

use std::cell::RefCell;

use crate::engine::{Engine, EngineConfig};
use crate::lab::offline::SIMULATED;
use crate::types::time::Micros;
use crate::types::{Format, Status, VehicleId};

pub fn car(format: Format, id: u64, step: i64) -> Status {
    let status = Status::new(VehicleId::new(format, id), step as f64 * 1e-5, 0.0);
    Status { sequence: Some(step as u32), speed_mps: Some(11.0), heading_deg: Some(0.0), ..status }
}

pub fn engine() -> Engine {
    Engine::new(EngineConfig::new(0.0, 0.0)).expect("the defaults")
}

/// Runs the next slot of a lasting engine, with a vehicle that drives towards the node. `tell` goes first.
pub fn run_slot(tell: impl FnOnce(&mut Engine, Micros)) {
    thread_local!(static ENGINE: RefCell<(Engine, i64)> = RefCell::new((engine(), 0)));
    ENGINE.with_borrow_mut(|(engine, step)| {
        *step += 1;
        let now = *step * 100_000;
        tell(engine, now);

        let _ =
            engine.ingest_from(&car(Format::Protobuf, *step as u64 / 40, *step % 40 - 40), SIMULATED, now);
        engine.run_slot(now);
    });
}
