//! The hazard of `tccw`: two outlines will meet, and a driver must act now.
//!
//! Each vehicle's futures go in. Warnings come out, and each is held steady until it is over.

pub mod decision;
mod escape;
mod history;
mod plain;
mod risk;

use std::sync::Arc;

use decision::WarningModel;
use decision::signs::{self, Signs};
use history::History;
use risk::{Risk, assess, look_ahead};
use rustc_hash::FxHashMap;

use super::conflict::Conflict;
use super::scene::{Scene, Stance};
use crate::engine::grid::Grid;
use crate::engine::prediction::futures::{CROSSING_MARGIN_M, Futures};
use crate::model::geometry::bounds::Bounds;
use crate::model::time::{MILLISECOND, Micros, seconds};
use crate::model::{Grounds, RoadUser, Sort, VehicleId};

/// A warning goes on while the share of futures in contact is above this part of what started it…
const RELEASE: f32 = 0.4;
/// …and through a dip this long.
const HOLD: Micros = 400 * MILLISECOND;
/// A vehicle must have been tracked this long, so that its readings have been set against its path.
const LEAST_KNOWN_S: f32 = 0.25;
/// With a greater position error, a vehicle could be on any road nearby.
const MOST_ERROR_M: f32 = 8.0;
/// What it takes from the model's score that a red will stop one of the two, and adds that one is running it.
const BY_STOPPER: f32 = 1.5;
const BY_RUNNER: f32 = 2.0;
/// A sensor adds warnings of people. So that a driver is bothered no more often for it, part of what its better
/// positions gain is spent on fewer warnings of vehicles.
const BY_SENSOR: f32 = 0.45;
/// The work of one decision, in the grid's units.
const DECISION_WORK: usize = 1200;
/// Two and a half for each vehicle of a full table. Beyond that, histories are kept for one slot only.
const MOST_HISTORIES: usize = 50_000;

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

/// A standing warning.
#[derive(Debug)]
struct Case {
    conflict: Conflict,
    confirmed: Micros,
    /// Whether that was in this slot, so that the conflict's indices are this slot's.
    fresh: bool,
    /// As they were when it started.
    grounds: Grounds,
    share: f32,
    /// Those of the conflict's bodies, in their order.
    serials: [u64; 2],
}

#[derive(Debug)]
pub struct Collision {
    pub model: Arc<WarningModel>,
    /// While a model is being trained, questions are gathered here, and none is answered.
    pub questions: Option<Vec<Question>>,
    boxes: Vec<Bounds>,
    histories: FxHashMap<[u64; 2], History>,
    cases: FxHashMap<[u64; 2], Case>,
    by_serial: FxHashMap<u64, usize>,
}

impl Default for Collision {
    fn default() -> Self {
        let (boxes, histories, cases, by_serial) = Default::default();
        Self { model: WarningModel::built_in(), questions: None, boxes, histories, cases, by_serial }
    }
}

impl Collision {
    /// Gives `found` every standing warning. Returns how many bodies the cap on work left out.
    pub fn find(&mut self, scene: &Scene, grid: &mut Grid, found: impl FnMut(Conflict)) -> usize {
        let memory =
            if self.histories.len() > MOST_HISTORIES { scene.config.slot_period() } else { history::MEMORY };
        self.histories.retain(|_, history| scene.now - history.seen <= memory);

        let top_speed = scene.bodies.iter().map(|body| body.motion.speed.abs()).fold(0.0, f32::max);
        let examined = look_ahead(top_speed, scene);
        let whole = |futures: &Futures| {
            futures.hulls[..examined]
                .iter()
                .copied()
                .fold(Bounds::EMPTY, Bounds::union)
                .grown(CROSSING_MARGIN_M)
        };
        let mut boxes = std::mem::take(&mut self.boxes);
        boxes.clear();
        boxes.extend(scene.futures[..scene.bodies.len()].iter().map(whole));

        let capped = grid.search(&boxes, |a, b| self.examine([a, b], scene));
        self.boxes = boxes;
        self.announce(scene, found);
        capped
    }

