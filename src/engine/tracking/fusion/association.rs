//! How unlike each other two objects are that may be one road user, in squared standard deviations.

use crate::engine::tracking::object::TrackedObject;
use crate::engine::tracking::sensor_correction::SensorCorrection;
use crate::types::RoadUser;

/// No single way of differing counts for more than this, so that a pair can recover from it.
const MAX_TERM: f32 = 30.0;
/// Two that have been one stay so through a jump of the receiver's position.
const MAX_BY_PLACE_ONCE_ASSOCIATED: f32 = 6.0;
/// A stated size may be a default, so it only breaks ties.
const MAX_BY_SIZE: f32 = 3.0;
const BY_KIND: f32 = 9.0;
/// A receiver may be off by this much more than it is thought to be.
const UNSUSPECTED_M: f32 = 0.8;

/// How far an object's partner can be from it, less the partner's own reach.
pub fn reach_m(object: &TrackedObject, sensor_correction: Option<SensorCorrection>) -> f32 {
    let by_jump_m = if sensor_correction.is_some() { 6.0 } else { 0.0 };
    1.0 + 3.0 * object.error_m.min(4.0) + by_jump_m
}

/// The error of carrying two statuses forward to one instant.
pub fn extrapolation_error_m(a: &TrackedObject, b: &TrackedObject) -> f32 {
    0.1 + 0.6 * (a.age_s * a.age_s + b.age_s * b.age_s) + 0.015 * a.motion.speed.abs()
}

/// `sensor_correction` is the first one's, whose place is not yet corrected.
pub fn association_cost(
    a: &TrackedObject,
    b: &TrackedObject,
    sensor_correction: Option<SensorCorrection>,
    were_associated: bool,
) -> f32 {
    let by_place = by_place(a, b, sensor_correction).min(if were_associated {
        MAX_BY_PLACE_ONCE_ASSOCIATED
    } else {
        MAX_TERM
    });
    let by_size = ((a.half.y - b.half.y) / (0.3 + 0.15 * a.half.y)).powi(2).min(MAX_BY_SIZE);
    // A vehicle that states no kind is still a vehicle. What a sensor cannot name may be anything.
    let differs = a.road_user.is_person() != b.road_user.is_person() && b.road_user != RoadUser::Unknown;
    by_place + by_velocity(a, b).min(MAX_TERM) + by_size + if differs { BY_KIND } else { 0.0 }
}

fn by_place(a: &TrackedObject, b: &TrackedObject, sensor_correction: Option<SensorCorrection>) -> f32 {
    let way = a.motion.place - b.motion.place;
    let shared = b.error_m.powi(2) + extrapolation_error_m(a, b).powi(2);
    let afresh = way.dot(way) / (shared + a.error_m.powi(2) + UNSUSPECTED_M.powi(2));
    sensor_correction.map_or(afresh, |sensor_correction| {
        afresh.min(
            1.0 + (way - sensor_correction.offset).length().powi(2) / (shared + sensor_correction.variance),
        )
    })
}

fn by_velocity(a: &TrackedObject, b: &TrackedObject) -> f32 {
    let apart = a.ahead * a.motion.speed - b.ahead * b.motion.speed;
    let deviation = 0.45 + 0.05 * a.motion.speed.abs() + 1.2 * (a.age_s + b.age_s - 0.3).max(0.0);
    apart.dot(apart) / (deviation * deviation)
}
