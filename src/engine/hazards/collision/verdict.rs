//! Whether a risk is to start a warning now, and if not, how soon to evaluate the pair again.

use super::check_rate::CheckRate;
use super::features;
use super::history::RiskHistory;
use super::overrides;
use super::risk::Risk;
use crate::engine::decision::{WarningModel, features::Features};
use crate::engine::hazards::conflict::Conflict;
use crate::engine::hazards::scene::{Scene, SignalIntent};
use crate::engine::tracking::TrackedObject;
use crate::types::time::Micros;
use crate::types::{ConflictClass, RiskEstimate, VehicleId};

/// What it takes from the model's score that a red will stop one of the two, and adds that one is running it.
const BY_STOPPER: f32 = 1.5;
const BY_RUNNER: f32 = 2.0;
/// A sensor adds warnings of people. So that a driver is bothered no more often for it, part of what its better
/// positions gain is spent on fewer warnings of vehicles.
const BY_SENSOR: f32 = 0.33;
/// A receiver that is off by more than this many metres hides many crashes. This much is added to the score, to trade
/// a little nuisance for some of them.
const BY_NOISE: (f32, f32) = (0.8, 0.2);
/// A pair is evaluated in every slot while its score is within this of the threshold, plus this for each metre of
/// position error, up to a limit: an ordinary receiver makes the score leap. On recorded driving, nine warnings in ten
/// start from there.
const NEAR_WARNING: f32 = 2.0;
const NEAR_BY_ERROR: f32 = 2.0;
const MAX_NEAR: f32 = 5.0;
/// It is evaluated twice a round while it is within this much more, and this share of its predicted paths is in
/// contact.
const FAIRLY_NEAR: (f32, f32) = (1.5, 0.15);

/// A decision that was put to the model.
#[derive(Clone, Copy, Debug)]
pub struct TrainingExample {
    pub at: Micros,
    pub vehicles: [VehicleId; 2],
    pub class: ConflictClass,
    pub features: Features,
    /// The faster one's speed, and the greater position error.
    pub speed_mps: f32,
    pub error_m: f32,
}

#[derive(Debug)]
pub enum Verdict {
    Warn(RiskEstimate),
    Wait(CheckRate),
    /// There is no model to answer it.
    Unclassified(Box<TrainingExample>),
}

pub fn decide(risk: &Risk, history: &RiskHistory, model: Option<&WarningModel>, scene: &Scene) -> Verdict {
    let objects = risk.conflict.objects.map(|index| &scene.objects[index]);
    if !objects.into_iter().all(overrides::is_well_tracked) {
        return Verdict::Wait(CheckRate::Usual);
    } else if scene.tracker.fusion.may_be_duplicates(objects[0], objects[1]) {
        return Verdict::Wait(CheckRate::EverySlot);
    }

    objects.iter().for_each(|object| features::prefetch(scene.tracker.track(object)));
    let class = ConflictClass::of(
        objects.map(|object| object.road_user),
        objects.iter().any(|object| object.sensor.is_some()),
    );
    let slack_s = risk.slack_s(scene);
    let features = features::extract(risk, slack_s, history, scene);
    let Some(model) = model else {
        let vehicles = objects.map(|object| scene.tracker.received(object).status.vehicle);
        let (speed_mps, error_m) =
            (objects[0].motion.speed.abs(), objects[0].error_m.max(objects[1].error_m));
        return Verdict::Unclassified(Box::new(TrainingExample {
            at: scene.now_unix_us,
            vehicles,
            class,
            features,
            speed_mps,
            error_m,
        }));
    };

    let classifier = &model.classifiers[class as usize];
    let urgency = classifier.urgency.score(&features) + by_lights(risk, scene) + by_positions(class, objects);
    let score_deficit = WarningModel::threshold(scene.config.sensitivity) - urgency;

    let is_called_for = overrides::is_last_chance(risk, slack_s, history, scene) || score_deficit <= 0.0;
    let is_ruled_out = || {
        overrides::is_lane_ambiguous(risk, scene)
            || scene.site.lanes.is_overpass(risk.conflict.point, risk.conflict.facing)
    };
    if is_called_for && !is_ruled_out() {
        Verdict::Warn(RiskEstimate {
            chance: classifier.chance(&features),
            closing_mps: risk.closing_mps,
            slack_s,
        })
    } else {
        Verdict::Wait(check_rate(score_deficit, risk, slack_s, scene))
    }
}

/// `score_deficit` is what the score lacks for a warning.
fn check_rate(score_deficit: f32, risk: &Risk, slack_s: f32, scene: &Scene) -> CheckRate {
    let [a, b] = risk.conflict.objects.map(|index| scene.objects[index].error_m);
    let near = (NEAR_WARNING + NEAR_BY_ERROR * a.max(b)).min(MAX_NEAR);
    if score_deficit < near || overrides::nears_last_chance(risk, slack_s, scene) {
        CheckRate::EverySlot
    } else if score_deficit < near + FAIRLY_NEAR.0 && risk.probability >= FAIRLY_NEAR.1 {
        CheckRate::TwiceARound
    } else {
        CheckRate::Usual
    }
}

fn by_positions(class: ConflictClass, objects: [&TrackedObject; 2]) -> f32 {
    match class {
        ConflictClass::Vehicles if objects.iter().all(|object| object.is_corrected) => -BY_SENSOR,
        ConflictClass::Vehicles if objects.iter().any(|object| object.error_m > BY_NOISE.0) => BY_NOISE.1,
        _ => 0.0,
    }
}

/// The model knows nothing of lights. They say nothing of two in one queue, or of what happens before the line.
fn by_lights(risk: &Risk, scene: &Scene) -> f32 {
    let Conflict { objects, point, .. } = risk.conflict;
    let [a, b] = objects.map(|index| &scene.objects[index]);
    if scene.intents.is_empty() || a.ahead.dot(b.ahead) > 0.9 {
        return 0.0;
    }

    let stops_short = |index: usize| {
        let object = &scene.objects[index];
        let to_point_m = (point - object.motion.place).length() - object.half.y;
        matches!(scene.intents[index], SignalIntent::Stops(to_go_m) if to_go_m < to_point_m)
    };
    if objects.into_iter().any(stops_short) {
        -BY_STOPPER
    } else if objects.iter().any(|&index| scene.intents[index] == SignalIntent::Runs) {
        BY_RUNNER
    } else {
        0.0
    }
}
