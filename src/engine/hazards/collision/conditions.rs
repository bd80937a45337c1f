//! When each of the decision's rules applies. `engine/decision/policy.rs` says what the rules do.

use super::check_rate::TOO_LATE_S;
use super::history::RiskHistory;
use super::risk::Risk;
use crate::engine::decision::{Conditions, Rule};
use crate::engine::hazards::scene::{Scene, SignalIntent};
use crate::engine::tracking::TrackedObject;
use crate::types::time::seconds;

/// A vehicle must have been tracked this long, so that its readings have been set against its path.
const MIN_KNOWN_S: f32 = 0.25;
/// With a greater position error, a vehicle could be on any road nearby.
const ROAD_BLIND_M: f32 = 8.0;
/// The cosine of the angle within which two vehicles are in line.
const IN_LINE: f32 = 0.95;
/// With a greater sideways error between them, an oncoming vehicle may as well be in its own lane.
const LANE_BLIND_M: f32 = 2.6;
/// The next lane ends this far from the middle of a vehicle's own.
const NEXT_LANE_M: f32 = 4.8;
/// A receiver with no greater error is accurate.
const ACCURATE_M: f32 = 0.65;
/// A collision course is steady once it has lasted this long.
const STEADY_S: f32 = 0.6;
/// A contact is certain if this share of the predicted paths has lately had it…
const CERTAIN: f32 = 0.85;
/// …between receivers whose errors add up to no more than this.
const IN_LANE_M: f32 = 1.2;
/// A driver who has noticed nothing changes speed by less than this, and turns by less than this many radians a second.
const COASTING_MPS2: f32 = 0.3;
const STRAIGHT_ON: f32 = 0.02;
/// Slower contacts are everyday life in a queue.
const FORCEFUL_MPS: f32 = 6.0;
/// With slots this far apart, a contact that is merely likely cannot be watched for longer.
const SLOW_SLOT_S: f32 = 0.45;
const LIKELY: f32 = 0.5;
/// The last moment is this long before braking would be too late.
const LAST_MOMENT_S: f32 = 0.05;
/// Those in a red-light runner's way are warned this long before that.
const RUNNER_LEAD_S: f32 = 0.7;
/// A road user that has been tracked for less has only just been detected.
const JUST_DETECTED_S: f32 = 0.8;
/// A position with no greater error is precise, as from RTK or a lidar.
const PRECISE_M: f32 = 0.15;
/// Two that cross with less room than this are saved by luck alone.
const CLOSE_M: f32 = 1.5;

/// Whether enough is known of it to decide anything.
pub fn is_well_tracked(object: &TrackedObject) -> bool {
    !object.is_implausible && object.known_s >= MIN_KNOWN_S && object.error_m <= ROAD_BLIND_M
}

pub fn of(risk: &Risk, slack_s: f32, history: &RiskHistory, scene: &Scene) -> Conditions {
    let objects @ [faster, slower] = risk.conflict.objects.map(|index| &scene.objects[index]);
    let period_s = seconds(scene.config.slot_period());
    let is_last_moment = is_coasting(faster) && slack_s < LAST_MOMENT_S + period_s;

    let are_accurate = objects.iter().all(|object| object.likely_error_m <= ACCURATE_M);
    let is_on_course = is_last_moment && are_accurate && history.on_course_s >= STEADY_S;
    let is_certain = risk.probability.min(history.mean_probabilities[0]) >= CERTAIN
        && faster.error_m.hypot(slower.error_m) <= IN_LANE_M;

    let are_crossing = faster.ahead.dot(slower.ahead).abs() < IN_LINE;
    let is_runner = |&index: &usize| scene.intents.get(index) == Some(&SignalIntent::Runs);
    let meets_runner = are_crossing
        && history.on_course_s >= STEADY_S
        && slack_s < RUNNER_LEAD_S
        && risk.conflict.objects.iter().any(is_runner);
    let cross_unawares = is_last_moment
        && are_crossing
        && is_coasting(slower)
        && objects.iter().all(|object| object.sensor.is_none());
    let is_detected_late = cross_unawares
        && faster.known_s.min(slower.known_s) < JUST_DETECTED_S
        && risk.time_on_course_s().is_some_and(|time_s| time_s >= TOO_LATE_S);
    let cross_closely = cross_unawares
        && history.lasted_s >= STEADY_S
        && risk
            .closest_at_constant_manoeuvre()
            .is_some_and(|(gap_m, time_s)| gap_m < CLOSE_M && time_s >= TOO_LATE_S);
    Conditions::default()
        .with(Rule::Overpass, scene.is_overpass(&risk.conflict))
        .with(Rule::OncomingLaneUnknown, is_oncoming_lane_unknown(risk, objects))
        .with(Rule::ParkedAlongside, may_be_parked_alongside(risk, objects))
        .with(Rule::PassingClear, is_passing_clear(risk, objects))
        .with(Rule::CollisionCourse, is_on_course && slower.motion.yaw_rate.abs() < STRAIGHT_ON)
        .with(Rule::StandingObstacle, is_last_moment && is_certain && slower.motion.speed == 0.0)
        .with(Rule::SlowSlots, is_last_moment && period_s >= SLOW_SLOT_S && risk.probability >= LIKELY)
        .with(Rule::RedLightRunner, meets_runner && risk.probability >= LIKELY)
        .with(Rule::LateDetection, is_detected_late && risk.probability >= LIKELY)
        .with(Rule::CloseCrossing, cross_closely)
}

/// At speed, like a driver who has noticed nothing.
fn is_coasting(TrackedObject { motion, .. }: &TrackedObject) -> bool {
    motion.speed >= FORCEFUL_MPS
        && motion.acceleration > -COASTING_MPS2
        && motion.yaw_rate.abs() < STRAIGHT_ON
}

fn is_passing_clear(risk: &Risk, objects @ [faster, slower]: [&TrackedObject; 2]) -> bool {
    let beside_m = (slower.motion.place - faster.motion.place).dot(faster.ahead.right()).abs();
    objects
        .iter()
        .all(|object| object.likely_error_m <= PRECISE_M && object.motion.yaw_rate.abs() < STRAIGHT_ON)
        && faster.ahead.dot(slower.ahead) > IN_LINE
        && slower.motion.speed > 0.0
        && risk.time_on_course_s().is_none()
        && beside_m - faster.half.x - slower.half.x > faster.likely_error_m.hypot(slower.likely_error_m)
}

fn is_oncoming_lane_unknown(risk: &Risk, [a, b]: [&TrackedObject; 2]) -> bool {
    let are_oncoming = a.motion.speed.min(b.motion.speed) > 0.0 && a.ahead.dot(b.ahead) < -IN_LINE;
    are_oncoming && risk.paths[0].basis.error.x.hypot(risk.paths[1].basis.error.x) > LANE_BLIND_M
}

fn may_be_parked_alongside(risk: &Risk, [driver, parked]: [&TrackedObject; 2]) -> bool {
    let beside_m = || {
        let at_contact = risk.paths[0].poses[risk.at as usize].place.get(risk.likeliest[0]);
        (parked.motion.place - at_contact).dot(risk.conflict.facing[0].right()).abs()
    };
    parked.has_steady_heading && (driver.half.x + parked.half.x..NEXT_LANE_M).contains(&beside_m())
}
