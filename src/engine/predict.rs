//! Step 4: each vehicle's one likeliest path, and the conflicts that the headway rule finds on them.

use super::config::{Algorithm, EngineConfig};
use super::conflict::Conflict;
use super::forecast::{EASING, Forecast, OWN_FUTURES, STEP_S, STEPS, steps_in};
use super::grid::Grid;
use super::headway::{Meeting, Paths, Rule};
use super::tracking::Body;
use crate::model::geometry::simd::{Points, WIDTH, Wide, all};
use crate::model::{Severity, Vec2};

/// The guides' share of the path, for each unit of their weight and each second between the vehicle's
/// reports. Their timing depended on other traffic, so at 10 Hz its own motion is mostly the better guess.
const GUIDED: f32 = 4.0;
/// Guides that end farther apart than this take different ways, and are not averaged.
const SAME_WAY_M: f32 = 4.0;

/// A vehicle whose report is this long overdue has most likely gone, and is in no advisory.
const SILENT_S: f32 = 1.0;
/// Points are compared this often at least.
const LEAST_RATE_HZ: f32 = 5.0;

/// Slow slots also mean old reports, so the distance is widened by this much for their error.
const WIDER: f32 = 1.1;

/// The instants at which paths are compared.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub rule: Rule,
    first_s: f32,
    step_s: f32,
}

impl Sampling {
    /// The paper compares points a slot apart. Where slots are slow those miss each other by chance, so
    /// tccw adds points between them.
    pub fn new(config: &EngineConfig) -> Self {
        let (rule, slot_s) = (config.headway_rule(), (1.0 / config.slot_hz) as f32);
        let parts = if config.algorithm == Algorithm::Tccw {
            ((slot_s * LEAST_RATE_HZ + 0.99) as usize).max(1)
        } else {
            1
        };
        let distance_m = rule.distance_m * if parts > 1 { WIDER } else { 1.0 };
        let rule = Rule { points: (rule.points - 1) * parts + 1, slots: rule.slots * parts, distance_m };
        Self { rule, first_s: slot_s, step_s: slot_s / parts as f32 }
    }

    #[inline(always)]
    fn times_s(&self, points: Wide) -> Wide {
        points * self.step_s + self.first_s
    }

    fn time_s(&self, point: usize) -> f32 {
        self.first_s + point as i32 as f32 * self.step_s
    }
}

/// Fills `paths` with a path for each body.
pub fn predict(bodies: &[Body], forecasts: &[Forecast], config: &EngineConfig, paths: &mut Paths) {
    let sampling = Sampling::new(config);
    paths.reset(sampling.rule);
    let steps = steps_in(config.horizon_s as f32);
    for (index, Body { motion, ahead, period_s, .. }) in bodies.iter().enumerate() {
        if config.algorithm == Algorithm::Tccw {
            let places = likeliest(&forecasts[index], *period_s, steps);
            let between = |at: f32| {
                let before = (at as usize).min(steps - 1);
                places[before].lerp(places[before + 1], at - before as f32)
            };
            paths.push(|points| Points::from_fn(sampling.times_s(points) * (1.0 / STEP_S), between));
        } else {
            let (place, ahead) = (Points::all(motion.place), Points::all(*ahead));
            paths.push(|points| {
                let seconds = sampling.times_s(points);
                place + ahead * (seconds * (seconds * (motion.acceleration / 2.0) + motion.speed))
            });
        }
    }
}

/// The place at each stage: between the vehicle's own motion and the way that most of its guides took.
fn likeliest(forecast: &Forecast, period_s: f32, steps: usize) -> [Vec2; STEPS + 1] {
    let mut guides = forecast.weights;
    guides.as_mut_array()[..OWN_FUTURES].fill(0.0);
    let ends = forecast.stages[steps].place;
    let company = |guide: usize| {
        let apart = ends - Points::all(ends.get(guide));
        guides & apart.dot(apart).simd_lt(all(SAME_WAY_M * SAME_WAY_M))
    };
    let most = (OWN_FUTURES..WIDTH).map(company).max_by(|a, b| a.reduce_add().total_cmp(&b.reduce_add()));
    let mut weights = most.unwrap_or_default() * (GUIDED * period_s);
    weights.as_mut_array()[EASING] = (1.0 - weights.reduce_add()).max(0.0);
    let weights = weights * (1.0 / weights.reduce_add());
    let mut places = [Vec2::default(); STEPS + 1];
    for (place, stage) in places.iter_mut().zip(&forecast.stages[..=steps]) {
        *place = Vec2::new((stage.place.x * weights).reduce_add(), (stage.place.y * weights).reduce_add());
    }
    places
}

/// Reports every conflict under the headway rule. Returns how many bodies the cap on work left out.
pub fn find(
    bodies: &[Body],
    config: &EngineConfig,
    paths: &Paths,
    grid: &mut Grid,
    mut found: impl FnMut(Conflict),
) -> usize {
    let (ours, sampling) = (config.algorithm == Algorithm::Tccw, Sampling::new(config));
    paths.search(grid, |Meeting { paths: pair, points }| {
        let [a, b] = pair.map(|index| &bodies[index]);
        let point = paths.point(pair[0], points[0]).lerp(paths.point(pair[1], points[1]), 0.5);
        if ours && (a.overdue_s.max(b.overdue_s) > SILENT_S || a.passes_over(b, point)) {
            return;
        }
        let facing = [0, 1].map(|side| facing(&bodies[pair[side]], paths, pair[side], points[side]));
        let sideways = (b.motion.place - a.motion.place).dot(facing[0].right()).abs();
        found(Conflict {
            bodies: pair,
            severity: if ours { Severity::Advisory } else { Severity::Warning },
            point,
            times_s: points.map(|point| sampling.time_s(point)),
            facing,
            grounds: None,
            abreast: sideways > 2.0 * (a.half.x + b.half.x) && a.motion.yaw_rate.abs() < 0.05,
        });
    })
}

fn facing(body: &Body, paths: &Paths, path: usize, point: usize) -> Vec2 {
    if body.motion.yaw_rate == 0.0 {
        return body.ahead;
    }
    let before = point.checked_sub(1).map_or(body.motion.place, |point| paths.point(path, point));
    let way = paths.point(path, point) - before;
    let length = way.length();
    if length > 0.02 { way * (body.motion.speed.signum() / length) } else { body.ahead }
}
