//! The cases that are too plain to be left to a model. They hold whatever a model was fitted on.

use super::history::History;
use super::risk::Risk;
use crate::engine::hazards::scene::Scene;
use crate::model::time::seconds;

/// The cosine of the angle within which two vehicles are in line.
const IN_LINE: f32 = 0.95;
/// With a greater sideways error between them, an oncoming vehicle may as well be in its own lane.
const LANE_BLIND_M: f32 = 2.6;
/// A contact is certain if this share of the futures has lately had it…
const CERTAIN: f32 = 0.85;
/// …between receivers whose sideways errors add up to no more than this.
const MOST_ERROR_M: f32 = 1.2;
/// A driver who has noticed nothing brakes by less than this, and turns by less than this many radians a second.
const COASTING_MPS2: f32 = 0.3;
const STRAIGHT_ON: f32 = 0.02;
/// Slower contacts are everyday life in a queue.
const FORCEFUL_MPS: f32 = 6.0;
/// The last chance is this long before braking would be too late.
const LAST_CHANCE_S: f32 = 0.05;

fn sideways_error_m(risk: &Risk, scene: &Scene) -> f32 {
    let [a, b] = risk.conflict.bodies.map(|index| scene.futures[index].basis.error.x);
    a.hypot(b)
}

/// Whether the two go opposite ways, and their receivers cannot tell one lane from the next.
pub fn is_blind(risk: &Risk, scene: &Scene) -> bool {
    let [a, b] = risk.conflict.bodies.map(|index| &scene.bodies[index]);
    let are_oncoming = a.motion.speed.min(b.motion.speed) > 0.0 && a.ahead.dot(b.ahead) < -IN_LINE;
    are_oncoming && sideways_error_m(risk, scene) > LANE_BLIND_M
}

/// Whether a driver heads straight for something that stands, and the next slot would be too late.
///
/// In town, so many drivers brake late for a queue that a model learns to wait for it.
pub fn is_last_chance(risk: &Risk, slack_s: f32, history: &History, scene: &Scene) -> bool {
    let [driver, obstacle] = risk.conflict.bodies.map(|index| &scene.bodies[index].motion);
    let is_certain =
        risk.share.min(history.shares[0]) >= CERTAIN && sideways_error_m(risk, scene) <= MOST_ERROR_M;
    let is_heedless = driver.acceleration > -COASTING_MPS2 && driver.yaw_rate.abs() < STRAIGHT_ON;
    let is_due = slack_s < LAST_CHANCE_S + seconds(scene.config.slot_period());

    obstacle.speed == 0.0 && driver.speed >= FORCEFUL_MPS && is_certain && is_heedless && is_due
}
