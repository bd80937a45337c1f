//! The light will be red when a vehicle reaches its stop line, and it now needs hard braking to stop.
//!
//! The slot's bodies and the junctions' lights go in. [`Runner`]s come out; and for the hazard of a collision,
//! each body's [`Stance`].

mod matching;

pub use matching::Line;
use matching::{Driver, Fit};
use rustc_hash::FxHashMap;

use super::driver::{BRAKING_MPS2, REACTION_S};
use super::scene::{Scene, Stance};
use crate::engine::tracking::Body;
use crate::model::geometry::motion::roll;
use crate::model::time::{MILLISECOND, Micros, SECOND, seconds};
use crate::model::{RoadUser, Vec2};

/// The vehicle's own light must be this likely to be red.
const SURE: f32 = 0.9;
/// A driver who will be slower than this at the line is creeping, or turning on red with care.
const CAREFUL_MPS: f32 = 5.5;
/// From the lowest sensitivity to the highest, a warning comes this much earlier.
const SENSITIVITY_S: f32 = 1.0;
/// The share of the position error that a warning allows for.
const BY_ERROR: f32 = 0.5;
/// Nearer to the line than this, a vehicle may be past it, and no driver could react.
const LEAST_LEAD_S: f32 = 1.0;
/// Any driver stops for a red that takes less than this.
const COMFORTABLE_MPS2: f32 = 2.5;
/// It takes this long to see that a new vehicle is braking.
const LEAST_KNOWN_S: f32 = 0.5;
/// With a greater position error, a vehicle could be on any road nearby.
const MOST_ERROR_M: f32 = 8.0;
/// A warning goes on through a dip this long.
const HOLD: Micros = 400 * MILLISECOND;
/// A runner is watched for this long after its line.
const MEMORY: Micros = 3 * SECOND;
/// It has crossed once it is this far past the line, beyond its own error.
const CROSSED_M: f32 = 3.0;

/// A vehicle that is to be warned.
#[derive(Clone, Copy, Debug)]
pub struct Runner {
    /// An index into the slot's bodies.
    pub body: usize,
    pub line: Line,
}

/// A vehicle has driven through a red.
#[derive(Clone, Copy, Debug)]
pub struct RedCrossing {
    pub place: Vec2,
    pub road_user: RoadUser,
    pub speed_mps: f32,
    /// How long before the line it was warned, if it was.
    pub lead_s: Option<f32>,
}

/// A vehicle that is running a red, or lately was.
#[derive(Debug)]
struct Watch {
    line: Line,
    speed: f32,
    /// The last slot in which it was running it.
    seen: Micros,
    warned: Option<Micros>,
    has_crossed: bool,
}

#[derive(Debug, Default)]
pub struct RedLight {
    /// In the order of the bodies. With no junction there are none.
    pub stances: Vec<Stance>,
    pub runners: Vec<Runner>,
    pub crossings: Vec<RedCrossing>,
    /// By each vehicle's serial.
    watches: FxHashMap<u64, Watch>,
    fits: Vec<Fit>,
}

impl RedLight {
    pub fn find(&mut self, scene: &Scene) {
        self.stances.clear();
        self.runners.clear();
        self.crossings.clear();
        self.watches.retain(|_, watch| scene.now - watch.seen <= MEMORY.max(2 * scene.config.slot_period()));
        if scene.lights.junctions.is_empty() {
            return;
        }

        for (index, body) in scene.bodies.iter().enumerate() {
            let stance = if must_stop(body, scene) { self.examine(index, scene) } else { Stance::Free };
            self.stances.push(stance);
        }
    }

    fn examine(&mut self, index: usize, scene: &Scene) -> Stance {
        let (body, start) = (&scene.bodies[index], &scene.prediction.starts[index]);
        let driver = Driver {
            front: start.place + body.ahead * body.half.y,
            ahead: body.ahead,
            speed: body.motion.speed,
            acceleration: body.motion.acceleration,
            error_m: start.error.x,
        };
        let line = matching::line_ahead(&driver, &scene.lights.junctions, scene.now, &mut self.fits);
        let red = line.filter(|line| line.red_share >= SURE);

        if let Some(line) = red.filter(|line| is_running(&driver, line, start.error.y, scene)) {
            self.watch(body, line, scene.now);
        }
        match self.follow(index, &driver, scene) {
            true => Stance::Runs,
            false => red
                .filter(|line| can_stop(&driver, line))
                .map_or(Stance::Free, |line| Stance::Stops(line.to_go_m)),
        }
    }

