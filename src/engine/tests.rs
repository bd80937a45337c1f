//! What only the node can ask of the engine.

use super::{Engine, EngineConfig};
use crate::types::{DropReason, Format, Source, Status, Transport, VehicleId};

const RATION: usize = 50;

/// The place is in units of about 1.1 m.
fn status(id: i64, [east, north]: [i64; 2], speed_mps: f32, heading_deg: f32) -> Status {
    let vehicle = VehicleId::new(Format::Protobuf, id as u64);
    let mut status = Status::new(vehicle, north as f64 * 1e-5, east as f64 * 1e-5);
    (status.speed_mps, status.heading_deg) = (Some(speed_mps), Some(heading_deg));
    status
}

/// Two cars from port 1 will meet 100 units north of the node. `flood` gives the id and the place of a parked one,
/// for each slot and index. Returns who is warned at the end, and how many are left out.
fn under_load_shedding(flood_port: u16, flood: impl Fn(i64, i64) -> (i64, [i64; 2])) -> (Vec<u64>, usize) {
    let sender = |port| Source::new(Transport::Udp, ([127, 0, 0, 1], port).into());
    let mut engine = Engine::new(EngineConfig::new(0.0, 0.0)).unwrap();
    engine.object_limit(Some(RATION));

    for slot in 0..20 {
        let (now, to_go) = (slot * 100_000, 40 - slot);
        for (id, place) in (0..200).map(|k| flood(slot, k)) {
            engine.ingest(&status(10 + id, place, 0.0, 0.0), sender(flood_port), now).unwrap();
        }
        for car in [status(1, [0, 100 - to_go], 11.1, 0.0), status(2, [-to_go, 100], 11.1, 90.0)] {
            engine.ingest(&car, sender(1), now).unwrap();
        }
        engine.run_slot(now);
    }

    assert_eq!((engine.taken_on(), engine.slot.largest_sender), (RATION, Some(sender(flood_port).into())));
    assert_eq!(engine.slot.dropped(DropReason::WorkCap), engine.slot.left_out as u64);
    let mut warned: Vec<u64> = engine.slot.warnings().map(|(warning, _)| warning.vehicle.number).collect();
    warned.sort_unstable();
    (warned, engine.slot.left_out)
}

fn near_the_node(k: i64) -> [i64; 2] {
    [k % 15 * 4 - 30, k / 15 * 4 - 30]
}

#[test]
fn load_shedding_leaves_out_the_largest_senders_vehicles() {
    assert_eq!(under_load_shedding(2, |_, k| (k, near_the_node(k))), (vec![1, 2], 152));
}

#[test]
fn of_one_senders_vehicles_load_shedding_leaves_out_the_new_ids() {
    assert_eq!(under_load_shedding(1, |slot, k| (slot * 200 + k, near_the_node(k))), (vec![1, 2], 3952));
}

#[test]
fn of_one_senders_vehicles_load_shedding_leaves_out_the_farthest() {
    let far_south = |_, k| (k, near_the_node(k).map(|at| at - 150));
    assert_eq!(under_load_shedding(1, far_south), (vec![1, 2], 152));
}
