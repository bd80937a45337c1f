//! Makes one body of a road user that is heard and sensed, or sensed twice.
//!
//! The slot's bodies go in, one for each track. What comes out has one for each road user: the heard one if
//! there is one, at the place where the sensor sees it. Ghosts, and the objects of a faulty sensor, are gone.

mod likeness;
mod sensors;

use likeness::{reach_m, reckoning_m, unlikeness};
use rustc_hash::FxHashMap;
pub use sensors::Sensors;

use super::bias::Bias;
use super::calibrate::Body;
use super::track::Track;
use crate::engine::work::grid::Grid;
use crate::model::Sensor;
use crate::model::geometry::bounds::Bounds;
use crate::model::geometry::motion::fade;
use crate::model::time::{Micros, seconds};

/// A pair's unlikeness is averaged over this time.
const MEMORY_S: f32 = 0.7;
/// Below the first, two are joined. Below the second, neither is warned of the other.
const ONE: f32 = 12.0;
const MAYBE_ONE: f32 = 20.0;
/// A rival must be more alike by this much.
const LOYALTY: f32 = 2.5;
const MOST_PAIRS: usize = 50_000;
/// An object that has been tracked for less may be a ghost.
const REAL_AFTER_S: f32 = 0.55;
/// A status that is older than the sensor's by this much gives way to it.
const OUTDATED_S: f32 = 0.9;

#[derive(Clone, Copy, Debug)]
struct Pair {
    unlikeness: f32,
    is_joined: bool,
}

/// Two bodies, of which the first would stand for both.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    bodies: [usize; 2],
    rank: f32,
}

#[derive(Debug, Default)]
pub struct Fusion {
    pub sensors: Sensors,
    /// Those that were near each other in this slot, and in the last.
    pairs: FxHashMap<[u64; 2], Pair>,
    earlier: FxHashMap<[u64; 2], Pair>,
    boxes: Vec<Bounds>,
    candidates: Vec<Candidate>,
    /// Each body that stands for another, with that one's sensor.
    joined: FxHashMap<(usize, Sensor), usize>,
    last_slot: Micros,
}

impl Fusion {
    /// Heard bodies come first.
    pub fn run(&mut self, bodies: &mut Vec<Body>, tracks: &mut [Track], grid: &mut Grid, now: Micros) {
        let elapsed_s = seconds(now - std::mem::replace(&mut self.last_slot, now)).clamp(0.0, 10.0);
        if self.sensors.is_empty() {
            return;
        }

        for body in bodies.iter() {
            let track = &mut tracks[body.track];
            track.bias = track.bias.and_then(|bias| bias.aged(elapsed_s, body.error_m));
            track.is_stood_for = false;
        }
        self.compare(bodies, tracks, grid, elapsed_s);
        self.join(bodies, tracks);
        self.sensors.review(bodies, |body, sensor| self.joined.contains_key(&(body, sensor)), now);

        for body in bodies.iter_mut() {
            if let Some(bias) = tracks[body.track].bias {
                body.motion.place = body.motion.place - bias.offset;
                (body.error_m, body.is_corrected) = (body.error_m.min(bias.error_m()), true);
            }
        }
        bodies.retain(|body| self.is_shown(body, &mut tracks[body.track]));
    }

    /// Whether two bodies may yet turn out to be one road user.
    pub fn may_be_one(&self, a: &Body, b: &Body) -> bool {
        a.sensor != b.sensor && self.pairs.get(&a.pair_key(b)).is_some_and(|pair| pair.unlikeness < MAYBE_ONE)
    }

    fn compare(&mut self, bodies: &[Body], tracks: &[Track], grid: &mut Grid, elapsed_s: f32) {
        std::mem::swap(&mut self.pairs, &mut self.earlier);
        self.pairs.clear();
        self.candidates.clear();
        self.boxes.clear();
        self.boxes.extend(
            bodies
                .iter()
                .map(|body| Bounds::at(body.motion.place).grown(reach_m(body, tracks[body.track].bias))),
        );

        let left_out = grid.search(&self.boxes, |a, b| {
            if bodies[a].sensor == bodies[b].sensor || self.pairs.len() >= MOST_PAIRS {
                return 2;
            }
            let mut order = [a, b];
            order.sort_by_key(|&index| (bodies[index].sensor.is_some(), bodies[index].serial));
            let [first, second] = order.map(|index| &bodies[index]);

            let before = self.earlier.get(&first.pair_key(second));
            let were_joined = before.is_some_and(|pair| pair.is_joined);
            let present = unlikeness(first, second, tracks[first.track].bias, were_joined);
            let unlikeness = before
                .map_or(present, |pair| present + (pair.unlikeness - present) * fade(elapsed_s, MEMORY_S));

            self.pairs.insert(first.pair_key(second), Pair { unlikeness, is_joined: false });
            if unlikeness < ONE {
                self.candidates.push(Candidate {
                    bodies: order,
                    rank: unlikeness - if were_joined { LOYALTY } else { 0.0 },
                });
            }
            60
        });
        if left_out > 0 || self.pairs.len() >= MOST_PAIRS {
            self.sensors.excuse();
        }
        self.candidates.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    }

    /// Each object joins the body that it is most like, unless that has a better one from the same sensor.
    fn join(&mut self, bodies: &mut [Body], tracks: &mut [Track]) {
        self.joined.clear();
        for &Candidate { bodies: [first, second], .. } in &self.candidates {
            let object = bodies[second];
            let Some(sensor) = object.sensor else { continue };
            if tracks[object.track].is_stood_for || self.joined.contains_key(&(first, sensor)) {
                continue;
            }
            // What would not be shown itself stands for nobody.
            if bodies[first].sensor.is_some()
                && !self.is_credible(&bodies[first], &tracks[bodies[first].track])
            {
                continue;
            }

            self.joined.insert((first, sensor), second);
            self.pairs.entry(bodies[first].pair_key(&object)).and_modify(|pair| pair.is_joined = true);
            tracks[object.track].is_stood_for = true;
            if self.is_credible(&object, &tracks[object.track]) {
                let body = &mut bodies[first];
                correct(body, &mut tracks[body.track], &object);
            }
        }
    }

    fn is_credible(&self, object: &Body, track: &Track) -> bool {
        track.tracked_s() >= REAL_AFTER_S && object.sensor.is_some_and(|sensor| self.sensors.is_sound(sensor))
    }

    fn is_shown(&self, body: &Body, track: &mut Track) -> bool {
        let Some(sensor) = body.sensor else { return true };
        // Its path is learned from the track that stands for it, or is not to be believed.
        track.teaches &= !track.is_stood_for && self.sensors.is_sound(sensor);
        !track.is_stood_for && self.is_credible(body, track)
    }
}

/// A radio knows its motion better, and a sensor its place.
fn correct(body: &mut Body, track: &mut Track, object: &Body) {
    if body.age_s > object.age_s + OUTDATED_S {
        let offset = track.bias.map(|bias| bias.offset).unwrap_or_default();
        (body.motion, body.ahead, body.age_s, body.overdue_s) =
            (object.motion, object.ahead, object.age_s, 0.0);
        body.motion.place += offset;
    } else if body.sensor.is_none() && object.error_m < body.error_m {
        let mut bias = track.bias.unwrap_or(Bias::new(body.error_m));
        bias.measure(
            body.motion.place - object.motion.place,
            reckoning_m(body, object).hypot(object.error_m),
            object.error_m,
        );
        track.correct_by(bias);
    }
}