    /// Opens or confirms the case of two bodies, and returns the work that it took.
    fn examine(&mut self, [a, b]: [usize; 2], scene: &Scene) -> usize {
        let pair = [a, b].map(|index| &scene.bodies[index]);
        let nobody_to_warn = !pair.iter().any(|body| body.is_heard());
        if nobody_to_warn || pair.iter().all(|body| body.road_user == RoadUser::Pedestrian) {
            return 1;
        }

        let pace = |index: usize| (scene.bodies[index].motion.speed.abs(), scene.bodies[index].serial);
        let faster_first = if pace(a) > pace(b) { [a, b] } else { [b, a] };
        let mut work = 0;
        let Some(risk) = assess(faster_first, scene, &mut work) else { return work };

        let key = scene.bodies[a].pair_key(&scene.bodies[b]);
        let history = self.histories.entry(key).or_insert_with(|| History::new(scene.now));
        history.note(risk.share, scene.now, seconds(scene.config.slot_period()));
        let history = *history;

        let serials = faster_first.map(|index| scene.bodies[index].serial);
        if let Some(case) = self.cases.get_mut(&key) {
            if risk.share >= case.share * RELEASE {
                *case = Case { conflict: risk.conflict, serials, confirmed: scene.now, fresh: true, ..*case };
            }
            return work;
        }
        if let Some(grounds) = self.decide(&risk, &history, scene) {
            let case = Case {
                conflict: risk.conflict,
                confirmed: scene.now,
                fresh: true,
                grounds,
                share: risk.share,
                serials,
            };
            self.cases.insert(key, case);
        }
        work + DECISION_WORK
    }

    /// The grounds for a warning, if one is to start.
    fn decide(&mut self, risk: &Risk, history: &History, scene: &Scene) -> Option<Grounds> {
        let bodies = risk.conflict.bodies.map(|index| &scene.bodies[index]);
        if bodies
            .iter()
            .any(|body| body.is_in_doubt || body.known_s < LEAST_KNOWN_S || body.error_m > MOST_ERROR_M)
        {
            return None;
        }

        if scene.tracker.fusion.may_be_one(bodies[0], bodies[1]) {
            return None;
        }

        let sort =
            Sort::of(bodies.map(|body| body.road_user), bodies.iter().any(|body| body.sensor.is_some()));
        let slack_s = risk.slack_s(scene);
        let signs = signs::read(risk, slack_s, history, scene);
        if let Some(questions) = &mut self.questions {
            let vehicles = bodies.map(|body| scene.tracker.received(body).status.vehicle);
            let (speed_mps, error_m) =
                (bodies[0].motion.speed.abs(), bodies[0].error_m.max(bodies[1].error_m));
            questions.push(Question { at: scene.now, vehicles, sort, signs, speed_mps, error_m });
            return None;
        }

        let is_corrected = sort == Sort::Vehicles && bodies.iter().all(|body| body.is_corrected);
        let by_sensor = if is_corrected { BY_SENSOR } else { 0.0 };
        let decider = &self.model.deciders[sort as usize];
        let urgency = decider.urgency.score(&signs) + by_lights(risk, scene) - by_sensor;
        let is_urgent = urgency >= WarningModel::threshold(scene.config.sensitivity);
        let is_called_for = plain::is_last_chance(risk, slack_s, history, scene) || is_urgent;
        let is_ruled_out = || {
            plain::is_blind(risk, scene) || scene.site.is_overpass(risk.conflict.point, risk.conflict.facing)
        };
        let starts = is_called_for && !is_ruled_out();
        starts.then(|| Grounds { chance: decider.chance(&signs), closing_mps: risk.closing_mps, slack_s })
    }

    /// Gives `found` each case that goes on, and closes the others.
    fn announce(&mut self, scene: &Scene, mut found: impl FnMut(Conflict)) {
        self.by_serial.clear();
        self.cases.retain(|_, case| {
            let mut conflict = Conflict { grounds: Some(case.grounds), ..case.conflict };
            if !std::mem::take(&mut case.fresh) {
                if self.by_serial.is_empty() {
                    self.by_serial.extend(scene.bodies.iter().enumerate().map(|(k, body)| (body.serial, k)));
                }
                let present = case.serials.map(|serial| self.by_serial.get(&serial));
                let dip = scene.now - case.confirmed;
                let ([Some(&a), Some(&b)], 0..=HOLD) = (present, dip) else { return false };

                conflict.bodies = [a, b];
                conflict.times_s = conflict.times_s.map(|time_s| (time_s - seconds(dip)).max(0.0));
            }
            found(conflict);
            true
        });
    }

    pub fn shift(&mut self, step: Micros) {
        self.cases.values_mut().for_each(|case| case.confirmed += step);
        self.histories.values_mut().for_each(|history| history.seen += step);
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
