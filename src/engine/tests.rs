//! What only the node can ask of the engine.

use super::hazards::{Hazard, Recipient};
use super::pipeline::State;
use super::{Alert, Engine, EngineConfig};
use crate::types::time::SteadyTime;
use crate::types::{
    ConflictClass, DropReason, Format, Kind, Origin, RoadUser, Source, Status, Transport, Vec2, VehicleId,
    Warning,
};

const LIMIT: usize = 50;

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
    engine.limit_objects(Some(LIMIT));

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

    assert_eq!(
        (engine.admitted_objects(), engine.last_slot().largest_sender),
        (LIMIT, Some(sender(flood_port).into()))
    );
    assert_eq!(engine.last_slot().dropped(DropReason::WorkCap), engine.last_slot().left_out as u64);
    let mut warned: Vec<u64> =
        engine.last_slot().warnings().map(|(warning, _)| warning.vehicle.number).collect();
    warned.sort_unstable();
    (warned, engine.last_slot().left_out)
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

/// A car goes north at a pedestrian, a second pedestrian, and another car, which it would meet in that order.
fn with_three_hazards() -> Engine {
    let mut engine = Engine::new(EngineConfig::new(0.0, 0.0)).unwrap();
    for slot in 0..25 {
        let walker = |id, north: i64| {
            let longitude_deg = (slot - 40 - north) as f64 * 1e-6;
            Status { road_user: RoadUser::Pedestrian, longitude_deg, ..status(id, [0, north], 1.11, 90.0) }
        };
        let cars = [status(1, [0, slot - 40], 11.1, 0.0), status(2, [slot - 40, 0], 11.1, 90.0)];
        for status in cars.into_iter().chain([walker(3, -9), walker(4, -5)]) {
            engine.ingest_from(&status, Origin::Unknown, slot * 100_000).unwrap();
        }
        engine.run_slot(slot * 100_000);
    }
    engine
}

#[test]
fn a_slot_gives_every_alert_ranked_and_a_sink_gets_the_most_urgent_that_it_may_carry() {
    let engine = with_three_hazards();
    let others = |alerts: &mut dyn Iterator<Item = &Alert>| -> Vec<u64> {
        alerts
            .filter(|alert| alert.warning.vehicle.number == 1)
            .map(|alert| alert.threat.vehicle.number)
            .collect()
    };
    let slot = engine.last_slot();
    assert_eq!(others(&mut slot.alerts.iter()), [3, 4, 2]);
    assert_eq!(others(&mut slot.most_urgent()), [3]);
    assert_eq!(others(&mut slot.pick(|alert| alert.threat.vehicle.number != 3)), [4]);
    assert_eq!(others(&mut slot.pick(|alert| alert.class == ConflictClass::Vehicles)), [2]);
}

#[test]
fn one_hazard_may_concern_many_drivers_who_are_each_warned_of_its_subject() {
    let mut engine = with_three_hazards();
    let State { map, alerts, slot, .. } = &mut engine.state;
    let scene = map.scene(SteadyTime(slot.time));
    let drivers = [0, 1, 2, 3].map(|object| Recipient { object, time_s: object as f32, advice: None });
    alerts.begin(&scene, 1);
    alerts.offer(&Hazard::new(Kind::RedLight, 0, Vec2::default(), &drivers), &scene);
    alerts.finish(&scene, &mut slot.alerts);

    let (own, others) = slot.alerts.split_first().unwrap();
    assert_eq!((own.track_ids.1, others.len()), (None, 3));
    for (alert, time_s) in others.iter().zip([1.0, 2.0, 3.0]) {
        let Warning { conflict_id, other_vehicle, time_to_conflict_s, .. } = alert.warning;
        assert_eq!(
            (conflict_id, other_vehicle, time_to_conflict_s),
            (own.warning.conflict_id, own.warning.vehicle, time_s)
        );
    }
}