    fn watch(&mut self, body: &Body, line: Line, now: Micros) {
        let before = self.watches.get(&body.serial).filter(|watch| !watch.has_crossed);
        let is_of_use = body.is_heard() && line.arrives_s >= LEAST_LEAD_S;
        let warned = before.and_then(|watch| watch.warned).or(is_of_use.then_some(now));
        let watch = Watch { line, speed: body.motion.speed, seen: now, warned, has_crossed: false };
        self.watches.insert(body.serial, watch);
    }

    /// Keeps up a runner's warning as far as its line, and notes when it has crossed. Returns whether it is one.
    fn follow(&mut self, index: usize, driver: &Driver, scene: &Scene) -> bool {
        let body = &scene.bodies[index];
        let Some(watch) = self.watches.get_mut(&body.serial) else { return false };
        let (dip, past_m) =
            (scene.now - watch.seen, (driver.front - watch.line.place).dot(watch.line.across));
        if past_m < 0.0 {
            let line = Line { arrives_s: (watch.line.arrives_s - seconds(dip)).max(0.0), ..watch.line };
            self.runners.extend(watch.warned.filter(|_| dip <= HOLD).map(|_| Runner { body: index, line }));
            return dip <= HOLD;
        }

        // If it was still running when it was last before the line.
        let has_run = watch.line.arrives_s <= seconds(HOLD + scene.config.slot_period());
        if has_run
            && !body.is_shared
            && past_m > CROSSED_M + body.error_m
            && !std::mem::replace(&mut watch.has_crossed, true)
        {
            let lead_s = watch.warned.map(|warned| seconds(watch.seen - warned) + watch.line.arrives_s);
            let (place, speed_mps) = (watch.line.place, watch.speed);
            self.crossings.push(RedCrossing { place, road_user: body.road_user, speed_mps, lead_s });
        }
        has_run
    }

    pub fn shift(&mut self, step: Micros) {
        for watch in self.watches.values_mut() {
            (watch.seen, watch.warned) = (watch.seen + step, watch.warned.map(|warned| warned + step));
        }
    }
}

/// Whether the lights are for this body, and enough is known of it.
fn must_stop(body: &Body, scene: &Scene) -> bool {
    let is_known =
        body.has_moved && !body.is_in_doubt && body.known_s >= LEAST_KNOWN_S && body.error_m <= MOST_ERROR_M;
    let is_exempt = body.road_user.is_person() || scene.tracker.track(body).looks.is_emergency();
    is_known && !is_exempt && body.motion.speed >= 0.0
}

fn can_stop(driver: &Driver, line: &Line) -> bool {
    driver.speed.powi(2) / (2.0 * line.to_go_m) < COMFORTABLE_MPS2 - driver.acceleration.min(0.0)
}

/// Whether the driver is not slowing for the line, and a warning in the next slot would be too late.
fn is_running(driver: &Driver, line: &Line, lengthwise_error_m: f32, scene: &Scene) -> bool {
    let Driver { speed, acceleration, .. } = *driver;
    let braking = (-acceleration).max(0.0);
    let is_careful = speed.powi(2) - 2.0 * braking * line.to_go_m < CAREFUL_MPS.powi(2);

    let (reacting_m, speed) = roll(speed, acceleration, REACTION_S + seconds(scene.config.slot_period()));
    let stopping_m = reacting_m + speed.powi(2) / (2.0 * BRAKING_MPS2);

    let by_sensitivity_m = (scene.config.sensitivity as f32 - 0.5) * SENSITIVITY_S * speed;
    !is_careful && stopping_m + BY_ERROR * lengthwise_error_m + by_sensitivity_m >= line.to_go_m
}
