//! The cases that are too plain to be left to a model. They hold whatever a model was fitted on.

use super::check_rate::ROUND;
use super::history::RiskHistory;
use super::risk::Risk;
use crate::engine::hazards::scene::Scene;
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
/// A contact is certain if this share of the predicted paths has lately had it…
const CERTAIN: f32 = 0.85;
/// …between receivers whose sideways errors add up to no more than this.
const MAX_ERROR_M: f32 = 1.2;
/// A driver who has noticed nothing brakes by less than this, and turns by less than this many radians a second.
const COASTING_MPS2: f32 = 0.3;
const STRAIGHT_ON: f32 = 0.02;
/// Slower contacts are everyday life in a queue.
const FORCEFUL_MPS: f32 = 6.0;
/// With slots this far apart, a contact that is merely likely cannot be watched for longer.
const SLOW_SLOT_S: f32 = 0.45;
const LIKELY: f32 = 0.5;
/// The last chance is this long before braking would be too late.
const LAST_CHANCE_S: f32 = 0.05;

/// Whether enough is known of it to warn of it.
pub fn is_well_tracked(object: &TrackedObject) -> bool {
    !object.is_implausible && object.known_s >= MIN_KNOWN_S && object.error_m <= ROAD_BLIND_M
}

fn sideways_error_m(risk: &Risk, scene: &Scene) -> f32 {
    let [a, b] = risk.conflict.objects.map(|index| scene.prediction.initial_states[index].error.x);
    a.hypot(b)
}

/// Whether the two go opposite ways, and their receivers cannot tell one lane from the next.
pub fn is_lane_ambiguous(risk: &Risk, scene: &Scene) -> bool {
    let [a, b] = risk.conflict.objects.map(|index| &scene.objects[index]);
    let are_oncoming = a.motion.speed.min(b.motion.speed) > 0.0 && a.ahead.dot(b.ahead) < -IN_LINE;
    are_oncoming && sideways_error_m(risk, scene) > LANE_BLIND_M
}

/// Whether the next slot would be too late for a driver who has noticed nothing, and a model cannot be relied on.
///
/// In town, so many drivers brake late for a queue that it learns to wait for that. And it sees few slow slots.
pub fn is_last_chance(risk: &Risk, slack_s: f32, history: &RiskHistory, scene: &Scene) -> bool {
    let [driver, other] = risk.conflict.objects.map(|index| &scene.objects[index].motion);
    let period_s = seconds(scene.config.slot_period());
    let is_not_reacting = driver.acceleration > -COASTING_MPS2 && driver.yaw_rate.abs() < STRAIGHT_ON;
    if !is_not_reacting || driver.speed < FORCEFUL_MPS || slack_s >= LAST_CHANCE_S + period_s {
        return false;
    }

    let is_certain = risk.probability.min(history.mean_probabilities[0]) >= CERTAIN
        && sideways_error_m(risk, scene) <= MAX_ERROR_M;
    other.speed == 0.0 && is_certain || period_s >= SLOW_SLOT_S && risk.probability >= LIKELY
}

/// Whether that may be so before the next round.
pub fn nears_last_chance(risk: &Risk, slack_s: f32, scene: &Scene) -> bool {
    let [driver, other] = risk.conflict.objects.map(|index| &scene.objects[index].motion);
    let is_soon = slack_s < LAST_CHANCE_S + 2.0 * seconds(ROUND);
    other.speed == 0.0 && driver.speed >= FORCEFUL_MPS && risk.probability >= LIKELY && is_soon
}
