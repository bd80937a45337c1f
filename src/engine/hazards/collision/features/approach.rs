//! The features of the lights, of the learned lanes, and of how each road user comes to the conflict point.

use super::vehicle::{State, Vehicle, lane_offset_m, parallel, soft_clip};
use crate::engine::decision::features::{ApproachFeatures, CourseFeatures};
use crate::engine::hazards::collision::history::RiskHistory;
use crate::engine::hazards::collision::risk::Risk;
use crate::engine::hazards::scene::{Scene, SignalIntent};
use crate::engine::prediction::paths::STEP_S;
use crate::types::geometry::simd::{Points, Wide, all};

/// The cosine of the angle within which two are in one queue, of which the lights say nothing.
const SAME_WAY: f32 = 0.9;
const JERK_OVER_S: f32 = 0.6;

pub fn of_course(
    risk: &Risk,
    history: &RiskHistory,
    [a, b]: [&Vehicle; 2],
    side: f32,
    scene: &Scene,
) -> CourseFeatures {
    let to_point_m = |vehicle: &Vehicle| (risk.conflict.point - vehicle.now.place).length();
    let arrives_s = |vehicle: &Vehicle| to_point_m(vehicle) / vehicle.now.speed.max(0.5);
    let unmatched = |vehicle: &Vehicle| State { place: vehicle.object.motion.place, ..vehicle.now };

    let intent = |index: usize| scene.intents.get(index).filter(|_| a.now.ahead.dot(b.now.ahead) < SAME_WAY);
    let intents = risk.conflict.objects.map(intent);
    let stops_short = |(vehicle, intent): (&Vehicle, Option<&SignalIntent>)| matches!(intent, Some(&SignalIntent::Stops(to_go_m)) if to_go_m < to_point_m(vehicle) - vehicle.object.half.y);
    CourseFeatures {
        collision_course_duration: soft_clip(history.on_course_s, 0.8),
        time_to_collision_at_constant_manoeuvre: risk
            .time_on_course_s()
            .map_or(2.0, |time_s| soft_clip(time_s - risk.conflict.times_s[0], 0.3)),
        arrival_time_difference: soft_clip(arrives_s(b) - arrives_s(a), 1.0),
        unmatched_lane_offset: parallel(&a.now, &b.now)
            * soft_clip(side * lane_offset_m(&unmatched(a), &unmatched(b)), 3.0),
        stops_for_red: f32::from([a, b].into_iter().zip(intents).any(stops_short)),
        runs_red: f32::from(intents.contains(&Some(&SignalIntent::Runs))),
    }
}

/// `which` is its place among the risk's two objects.
pub fn of_approach(
    own: &Vehicle,
    other: &Vehicle,
    risk: &Risk,
    which: usize,
    scene: &Scene,
) -> ApproachFeatures {
    let Vehicle { object, track, paths, now, .. } = own;
    let lanes = scene.prediction.initial_states[risk.conflict.objects[which]].lanes;
    let right = object.ahead.right();
    let towards_other = (other.now.place - now.place).dot(right).signum();
    let [left, here, beside] = lanes.likelihoods;
    let [near, far] = if towards_other > 0.0 { [beside, left] } else { [left, beside] };
    let earlier = track.path_history.before(JERK_OVER_S - object.age_s);

    let at = (risk.conflict.times_s[0] / STEP_S).min(scene.steps() as f32 - 0.01);
    let sweeps = paths.sweeps(at as usize);
    let beyond = sweeps.from + sweeps.by * all(at.fract()) - Points::all(risk.conflict.point);
    let weights = paths.weights * (1.0 / paths.weights.reduce_add());
    let mean = |values: Wide| (values * weights).reduce_add();
    let spread = |values: Wide| mean((values - mean(values)).abs());
    let facing = Points::all(risk.conflict.facing[which]);
    ApproachFeatures {
        receiver_error: soft_clip(object.likely_error_m, 1.2),
        is_sensor_corrected: f32::from(object.is_corrected),
        lane_support: lanes.passages.ln_1p() / 3.0,
        lateral_correction: soft_clip(towards_other * (now.place - object.motion.place).dot(right), 1.0),
        lane_likelihood: here,
        near_lane_likelihood: near,
        far_lane_likelihood: far,
        jerk: earlier
            .map_or(0.0, |earlier| soft_clip(object.motion.acceleration - earlier.acceleration, 0.6)),
        distance_to_conflict: soft_clip((risk.conflict.point - now.place).length() - paths.half.y, 15.0),
        expected_overshoot: soft_clip(mean(beyond.dot(facing)) / (paths.half.y + 1.0), 1.0),
        overshoot_spread: soft_clip(spread(beyond.dot(facing)), 1.5),
        lateral_spread: soft_clip(spread(beyond.right_of(facing)), 1.0),
        expected_speed_change: soft_clip(mean(sweeps.by.dot(sweeps.by).sqrt()) / STEP_S - now.speed, 2.0),
    }
}
