//! Leaves out people whose phones ride in a vehicle. The vehicle stands for them until they walk away.

use crate::engine::tracking::{Track, TrackedObject};
use crate::engine::work::grid::Grid;
use crate::types::RoadUser;
use crate::types::geometry::bounds::Bounds;
use crate::types::time::{SteadyTime, seconds};

/// Somebody who keeps pace with a vehicle at this speed is in it: on foot beside a bus, on foot beside anything else,
/// and on a bicycle.
const RIDING_MPS: [f32; 3] = [3.0, 7.0, 12.0];
const BUS_LENGTH_M: f32 = 9.0;
/// Two velocities within this are the same. A phone's is a second old, and a bus brakes by 1.5 m/s².
const SAME_VELOCITY_MPS: f32 = 2.5;
/// Somebody who is this fast outside a standing vehicle has got out.
const WALKING_MPS: f32 = 0.6;
/// A passenger is a road user again after seeming not to ride for this long.
const MAX_DOUBT_S: f32 = 1.2;
/// The work of comparing a pair, in the grid's units.
const COMPARING_WORK: usize = 20;

#[derive(Debug, Default)]
pub struct Passengers {
    boxes: Vec<Bounds>,
    /// For each object.
    seems_to_ride: Vec<bool>,
    last_slot: SteadyTime,
}

impl Passengers {
    pub fn remove(
        &mut self,
        objects: &mut Vec<TrackedObject>,
        tracks: &mut [Track],
        grid: &mut Grid,
        now: SteadyTime,
    ) {
        let elapsed_s = seconds(now - std::mem::replace(&mut self.last_slot, now));
        if !objects.iter().any(|object| may_ride(object, tracks)) {
            return;
        }

        self.boxes.clear();
        self.boxes.extend(
            objects
                .iter()
                .map(|object| Bounds::at(object.motion.place).grown(object.half.y + margin_m(object))),
        );
        self.seems_to_ride.clear();
        self.seems_to_ride.resize(objects.len(), false);
        grid.search_around(
            &self.boxes,
            |index| may_ride(&objects[index], tracks),
            |a, b| {
                for [person, vehicle] in [[a, b], [b, a]] {
                    self.seems_to_ride[person] |= rides_in(&objects[person], &objects[vehicle], tracks);
                }
                COMPARING_WORK
            },
        );

        let mut seems_to_ride = self.seems_to_ride.iter();
        objects.retain(|object| {
            let doubt_s = &mut tracks[object.track].passenger_doubt_s;
            *doubt_s = match seems_to_ride.next() {
                Some(true) => Some(0.0),
                _ => doubt_s.map(|doubt_s| doubt_s + elapsed_s).filter(|&doubt_s| doubt_s < MAX_DOUBT_S),
            };
            doubt_s.is_none()
        });
    }
}

fn margin_m(object: &TrackedObject) -> f32 {
    0.5 + 3.0 * object.error_m.min(4.0)
}

fn may_ride(object: &TrackedObject, tracks: &[Track]) -> bool {
    let is_fast =
        || object.motion.speed > RIDING_MPS[if object.road_user == RoadUser::Pedestrian { 0 } else { 2 }];
    object.road_user.is_person()
        && object.sensor.is_none()
        && (is_fast() || tracks[object.track].passenger_doubt_s.is_some())
}

fn rides_in(person: &TrackedObject, vehicle: &TrackedObject, tracks: &[Track]) -> bool {
    if vehicle.road_user.is_person() || !may_ride(person, tracks) {
        return false;
    }
    // A pedestrian's own filter stops at a sprint.
    let (track, motion) =
        (&tracks[person.track], tracks[person.track].filter.motion().advanced(person.age_s));
    let seen = (motion.place - vehicle.motion.place).seen_facing(vehicle.ahead);
    let outside_m = (seen.x.abs() - vehicle.half.x).max(seen.y.abs() - vehicle.half.y);
    let keeps_pace =
        (motion.ahead() * motion.speed - vehicle.ahead * vehicle.motion.speed).length() < SAME_VELOCITY_MPS;

    let is_aboard = if track.passenger_doubt_s.is_some() {
        vehicle.motion.speed != 0.0 || motion.speed < WALKING_MPS || outside_m < 0.0
    } else {
        motion.speed > RIDING_MPS[usize::from(2.0 * vehicle.half.y < BUS_LENGTH_M)]
    };
    is_aboard && keeps_pace && outside_m < margin_m(person).hypot(margin_m(vehicle))
}
