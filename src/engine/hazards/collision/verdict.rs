//! Whether a risk is to start a warning now, and if not, how soon to look again.

use super::decision::WarningModel;
use super::decision::signs::{self, Signs};
use super::history::History;
use super::pace::Pace;
use super::plain;
use super::risk::Risk;
use crate::engine::hazards::conflict::Conflict;
use crate::engine::hazards::scene::{Scene, Stance};
use crate::engine::tracking::Body;
use crate::model::time::Micros;
use crate::model::{Grounds, Sort, VehicleId};

/// What it takes from the model's score that a red will stop one of the two, and adds that one is running it.
const BY_STOPPER: f32 = 1.5;
const BY_RUNNER: f32 = 2.0;
/// A sensor adds warnings of people. So that a driver is bothered no more often for it, part of what its better
/// positions gain is spent on fewer warnings of vehicles.
const BY_SENSOR: f32 = 0.33;
/// A receiver that is off by more than this many metres hides many crashes. This much is added to the score, to trade
/// a little nuisance for some of them.
const BY_NOISE: (f32, f32) = (0.8, 0.2);
/// A pair is looked at in every slot while its score is within this of the threshold, plus this for each metre of
/// position error, up to a limit: an ordinary receiver makes the score leap. On recorded driving, nine warnings in ten
/// start from there.
const NEAR_WARNING: f32 = 2.0;
const NEAR_BY_ERROR: f32 = 2.0;
const MOST_NEAR: f32 = 5.0;
/// It is looked at twice a round while it is within this much more, and this share of its futures is in contact.
const FAIRLY_NEAR: (f32, f32) = (1.5, 0.15);

/// A decision that was put to the model.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub at: Micros,
    pub vehicles: [VehicleId; 2],
    pub sort: Sort,
    pub signs: Signs,
    /// The faster one's speed, and the greater position error.
    pub speed_mps: f32,
    pub error_m: f32,
}

#[derive(Debug)]
pub enum Verdict {
    Warn(Grounds),
    Wait(Pace),
    /// There is no model to answer it.
    Ask(Box<Question>),
}

pub fn decide(risk: &Risk, history: &History, model: Option<&WarningModel>, scene: &Scene) -> Verdict {
    let bodies = risk.conflict.bodies.map(|index| &scene.bodies[index]);
    if !bodies.into_iter().all(plain::is_fit) {
        return Verdict::Wait(Pace::Usual);
    } else if scene.tracker.fusion.may_be_one(bodies[0], bodies[1]) {
        return Verdict::Wait(Pace::EverySlot);
    }

    bodies.iter().for_each(|body| signs::prefetch(scene.tracker.track(body)));
    let sort = Sort::of(bodies.map(|body| body.road_user), bodies.iter().any(|body| body.sensor.is_some()));
    let slack_s = risk.slack_s(scene);
    let signs = signs::read(risk, slack_s, history, scene);
    let Some(model) = model else {
        let vehicles = bodies.map(|body| scene.tracker.received(body).status.vehicle);
        let (speed_mps, error_m) = (bodies[0].motion.speed.abs(), bodies[0].error_m.max(bodies[1].error_m));
        return Verdict::Ask(Box::new(Question { at: scene.now, vehicles, sort, signs, speed_mps, error_m }));
    };

    let decider = &model.deciders[sort as usize];
    let urgency = decider.urgency.score(&signs) + by_lights(risk, scene) + by_positions(sort, bodies);
    let short_by = WarningModel::threshold(scene.config.sensitivity) - urgency;

    let is_called_for = plain::is_last_chance(risk, slack_s, history, scene) || short_by <= 0.0;
    let is_ruled_out = || {
        plain::is_blind(risk, scene)
            || scene.site.lanes.is_overpass(risk.conflict.point, risk.conflict.facing)
    };
    if is_called_for && !is_ruled_out() {
        Verdict::Warn(Grounds { chance: decider.chance(&signs), closing_mps: risk.closing_mps, slack_s })
    } else {
        Verdict::Wait(pace(short_by, risk, slack_s, scene))
    }
}

/// `short_by` is what the score lacks for a warning.
fn pace(short_by: f32, risk: &Risk, slack_s: f32, scene: &Scene) -> Pace {
    let [a, b] = risk.conflict.bodies.map(|index| scene.bodies[index].error_m);
    let near = (NEAR_WARNING + NEAR_BY_ERROR * a.max(b)).min(MOST_NEAR);
    if short_by < near || plain::nears_last_chance(risk, slack_s, scene) {
        Pace::EverySlot
    } else if short_by < near + FAIRLY_NEAR.0 && risk.share >= FAIRLY_NEAR.1 {
        Pace::TwiceARound
    } else {
        Pace::Usual
    }
}

fn by_positions(sort: Sort, bodies: [&Body; 2]) -> f32 {
    match sort {
        Sort::Vehicles if bodies.iter().all(|body| body.is_corrected) => -BY_SENSOR,
        Sort::Vehicles if bodies.iter().any(|body| body.error_m > BY_NOISE.0) => BY_NOISE.1,
        _ => 0.0,
    }
}

/// The model knows nothing of lights. They say nothing of two in one queue, or of what happens before the line.
fn by_lights(risk: &Risk, scene: &Scene) -> f32 {
    let Conflict { bodies, point, .. } = risk.conflict;
    let [a, b] = bodies.map(|index| &scene.bodies[index]);
    if scene.stances.is_empty() || a.ahead.dot(b.ahead) > 0.9 {
        return 0.0;
    }

    let stops_short = |index: usize| {
        let body = &scene.bodies[index];
        let to_point_m = (point - body.motion.place).length() - body.half.y;
        matches!(scene.stances[index], Stance::Stops(to_go_m) if to_go_m < to_point_m)
    };
    if bodies.into_iter().any(stops_short) {
        -BY_STOPPER
    } else if bodies.iter().any(|&index| scene.stances[index] == Stance::Runs) {
        BY_RUNNER
    } else {
        0.0
    }
}
